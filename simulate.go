package gpmala

import (
	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/simulate"
	"github.com/gpmala/gpmala/internal/run/fit"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/model"
)

// Simulation is one draw from a model.
type Simulation struct {
	State
	// Y holds the observations, side by side if a model file has several.
	// It is nil for a potential given as a formula or a Density.
	Y [][]float64
	// Data, for a model file, is a [model.File.Data] to fit: the observations drawn, and the
	// other data as they were given. It lacks an observation whose law gives no way to draw it.
	Data map[string]model.Array
}

// Simulate draws the parameters that are not fixed from their priors, then a
// path, and then observations. The model needs no data if it has Steps and Dim.
// A model file needs all but its observations; Dim is the size of each index that nothing else sizes.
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
	drawn := &Simulation{State: newState(p, theta, x), Y: y}
	if m.File != nil {
		drawn.Data = drawnData(p, y)
	}
	return drawn, nil
}

func drawnData(p *problem.Problem, y [][]float64) map[string]model.Array {
	data := fit.FileArrays(p)
	for _, o := range p.Potential.Observations {
		for t, row := range y {
			copy(data[o.Name].Values[t*o.Size():], row[o.Offset:][:o.Size()])
		}
		if !simulate.CanObserve(p, o) {
			delete(data, o.Name)
		}
	}
	return data
}
