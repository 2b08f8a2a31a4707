// Package forecast draws states and observations beyond the end of a run's data.
//
// Each predictive path starts from one stored draw of the last states and the
// parameters, so the forecast carries the uncertainty of both. A path's random
// numbers depend only on the seed, its number and the step.
package forecast

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/simulate"
	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/stream"
)

const (
	// batchValues bounds the values that are read from the run at once.
	batchValues = 1 << 18
	// maxPaths is far more than the stored draws that they reuse can justify.
	maxPaths = 1_000_000
)

// Options says what to forecast.
type Options struct {
	Horizon int
	// Paths are spread evenly over the stored draws, which are reused if they are fewer.
	Paths int
	Seed  uint64
	// Data holds the covariates to come by name, each with a row for each step, or one for all.
	Data map[string][][]float64
}

// Forecast draws predictive paths. It is not safe for concurrent use.
type Forecast struct {
	Options
	// Notices say what is left out.
	Notices []string

	run       *store.Run
	problem   *problem.Problem
	variables []variable
	// depth is how many steps back a step reads.
	depth    int
	observed [][]float64 // the data at the last depth steps

	source  stream.Source
	random  *rand.Rand
	stepper *simulate.Stepper
	theta   []float64

	// batch holds some draws of a chain, from the draw with the overall number batchStart.
	batch      store.Draws
	batchStart int
}

// New prepares the forecast of a run, whose model p holds up to the horizon.
func New(run *store.Run, p *problem.Problem, options Options) (_ *Forecast, err error) {
	if run.Stored == 0 {
		return nil, errors.New("the run has no stored draws yet; finish it with gpmala resume")
	}
	if options.Paths > maxPaths {
		return nil, fmt.Errorf("a forecast has at most %d draws", maxPaths)
	}
	f := &Forecast{Options: options, run: run, problem: p, theta: slices.Clone(p.Typical), depth: simulate.Depth(p)}
	f.variables, f.Notices = listVariables(run, p)
	f.observed = p.Observed()[max(p.Steps-f.depth, 0):]
	f.random = rand.New(&f.source)
	f.stepper = simulate.NewStepper(p, f.random)
	f.stepper.Future, err = future(p, options.Data, options.Horizon)
	return f, err
}

// Width is the number of values that are forecast for one step.
func (f *Forecast) Width() (width int) {
	for _, v := range f.variables {
		width += len(v.labels)
	}
	return width
}

// newPath has room for the last steps of one path.
func (f *Forecast) newPath() simulate.Ring { return simulate.NewRing(f.problem, f.rowWidth()) }

func (f *Forecast) rowWidth() int { return f.problem.Width() + f.problem.Potential.Width() }

// enter takes on the parameters of a path. Unless start is nil, it puts the last steps of the data in it.
func (f *Forecast) enter(path int, start simulate.Ring) error {
	draw := int(int64(path) * int64(f.run.Chains) * int64(f.run.Stored) / int64(f.Paths))
	if draw < f.batchStart || draw >= f.batchStart+f.batch.Len() {
		if err := f.readBatch(draw); err != nil {
			return err
		}
	}
	i, p, steps := draw-f.batchStart, f.problem, len(f.observed)
	p.ThetaOf(f.theta, f.batch.Parameters[i*f.run.ParameterValues():])
	f.stepper.SetTheta(f.theta)
	for k := 0; k < steps && start != nil; k++ {
		row := start.Row(p.Steps - steps + k)
		widen(row, f.batch.X[(i*steps+k)*f.run.Dim:][:p.Dim])
		copy(row[p.Dim:], f.observed[k])
	}
	return nil
}

func (f *Forecast) readBatch(draw int) (err error) {
	chain, first, steps := draw/f.run.Stored, draw%f.run.Stored, len(f.observed)
	count := min(max(batchValues/(steps*f.run.Dim+f.run.ParameterValues()), 1), f.run.Stored-first)
	f.batchStart = draw
	f.batch, err = f.run.LastSteps(chain, first, count, steps)
	return err
}

// step moves a path to the given horizon, from 1, and appends the values of the variables there.
func (f *Forecast) step(values []float64, path, horizon int, rows simulate.Ring) []float64 {
	f.source.Reset(stream.Stream{Seed: f.Seed, Chain: path, Sweep: horizon}, stream.Simulation)
	t := f.run.Steps - 1 + horizon
	row := rows.Row(t)
	f.stepper.DrawStep(t, rows.Row)
	f.stepper.Outputs(t, row[len(row)-f.problem.Outputs.Width:])
	for _, v := range f.variables {
		values = append(values, row[v.offset:][:len(v.labels)]...)
	}
	return values
}

func widen(dst []float64, src []float32) {
	for i, v := range src {
		dst[i] = float64(v)
	}
}
