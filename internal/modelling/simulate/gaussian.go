package simulate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/opaque"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// gaussian is a step of Gaussian dynamics as a whole.
type gaussian struct {
	law *problem.Law
	// moments holds the mean, and the scales of noise that depends on the states.
	moments                *graph.Evaluator
	spectra                *opaque.Spectra
	variance, miss, turned []float64
}

func (s *Stepper) newGaussian() *gaussian {
	p := s.problem
	g := &gaussian{
		law: p.NewLaw(), moments: p.Evaluator(p.Dynamics.Mean, p.Dynamics.Scale), spectra: p.NewSpectra(),
		variance: make([]float64, p.Dim), miss: make([]float64, p.Dim), turned: make([]float64, p.Dim),
	}
	p.SetLaw(g.law, s.values.Theta)
	return g
}

// Moments sets mean to that of x at a step given the earlier ones and the data, and returns its
// covariance. Of noise that is correlated and depends on the states, that is only the diagonal.
func (s *Stepper) Moments(t int, rows Rows, mean []float64) (algebra.Axes, []float64) {
	if s.gaussian == nil {
		s.gaussian = s.newGaussian()
	}
	g := s.gaussian
	s.rows, s.observing = rows, false
	g.moments.Run(t, s.values.Source)
	for d := range g.variance {
		mean[d], g.variance[d] = g.moments.At(0, d), g.moments.At(1, d)*g.moments.At(1, d)
	}
	switch {
	case g.spectra != nil:
		found := g.spectra.At(t, 0, rows(max(t-1, 0))[:len(g.variance)])
		return found.Axes, found.Variance
	case s.problem.Dynamics.Grade == problem.Gaussian:
		return algebra.Axes{}, g.variance
	case g.law.Working.IsIdentity():
		return g.law.Axes.At(t), g.law.Variance.At(t)
	}
	return g.law.Working, g.law.Variance.At(t)
}

// DrawNear draws x from those moments, conditioned on target ~ N(x, variance I) unless target is nil.
func (s *Stepper) DrawNear(t int, rows Rows, target []float64, variance float64) {
	observing, x := s.observing, rows(t)[:s.problem.Dim]
	axes, noise := s.Moments(t, rows, x)
	g := s.gaussian
	if clear(g.turned); target != nil {
		axes.Into(g.turned, floats.SubTo(g.miss, target, x))
	}
	for d, c := range noise {
		gain := algebra.KeepIf(target != nil, c/(c+variance))
		g.turned[d] = gain*g.turned[d] + math.Sqrt((1-gain)*c)*s.random.NormFloat64()
	}
	axes.OutOf(g.miss, g.turned)
	floats.Add(x, g.miss)
	s.observing = observing
}
