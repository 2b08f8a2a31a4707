package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/spf13/pflag"

	"github.com/gpmala/gpmala"

	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/table"
)

func init() { subcommands = append(subcommands, newSampleCommand) }

type sampleFlags struct {
	modelFlags
	sizes     sizeFlags
	keep      []string
	input     table.Options
	settings  gpmala.Config
	seed      seedValue
	stepSize  string
	starts    []string
	out       string
	force     bool
	noSummary bool
}

func newSampleCommand() *cobra.Command {
	var f sampleFlags
	cmd := &cobra.Command{
		Use:   "sample DATA --out RUN [flags]",
		Short: "Fit a model to a table of time series",
		Long: "Fit a model to DATA, write the draws to the directory RUN, and print a summary.\n" +
			"DATA is a table of times and series: CSV, TSV, .xlsx, Parquet, .npy or a zip of one, or - for standard input.",
		Example: "  gpmala sample examples/rates.csv --transform log-returns --out run\n" +
			"  gpmala sample examples/counts.csv --model binomial --trials examples/flights.csv --out late\n" +
			"  gpmala sample data.csv --model spikes.ssm --data area=area.csv --out spikes",
		Args: arguments("DATA"),
		RunE: func(cmd *cobra.Command, args []string) error { return f.sample(cmd, args[0]) },
	}
	f.registerGroups(cmd, flagGroup{"Output", f.registerOutput})
	_ = cmd.MarkFlagRequired("out") // the flag exists
	return cmd
}

// registerGroups adds the flags that sample and explain share, after a command's own.
func (f *sampleFlags) registerGroups(cmd *cobra.Command, own ...flagGroup) {
	groupFlags(cmd, append(own, flagGroup{"Model", f.registerModel}, flagGroup{"Input", f.registerInput},
		flagGroup{"Run", f.registerRun}, flagGroup{"Sampler", f.registerSampler})...)
	_ = cmd.RegisterFlagCompletionFunc("method", cobra.FixedCompletions(gpmala.Methods(), cobra.ShellCompDirectiveNoFileComp))
}

func (f *sampleFlags) registerOutput(flags *pflag.FlagSet) {
	flags.StringVar(&f.out, "out", "", "the directory `RUN` to create")
	flags.BoolVar(&f.force, "force", false, "replace the run that is there")
	flags.BoolVar(&f.noSummary, "no-summary", false, "do not compute the summary at the end")
}

func (f *sampleFlags) registerModel(flags *pflag.FlagSet) {
	f.register(flags)
	flags.StringSliceVar(&f.keep, "keep", nil, "the `NAMES` of a model file's definitions to report too")
	flags.StringVar(&f.model.Loglik, "loglik", "", "your own log-density of one observation: a `FORMULA` in x, y, xprev, size")
	f.sizes.register(flags, "a number, a column or a `FILE`")
}

func (f *sampleFlags) registerInput(flags *pflag.FlagSet) {
	in := &f.input
	flags.StringSliceVar(&in.Columns, "columns", nil, "the `NAMES` of the series to use, in order (default: all numeric)")
	choiceVar(flags, &in.Transform, "transform", []string{"none", "log", "diff", "log-returns"}, "applied to each series")
	flags.BoolVar(&in.ZerosMissing, "zeros-missing", false, "treat exact zeros, after the transform, as missing")
	flags.StringVar(&in.Header, "header", "", "the `LINE` number of the column names, or none")
	flags.StringVar(&in.Time, "time", "", "the `COLUMN` of dates or labels, several as in year,month, or none")
	flags.BoolVar(&in.FillGaps, "fill-gaps", false, "add missing rows for the months, weeks or days that a table skips")
	registerSpelling(flags, in)
}

// registerSpelling adds the flags that hold for every file read.
func registerSpelling(flags *pflag.FlagSet, in *table.Options) {
	flags.StringVar(&in.Layout, "layout", "", "the `SHAPE`: rows (read as it stands), columns (time runs across) or long")
	flags.StringSliceVar(&in.Series, "series", nil, "the `COLUMNS` that name the series in a long table")
	flags.StringVar(&in.Sheet, "sheet", "", "the `NAME` or number of a workbook's sheet, or a file in a zip")
	flags.StringArrayVar(&in.Missing, "missing", nil, "a `VALUE` that means missing, such as -99.99; repeat it for more")
	flags.StringVar(&in.Dates, "dates", "", "the `ORDER` of dates: dmy, mdy, ymd, excel, or none for plain labels")
	flags.StringVar(&in.Decimal, "decimal", "", "the decimal `MARK`: point or comma")
	flags.StringVar(&in.Encoding, "encoding", "", "the code `PAGE`, such as windows-1250")
}

