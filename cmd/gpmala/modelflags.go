package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/table"
)

// modelFlags are those that sample, explain and simulate share.
type modelFlags struct {
	model builtin.Model
	// file is the path of a model file, which takes the place of model.
	file              string
	set, priors, data []string
}

func (m *modelFlags) register(flags *pflag.FlagSet) {
	m.model.Family = builtin.Families()[0]
	flags.Var(modelValue{m}, "model", "a model file, or the `NAME` of a built-in likelihood: "+strings.Join(builtin.Families(), ", "))
	flags.StringArrayVar(&m.data, "data", nil, "give a model file an array by `NAME=FILE`, or NAME=NUMBER")
	choiceVar(flags, &m.model.Dynamics, "dynamics", builtin.Dynamics(), "the law of the states")
	flags.StringVar(&m.model.Mean, "mean", "", "a `FORMULA` for the mean of the next state, in x, x[-1], x[1], ...")
	flags.StringArrayVar(&m.set, "set", nil, "fix parameters by `NAME=VALUE`: phi=0.9,tau=0.1 or mu=1,2,3 or cov=@FILE")
	flags.StringArrayVar(&m.priors, "prior", nil, "change priors by `NAME=LAW`: 'phi=beta(20,1.5)'")
}

// parse completes a built-in model. Files of values are matched to the series, and read with the given options.
func (m *modelFlags) parse(series []string, files table.Options) (model builtin.Model, err error) {
	model = m.model
	model.Fixed, model.Priors, err = m.parameters(func(_, text string) ([]float64, error) { return parseValues(text, series, files) })
	return model, err
}

// parameters reads --set and --prior.
func (m *modelFlags) parameters(values func(name, text string) ([]float64, error)) (map[string][]float64, map[string]string, error) {
	fixed, fixedErr := parseAssignments("--set", m.set, values)
	priors, priorErr := parseAssignments("--prior", m.priors, func(_, text string) (string, error) { return text, nil })
	return fixed, priors, badUsage(cmp.Or(fixedErr, priorErr))
}

// cellAssignment finds a name with subscripts before an =.
var cellAssignment = regexp.MustCompile(`(?:^|,)\s*([\pL_][\pL\pN_]*)\s*(\[[^\]=]*\])\s*=`)

var cellRemedies = map[string]string{
	"--set":   "fixed; give all the values of %[1]s, as in %[1]s=1,2,… or %[1]s=@FILE, or make the cell a parameter of its own in a model file",
	"--prior": "given a prior; give one for all of %s, without subscripts",
}

// parseAssignments reads lists of NAME=VALUE. A value may hold commas: it runs up to the next name.
func parseAssignments[V any](flag string, lists []string, parse func(name, text string) (V, error)) (map[string]V, error) {
	for _, list := range lists {
		if found := cellAssignment.FindStringSubmatch(list); found != nil {
			return nil, fmt.Errorf("%s %s%s: single cells cannot be %s", flag, found[1], found[2], fmt.Sprintf(cellRemedies[flag], found[1]))
		}
	}
	values := map[string]V{}
	for _, item := range splitAssignments(lists) {
		name, text, _ := strings.Cut(item, "=")
		if name, text = strings.TrimSpace(name), strings.TrimSpace(text); name == "" || text == "" {
			return nil, fmt.Errorf("%s %q: want a name, = and a value", flag, item)
		}
		if _, repeated := values[name]; repeated {
			return nil, fmt.Errorf("%s gives %s twice", flag, name)
		}
		var err error
		if values[name], err = parse(name, text); err != nil {
			return nil, fmt.Errorf("%s %s: %w", flag, name, err)
		}
	}
	return values, nil
}

func splitAssignments(lists []string) []string {
	var items []string
	for _, list := range lists {
		parts := strings.Split(list, ",")
		from := 0
		for i := 1; i <= len(parts); i++ {
			if i == len(parts) || strings.Contains(parts[i], "=") {
				items, from = append(items, strings.Join(parts[from:i], ",")), i
			}
		}
	}
	return items
}

func parseValues(text string, series []string, files table.Options) ([]float64, error) {
	if path, ok := strings.CutPrefix(text, "@"); ok {
		file, err := table.ReadMatrix(path, files)
		if err != nil {
			return nil, err
		}
		return file.Parameter(series)
	}
	return parseNumbers(text)
}

func parseNumbers(text string) ([]float64, error) {
	var values []float64
	for field := range strings.SplitSeq(text, ",") {
		value, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
			return nil, fmt.Errorf("%q is not a finite number", field)
		}
		values = append(values, value)
	}
	return values, nil
}

// sizeFlags are --exposure and --trials, of which one may be given.
type sizeFlags struct{ exposure, trials string }

func (s *sizeFlags) register(flags *pflag.FlagSet, forms string) {
	flags.StringVar(&s.exposure, builtin.Exposure, "", "the exposure of poisson and negbin: "+forms)
	flags.StringVar(&s.trials, builtin.Trials, "", "the trials of binomial: "+forms)
}

// chosen returns the name and the value of the flag given, if the model takes it.
func (s *sizeFlags) chosen(model builtin.Model) (name, value string, err error) {
	switch {
	case s.exposure != "" && s.trials != "":
		return "", "", badUsage(errors.New("give --exposure or --trials, not both"))
	case s.exposure != "":
		name, value = builtin.Exposure, s.exposure
	case s.trials != "":
		name, value = builtin.Trials, s.trials
	}
	return name, value, model.CheckSizeName(name)
}

func isNumber(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return err == nil
}

// readSizes gives exposures or trials by step and series, from a number, or from a file of one row or of all.
func readSizes(name, value string, steps int, series []string, files table.Options) ([][]float64, error) {
	if name == "" {
		return nil, nil
	}
	rows, err := sizeRows(value, series, files)
	if err == nil && len(rows) != 1 && len(rows) != steps {
		err = fmt.Errorf("%s has %d rows; it needs one, or one for each of the %d steps", value, len(rows), steps)
	}
	if err = cmp.Or(err, builtin.CheckSizes(name, rows)); err != nil {
		return nil, badUsagef("--%s: %w", name, err)
	}
	return builtin.RepeatRows(rows, steps)
}

func sizeRows(value string, series []string, files table.Options) ([][]float64, error) {
	if isNumber(value) {
		number, err := parseNumbers(value)
		return [][]float64{slices.Repeat(number, len(series))}, err
	}
	file, err := table.ReadMatrix(value, files)
	if err != nil {
		return nil, err
	}
	return file.ForSeries(series)
}
