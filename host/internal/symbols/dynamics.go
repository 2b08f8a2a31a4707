package symbols

import (
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/formula"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// LawSource is where the tensors of the dynamics come from.
func (s *Symbols) LawSource() shard.Source {
	if s.Problem.Dynamics.Mu == nil {
		return shard.Source{When: shard.OnRun, Shared: true}
	}
	return shard.Source{When: shard.OnTheta}
}

func (s *Symbols) declareDynamics() {
	dynamics, law := &s.Problem.Dynamics, s.Problem.TypicalLaw()
	s.Centre = s.Values("centre", shard.TimeAxis(len(law.Centre))|graph.PerComponent, s.LawSource(), func(c *shard.Chain, t, d int) float64 {
		return c.Law.Centre.At(t)[d]
	})
	if dynamics.Density != nil {
		s.Density = problem.DensityRoutine("the dynamics", dynamics.Density)
		return
	}
	s.singular = law.Singular()
	s.Working = s.declareBasis(law.Working, func(c *shard.Chain) algebra.Axes { return c.Law.Working })
	s.declareNoise(law)
	switch {
	case dynamics.Grade == problem.Linear:
		s.declareLinearMean(law)
	case dynamics.Mean != nil:
		s.declareFormulaMean(dynamics.Mean)
	default:
		mean, pullback := problem.MeanRoutine(dynamics.Nonlinear), problem.PullbackRoutine(dynamics.Nonlinear)
		s.setNonlinearMean(func(lag int, prev Expr) Expr { return mean.Apply(0, lag, prev) })
		s.pullback = func(lag int, prev State, v Expr) Expr { return pullback.Apply(0, lag, s.Natural(lag-1, prev), v) }
	}
}

// rows declares a vector that is constant, or differs at the first step, or at any.
func (s *Symbols) rows(name string, given int, get func(*problem.Law) problem.Schedule[[]float64]) func(lag int) Expr {
	declare := func(shape graph.Shape, from int) *graph.Tensor {
		return s.Values(name, shape, s.LawSource(), func(c *shard.Chain, t, d int) float64 { return get(c.Law).At(from + t)[d] })
	}
	if given != 2 {
		return declare(shard.TimeAxis(given)|graph.PerComponent, 0).At
	}
	initial, later := declare(graph.PerComponent, 0), declare(graph.PerComponent, 1)
	return func(lag int) Expr { return graph.Select(s.First.At(lag), initial.Now(), later.Now()) }
}

func (s *Symbols) declareBasis(like algebra.Axes, get func(*shard.Chain) algebra.Axes) Basis {
	switch {
	case like.Matrix != nil:
		return MatrixBasis(s.Matrices("basis", 1, s.LawSource(), func(c *shard.Chain, _ int) *mat.Dense { return get(c).Matrix }), 0)
	case like.Normal != nil:
		normal := s.Values("normal", graph.PerComponent, shard.Source{When: shard.OnRun, Shared: true}, func(_ *shard.Chain, _, d int) float64 { return like.Normal[d] }).Now()
		reflect := func(v Expr) Expr { return graph.Sub(v, graph.Mul(normal, graph.SumComponents(graph.Mul(normal, v)))) }
		return Basis{reflect, reflect}
	}
	return Standard
}

func (s *Symbols) declareNoise(law *problem.Law) {
	if s.Problem.Dynamics.Grade == problem.Gaussian {
		s.declareStateDependentNoise()
		return
	}
	variance := s.rows("variance", len(law.Variance), func(l *problem.Law) problem.Schedule[[]float64] { return l.Variance })
	s.Variance = func(lag int, _ State) Expr { return variance(lag) }
	axesAt := func(t int) Basis {
		return s.declareBasis(law.Axes[t], func(c *shard.Chain) algebra.Axes { return c.Law.Axes[t] })
	}
	switch len(law.Axes) {
	case 1:
		constant := axesAt(0)
		s.Axes = func(int, State) Basis { return constant }
	case 2:
		initial, later := axesAt(0), axesAt(1)
		s.Axes = func(lag int, _ State) Basis {
			return Basis{
				Into:  func(v Expr) Expr { return graph.Select(s.First.At(lag), initial.Into(v), later.Into(v)) },
				OutOf: func(v Expr) Expr { return graph.Select(s.First.At(lag), initial.OutOf(v), later.OutOf(v)) },
			}
		}
	default:
		u := s.Matrices("axes", len(law.Axes), s.LawSource(), func(c *shard.Chain, t int) *mat.Dense { return c.Law.Axes[t].Dense(s.Sizes.Dim) })
		s.Axes = func(lag int, _ State) Basis { return MatrixBasis(u, lag) }
	}
}

func (s *Symbols) declareStateDependentNoise() {
	routines := s.Problem.NewSpectralRoutines()
	s.Variance = func(lag int, prev State) Expr { return routines.Variance.Apply(0, lag, s.Natural(lag-1, prev)) }
	s.Axes = func(lag int, prev State) Basis {
		return Basis{
			Into:  func(v Expr) Expr { return routines.Into.Apply(0, lag, s.Natural(lag-1, prev), v) },
			OutOf: func(v Expr) Expr { return routines.OutOf.Apply(0, lag, s.Natural(lag-1, prev), v) },
		}
	}
}

// declareLinearMean needs no case for the first step, where prev reads as 0.
func (s *Symbols) declareLinearMean(law *problem.Law) {
	if law.Factor != nil {
		s.Factor = s.rows("factor", len(law.Factor), func(l *problem.Law) problem.Schedule[[]float64] { return l.Factor })
		s.Mean = func(lag int, prev State) Expr { return graph.Mul(s.Factor(lag), prev.Z) }
		s.pullback = func(lag int, _ State, v Expr) Expr { return graph.Mul(s.Factor(lag), v) }
		return
	}
	f := s.Matrices("transition", len(law.Transition), s.LawSource(), func(c *shard.Chain, t int) *mat.Dense { return c.Law.Transition.At(t) })
	s.Mean = func(lag int, prev State) Expr { return graph.MatVec(f, lag, false, prev.Z) }
	s.pullback = func(lag int, _ State, v Expr) Expr { return graph.MatVec(f, lag, true, v) }
}

func (s *Symbols) setNonlinearMean(mean func(lag int, prev Expr) Expr) {
	s.Mean = func(lag int, prev State) Expr {
		return graph.Keep(graph.Sub(One, s.First.At(lag)), graph.Sub(mean(lag, s.Natural(lag-1, prev)), s.Centre.At(lag)))
	}
}

// declareFormulaMean has (Jᵀv)_d = Σ_k (v ∂m/∂x[k])_{d−k}.
func (s *Symbols) declareFormulaMean(mean Expr) {
	names, offsets := formula.Neighbours(mean)
	at := func(root, prev Expr) Expr {
		values := map[string]Expr{}
		for i, name := range names {
			values[name] = graph.Roll(prev, offsets[i])
		}
		return graph.Substitute(graph.Substitute(root, s.parameters), values)
	}
	s.setNonlinearMean(func(_ int, prev Expr) Expr { return at(mean, prev) })
	s.pullback = func(lag int, prev State, v Expr) Expr {
		sum := Zero
		for i, name := range names {
			slope := at(graph.Derivative(mean, name), s.Natural(lag-1, prev))
			sum = graph.Add(sum, graph.Roll(graph.Mul(slope, v), -offsets[i]))
		}
		return sum
	}
}

// Transition is M_t for Gaussian dynamics.
func (s *Symbols) Transition(lag int, prev State) Gaussian {
	axes := s.Axes(lag, prev)
	return Gaussian{axes, axes.Into(s.Mean(lag, prev)), s.Variance(lag, prev)}
}

// Prior is log M_t, with gradients in natural coordinates. That in x_{t−1}
// holds a state-dependent covariance fixed, which is valid since any function
// may stand in for a gradient.
func (s *Symbols) Prior(lag int, prev, x State) Factor {
	if s.Density != nil {
		return s.callDensity(s.Density, lag, s.Natural(lag-1, prev), s.Natural(lag, x))
	}
	law := s.Transition(lag, prev)
	pull := law.Axes.OutOf(graph.Div(law.Residual(x.Z), law.Variance))
	return Factor{law.LogDensity(x.Z), graph.Neg(s.Working.OutOf(pull)), s.Working.OutOf(s.pullback(lag, prev, pull))}
}

func (s *Symbols) callDensity(r *graph.Routine, lag int, prev, x Expr) Factor {
	return Factor{
		LogDensity{Zero, r.Apply(problem.OutputLog, lag, prev, x)},
		r.Apply(problem.OutputGrad, lag, prev, x), r.Apply(problem.OutputGradPrev, lag, prev, x),
	}
}
