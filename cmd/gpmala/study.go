package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/internal/run/study"
)

func init() { subcommands = append(subcommands, newStudyCommand) }

func newStudyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "study",
		Short: "Repeat the paper's experiments, with tables and plots",
		Args:  cobra.NoArgs,
		RunE:  func(*cobra.Command, []string) error { return badUsagef("name a study: scaling or volatility") },
	}
	cmd.AddCommand(newScalingStudy(), newVolatilityStudy())
	return cmd
}

// studyFlags holds a study's command line. Flags that are given override the preset.
type studyFlags struct {
	cmd         *cobra.Command
	out, preset string
	options     study.Options
	// settings takes the flags' values, and then the preset's for the rest.
	settings study.Settings
}

func newStudyFlags(cmd *cobra.Command, quick study.Settings, complete func(f *studyFlags, full bool)) *studyFlags {
	f := &studyFlags{cmd: cmd, settings: quick}
	cmd.Args = cobra.NoArgs
	cmd.Long += "\n\nThe paper's samplers use its settings, as with --paper. hybrid and joint, which --methods can add,\n" +
		"use gpmala's, with the same --particles. Defaults shown are those of the quick preset.\nTo resume a study, repeat its command."
	cmd.RunE = func(*cobra.Command, []string) error {
		if f.preset != "quick" && f.preset != "full" {
			return badUsagef("unknown preset %q; choose quick or full", f.preset)
		}
		complete(f, f.preset == "full")
		return f.run()
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.out, "out", "", "`directory` for the results (required)")
	flags.StringVar(&f.preset, "preset", "quick", "quick (minutes on two cores) or full (the paper's sizes)")
	flags.StringSliceVar(&f.settings.Methods, "methods", nil, "the methods to compare: the paper's, hybrid and joint; paper stands for all the paper's (default paper)")
	flags.IntVar(&f.settings.Particles, "particles", quick.Particles, "particles, the reference included")
	flags.BoolVar(&f.settings.NoGradient, "no-gradient", false, "use no gradients (κ = 0)")
	flags.Uint64Var(&f.settings.Seed, "seed", quick.Seed, "selects the data and the random numbers")
	flags.StringVar(&f.settings.Engine, "engine", quick.Engine, "auto, cpu or cuda")
	flags.IntVar(&f.options.Threads, "threads", 0, "CPU cores to use (default all)")
	flags.IntVar(&f.options.Shard, "shard", 0, "the share of the cells to compute, from 0; join shards with gpmala merge")
	flags.IntVar(&f.options.Shards, "shards", 1, "the number of shares")
	f.completeWith("preset", "quick", "full")
	f.completeWith("engine", "auto", "cpu", "cuda")
	f.completeWith("methods", gpmala.Methods()...)
	return f
}

func (f *studyFlags) completeWith(flag string, values ...string) {
	_ = f.cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp))
}

func (f *studyFlags) given(flag string) bool { return f.cmd.Flags().Changed(flag) }

func presetUnlessGiven[V any](f *studyFlags, flag string, setting *V, preset V) {
	if !f.given(flag) {
		*setting = preset
	}
}

func newScalingStudy() *cobra.Command {
	f := newStudyFlags(&cobra.Command{
		Use:   "scaling --out DIR",
		Short: "Measure the jump of one sweep against D, T and λ",
		Long: `Measure the expected squared jump of one sweep from exact posterior draws of
x_t ~ N(x_{t−1}, λI), y_t ~ N(x_t, I), as in the paper's figures 1 and 2.
Giving any of --dims, --steps and --lambdas leaves out the grids not given.`,
		Example: "  gpmala study scaling --out scaling\n  gpmala study scaling --out wide --methods csmc,mgrad --dims 10,1000,10000",
	}, study.ScalingPreset(false), completeScaling)
	s, flags := f.settings.Scaling, f.cmd.Flags()
	flags.IntSliceVar(&s.Dims, "dims", nil, "values of D, at T = 25 and λ = 1 (default 1 to 10000)")
	flags.IntSliceVar(&s.Steps, "steps", nil, "values of T, at D = 10 and λ = 1 (default 1 to 1000)")
	flags.Float64SliceVar(&s.Lambdas, "lambdas", nil, "values of λ, at D = T = 10 (default 1e-6 to 1000)")
	flags.IntVar(&s.Chains, "chains", s.Chains, "chains at each grid point; giving it lifts the preset's budget")
	flags.IntVar(&s.Budget, "budget", s.Budget, "use fewer chains, down to 32, where chains×T×D would exceed this; 0 for no limit")
	return f.cmd
}

