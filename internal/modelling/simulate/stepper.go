package simulate

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/formula"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/stream"
)

// Stepper draws from the dynamics one state at a time. Built-in dynamics run
// past the last step too. It calls the model's own code, so its callers defer Recover.
type Stepper struct {
	problem *problem.Problem
	theta   []float64
	Law     *problem.Law
	random  *rand.Rand
	spectra *problem.Spectra
	mean    problem.CellFunction
	offsets []int
	a, b    []float64
}

// NewStepper returns a stepper for the typical theta.
func NewStepper(p *problem.Problem, random *rand.Rand) *Stepper {
	s := &Stepper{problem: p, Law: p.NewLaw(), random: random, a: make([]float64, p.Dim), b: make([]float64, p.Dim)}
	if p.Dynamics.Grade == problem.Gaussian {
		s.spectra = p.NewSpectra()
	}
	if p.Dynamics.Mean != nil {
		var names []string
		names, s.offsets = formula.Neighbours(p.Dynamics.Mean)
		s.mean = p.NewFormulaFunction(p.Dynamics.Mean, names)
	}
	s.SetTheta(p.Typical)
	return s
}

// SetTheta changes the parameters. The stepper keeps the slice.
func (s *Stepper) SetTheta(theta []float64) {
	s.theta = theta
	s.problem.SetLaw(s.Law, theta)
}

// Draw sets x to a draw of the state at step t given prev, which step 0 ignores.
func (s *Stepper) Draw(t int, prev, x []float64) {
	if density := s.problem.Dynamics.Density; density != nil {
		clear(x)
		density.Draw(t, algebra.KeepIf(t > 0, append(s.a[:0], prev...)), x, stream.Variates{Stream: stream.Stream{Seed: s.random.Uint64()}})
		return
	}
	s.DrawNear(t, prev, x, nil, 0)
}

// DrawNear conditions the draw on target ~ N(x, variance I), unless target is nil.
func (s *Stepper) DrawNear(t int, prev, x, target []float64, variance float64) {
	s.setMean(t, prev, x)
	axes, noise := s.Noise(t, prev)
	clear(s.b)
	if target != nil {
		axes.Into(s.b, floats.SubTo(s.a, target, x))
	}
	for d, c := range noise {
		gain := algebra.KeepIf(target != nil, c/(c+variance))
		s.b[d] = gain*s.b[d] + math.Sqrt((1-gain)*c)*s.random.NormFloat64()
	}
	axes.OutOf(s.a, s.b)
	floats.Add(x, s.a)
}

func (s *Stepper) Noise(t int, prev []float64) (algebra.Axes, []float64) {
	switch {
	case s.spectra != nil:
		found := s.spectra.At(t, 0, prev)
		return found.Axes, found.Variance
	case s.Law.Working.IsIdentity():
		return s.Law.Axes.At(t), s.Law.Variance.At(t)
	}
	return s.Law.Working, s.Law.Variance.At(t)
}

func (s *Stepper) setMean(t int, prev, mean []float64) {
	dynamics, law := &s.problem.Dynamics, s.Law
	switch {
	case t == 0:
		copy(mean, law.Centre[0])
	case dynamics.Nonlinear != nil:
		clear(mean)
		copy(s.a, prev)
		new(problem.Lender).Mean(dynamics.Nonlinear, t, [][]float64{s.a}, [][]float64{mean})
	case dynamics.Mean != nil:
		for d := range mean {
			for i, offset := range s.offsets {
				s.mean.Inputs[i] = prev[((d+offset)%len(prev)+len(prev))%len(prev)]
			}
			mean[d] = s.mean.OfSeries(d, s.theta)
		}
	case law.Transition != nil:
		algebra.Multiply(mean, law.Transition.At(t), floats.SubTo(s.a, prev, law.Centre.At(t-1)))
		floats.Add(mean, law.Centre.At(t))
	default:
		law.Working.Into(s.b, floats.SubTo(s.a, prev, law.Centre.At(t-1)))
		floats.Mul(s.b, law.Factor.At(t))
		law.Working.OutOf(mean, s.b)
		floats.Add(mean, law.Centre.At(t))
	}
}
