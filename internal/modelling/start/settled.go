package start

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/simulate"
)

// CheckSettled refuses a chain that has settled where float32 blurs the model.
// It sees what no check of the data can: Go functions, and learned parameters.
// A sampler that needs only a part of the potential resolved gives that as blurrable.
func CheckSettled(p *problem.Problem, blurrable *graph.Node, chain int, theta []float64, path [][]float64) (err error) {
	defer problem.Recover(&err)
	random := rand.New(rand.NewPCG(1, 2))
	s := &probe{
		Problem: p, path: path, random: random, law: p.NewLaw(), stepper: simulate.NewStepper(p, random), around: algebra.NewMatrix(3, p.Dim),
		potential: newDensity(p, chain, theta, cmp.Or(blurrable, p.Potential.Kernel())), dynamics: newDensity(p, chain, theta, p.Dynamics.Total()),
		step: make([]float64, p.Dim), turned: make([]float64, p.Dim),
	}
	p.SetLaw(s.law, theta)
	if s.stepper.SetTheta(theta); p.Potential.Cells != nil && blurrable == nil {
		s.byCell, s.rounding = true, p.CellTable(theta).Function(graph.Rounding(p.Potential.Cells.Formula, "x", "xprev"))
	}
	for t := range path {
		s.surround(t)
		if reason := s.blur(t); reason != "" {
			return fmt.Errorf("at time %d (from 0) of chain %d, %s", t, chain, reason)
		}
	}
	return nil
}

// probe evaluates the model at a state, and at 16 rounding errors to either side.
type probe struct {
	*problem.Problem
	path, around        [][]float64
	random              *rand.Rand
	law                 *problem.Law
	stepper             *simulate.Stepper
	potential, dynamics density
	byCell              bool
	rounding            problem.CellFunction
	step, turned        []float64
}

func (s *probe) surround(t int) {
	for d, x := range s.path[t] {
		step := s.signed(max(math.Abs(x), math.Abs(x-s.law.Centre.At(t)[d])))
		s.around[0][d], s.around[1][d], s.around[2][d] = x, x+step, x-step
	}
}

func (s *probe) signed(size float64) float64 {
	return math.Copysign(size/algebra.Coarse, s.random.Float64()-0.5)
}

func (s *probe) evaluate(d density, t int) (log [3]float64) {
	for i, x := range s.around {
		log[i] = d.at(t, func(step int) []float64 {
			if step == t {
				return x
			}
			return s.path[step]
		})
	}
	return log
}

func (s *probe) blur(t int) string {
	log := s.evaluate(s.potential, t)
	if reason := s.judge("the potential", log, s.potentialTerms(t, log[0])); reason != "" {
		return reason
	}
	if s.Dynamics.Grade > problem.AnyDensity {
		return s.judgeBend("the dynamics", s.noiseBend(t))
	}
	log = s.evaluate(s.dynamics, t)
	return s.judge("the dynamics", log, math.Abs(log[0])-4*float64(s.Dim))
}

// potentialTerms is the size of the values whose rounding disturbs log G, less what any of its cells add up to.
func (s *probe) potentialTerms(t int, log float64) float64 {
	if !s.byCell {
		return math.Abs(log) - 4*float64(max(s.Dim, s.Potential.Width()))
	}
	largest := 0.0
	for d, x := range s.path[t] {
		if size := s.rounding.At(x, s.path[max(t-1, 0)][d], t, d); s.Sees(t, d) && size > largest {
			largest = size
		}
	}
	return largest / 2 // a draw lies further out than the one deviation at which the data were passed
}

func (s *probe) judge(name string, log [3]float64, terms float64) string {
	switch {
	case !algebra.IsFinite(log[0]):
		return fmt.Sprintf("the log-density of %s is %g; check the model, or give a starting path", name, log[0])
	case terms > algebra.Coarse:
		return fmt.Sprintf("the log-density of %s has terms as large as %.2g, %s; "+
			"take its constant off, look for an outlier, or lengthen warm-up if the chain is still far from the data", name, terms, algebra.BeyondPrecision)
	}
	return s.judgeBend(name, algebra.KeepIf(algebra.IsFinite(log[1]+log[2]), math.Abs(log[1]+log[2]-2*log[0])))
}

// judgeBend takes Σ (step/deviation)² over the components. It allows each what algebra.Resolvable does.
func (s *probe) judgeBend(name string, bend float64) string {
	const allowed = algebra.Resolvable / algebra.Coarse
	if bend > 1+float64(s.Dim)*allowed*allowed {
		return fmt.Sprintf("the state lies about %.1g deviations of %s from zero or from its prior mean, %s", algebra.Coarse*math.Sqrt(bend), name, algebra.PrecisionRemedy)
	}
	return ""
}

// noiseBend is the curvature of Gaussian dynamics. Linear ones see only x less the centre,
// and it is for the check of the data, where there is one, to say if x itself matters.
func (s *probe) noiseBend(t int) float64 {
	axes, variance := s.stepper.Moments(t, rowsOf(s.path), s.step)
	for d, x := range s.path[t] {
		if s.step[d] = s.around[1][d] - x; s.Dynamics.Grade == problem.Linear && s.Potential.Cells != nil {
			s.step[d] = s.signed(x - s.law.Centre.At(t)[d])
		}
	}
	axes.Into(s.turned, s.step)
	bend := 0.0
	for d, step := range s.turned {
		bend += algebra.KeepIf(variance[d] > 0, step*step/variance[d])
	}
	return bend
}
