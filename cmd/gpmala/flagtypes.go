package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// choiceValue is a flag that takes one of a few words.
type choiceValue struct {
	value   *string
	allowed []string
}

// choiceVar defines a flag whose default is its first choice.
func choiceVar(flags *pflag.FlagSet, value *string, name string, allowed []string, usage string) {
	*value = allowed[0]
	flags.Var(choiceValue{value, allowed}, name, usage+": "+strings.Join(allowed, ", "))
}

func (c choiceValue) String() string { return *c.value }
func (c choiceValue) Type() string   { return "NAME" }

func (c choiceValue) Set(text string) error {
	if !slices.Contains(c.allowed, text) {
		return fmt.Errorf("choose from %s", strings.Join(c.allowed, ", "))
	}
	*c.value = text
	return nil
}

// completeChoices tells shell completion the words of every choice flag.
func completeChoices(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		// Registering fails only for a flag that already has its completion.
		switch value := flag.Value.(type) {
		case choiceValue:
			_ = cmd.RegisterFlagCompletionFunc(flag.Name, cobra.FixedCompletions(value.allowed, cobra.ShellCompDirectiveNoFileComp))
		case modelValue:
			_ = cmd.RegisterFlagCompletionFunc(flag.Name, completeModels)
		}
	})
}

// countValue is a whole number with a least value. It stays 0 unless it is given.
type countValue struct {
	value *int
	least int
}

func countVar(flags *pflag.FlagSet, value *int, name string, least int, usage string) {
	flags.Var(countValue{value, least}, name, usage)
}

func (c countValue) String() string { return strconv.Itoa(*c.value) }
func (c countValue) Type() string   { return "N" }

func (c countValue) Set(text string) error {
	n, err := strconv.ParseInt(text, 10, 32)
	if err != nil || int(n) < c.least {
		return fmt.Errorf("want a whole number from %d to %d", c.least, 1<<31-1)
	}
	*c.value = int(n)
	return nil
}

// seedValue is a seed in decimal, so that a leading zero changes nothing.
type seedValue struct {
	value uint64
	given bool
}

func (s *seedValue) String() string { return strconv.FormatUint(s.value, 10) }
func (s *seedValue) Type() string   { return "N" }

func (s *seedValue) Set(text string) (err error) {
	if s.value, err = strconv.ParseUint(text, 10, 64); err != nil {
		return fmt.Errorf("want a whole number from 0 to %d", uint64(1<<64-1))
	}
	s.given = true
	return nil
}

func (s *seedValue) or(usual uint64) uint64 {
	if s.given {
		return s.value
	}
	return usual
}

// randomSeed is short enough to type, and exact in any reader of JSON.
func randomSeed() uint64 { return uint64(rand.Uint32()) }

// flagGroup is a titled part of a command's flags.
type flagGroup struct {
	title    string
	register func(*pflag.FlagSet)
}

// groupFlags adds flags to a command, and lists them in its help under their titles.
func groupFlags(cmd *cobra.Command, groups ...flagGroup) {
	usage := "Usage:\n  gpmala " + cmd.Use + "\n\nExamples:\n" + cmd.Example + "\n"
	for _, group := range groups {
		flags := pflag.NewFlagSet(group.title, pflag.ContinueOnError)
		flags.SortFlags = false
		group.register(flags)
		cmd.Flags().AddFlagSet(flags)
		usage += "\n" + group.title + ":\n" + flags.FlagUsagesWrapped(100)
	}
	cmd.SetUsageFunc(func(cmd *cobra.Command) error {
		_, err := fmt.Fprint(cmd.OutOrStderr(), usage)
		return err
	})
}

// arguments accepts exactly the named arguments.
func arguments(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("%s is missing", names[len(args)])
		case len(args) > len(names):
			return fmt.Errorf("unexpected argument %q", args[len(names)])
		}
		return nil
	}
}

func completeDirectories(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return nil, cobra.ShellCompDirectiveFilterDirs
}
