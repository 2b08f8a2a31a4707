package host

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/formula"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/stream"
)

// expr is a value at the time step being evaluated, or at a lag from it.
type expr = *graph.Node

var zero, one = graph.Const(0), graph.Const(1)

// state is x in its two forms: w = x − centre, and z = Uᵀw in the working basis.
// Whichever goes unused costs nothing.
type state struct{ w, z expr }

// basis applies Uᵀ and U.
type basis struct{ into, outOf func(expr) expr }

func same(v expr) expr { return v }

var standard = basis{same, same}

// logDensity is Σ_d each + whole.
type logDensity struct{ each, whole expr }

func byComponent(each expr) logDensity { return logDensity{each, zero} }

func (a logDensity) plus(b logDensity) logDensity {
	return logDensity{graph.Add(a.each, b.each), graph.Add(a.whole, b.whole)}
}

func (a logDensity) total() expr { return graph.Add(graph.SumComponents(a.each), a.whole) }

// factor is log M_t or log G_t, with its gradients in x_t and x_{t−1}.
type factor struct {
	logDensity
	grad, gradPrev expr
}

// gaussian is a law for z under which axes.into(z) is N(mean, diag(variance)).
type gaussian struct {
	axes           basis
	mean, variance expr
}

func (g gaussian) residual(z expr) expr { return graph.Sub(g.axes.into(z), g.mean) }

func (g gaussian) draw() expr {
	return g.axes.outOf(graph.Add(g.mean, graph.Mul(graph.Sqrt(g.variance), graph.Normal(stream.Proposal, graph.Particles))))
}

// logDensity leaves out the directions that have no variance.
func (g gaussian) logDensity(z expr) logDensity {
	precision := graph.Keep(g.variance, graph.Div(graph.Const(-0.5), g.variance))
	constant := graph.Keep(g.variance, graph.Scale(-0.5, graph.Log(graph.Scale(2*math.Pi, g.variance))))
	return byComponent(graph.Add(graph.Mul(precision, graph.Square(g.residual(z))), constant))
}

// symbols is a problem written as expressions.
type symbols struct {
	inputs
	problem *problem.Problem
	// exists is 1 at every time step, and so 0 at a lag outside the path.
	exists, first *graph.Tensor
	centre        *graph.Tensor
	parameters    map[string]expr
	working       basis
	singular      bool

	factor     func(lag int) expr // the diagonal of F; nil if F is dense or absent
	variance   func(lag int, prev state) expr
	axes       func(lag int, prev state) basis
	mean       func(lag int, prev state) expr
	pullback   func(lag int, prev state, v expr) expr // Jᵀv, for the mean's Jacobian J
	density    *graph.Routine                         // of dynamics that are not Gaussian
	potential  func(lag int, prev, x state) factor
	cellValues func(lag int, x, prev expr) map[string]expr // of a formula's variables
	observed   func(lag int) expr
}

func newSymbols(problems []*problem.Problem, sizes graph.Sizes) *symbols {
	p := problems[0]
	s := &symbols{inputs: inputs{sizes: sizes}, problem: p, working: standard, parameters: map[string]expr{}}
	s.exists = s.values("exists", graph.PerStep, source{newRun, true}, func(*chain, int, int) float64 { return 1 })
	s.first = s.values("first", graph.PerStep, source{newRun, true}, func(_ *chain, t, _ int) float64 { return indicator(t == 0) })
	for _, q := range p.Parameters {
		if q.InFormula {
			s.declareParameter(q)
		}
	}
	s.declareDynamics()
	s.declarePotential(problems)
	return s
}

