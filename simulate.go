package gpmala

import (
	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/simulate"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/model"
)

// Simulation is one draw from a model.
type Simulation struct {
	State
	// Y holds the observations. It is nil for a potential given as a formula or a Density.
	Y [][]float64
}

// Simulate draws the parameters that are not fixed from their priors, then a
// path, and then observations. The model needs no data if it has Steps and Dim.
// Y has no missing values, but where a Size is NaN.
func Simulate(m model.Model, seed uint64) (*Simulation, error) {
	p, err := problem.WithoutData(m)
	if err != nil {
		return nil, fault.Input(err)
	}
	theta, x, y, err := simulate.Draw(p, stream.Stream{Seed: seed}.Rand(stream.Simulation))
	if err != nil {
		return nil, fault.Input(err)
	}
	return &Simulation{newState(p, theta, x), y}, nil
}
