package symbols

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/opaque"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/stream"
)

// LawSource is where those tensors of the dynamics come from that the engine does not derive.
func (s *Symbols) LawSource() shard.Source {
	if m := &s.Problem.Dynamics; m.Learns || m.ReadsObservations {
		return s.source(m.Learns && !s.Resident)
	}
	return shard.Source{When: shard.OnRun, Shared: true}
}

func (s *Symbols) declareDynamics() {
	m, law := &s.Problem.Dynamics, s.Problem.TypicalLaw()
	if s.Resident && m.Learns {
		s.formulas = s.Problem.LawFormulas()
	}
	s.Centre = s.row("centre", shard.TimeAxis(len(law.Centre))|graph.PerComponent, 0, s.formulas.Centre, func(l *problem.Law) problem.Schedule[[]float64] { return l.Centre })
	s.Remainder = s.newDensity(ByComponent(Zero))
	if m.Grade > problem.AnyDensity && !s.Lawless {
		s.Working = s.DeclareBasis(law.Working, func(c *shard.Chain) algebra.Axes { return c.Law.Working })
		s.declareNoise(law)
		s.declareMean(law)
	}
	switch {
	case m.Density != nil:
		s.Prior = s.newDensity(LogDensity{Zero, m.LogDensity})
	case s.hasLaw():
		s.Prior = s.newDensity(s.transitionDensity())
	default:
		exact := s.pattern(m.LogDensity)
		if s.Prior = s.newDensity(ByComponent(exact)); m.Grade == problem.Gaussian && m.Correlated && !s.Lawless {
			s.Remainder = s.newDensity(ByComponent(graph.Sub(exact, s.transitionDensity().Each)))
		}
	}
}

// hasLaw reports whether the host, or a Go function, gives the noise in its own basis.
func (s *Symbols) hasLaw() bool { return len(s.Problem.TypicalLaw().Variance) > 0 && !s.Lawless }

// transitionDensity is a pattern. It turns the residual once, not its two terms apart, and so does its gradient.
func (s *Symbols) transitionDensity() LogDensity {
	return Gaussian{s.Axes(0, nil), Zero, s.Variance(0, nil)}.LogDensity(graph.Sub(s.z.Now(), s.Mean(0, nil)))
}

// onLine places a pattern, but without a line leaves it a pattern.
func (s *Symbols) onLine(pattern Expr) func(lag int, line Line) Expr {
	return func(lag int, line Line) Expr {
		if line == nil {
			return pattern
		}
		return s.place(pattern, lag, line)
	}
}

type lawPart = func(*problem.Law) problem.Schedule[[]float64]

// row declares a part of the law from some step on: by its formula if it has one, and else as the host finds it.
func (s *Symbols) row(name string, shape graph.Shape, from int, formula *graph.Node, get lawPart) *graph.Tensor {
	if formula != nil {
		return s.Derive(&graph.Tensor{Name: name, Shape: shape}, s.PreciseAt(formula, s.learned, min(from, s.Sizes.Steps-1)))
	}
	return s.Values(name, shape, s.LawSource(), func(c *shard.Chain, t, d int) float64 { return get(c.Law).At(from + t)[d] })
}

// rows declares a vector that is the same at all steps after the first, or differs at the first too, or at any.
func (s *Symbols) rows(name string, given int, formula *graph.Node, get lawPart) func(lag int) Expr {
	switch {
	case given == 1:
		return s.row(name, graph.PerComponent, 1, formula, get).At
	case given == 2:
		initial, later := s.row(name, graph.PerComponent, 0, formula, get), s.row(name, graph.PerComponent, 1, formula, get)
		return func(lag int) Expr { return graph.Select(s.First.At(lag), initial.Now(), later.Now()) }
	case formula == nil:
		return s.row(name, graph.Path, 0, nil, get).At
	}
	pattern := s.pattern(formula)
	return func(lag int) Expr { return s.Within(lag, s.place(pattern, lag, nil)) }
}

