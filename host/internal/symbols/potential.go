package symbols

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

func (s *Symbols) declarePotential(problems []*problem.Problem) {
	data := shard.Source{When: shard.OnRun, Shared: len(problems) == 1}
	switch g := &s.Problem.Potential; {
	case g.Density != nil:
		s.declareDensityPotential()
	case g.Linear != nil:
		s.declareLinearPotential(problems, data)
	default:
		s.declareCells(problems, data)
		slope, slopePrev := graph.Derivative(g.Kernel, "x"), graph.Derivative(g.Kernel, "xprev")
		s.Potential = func(lag int, prev, x State) Factor {
			at := func(root Expr) Expr { return s.AtCell(root, lag, s.Natural(lag, x), s.Natural(lag-1, prev)) }
			return Factor{ByComponent(at(g.Kernel)), at(slope), at(slopePrev)}
		}
	}
}

func (s *Symbols) declareDensityPotential() {
	density := s.Problem.Potential.Density
	routine := problem.DensityRoutine("the potential", density)
	s.Potential = func(lag int, prev, x State) Factor {
		if density.UsesPrev {
			return s.callDensity(routine, lag, s.Natural(lag-1, prev), s.Natural(lag, x))
		}
		f := s.callDensity(routine, lag, s.Natural(lag, x), s.Natural(lag, x))
		f.GradPrev = Zero
		return f
	}
}

func (s *Symbols) declareLinearPotential(problems []*problem.Problem, data shard.Source) {
	given := 1
	for _, p := range problems {
		given = max(given, len(p.Potential.Linear.Design))
	}
	design := s.Matrices("design", given, data, func(c *shard.Chain, t int) *mat.Dense { return c.Problem.Potential.Linear.Design.At(t) })
	target := s.Values("target", graph.Path, data, func(c *shard.Chain, t, d int) float64 { return c.Problem.Potential.Linear.Target[t][d] })
	s.Potential = func(lag int, _, x State) Factor {
		residual := graph.Sub(target.At(lag), graph.MatVec(design, lag, false, s.Natural(lag, x)))
		return Factor{ByComponent(graph.Scale(-0.5, graph.Square(residual))), graph.MatVec(design, lag, true, residual), Zero}
	}
}

// declareCells declares the data of a formula. A missing cell holds 1, a harmless value.
func (s *Symbols) declareCells(problems []*problem.Problem, data shard.Source) {
	cells := func(name string, missing float64, get func(g *problem.Potential, t, d int) float64) func(lag int) Expr {
		return s.Values(name, graph.Path, data, func(c *shard.Chain, t, d int) float64 {
			if !c.Problem.Potential.Observed(t, d) {
				return missing
			}
			return get(&c.Problem.Potential, t, d)
		}).At
	}
	always := func(int) Expr { return One }
	y, size := cells("y", 1, func(g *problem.Potential, t, d int) float64 { return g.Y[t][d] }), always
	if s.Problem.Potential.Size != nil {
		size = cells("size", 1, (*problem.Potential).SizeAt)
	}
	s.observed = always
	if slices.ContainsFunc(problems, (*problem.Problem).HasGaps) {
		s.observed = cells("observed", 0, func(*problem.Potential, int, int) float64 { return 1 })
	}
	s.cellValues = func(lag int, x, prev Expr) map[string]Expr {
		values := map[string]Expr{"x": x, "xprev": prev, "y": y(lag), "size": size(lag)}
		maps.Copy(values, s.parameters)
		return values
	}
}

// AtCell evaluates a formula of one observation, as 0 where that is missing.
func (s *Symbols) AtCell(root Expr, lag int, x, prev Expr) Expr {
	return graph.Keep(s.observed(lag), graph.Substitute(root, s.cellValues(lag, x, prev)))
}
