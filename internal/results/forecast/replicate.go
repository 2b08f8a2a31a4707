package forecast

import (
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/simulate"
	"github.com/gpmala/gpmala/internal/stream"
)

// Replicator draws new observations at the steps of the data. It is not safe for concurrent use.
type Replicator struct {
	problem *problem.Problem
	stepper *simulate.Stepper
	theta   []float64
	// rows hold the states and the real observations, which a law may read.
	rows   [][]float64
	arrays map[string][]float64
}

// NewReplicator prepares the replicates of a run whose model is p.
func NewReplicator(p *problem.Problem, seed uint64) *Replicator {
	random := stream.Stream{Seed: seed}.Rand(stream.Simulation)
	r := &Replicator{
		problem: p, stepper: simulate.NewStepper(p, random), theta: slices.Clone(p.Typical),
		rows: algebra.NewMatrix(p.Steps, p.Dim+p.Potential.Width()), arrays: map[string][]float64{},
	}
	for t, y := range p.Observed() {
		copy(r.rows[t][p.Dim:], y)
	}
	for _, o := range p.Potential.Observations {
		r.arrays[o.Name] = make([]float64, p.Steps*o.Size())
	}
	return r
}

// Draw gives each observed array by name, given one stored draw. What cannot be drawn is NaN. It reuses its memory.
func (r *Replicator) Draw(x []float32, parameters []float64) (_ map[string][]float64, err error) {
	defer problem.Recover(&err)
	p := r.problem
	p.ThetaOf(r.theta, parameters)
	r.stepper.SetTheta(r.theta)
	y := make([]float64, p.Potential.Width())
	for t, row := range r.rows {
		widen(row, x[t*p.Width():][:p.Dim])
		r.stepper.Replicate(t, func(t int) []float64 { return r.rows[t] }, y)
		for _, o := range p.Potential.Observations {
			copy(r.arrays[o.Name][t*o.Size():], y[o.Offset:][:o.Size()])
		}
	}
	return r.arrays, nil
}
