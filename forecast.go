package gpmala

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/memory"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/results/forecast"
	"github.com/gpmala/gpmala/model"
)

// ForecastOptions says what to forecast. Set its fields by name.
type ForecastOptions struct {
	// Horizon is the number of steps beyond the data, at least 1.
	Horizon int
	// Draws is the number of predictive paths; by default 4,000. They are spread evenly over the stored draws.
	Draws int
	// Seed selects the random numbers; 0 is a seed like any other. The command's default is the run's.
	Seed uint64
	// Quantiles holds the probabilities of each row's quantiles; by default 0.05, 0.5 and 0.95.
	Quantiles []float64
	// Data holds the data to come by name, each with a row for each step, or one row for all.
	// Families of counts take "exposure" or "trials", and by default keep the last known.
	// A model file takes its covariates in t. Their rows follow the run's labels, the last index fastest.
	Data map[string][][]float64
	// Model is as in [ResumeOptions].
	Model *model.Model
}

// Forecast predicts states and observations beyond a run's data, with the uncertainty of the parameters.
// Each call makes the same draws anew from the run, which must stay open. It is not safe for concurrent use.
type Forecast struct {
	// Notices say what is assumed or left out.
	Notices []string
	// Warnings are set by Rows and Write, if the draws explode.
	Warnings []string

	output *forecast.Output
}

// ForecastRow summarises the predictive draws of one value.
type ForecastRow struct {
	Variable string
	// Horizon is the number of steps beyond the data, from 1.
	Horizon int
	// Series is as in [SummaryRow].
	Series   string
	Mean, SD float64
	// Quantiles follows ForecastOptions.Quantiles.
	Quantiles []float64
}

var errNoForecast = fault.Inputf("the forecast is not from Run.Forecast")

// Forecast checks and prepares a forecast.
func (r *Run) Forecast(options ForecastOptions) (*Forecast, error) {
	if err := options.settle(); err != nil {
		return nil, err
	}
	checked, err := r.recall(options.Model)
	if err != nil {
		return nil, err
	}
	data, notices := options.Data, []string(nil)
	if checked.Model.File == nil {
		if data, notices, err = forecast.FutureSizes(checked.Named, r.stored.Data, data, options.Horizon); err != nil {
			return nil, err
		}
	}
	p, err := checked.Ahead(data != nil)
	if err != nil {
		return nil, err
	}
	prepared, err := forecast.New(r.stored, p, forecast.Options{Horizon: options.Horizon, Paths: options.Draws, Seed: options.Seed, Data: data})
	if err != nil {
		return nil, fault.Input(err)
	}
	return &Forecast{Notices: append(notices, prepared.Notices...), output: &forecast.Output{Forecast: prepared, Levels: options.Quantiles}}, nil
}

func (o *ForecastOptions) settle() error {
	o.Draws, o.Quantiles = cmp.Or(o.Draws, 4000), slices.Clone(o.Quantiles)
	if len(o.Quantiles) == 0 {
		o.Quantiles = []float64{0.05, 0.5, 0.95}
	}
	switch {
	case o.Horizon < 1 || o.Horizon > math.MaxInt32:
		return fault.Inputf("the horizon must be from 1 to %d, not %d", math.MaxInt32, o.Horizon)
	case o.Draws < 1:
		return fault.Inputf("a forecast cannot have %d draws", o.Draws)
	case !(slices.Min(o.Quantiles) >= 0 && slices.Max(o.Quantiles) <= 1):
		return fault.Inputf("the quantiles %v are not all probabilities from 0 to 1", o.Quantiles)
	}
	return nil
}

// Rows lists the rows by horizon, variable and series.
func (f *Forecast) Rows() (rows []ForecastRow, err error) {
	if f == nil || f.output == nil {
		return nil, errNoForecast
	}
	defer f.noteExplosion()
	defer problem.Recover(&err)
	out := f.output
	count := float64(out.Horizon) * float64(out.Width())
	if err := memory.Check(count*float64(160+8*len(out.Levels)), "use Write, or a shorter horizon"); err != nil {
		return nil, classify(err)
	}
	err = out.Each(func(r forecast.Row) error {
		rows = append(rows, ForecastRow{r.Variable, r.Horizon, r.Series, r.Mean, r.SD, r.Quantiles})
		return nil
	})
	return rows, classify(err)
}

// Write writes the forecast as the command does, in memory that does not grow with the horizon.
// The format is "table", "csv" for the rows, or "draws" for every path.
func (f *Forecast) Write(w io.Writer, format string) (err error) {
	if f == nil || f.output == nil {
		return errNoForecast
	}
	defer f.noteExplosion()
	defer problem.Recover(&err)
	return formats{"table": f.output.WriteTable, "csv": f.output.WriteCSV, "draws": f.output.WriteDraws}.write(w, format)
}

func (f *Forecast) noteExplosion() {
	if horizon := f.output.Explosion; horizon > 0 {
		f.Warnings = []string{fmt.Sprintf("some draws are infinite or not a number from horizon %d on: the fitted dynamics explode", horizon)}
	}
}
