// Package symbols writes a problem as an engine's expressions: the densities of its
// dynamics and its potential, with their gradients, along any line of states and at any lag.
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
	Residence
	// Path is the chain's state, as w.
	Path *graph.Tensor
	// Exists is 1 at every time step, and so 0 at a lag outside the path.
	Exists, First *graph.Tensor
	Centre        *graph.Tensor
	Working       Basis

	// Prior is log M_t, and Potential log G_t.
	Prior, Potential *Density
	// Remainder is log M_t less that of Transition. It is 0 unless the noise is both correlated and dependent on the states.
	Remainder *Density

	// Gaussian dynamics have these. Factor is the diagonal of F; nil if F is dense or absent.
	Factor   func(lag int) Expr
	Variance func(lag int, line Line) Expr
	Axes     func(lag int, line Line) Basis
	Mean     func(lag int, line Line) Expr

	problems []*problem.Problem
	// A pattern is an expression at lag 0 that reads x from the problem's X, and z from z.
	z        *graph.Tensor
	kernels  []Expr // a pattern for each observation
	interner *graph.Interner
	folded   map[Expr]*graph.Tensor
	matrices map[*graph.Tensor]*graph.Tensor
	// fixed holds the parts of Precise steps that theta leaves alone, and learned reads Theta.
	fixed      map[fixedPart]Expr
	learned    problem.Binding
	normaliser *graph.Node
	formulas   problem.LawFormulas
}

// New starts a plan with the inputs of one problem, or of one for each chain.
func New(problems []*problem.Problem, sizes graph.Sizes, residence Residence) *Symbols {
	s := &Symbols{
		Builder: shard.NewBuilder(sizes, problems[0].LearnedSize()), Residence: residence,
		Problem: problems[0], Path: shard.PathTensor("path"), Working: Standard,
		problems: problems, z: shard.PathTensor("z"),
		interner: graph.NewInterner(), folded: map[Expr]*graph.Tensor{}, matrices: map[*graph.Tensor]*graph.Tensor{},
	}
	s.fixed, s.learned = map[fixedPart]Expr{}, s.Problem.Unstacked(s.Theta.Now())
	always := shard.Source{When: shard.OnRun, Shared: true}
	s.Exists = s.Values("exists", graph.PerStep, always, func(*shard.Chain, int, int) float64 { return 1 })
	s.First = s.Values("first", graph.PerStep, always, func(_ *shard.Chain, t, _ int) float64 { return algebra.Indicator(t == 0) })
	s.declareDynamics()
	s.declarePotential()
	return s
}

// FromNatural is the state whose w is given.
func (s *Symbols) FromNatural(w Expr) State { return State{w, s.Working.Into(w)} }

// FromWorking is the state whose z is given.
func (s *Symbols) FromWorking(z Expr) State { return State{s.Working.OutOf(z), z} }

// Natural is x itself.
func (s *Symbols) Natural(lag int, x State) Expr { return graph.Add(s.Centre.At(lag), x.W) }

// Along is the line of the chain's own path.
func (s *Symbols) Along(lag int) State { return s.FromNatural(s.Path.At(lag)) }

// Within is a value where the step at the lag exists, and 0 elsewhere.
func (s *Symbols) Within(lag int, value Expr) Expr {
	if lag == 0 {
		return value
	}
	return graph.Keep(s.Exists.At(lag), value)
}

func (s *Symbols) declarePotential() {
	total := LogDensity{Zero, Zero}
	for _, o := range s.Problem.Potential.Observations {
		kernel := s.pattern(o.Kernel)
		if s.kernels = append(s.kernels, kernel); o.Cells == s.Sizes.Dim {
			total.Each = graph.Add(total.Each, kernel)
		} else {
			total.Whole = graph.Add(total.Whole, graph.Sum(kernel, o.Cells))
		}
	}
	s.Potential = s.newDensity(total)
}

// Kernel is the i-th observation's part of the potential, cell by cell.
func (s *Symbols) Kernel(i int, line Line) Expr { return s.place(s.kernels[i], 0, line) }

// Write is one of the problem's expressions, along a line.
func (s *Symbols) Write(root *graph.Node, line Line) Expr { return s.place(s.pattern(root), 0, line) }