func (f *sampleFlags) registerRun(flags *pflag.FlagSet) {
	s := &f.settings
	countVar(flags, &s.Chains, "chains", 1, "the number of chains (default: 4 on a CPU, up to 128 on a GPU)")
	countVar(flags, &s.FirstChain, "first-chain", 0, "the number of the first chain, for runs to be merged")
	countVar(flags, &s.Group, "group", 1, "chains that start together and share their warm-up (default: 1; up to 16 on a GPU)")
	countVar(flags, &s.Warmup, "warmup", 0, "sweeps that tune the sampler (default: by model)")
	countVar(flags, &s.Draws, "draws", 1, "sweeps after warm-up (default: by model and chains, and more to converge)")
	countVar(flags, &s.Thin, "thin", 1, "store every N-th sweep (default: at most 1,000 a chain, within 2 GB)")
	flags.Var(&f.seed, "seed", "the seed (default: random, and recorded)")
	countVar(flags, &s.Threads, "threads", 1, "CPU cores to use (default: all)")
	choiceVar(flags, &s.Engine, "engine", []string{"auto", "cpu", "cuda"}, "where to run")
}

func (f *sampleFlags) registerSampler(flags *pflag.FlagSet) {
	s := &f.settings
	flags.StringVar(&s.Method, "method", "", "the `NAME` of the sampler (default: the best for the model): "+strings.Join(gpmala.Methods(), ", "))
	countVar(flags, &s.Particles, "particles", 2, "particles, the reference included (default: by engine)")
	flags.BoolVar(&s.Paper, "paper", false, "use the paper's settings, with none of gpmala's changes")
	flags.BoolVar(&s.NoGradient, "no-gradient", false, "use no gradients (kappa = 0)")
	flags.BoolVar(&s.Multinomial, "multinomial", false, "use multinomial resampling, not killing")
	flags.BoolVar(&s.PlainPick, "plain-pick", false, "pick the last state without the forced move")
	flags.BoolVar(&s.AncestralTracing, "ancestral-tracing", false, "trace ancestors, instead of sampling backwards")
	flags.StringVar(&s.Preconditioner, "preconditioner", "", "for PCNL methods, the `NAME` noise (the default), path or window")
	countVar(flags, &s.PreconditionerWindow, "preconditioner-window", 0, "the steps on each side, for --preconditioner window")
	flags.Float64Var(&s.TargetRate, "target-rate", 0, "the `SHARE` of sweeps that should move each state (default: by method)")
	flags.StringVar(&f.stepSize, "step-size", "", "fix delta: one `VALUE`, one for each time step, or @FILE")
	flags.StringArrayVar(&f.starts, "start", nil, "a `FILE` with the starting path; give it once, or once for each chain")
}

func (f *sampleFlags) sample(cmd *cobra.Command, path string) error {
	if err := f.reconcile(cmd.Flags()); err != nil {
		return badUsage(err)
	}
	if err := gpmala.CheckDir(f.out, f.force); err != nil {
		return explainTarget(err)
	}
	fit, err := untilInterrupt(cmd, func() (*gpmala.Fit, error) { return f.newFit(cmd, path) })
	if err != nil {
		return explainTarget(err)
	}
	return runFit(cmd, fit, f.out, !f.noSummary)
}

// reconcile settles what depends on whether a flag was given.
func (f *sampleFlags) reconcile(flags *pflag.FlagSet) error {
	s := &f.settings
	if s.Seed = f.seed.or(randomSeed()); flags.Changed("warmup") && s.Warmup == 0 {
		s.Warmup = gpmala.NoWarmup
	}
	s.FixedLength = flags.Changed("first-chain")
	if f.model.Loglik != "" {
		f.model.Family = ""
	}
	switch {
	case flags.Changed("loglik") && flags.Changed("model"):
		return errors.New("give --model or --loglik, not both")
	case flags.Changed("target-rate") && !(s.TargetRate > 0 && s.TargetRate < 1):
		return errors.New("--target-rate must lie between 0 and 1")
	}
	for _, name := range []string{"loglik", "mean", "columns", "series", builtin.Exposure, builtin.Trials, "step-size"} {
		if value := flags.Lookup(name).Value.String(); flags.Changed(name) && (value == "" || value == "[]") {
			return fmt.Errorf("--%s is empty", name)
		}
	}
	return refuseMisfits(flags, f.file != "")
}

func (f *sampleFlags) newFit(cmd *cobra.Command, path string) (*gpmala.Fit, error) {
	in, err := f.readInput(cmd, path)
	if err != nil {
		return nil, err
	}
	if cmd.Flags().Changed("first-chain") && !f.seed.given {
		notice(cmd, "the seed is random; runs can be merged only if they have the same --seed")
	}
	config, err := f.readSettings(in)
	if err != nil {
		return nil, badUsage(err)
	}
	fit, err := gpmala.NewFit(f.out, in.model, config, gpmala.FitOptions{Labels: in.labels, Warnings: in.warnings, Replace: f.force})
	if err != nil {
		warnings(cmd, in.warnings) // a code for a missing value may be the cause
	}
	return fit, in.place(err)
}

func (f *sampleFlags) readSettings(in *input) (s gpmala.Config, err error) {
	if s = f.settings; f.stepSize != "" {
		if s.StepSize, err = parseValues(f.stepSize, in.labels.Times, f.input); err != nil {
			return s, fmt.Errorf("--step-size: %w", err)
		}
	}
	for _, path := range f.starts {
		start, err := in.readStart(path)
		if err != nil {
			return s, fmt.Errorf("--start: %w", err)
		}
		s.Start = append(s.Start, start)
	}
	return s, nil
}
