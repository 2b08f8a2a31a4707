package fit

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/model"
)

// A model file's run has the names of its text. Any other has those that built-in models were released with.

func (c Checked) storedStates() (states []store.Variable) {
	p := c.Problem
	if c.Model.File == nil {
		return store.BuiltInStates(p.Dim)
	}
	for _, v := range slices.Concat(p.States, p.Outputs.Timed) {
		states = append(states, storedVariable(p, v))
	}
	return states
}

func (c Checked) storedParameters() []store.Variable {
	shapes := []store.Shape{store.Scalar, store.PerSeries, store.Matrix}
	parameters := []store.Variable{}
	for _, v := range c.Problem.Reported() {
		if c.Model.File == nil {
			parameters = append(parameters, store.BuiltInParameter(v.Name, shapes[len(v.Indices)], c.Problem.Dim))
		} else {
			parameters = append(parameters, storedVariable(c.Problem, v))
		}
	}
	return parameters
}

func storedVariable(p *problem.Problem, v *statement.Variable) store.Variable {
	stored := store.Variable{Name: v.Name, Indices: storedIndices(v), Derived: v.Role == statement.Definition, FirstStep: min(v.First, p.Steps)}
	if q := p.Parameter(v.Name); q != nil {
		stored.Form = map[*law.Law]store.Form{law.LKJ: store.Correlation, law.HuangWand: store.Symmetric}[q.Statement.Law]
	}
	return stored
}

func storedIndices(v *statement.Variable) (indices []store.Index) {
	for _, index := range v.Indices {
		indices = append(indices, store.Index{Name: index.Name, Size: index.Size})
	}
	return indices
}

// storedData has the labels that the model itself gives.
func (c Checked) storedData(sizeName string) store.Data {
	p := c.Problem
	times := p.Times
	if times == nil {
		times = builtin.Numbered("", p.Steps)
	}
	if c.Model.File == nil {
		y, size := c.cells()
		return store.BuiltInData(times, builtin.Numbered("", p.Dim), y, sizeName, size)
	}
	return fileData(p, times)
}

// cells gives the observations and their sizes as a run stores them.
// Those of a custom potential need not be shaped like the states, and are stored as missing.
func (c Checked) cells() (y, size []float64) {
	if g, ok := c.Model.Potential.(model.Observations); ok {
		return slices.Concat(g.Y...), slices.Concat(g.Size...)
	}
	return slices.Repeat([]float64{math.NaN()}, c.Problem.Steps*c.Problem.Dim), nil
}

func fileData(p *problem.Problem, times []string) store.Data {
	d := store.Data{Times: times, Labels: map[string][]string{}}
	for _, index := range p.Indices {
		if index.Labels != nil {
			d.Labels[index.Name] = index.Labels
		}
	}
	for _, v := range p.Variables {
		if v.Role == statement.Data && v.Name != "" {
			observed := slices.ContainsFunc(p.Potential.Observations, func(o *problem.Observation) bool { return o.Variable == v })
			d.Arrays = append(d.Arrays, store.Array{Name: v.Name, Timed: v.Timed, Indices: storedIndices(v), Observed: observed, Values: p.Data[v]})
		}
	}
	return d
}

// FileArrays gives the data of a model file's problem, as they were matched to its indices.
func FileArrays(p *problem.Problem) map[string]model.Array {
	return modelArrays(fileData(p, p.Times), p.Steps)
}

// modelArrays shares no memory with the data.
func modelArrays(data store.Data, steps int) map[string]model.Array {
	arrays := map[string]model.Array{}
	for _, stored := range data.Arrays {
		a := model.Array{Values: slices.Clone(stored.Values)}
		if stored.Timed {
			a.Shape, a.Labels = []int{steps}, [][]string{slices.Clone(data.Times)}
		}
		for _, index := range stored.Indices {
			a.Shape, a.Labels = append(a.Shape, index.Size), append(a.Labels, slices.Clone(data.Labels[index.Name]))
		}
		arrays[stored.Name] = a
	}
	return arrays
}
