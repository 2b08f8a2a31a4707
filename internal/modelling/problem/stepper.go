package problem

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/internal/modelling/formula"
	"github.com/gpmala/gpmala/internal/stream"
)

// Stepper draws from the dynamics one state at a time. Built-in dynamics run
// past the last step too. It calls the model's own code, so its callers defer Recover.
type Stepper struct {
	problem *Problem
	theta   []float64
	law     *Law
	random  *rand.Rand
	spectra *spectra
	mean    cellFunction
	offsets []int
	a, b    []float64
}

// NewStepper returns a stepper for the typical theta.
func (p *Problem) NewStepper(random *rand.Rand) *Stepper {
	s := &Stepper{problem: p, law: p.NewLaw(), random: random, a: make([]float64, p.Dim), b: make([]float64, p.Dim)}
	if p.Dynamics.Grade == Gaussian {
		s.spectra = p.newSpectra()
	}
	if p.Dynamics.Mean != nil {
		var names []string
		names, s.offsets = formula.Neighbours(p.Dynamics.Mean)
		s.mean = p.newFormulaFunction(p.Dynamics.Mean, names)
	}
	s.SetTheta(p.Typical)
	return s
}

// CanDraw reports whether the dynamics can be simulated.
func (p *Problem) CanDraw() bool { return p.Dynamics.Density == nil || p.Dynamics.Density.Draw != nil }

// SetTheta changes the parameters. The stepper keeps the slice.
func (s *Stepper) SetTheta(theta []float64) {
	s.theta = theta
	s.problem.SetLaw(s.law, theta)
}

// Draw sets x to a draw of the state at step t given prev, which step 0 ignores.
func (s *Stepper) Draw(t int, prev, x []float64) {
	if density := s.problem.Dynamics.Density; density != nil {
		clear(x)
		density.Draw(t, keepIf(t > 0, append(s.a[:0], prev...)), x, stream.Variates{Stream: stream.Stream{Seed: s.random.Uint64()}})
		return
	}
	s.drawNear(t, prev, x, nil, 0)
}

// drawNear conditions the draw on target ~ N(x, variance I), unless target is nil.
func (s *Stepper) drawNear(t int, prev, x, target []float64, variance float64) {
	s.setMean(t, prev, x)
	axes, noise := s.noise(t, prev)
	clear(s.b)
	if target != nil {
		axes.Into(s.b, floats.SubTo(s.a, target, x))
	}
	for d, c := range noise {
		gain := keepIf(target != nil, c/(c+variance))
		s.b[d] = gain*s.b[d] + math.Sqrt((1-gain)*c)*s.random.NormFloat64()
	}
	axes.OutOf(s.a, s.b)
	floats.Add(x, s.a)
}

func (s *Stepper) noise(t int, prev []float64) (Axes, []float64) {
	switch {
	case s.spectra != nil:
		found := s.spectra.at(t, 0, prev)
		return found.axes, found.variance
	case s.law.Working.IsIdentity():
		return s.law.Axes.At(t), s.law.Variance.At(t)
	}
	return s.law.Working, s.law.Variance.At(t)
}

func (s *Stepper) setMean(t int, prev, mean []float64) {
	dynamics, law := &s.problem.Dynamics, s.law
	switch {
	case t == 0:
		copy(mean, law.Centre[0])
	case dynamics.Nonlinear != nil:
		clear(mean)
		copy(s.a, prev)
		new(lender).mean(dynamics.Nonlinear, t, [][]float64{s.a}, [][]float64{mean})
	case dynamics.Mean != nil:
		for d := range mean {
			for i, offset := range s.offsets {
				s.mean.Inputs[i] = prev[((d+offset)%len(prev)+len(prev))%len(prev)]
			}
			mean[d] = s.mean.ofSeries(d, s.theta)
		}
	case law.Transition != nil:
		multiply(mean, law.Transition.At(t), floats.SubTo(s.a, prev, law.Centre.At(t-1)))
		floats.Add(mean, law.Centre.At(t))
	default:
		law.Working.Into(s.b, floats.SubTo(s.a, prev, law.Centre.At(t-1)))
		floats.Mul(s.b, law.Factor.At(t))
		law.Working.OutOf(mean, s.b)
		floats.Add(mean, law.Centre.At(t))
	}
}
