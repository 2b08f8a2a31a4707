// Package forecast draws states and observations beyond the end of a run's data.
//
// Each predictive path starts from one stored draw of the last state and the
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
	"github.com/gpmala/gpmala/internal/modelling/statement"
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
	// Size holds the exposures or trials by step and series. Nil means 1.
	Size [][]float64
}

// Forecast draws predictive paths. It is not safe for concurrent use.
type Forecast struct {
	Options
	run     *store.Run
	problem *problem.Problem
	learned []*problem.Parameter

	source  stream.Source
	random  *rand.Rand
	stepper *simulate.Stepper
	theta   []float64
	rows    simulate.Ring

	// batch holds some draws of a chain, from the draw with the overall number batchStart.
	batch      store.Draws
	batchStart int
}

// New prepares the forecast of a run, whose model p holds up to the horizon.
func New(run *store.Run, p *problem.Problem, options Options) (*Forecast, error) {
	if run.Stored == 0 {
		return nil, errors.New("the run has no stored draws yet; finish it with gpmala resume")
	}
	if options.Paths > maxPaths {
		return nil, fmt.Errorf("a forecast has at most %d draws", maxPaths)
	}
	f := &Forecast{Options: options, run: run, problem: p, learned: p.Learned(), theta: slices.Clone(p.Typical), rows: simulate.NewRing(p, p.Dim+p.Potential.Width())}
	f.random = rand.New(&f.source)
	f.stepper = simulate.NewStepper(p, f.random)
	for v := range p.Data {
		if v.Name == "size" {
			f.stepper.Future = map[*statement.Variable][][]float64{v: options.Size}
		}
	}
	return f, nil
}

// Variables names what is drawn: the states, and the observations unless the likelihood is a formula.
func (f *Forecast) Variables() []string {
	if p := f.problem; p.Potential.Cells != nil && simulate.CanObserve(p, p.Potential.Observations[0]) {
		return []string{store.StateName, "y"}
	}
	return []string{store.StateName}
}

// width is the number of values of one step.
func (f *Forecast) width() int { return len(f.Variables()) * f.problem.Dim }

// enter takes on the parameters of a path, and returns the state that it starts from.
func (f *Forecast) enter(path int) ([]float32, error) {
	draw := int(int64(path) * int64(f.run.Chains) * int64(f.run.Stored) / int64(f.Paths))
	if draw < f.batchStart || draw >= f.batchStart+f.batch.Len() {
		if err := f.readBatch(draw); err != nil {
			return nil, err
		}
	}
	i, dim := draw-f.batchStart, f.problem.Dim
	values := f.batch.Parameters[i*f.run.ParameterValues():]
	for _, q := range f.learned {
		values = values[copy(q.Of(f.theta), values):]
	}
	f.stepper.SetTheta(f.theta)
	return f.batch.X[i*dim:][:dim], nil
}

func (f *Forecast) readBatch(draw int) (err error) {
	chain, first := draw/f.run.Stored, draw%f.run.Stored
	count := min(max(batchValues/(f.run.Dim+f.run.ParameterValues()), 1), f.run.Stored-first)
	f.batchStart = draw
	f.batch, err = f.run.LastSteps(chain, first, count, 1)
	return err
}

// step moves a path to the given horizon, from 1. Values holds the states and then the observations.
func (f *Forecast) step(path, horizon int, values []float64) {
	p := f.problem
	f.source.Reset(stream.Stream{Seed: f.Seed, Chain: path, Sweep: horizon}, stream.Simulation)
	t := f.run.Steps - 1 + horizon
	copy(f.rows.Row(t-1), values[:p.Dim])
	f.stepper.DrawStep(t, f.rows.Row)
	copy(values, f.rows.Row(t))
}

func widen(dst []float64, src []float32) {
	for i, v := range src {
		dst[i] = float64(v)
	}
}
