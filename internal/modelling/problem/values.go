package problem

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// leaf is what a tensor in the problem's expressions stands for.
type leaf struct {
	// variable is nil for X, and for the tensors that the problem adds.
	variable *statement.Variable
	// parameter is set for a parameter, and for what is derived from one.
	parameter *Parameter
	// random marks the states and the normals that draw them.
	random bool
	// A state lies at offset in x, from which span takes it.
	offset int
	span   *graph.Map
	// held is a second tensor that stands for the same state.
	held *graph.Tensor
	// derive computes a tensor from others, such as the matrix of the clause factored.
	derive   func(v *Values, t int) []float64
	factored *Clause
	// formula gives the same as an expression, unless the tensor has a time axis.
	formula *graph.Node
}

func (p *Problem) listLeaves() {
	p.leaves = map[*graph.Tensor]*leaf{p.X: {random: true}, p.Clock.Tensor: {variable: p.Clock}}
	for _, v := range p.Variables {
		if v.Tensor != nil {
			p.leaves[v.Tensor] = &leaf{variable: v}
		}
	}
	for i := range p.Normals {
		p.Normals[i] = &graph.Tensor{Name: "normals", Shape: graph.PerComponent, Width: p.Dim}
		p.leaves[p.Normals[i]] = &leaf{random: true}
	}
	offset := 0
	for _, v := range p.States {
		l := &leaf{variable: v, random: true, offset: offset, span: graph.Span(p.Dim, offset, v.Size()), held: new(*v.Tensor)}
		p.leaves[v.Tensor], p.leaves[l.held] = l, l
		offset += v.Size()
	}
}

// addLeaf adds a tensor with the axes of a variable.
func (p *Problem) addLeaf(name string, like *statement.Variable, l *leaf) *graph.Tensor {
	t := statement.NewVariable(name, statement.Data, like.Timed, like.Indices...).Tensor
	p.leaves[t] = l
	return t
}

func (p *Problem) fillData() {
	p.filled = map[*graph.Tensor][]float64{}
	for v, values := range p.Data {
		if slices.ContainsFunc(values, math.IsNaN) {
			values = slices.Clone(values)
			for i, value := range values {
				if math.IsNaN(value) {
					values[i] = 1
				}
			}
		}
		p.filled[v.Tensor] = values
	}
}

// Values is what a problem's expressions read, at one theta. It is not safe for concurrent use.
type Values struct {
	*Problem
	Theta []float64
	// State gives x at a step from 0. If it is nil, x is zero.
	State func(t int) []float64
	// Own, if set, is asked first for any other tensor. It returns nil for those that it leaves alone.
	Own graph.Source

	clock     [1]float64
	logPriors []float64
	factors   map[factorKey]*factors
	formulas  map[*graph.Node]*remembered
	priorArgs map[*Parameter]*graph.Evaluator
}

// At reads the problem at a theta, which it keeps.
func (p *Problem) At(theta []float64) *Values { return &Values{Problem: p, Theta: theta} }

// Source is a graph.Source.
func (v *Values) Source(tensor *graph.Tensor, t int) []float64 {
	if t < 0 || tensor == v.X && v.State == nil {
		return nil
	}
	if tensor == v.X {
		return v.State(t)
	}
	if tensor.Values != nil {
		return tensor.Values
	}
	if v.Own != nil {
		if values := v.Own(tensor, t); values != nil {
			return values
		}
	}
	switch l := v.leaves[tensor]; {
	case l.derive != nil:
		return l.derive(v, t)
	case l.parameter != nil:
		return l.parameter.Of(v.Theta)
	case l.variable == v.Clock:
		v.clock[0] = float64(t + 1)
		return v.clock[:]
	}
	return v.row(tensor, v.filled[tensor], t)
}

// row is the part of a tensor's values that holds at a step, and nil past the last.
func (p *Problem) row(tensor *graph.Tensor, values []float64, t int) []float64 {
	if !tensor.Shape.Has(graph.PerStep) {
		return values
	}
	if width := len(values) / p.Steps; t < p.Steps {
		return values[t*width:][:width]
	}
	return nil
}

// Evaluator prepares some of the problem's expressions.
func (p *Problem) Evaluator(roots ...*graph.Node) *graph.Evaluator {
	return graph.NewEvaluator(p.Dim, roots...)
}

// Evaluate finds an expression at one step, for those who need it only once.
func (v *Values) Evaluate(root *graph.Node, t int) []float64 {
	e := v.Evaluator(root)
	e.Run(t, v.Source)
	return e.Values(0)
}

// remembered is an expression without time, at the last theta.
type remembered struct {
	*graph.Evaluator
	theta []float64
}

func (v *Values) remembered(formula *graph.Node) []float64 {
	if v.formulas == nil {
		v.formulas = map[*graph.Node]*remembered{}
	}
	r := v.formulas[formula]
	if r == nil {
		r = &remembered{Evaluator: v.Evaluator(formula)}
	} else if slices.Equal(r.theta, v.Theta) {
		return r.Values(0)
	}
	v.formulas[formula], r.theta = r, append(r.theta[:0], v.Theta...)
	r.Run(0, v.Source)
	return r.Values(0)
}

func at(values []float64, i int) float64 { return values[min(i, len(values)-1)] }