func indicator(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func (s *symbols) declareParameter(q *problem.Parameter) {
	shape := graph.Scalar
	if q.Size > 1 {
		shape = graph.PerComponent
	}
	s.parameters[q.Name] = s.values(q.Name, shape, source{when: newTheta}, func(c *chain, _, d int) float64 { return q.At(c.theta, d) }).Now()
}

func (s *symbols) fromNatural(w expr) state { return state{w, s.working.into(w)} }
func (s *symbols) fromWorking(z expr) state { return state{s.working.outOf(z), z} }

// natural is x itself.
func (s *symbols) natural(lag int, x state) expr { return graph.Add(s.centre.At(lag), x.w) }

// lawSource is where the tensors of the dynamics come from.
func (s *symbols) lawSource() source {
	if s.problem.Dynamics.Mu == nil {
		return source{newRun, true}
	}
	return source{when: newTheta}
}

func (s *symbols) declareDynamics() {
	dynamics, law := &s.problem.Dynamics, s.problem.TypicalLaw()
	s.centre = s.values("centre", timeAxis(len(law.Centre))|graph.PerComponent, s.lawSource(), func(c *chain, t, d int) float64 {
		return c.law.Centre.At(t)[d]
	})
	if dynamics.Density != nil {
		s.density = problem.DensityRoutine("the dynamics", dynamics.Density)
		return
	}
	s.singular = law.Singular()
	s.working = s.declareBasis(law.Working, func(c *chain) algebra.Axes { return c.law.Working })
	s.declareNoise(law)
	switch {
	case dynamics.Grade == problem.Linear:
		s.declareLinearMean(law)
	case dynamics.Mean != nil:
		s.declareFormulaMean(dynamics.Mean)
	default:
		mean, pullback := problem.MeanRoutine(dynamics.Nonlinear), problem.PullbackRoutine(dynamics.Nonlinear)
		s.setNonlinearMean(func(lag int, prev expr) expr { return mean.Apply(0, lag, prev) })
		s.pullback = func(lag int, prev state, v expr) expr { return pullback.Apply(0, lag, s.natural(lag-1, prev), v) }
	}
}

// rows declares a vector that is constant, or differs at the first step, or at any.
func (s *symbols) rows(name string, given int, get func(*problem.Law) problem.Schedule[[]float64]) func(lag int) expr {
	declare := func(shape graph.Shape, from int) *graph.Tensor {
		return s.values(name, shape, s.lawSource(), func(c *chain, t, d int) float64 { return get(c.law).At(from + t)[d] })
	}
	if given != 2 {
		return declare(timeAxis(given)|graph.PerComponent, 0).At
	}
	initial, later := declare(graph.PerComponent, 0), declare(graph.PerComponent, 1)
	return func(lag int) expr { return graph.Select(s.first.At(lag), initial.Now(), later.Now()) }
}

func (s *symbols) declareBasis(like algebra.Axes, get func(*chain) algebra.Axes) basis {
	switch {
	case like.Matrix != nil:
		return matrixBasis(s.matrices("basis", 1, s.lawSource(), func(c *chain, _ int) *mat.Dense { return get(c).Matrix }), 0)
	case like.Normal != nil:
		normal := s.values("normal", graph.PerComponent, source{newRun, true}, func(_ *chain, _, d int) float64 { return like.Normal[d] }).Now()
		reflect := func(v expr) expr { return graph.Sub(v, graph.Mul(normal, graph.SumComponents(graph.Mul(normal, v)))) }
		return basis{reflect, reflect}
	}
	return standard
}

func matrixBasis(u *graph.Tensor, lag int) basis {
	return basis{
		into:  func(v expr) expr { return graph.MatVec(u, lag, true, v) },
		outOf: func(v expr) expr { return graph.MatVec(u, lag, false, v) },
	}
}

func (s *symbols) declareNoise(law *problem.Law) {
	if s.problem.Dynamics.Grade == problem.Gaussian {
		s.declareStateDependentNoise()
		return
	}
	variance := s.rows("variance", len(law.Variance), func(l *problem.Law) problem.Schedule[[]float64] { return l.Variance })
	s.variance = func(lag int, _ state) expr { return variance(lag) }
	axesAt := func(t int) basis {
		return s.declareBasis(law.Axes[t], func(c *chain) algebra.Axes { return c.law.Axes[t] })
	}
	switch len(law.Axes) {
	case 1:
		constant := axesAt(0)
		s.axes = func(int, state) basis { return constant }
	case 2:
		initial, later := axesAt(0), axesAt(1)
		s.axes = func(lag int, _ state) basis {
			return basis{
				into:  func(v expr) expr { return graph.Select(s.first.At(lag), initial.into(v), later.into(v)) },
				outOf: func(v expr) expr { return graph.Select(s.first.At(lag), initial.outOf(v), later.outOf(v)) },
			}
		}
	default:
		u := s.matrices("axes", len(law.Axes), s.lawSource(), func(c *chain, t int) *mat.Dense { return c.law.Axes[t].Dense(s.sizes.Dim) })
		s.axes = func(lag int, _ state) basis { return matrixBasis(u, lag) }
	}
}

func (s *symbols) declareStateDependentNoise() {
	routines := s.problem.NewSpectralRoutines()
	s.variance = func(lag int, prev state) expr { return routines.Variance.Apply(0, lag, s.natural(lag-1, prev)) }
	s.axes = func(lag int, prev state) basis {
		return basis{
			into:  func(v expr) expr { return routines.Into.Apply(0, lag, s.natural(lag-1, prev), v) },
			outOf: func(v expr) expr { return routines.OutOf.Apply(0, lag, s.natural(lag-1, prev), v) },
		}
	}
}

// declareLinearMean needs no case for the first step, where prev reads as 0.
func (s *symbols) declareLinearMean(law *problem.Law) {
	if law.Factor != nil {
		s.factor = s.rows("factor", len(law.Factor), func(l *problem.Law) problem.Schedule[[]float64] { return l.Factor })
		s.mean = func(lag int, prev state) expr { return graph.Mul(s.factor(lag), prev.z) }
		s.pullback = func(lag int, _ state, v expr) expr { return graph.Mul(s.factor(lag), v) }
		return
	}
	f := s.matrices("transition", len(law.Transition), s.lawSource(), func(c *chain, t int) *mat.Dense { return c.law.Transition.At(t) })
	s.mean = func(lag int, prev state) expr { return graph.MatVec(f, lag, false, prev.z) }
	s.pullback = func(lag int, _ state, v expr) expr { return graph.MatVec(f, lag, true, v) }
}

func (s *symbols) setNonlinearMean(mean func(lag int, prev expr) expr) {
	s.mean = func(lag int, prev state) expr {
		return graph.Keep(graph.Sub(one, s.first.At(lag)), graph.Sub(mean(lag, s.natural(lag-1, prev)), s.centre.At(lag)))
	}
}

// declareFormulaMean has (Jᵀv)_d = Σ_k (v ∂m/∂x[k])_{d−k}.
func (s *symbols) declareFormulaMean(mean expr) {
	names, offsets := formula.Neighbours(mean)
	at := func(root, prev expr) expr {
		values := map[string]expr{}
		for i, name := range names {
			values[name] = graph.Roll(prev, offsets[i])
		}
		return graph.Substitute(graph.Substitute(root, s.parameters), values)
	}
	s.setNonlinearMean(func(_ int, prev expr) expr { return at(mean, prev) })
	s.pullback = func(lag int, prev state, v expr) expr {
		sum := zero
		for i, name := range names {
			slope := at(graph.Derivative(mean, name), s.natural(lag-1, prev))
			sum = graph.Add(sum, graph.Roll(graph.Mul(slope, v), -offsets[i]))
		}
		return sum
	}
}

// transition is M_t for Gaussian dynamics.
func (s *symbols) transition(lag int, prev state) gaussian {
	axes := s.axes(lag, prev)
	return gaussian{axes, axes.into(s.mean(lag, prev)), s.variance(lag, prev)}
}

// prior is log M_t, with gradients in natural coordinates. That in x_{t−1}
// holds a state-dependent covariance fixed, which is valid since any function
// may stand in for a gradient.
func (s *symbols) prior(lag int, prev, x state) factor {
	if s.density != nil {
		return s.callDensity(s.density, lag, s.natural(lag-1, prev), s.natural(lag, x))
	}
	law := s.transition(lag, prev)
	pull := law.axes.outOf(graph.Div(law.residual(x.z), law.variance))
	return factor{law.logDensity(x.z), graph.Neg(s.working.outOf(pull)), s.working.outOf(s.pullback(lag, prev, pull))}
}

func (s *symbols) callDensity(r *graph.Routine, lag int, prev, x expr) factor {
	return factor{
		logDensity{zero, r.Apply(problem.OutputLog, lag, prev, x)},
		r.Apply(problem.OutputGrad, lag, prev, x), r.Apply(problem.OutputGradPrev, lag, prev, x),
	}
}
