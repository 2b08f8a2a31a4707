package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/run/bind"
)

// modelValue is the flag --model: a built-in name, or else a path.
type modelValue struct{ *modelFlags }

func (m modelValue) String() string { return m.model.Family }
func (m modelValue) Type() string   { return "NAME" }

func (m modelValue) Set(text string) error {
	if slices.Contains(builtin.Families(), text) {
		m.model.Family, m.file = text, ""
		return nil
	}
	switch info, err := os.Stat(text); {
	case errors.Is(err, fs.ErrNotExist):
		return offerExamples(noModelError{}, text)
	case err == nil && info.IsDir():
		return errors.New("that is a directory; name the model file in it")
	}
	m.file = text
	return nil
}

// noModelError is a --model that is neither a name nor a file.
type noModelError struct{}

func (noModelError) Unwrap() error { return fs.ErrNotExist }
func (noModelError) Error() string {
	return fmt.Sprintf("choose from %s, or give the path of a model file; there is no such file", strings.Join(builtin.Families(), ", "))
}

// completeModels lists the files itself, since shells offer theirs only if nothing else is offered.
func completeModels(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	names := slices.DeleteFunc(builtin.Families(), func(name string) bool { return !strings.HasPrefix(name, typed) })
	if len(names) > 0 {
		files, _ := filepath.Glob(typed + "*.ssm") // the start of a name is a sound pattern
		names = append(names, files...)
	}
	return names, cobra.ShellCompDirectiveDefault
}

// refuseMisfits refuses the flags that are for the other kind of model.
func refuseMisfits(flags *pflag.FlagSet, isFile bool) error {
	for _, c := range []struct {
		flag    string
		forFile bool
		remedy  string
	}{
		{"dynamics", false, "write the law of the states in the file"},
		{"mean", false, "write the mean in the law of the state"},
		{"loglik", false, "write the law of the observations in the file"},
		{builtin.Exposure, false, "declare the exposure as data, as in poisson(e[t]*exp(x[t])), and give it as a column or with --data"},
		{builtin.Trials, false, "declare the trials as data, as in binomial(n[t], p[t]), and give them as a column or with --data"},
		{"data", true, "built-in models take only --exposure and --trials"},
		{"keep", true, "built-in models have no definitions"},
	} {
		switch {
		case !flags.Changed(c.flag) || c.forFile == isFile:
		case c.forFile:
			return fmt.Errorf("--%s is for a model file; %s", c.flag, c.remedy)
		default:
			return fmt.Errorf("--%s is for built-in models, not for a model file; %s", c.flag, c.remedy)
		}
	}
	return nil
}

// readFile reads the model file with its data, --set and --prior.
func (m *modelFlags) readFile(cmd *cobra.Command, req bind.Request) (*bind.Bound, error) {
	req.Model, req.Given, req.Options.Stdin = m.file, m.data, cmd.InOrStdin()
	bound, err := bind.Read(req)
	if err != nil {
		return nil, badUsage(offerExamples(err, req.Data))
	}
	warnings(cmd, bound.Warnings)
	notices(cmd, bound.Notices)
	bound.Model.Fixed, bound.Model.Priors, err = m.parameters(func(name, text string) ([]float64, error) {
		if path, ok := strings.CutPrefix(text, "@"); ok {
			return bound.Parameter(name, path)
		}
		return parseNumbers(text)
	})
	return bound, err
}
