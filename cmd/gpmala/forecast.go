package main

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/gpmala/gpmala/internal/results/forecast"
	"github.com/gpmala/gpmala/internal/run/fit"
	"github.com/gpmala/gpmala/internal/run/store"
)

func init() { subcommands = append(subcommands, newForecastCommand) }

type forecastFlags struct {
	options           forecast.Options
	sizes             sizeFlags
	seed              seedValue
	format, quantiles string
}

func newForecastCommand() *cobra.Command {
	f := forecastFlags{options: forecast.Options{Paths: 4000}}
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
			return withRun(cmd, args[0], func(run *store.Run) error { return f.write(cmd, run, levels) })
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	countVar(flags, &f.options.Horizon, "horizon", 1, "the number of steps ahead")
	choiceVar(flags, &f.format, "format", []string{"table", "csv", "draws"}, "the form of the output")
	flags.StringVar(&f.quantiles, "quantiles", "0.05,0.5,0.95", "the `LEVELS` of the quantiles")
	countVar(flags, &f.options.Paths, "draws", 1, "the number of predictive draws")
	flags.Var(&f.seed, "seed", "the seed (default: the run's)")
	f.sizes.register(flags, "a number or a `FILE` (default: the last known)")
	_ = cmd.MarkFlagRequired("horizon") // the flag exists
	return cmd
}

func (f *forecastFlags) write(cmd *cobra.Command, run *store.Run, levels []float64) error {
	prepared, err := f.prepare(cmd, run)
	if err != nil {
		return badUsage(err)
	}
	noteIncomplete(cmd, run.Info)
	out := &forecast.Output{Forecast: prepared, Levels: levels}
	write := map[string]func(io.Writer) error{"table": out.WriteTable, "csv": out.WriteCSV, "draws": out.WriteDraws}[f.format]
	if err = write(cmd.OutOrStdout()); err == nil && out.Explosion > 0 {
		warn(cmd, fmt.Sprintf("some draws are infinite or not a number from horizon %d on: the fitted dynamics explode", out.Explosion))
	}
	return err
}

func (f *forecastFlags) prepare(cmd *cobra.Command, run *store.Run) (*forecast.Forecast, error) {
	model, p, err := fit.Recall(run.Settings, run.Data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", run.Dir(), err)
	}
	options := f.options
	options.Seed = f.seed.or(run.Seed)
	if model.Loglik != "" {
		notice(cmd, "only the states are forecast, since observations cannot be drawn from a formula")
	} else if options.Size, err = f.futureSizes(cmd, model, run.Data); err != nil {
		return nil, err
	}
	prepared, err := forecast.New(run, p, options)
	if err == nil && f.format != "draws" {
		err = prepared.CheckMemory()
	}
	return prepared, err
}

func (f *forecastFlags) futureSizes(cmd *cobra.Command, model fit.Model, data store.Data) ([][]float64, error) {
	name, value, err := f.sizes.chosen(model)
	switch {
	case err != nil:
		return nil, err
	case name != "" || data.Second == nil:
		return readSizes(name, value, f.options.Horizon, data.Series)
	}
	notice(cmd, fmt.Sprintf("each series keeps its last known %[1]s; --%[1]s gives those to come", data.SecondName))
	return repeatRows([][]float64{lastKnown(data.Second, len(data.Series))}, f.options.Horizon)
}

// lastKnown is each column's last value that is not missing.
func lastKnown(cells []float64, dim int) []float64 {
	last := make([]float64, dim)
	for i, v := range cells {
		if !math.IsNaN(v) {
			last[i%dim] = v
		}
	}
	return last
}