func completeScaling(f *studyFlags, full bool) {
	s, preset := f.settings.Scaling, study.ScalingPreset(full).Scaling
	if !f.given("dims") && !f.given("steps") && !f.given("lambdas") {
		s.Dims, s.Steps, s.Lambdas = preset.Dims, preset.Steps, preset.Lambdas
	}
	if f.given("chains") {
		preset.Budget = 0
	}
	presetUnlessGiven(f, "chains", &s.Chains, preset.Chains)
	presetUnlessGiven(f, "budget", &s.Budget, preset.Budget)
}

func newVolatilityStudy() *cobra.Command {
	f := newStudyFlags(&cobra.Command{
		Use:   "volatility --out DIR",
		Short: "Measure ESS, update rates and step sizes on stochastic volatility",
		Long: `Measure ESS, ESS per second, update rates and step sizes by method and τ, on data
simulated from the stochastic volatility model of the paper's section 5.`,
		Example: "  gpmala study volatility --out volatility\n  gpmala study volatility --out part3 --preset full --shard 3 --shards 40",
	}, study.VolatilityPreset(false), completeVolatility)
	v, flags := f.settings.Volatility, f.cmd.Flags()
	flags.Float64SliceVar(&v.Taus, "taus", nil, "values of τ (default 0.1,0.5,1,2)")
	flags.IntVar(&v.Steps, "steps", v.Steps, "T, the number of time steps")
	flags.IntVar(&v.Dim, "dim", v.Dim, "D, the number of series")
	flags.IntVar(&v.Datasets, "datasets", v.Datasets, "simulated data sets for each τ")
	flags.IntVar(&v.Chains, "chains", v.Chains, "chains for each data set")
	flags.IntVar(&v.Warmup, "warmup", v.Warmup, "sweeps that tune the step sizes")
	flags.IntVar(&v.Draws, "draws", v.Draws, "sweeps after warm-up")
	flags.IntVar(&v.States, "states", v.States, "how many of the T×D states have their ESS measured")
	return f.cmd
}

func completeVolatility(f *studyFlags, full bool) {
	v, preset := f.settings.Volatility, study.VolatilityPreset(full).Volatility
	presetUnlessGiven(f, "taus", &v.Taus, preset.Taus)
	presetUnlessGiven(f, "datasets", &v.Datasets, preset.Datasets)
	presetUnlessGiven(f, "chains", &v.Chains, preset.Chains)
	presetUnlessGiven(f, "warmup", &v.Warmup, preset.Warmup)
	presetUnlessGiven(f, "draws", &v.Draws, preset.Draws)
}

func (f *studyFlags) run() error {
	if f.out == "" {
		return badUsagef("give a directory for the results with --out")
	}
	presetUnlessGiven(f, "methods", &f.settings.Methods, study.PaperMethods())
	if i := slices.Index(f.settings.Methods, "paper"); i >= 0 {
		f.settings.Methods = slices.Replace(f.settings.Methods, i, i+1, study.PaperMethods()...)
	}
	f.options.Notice = func(text string) { notice(f.cmd, text) }
	f.options.Progress = func(number, total int, cell string) { f.cmd.PrintErrf("cell %d of %d: %s\n", number, total, cell) }
	status, err := study.Run(f.cmd.Context(), f.out, f.settings, f.options)
	switch {
	case errors.Is(err, study.ErrRefused):
		return badUsage(err)
	case errors.Is(err, context.Canceled):
		return statusError{errors.New("interrupted; the finished cells are kept, and the same command resumes the study"), exitInterrupted}
	case err != nil:
		return err
	case status.Done < status.Cells:
		notice(f.cmd, fmt.Sprintf("this shard is finished, and in %s %s; join the shards with gpmala merge for the tables and plots", f.out, status))
	}
	for _, file := range status.Files {
		fmt.Fprintln(f.cmd.OutOrStdout(), filepath.Join(f.out, file))
	}
	return nil
}
