package symbols

import (
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// Residence says who derives what from the parameters.
type Residence struct {
	// Resident says that only the engine moves them, and that it derives all that follows from them.
	Resident bool
	// Lawless says that the dynamics are drawn and weighed as they are written, with no Gaussian law in a basis of its own.
	Lawless bool
}

type fixedPart struct {
	part Expr
	step int
}

// Precise is one of the problem's expressions of parameters, for a Precise step.
func (s *Symbols) Precise(root *graph.Node) Expr { return s.PreciseAt(root, s.learned, 0) }

// PreciseAt takes other values of the parameters, and the step whose data it reads.
func (s *Symbols) PreciseAt(root *graph.Node, of problem.Binding, step int) Expr {
	return s.Problem.Precise(root, of, func(part *graph.Node) Expr {
		key := fixedPart{s.interner.Intern(part), step}
		if s.fixed[key] == nil {
			s.fixed[key] = s.declareFixed(key)
		}
		return s.fixed[key]
	})
}

func (s *Symbols) declareFixed(key fixedPart) Expr {
	e := s.Problem.Evaluator(key.part)
	value := s.WideInput("fixed part", len(e.Values(0)), s.source(false), func(c *shard.Chain, dst []float64) {
		e.Run(key.step, c.Values.Source)
		copy(dst, e.Values(0))
	}).Now()
	if !key.part.Shape.Has(graph.PerComponent) {
		return graph.Sum(value, 1)
	}
	return value
}

// Normaliser is the part of the log-likelihood that the potential leaves out, as one of the problem's expressions.
func (s *Symbols) Normaliser() *graph.Node {
	if s.normaliser == nil {
		s.normaliser = problem.WrittenNormaliser(s.problems, func(width int, fill func(*problem.Problem, []float64)) *graph.Node {
			return s.WideInput("tallies", width, s.source(false), func(c *shard.Chain, dst []float64) { fill(c.Problem, dst) }).Now()
		})
	}
	return s.normaliser
}
