// Package symbols writes a problem as expressions: the densities of its dynamics
// and its potential, with their gradients, at any state and lag.
package symbols

import (
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// Symbols is a problem written as expressions.
type Symbols struct {
	*shard.Builder
	Problem *problem.Problem
	// Path is the chain's state, as w.
	Path *graph.Tensor
	// Exists is 1 at every time step, and so 0 at a lag outside the path.
	Exists, First *graph.Tensor
	Centre        *graph.Tensor
	parameters    map[string]Expr
	Working       Basis
	singular      bool

	Factor     func(lag int) Expr // the diagonal of F; nil if F is dense or absent
	Variance   func(lag int, prev State) Expr
	Axes       func(lag int, prev State) Basis
	Mean       func(lag int, prev State) Expr
	pullback   func(lag int, prev State, v Expr) Expr // Jᵀv, for the mean's Jacobian J
	Density    *graph.Routine                         // of dynamics that are not Gaussian
	Potential  func(lag int, prev, x State) Factor
	cellValues func(lag int, x, prev Expr) map[string]Expr // of a formula's variables
	observed   func(lag int) Expr
}

// New starts a plan with the inputs of one problem, or of one for each chain.
func New(problems []*problem.Problem, sizes graph.Sizes) *Symbols {
	p := problems[0]
	s := &Symbols{Builder: shard.NewBuilder(sizes), Problem: p, Path: shard.PathTensor("path"), Working: Standard, parameters: map[string]Expr{}}
	s.Exists = s.Values("exists", graph.PerStep, shard.Source{When: shard.OnRun, Shared: true}, func(*shard.Chain, int, int) float64 { return 1 })
	s.First = s.Values("first", graph.PerStep, shard.Source{When: shard.OnRun, Shared: true}, func(_ *shard.Chain, t, _ int) float64 { return algebra.Indicator(t == 0) })
	for _, q := range p.Parameters {
		if q.InFormula {
			s.declareParameter(q)
		}
	}
	s.declareDynamics()
	s.declarePotential(problems)
	return s
}

func (s *Symbols) declareParameter(q *problem.Parameter) {
	shape := graph.Scalar
	if q.Size > 1 {
		shape = graph.PerComponent
	}
	s.parameters[q.Name] = s.Values(q.Name, shape, shard.Source{When: shard.OnTheta}, func(c *shard.Chain, _, d int) float64 { return q.At(c.Theta, d) }).Now()
}

func (s *Symbols) FromNatural(w Expr) State { return State{w, s.Working.Into(w)} }

func (s *Symbols) FromWorking(z Expr) State { return State{s.Working.OutOf(z), z} }

// Natural is x itself.
func (s *Symbols) Natural(lag int, x State) Expr { return graph.Add(s.Centre.At(lag), x.W) }

// Around is the path at t−1, t and t+1.
func (s *Symbols) Around() (prev, x, next State) {
	return s.FromNatural(s.Path.At(-1)), s.FromNatural(s.Path.Now()), s.FromNatural(s.Path.At(1))
}
