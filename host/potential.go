package host

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

func (s *symbols) declarePotential(problems []*problem.Problem) {
	data := source{newRun, len(problems) == 1}
	switch g := &s.problem.Potential; {
	case g.Density != nil:
		s.declareDensityPotential()
	case g.Linear != nil:
		s.declareLinearPotential(problems, data)
	default:
		s.declareCells(problems, data)
		slope, slopePrev := graph.Derivative(g.Kernel, "x"), graph.Derivative(g.Kernel, "xprev")
		s.potential = func(lag int, prev, x state) factor {
			at := func(root expr) expr { return s.atCell(root, lag, s.natural(lag, x), s.natural(lag-1, prev)) }
			return factor{byComponent(at(g.Kernel)), at(slope), at(slopePrev)}
		}
	}
}

func (s *symbols) declareDensityPotential() {
	density := s.problem.Potential.Density
	routine := problem.DensityRoutine("the potential", density)
	s.potential = func(lag int, prev, x state) factor {
		if density.UsesPrev {
			return s.callDensity(routine, lag, s.natural(lag-1, prev), s.natural(lag, x))
		}
		f := s.callDensity(routine, lag, s.natural(lag, x), s.natural(lag, x))
		f.gradPrev = zero
		return f
	}
}

func (s *symbols) declareLinearPotential(problems []*problem.Problem, data source) {
	given := 1
	for _, p := range problems {
		given = max(given, len(p.Potential.Linear.Design))
	}
	design := s.matrices("design", given, data, func(c *chain, t int) *mat.Dense { return c.problem.Potential.Linear.Design.At(t) })
	target := s.values("target", graph.Path, data, func(c *chain, t, d int) float64 { return c.problem.Potential.Linear.Target[t][d] })
	s.potential = func(lag int, _, x state) factor {
		residual := graph.Sub(target.At(lag), graph.MatVec(design, lag, false, s.natural(lag, x)))
		return factor{byComponent(graph.Scale(-0.5, graph.Square(residual))), graph.MatVec(design, lag, true, residual), zero}
	}
}

// declareCells declares the data of a formula. A missing cell holds 1, a harmless value.
func (s *symbols) declareCells(problems []*problem.Problem, data source) {
	cells := func(name string, missing float64, get func(g *problem.Potential, t, d int) float64) func(lag int) expr {
		return s.values(name, graph.Path, data, func(c *chain, t, d int) float64 {
			if !c.problem.Potential.Observed(t, d) {
				return missing
			}
			return get(&c.problem.Potential, t, d)
		}).At
	}
	always := func(int) expr { return one }
	y, size := cells("y", 1, func(g *problem.Potential, t, d int) float64 { return g.Y[t][d] }), always
	if s.problem.Potential.Size != nil {
		size = cells("size", 1, (*problem.Potential).SizeAt)
	}
	s.observed = always
	if slices.ContainsFunc(problems, (*problem.Problem).HasGaps) {
		s.observed = cells("observed", 0, func(*problem.Potential, int, int) float64 { return 1 })
	}
	s.cellValues = func(lag int, x, prev expr) map[string]expr {
		values := map[string]expr{"x": x, "xprev": prev, "y": y(lag), "size": size(lag)}
		maps.Copy(values, s.parameters)
		return values
	}
}

// atCell evaluates a formula of one observation, as 0 where that is missing.
func (s *symbols) atCell(root expr, lag int, x, prev expr) expr {
	return graph.Keep(s.observed(lag), graph.Substitute(root, s.cellValues(lag, x, prev)))
}