// DeclareBasis asks get for each chain's axes, if they are a matrix.
func (s *Symbols) DeclareBasis(like algebra.Axes, get func(*shard.Chain) algebra.Axes) Basis {
	switch {
	case like.Matrix != nil && s.formulas.Axes != nil:
		return MatrixBasis(s.Derive(&graph.Tensor{Name: "basis", Width: s.Sizes.Dim, Matrix: true}, s.Precise(s.formulas.Axes)), 0)
	case like.Matrix != nil:
		return MatrixBasis(s.Matrices("basis", s.Sizes.Dim, 1, s.LawSource(), func(c *shard.Chain, _ int) *mat.Dense { return get(c).Matrix }), 0)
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
	variance := s.rows("variance", len(law.Variance), s.formulas.Variance, func(l *problem.Law) problem.Schedule[[]float64] { return l.Variance })
	s.Variance = func(lag int, _ Line) Expr { return variance(lag) }
	axesAt := func(t int) Basis {
		return s.DeclareBasis(law.Axes[t], func(c *shard.Chain) algebra.Axes { return c.Law.Axes[t] })
	}
	switch len(law.Axes) {
	case 1:
		constant := axesAt(0)
		s.Axes = func(int, Line) Basis { return constant }
	case 2:
		initial, later := axesAt(0), axesAt(1)
		s.Axes = func(lag int, _ Line) Basis {
			return Basis{
				Into:  func(v Expr) Expr { return graph.Select(s.First.At(lag), initial.Into(v), later.Into(v)) },
				OutOf: func(v Expr) Expr { return graph.Select(s.First.At(lag), initial.OutOf(v), later.OutOf(v)) },
			}
		}
	default:
		u := s.Matrices("axes", s.Sizes.Dim, len(law.Axes), s.LawSource(), func(c *shard.Chain, t int) *mat.Dense { return c.Law.Axes.At(t).Dense(s.Sizes.Dim) })
		s.Axes = func(lag int, _ Line) Basis { return MatrixBasis(u, lag) }
	}
}

func (s *Symbols) declareStateDependentNoise() {
	spectra := s.Problem.NewSpectra()
	if spectra == nil {
		s.Variance = s.onLine(graph.Max(graph.Square(s.pattern(s.Problem.Dynamics.Scale)), graph.Const(smallestVariance)))
		s.Axes = func(int, Line) Basis { return Standard }
		return
	}
	routines, prev := opaque.NewSpectralRoutines(spectra), s.onLine(s.Problem.X.At(-1))
	s.Variance = s.onLine(routines.Variance.Apply(0, 0, prev(0, nil)))
	s.Axes = func(lag int, line Line) Basis {
		return Basis{
			Into:  func(v Expr) Expr { return routines.Into.Apply(0, lag, prev(lag, line), v) },
			OutOf: func(v Expr) Expr { return routines.OutOf.Apply(0, lag, prev(lag, line), v) },
		}
	}
}

// smallestVariance keeps a variance that underflows from passing for a direction without noise.
const smallestVariance = 1e-36

// declareMean needs no case for the first steps of linear dynamics, where the past reads as 0.
func (s *Symbols) declareMean(law *problem.Law) {
	switch m := &s.Problem.Dynamics; {
	case law.Factor != nil:
		s.Factor = s.rows("factor", len(law.Factor), s.formulas.Factor, func(l *problem.Law) problem.Schedule[[]float64] { return l.Factor })
		s.Mean = s.onLine(graph.Mul(s.Factor(0), s.z.At(-1)))
	case m.Grade == problem.Linear:
		s.Mean = s.onLine(graph.ReplaceLoads(s.pattern(m.Slope), func(load *graph.Node) *graph.Node {
			if load.Tensor == s.Problem.X {
				return s.z.At(load.Lag)
			}
			return load
		}))
	default:
		s.Mean = s.onLine(graph.Sub(s.pattern(m.Mean), s.Centre.Now()))
	}
}

// Homogeneous reports whether diagonal dynamics are the same at all steps after the first.
func (s *Symbols) Homogeneous() bool {
	law := s.Problem.TypicalLaw()
	return len(law.Factor) <= 2 && len(law.Variance) <= 2
}

// SharesLevel reports whether diagonal dynamics are fixed, and those of independent series with a common path added to them.
func (s *Symbols) SharesLevel() bool {
	alike := func(values []float64) bool { return slices.Min(values) == slices.Max(values) }
	return !slices.ContainsFunc(s.problems, func(p *problem.Problem) bool {
		law := p.TypicalLaw()
		return p.Dynamics.Learns || law.Working.Normal == nil ||
			slices.ContainsFunc(law.Factor, func(factors []float64) bool { return !alike(factors) }) ||
			slices.ContainsFunc(law.Variance, func(variances []float64) bool { return !alike(variances[1:]) || variances[0] < variances[1] })
	})
}

// Transition is M_t for Gaussian dynamics, but for the Remainder.
func (s *Symbols) Transition(lag int, line Line) Gaussian {
	axes := s.Axes(lag, line)
	return Gaussian{axes, axes.Into(s.Mean(lag, line)), s.Variance(lag, line)}
}

// DrawPrior is each particle's draw of z from M_t.
func (s *Symbols) DrawPrior(line Line) Expr {
	if s.hasLaw() {
		return s.Transition(0, line).Draw()
	}
	purposes := map[*graph.Tensor]stream.Purpose{s.Problem.Normals[0]: stream.Proposal, s.Problem.Normals[1]: stream.Tail}
	x := graph.ReplaceLoads(s.Write(s.Problem.Bootstrap(), line), func(load *graph.Node) *graph.Node {
		if purpose, ok := purposes[load.Tensor]; ok {
			return graph.Normal(purpose, graph.Particles)
		}
		return load
	})
	return graph.Sub(x, s.Centre.Now())
}

// Impossible is −∞ where M_t has no density although it can be drawn from: at a scale that is not positive. Elsewhere it is 0.
func (s *Symbols) Impossible(line Line) LogDensity {
	if m := &s.Problem.Dynamics; m.ScaleVaries {
		return ByComponent(graph.Select(graph.Positive(s.Write(m.Scale, line)), Zero, graph.Const(math.Inf(-1))))
	}
	return ByComponent(Zero)
}
