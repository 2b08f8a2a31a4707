package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/run/bind"
	"github.com/gpmala/gpmala/internal/table"
)

func init() { subcommands = append(subcommands, newForecastCommand) }

type forecastFlags struct {
	options           gpmala.ForecastOptions
	sizes             sizeFlags
	data              []string
	input             table.Options
	seed              seedValue
	format, quantiles string
}

func newForecastCommand() *cobra.Command {
	f := forecastFlags{options: gpmala.ForecastOptions{Draws: 4000}}
	cmd := &cobra.Command{
		Use:   "forecast RUN --horizon H",
		Short: "Predict states and observations beyond the data",
		Long: "Predict states and observations beyond the data, with the uncertainty of the parameters.\n" +
			"Observations are on the scale of the fit, after any --transform.",
		Args:              arguments("RUN"),
		ValidArgsFunction: completeDirectories,
		RunE: func(cmd *cobra.Command, args []string) error {
			levels, err := parseNumbers(f.quantiles)
			if err != nil || slices.Min(levels) < 0 || slices.Max(levels) > 1 {
				return badUsagef("--quantiles %q: want probabilities from 0 to 1", f.quantiles)
			}
			f.options.Quantiles = levels
			return withRun(cmd, args[0], func(run *gpmala.Run) error { return f.write(cmd, run) })
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	countVar(flags, &f.options.Horizon, "horizon", 1, "the number of steps ahead")
	choiceVar(flags, &f.format, "format", []string{"table", "csv", "draws"}, "the form of the output")
	flags.StringVar(&f.quantiles, "quantiles", "0.05,0.5,0.95", "the `LEVELS` of the quantiles")
	countVar(flags, &f.options.Draws, "draws", 1, "the number of predictive draws")
	flags.Var(&f.seed, "seed", "the seed (default: the run's)")
	f.sizes.register(flags, "a number or a `FILE` (default: the last known)")
	flags.StringArrayVar(&f.data, "data", nil, "a model file's covariates to come: `NAME=FILE`, NAME=NUMBER, or one FILE with their columns")
	registerSpelling(flags, &f.input)
	_ = cmd.MarkFlagRequired("horizon") // the flag exists
	return cmd
}

func (f *forecastFlags) write(cmd *cobra.Command, run *gpmala.Run) (err error) {
	info, options := run.Info(), f.options
	options.Seed = f.seed.or(info.Config.Seed)
	if options.Data, err = f.futureData(cmd, run); err != nil {
		return err
	}
	forecast, err := run.Forecast(options)
	if err != nil {
		return err
	}
	notices(cmd, forecast.Notices)
	noteIncomplete(cmd, info)
	if err = forecast.Write(cmd.OutOrStdout(), f.format); err == nil {
		warnings(cmd, forecast.Warnings)
	}
	return err
}

// futureData reads --data, or else --exposure or --trials, which a formula ignores.
func (f *forecastFlags) futureData(cmd *cobra.Command, run *gpmala.Run) (map[string][][]float64, error) {
	if f.sizes == (sizeFlags{}) && f.data == nil {
		return nil, nil
	}
	m, err := run.Model()
	if err == nil {
		err = badUsage(refuseMisfits(cmd.Flags(), m.File != nil))
	}
	named := builtin.Of(m)
	if err != nil || named.Loglik != "" {
		return nil, err
	}
	if f.input.Stdin = cmd.InOrStdin(); m.File != nil {
		data, remarks, doubts, err := bind.Future(m, f.options.Horizon, f.data, f.input)
		warnings(cmd, doubts)
		notices(cmd, remarks)
		return data, badUsage(err)
	}
	name, value, err := f.sizes.chosen(named)
	if err != nil {
		return nil, err
	}
	sizes, err := readSizes(name, value, f.options.Horizon, run.Labels().Series, f.input)
	return map[string][][]float64{name: sizes}, err
}
