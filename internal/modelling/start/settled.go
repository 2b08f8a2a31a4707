package start

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/simulate"
	"github.com/gpmala/gpmala/model"
)

// CheckSettled refuses a chain that has settled where float32 blurs the model.
// It sees what no check of the data can: Go functions, and learned parameters.
func CheckSettled(p *problem.Problem, chain int, theta []float64, path [][]float64) (err error) {
	defer problem.Recover(&err)
	random := rand.New(rand.NewPCG(1, 2))
	s := &probe{
		Problem: p, theta: theta, random: random, stepper: simulate.NewStepper(p, random), block: problem.NewBlock(3, p.Dim), weigh: p.Weigher(theta),
		step: make([]float64, p.Dim), turned: make([]float64, p.Dim),
	}
	s.stepper.SetTheta(theta)
	if s.block.Chain = chain; p.Potential.Kernel != nil {
		s.rounding = p.NewCellFunction(graph.Rounding(p.Potential.Kernel, "x", "xprev"))
	}
	for t := range path {
		s.surround(t, path)
		if reason := s.blur(); reason != "" {
			return fmt.Errorf("at time %d (from 0) of chain %d, %s", t, chain, reason)
		}
	}
	return nil
}

// probe evaluates the model at a state, and at 16 rounding errors to either side.
type probe struct {
	*problem.Problem
	theta    []float64
	random   *rand.Rand
	stepper  *simulate.Stepper
	block    *model.Block
	weigh    func(*model.Block)
	rounding problem.CellFunction
	// step and turned hold a displacement, and the same on the axes of the noise.
	step, turned []float64
}

func (s *probe) surround(t int, path [][]float64) {
	b := s.block
	b.Time = t
	for n := range b.Prev {
		copy(b.Prev[n], path[max(t-1, 0)])
	}
	for d, x := range path[t] {
		step := s.signed(max(math.Abs(x), math.Abs(x-s.stepper.Law.Centre.At(t)[d])))
		b.X[0][d], b.X[1][d], b.X[2][d] = x, x+step, x-step
	}
}

func (s *probe) signed(size float64) float64 {
	return math.Copysign(size/problem.Coarse, s.random.Float64()-0.5)
}

func (s *probe) blur() string {
	s.weigh(s.block)
	if reason := s.judge("the potential", s.potentialTerms()); reason != "" {
		return reason
	}
	if s.Dynamics.Density == nil {
		return s.judgeBend("the dynamics", s.noiseBend())
	}
	problem.EvaluateDensity(s.Dynamics.Density, s.block)
	return s.judge("the dynamics", math.Abs(s.block.Log[0])-4*float64(s.Dim))
}

// potentialTerms is the size of the values whose rounding disturbs log G, less what any D components add up to.
func (s *probe) potentialTerms() float64 {
	b := s.block
	if s.Potential.Kernel == nil {
		return math.Abs(b.Log[0]) - 4*float64(s.Dim)
	}
	largest := 0.0
	for d, x := range b.X[0] {
		if size := s.rounding.At(x, b.Prev[0][d], s.Potential.CellAt(b.Time, d), s.theta); s.Potential.Observed(b.Time, d) && size > largest {
			largest = size
		}
	}
	return largest / 2 // a draw lies further out than the one deviation at which the data were passed
}

func (s *probe) judge(name string, terms float64) string {
	log := s.block.Log
	switch {
	case !algebra.IsFinite(log[0]):
		return fmt.Sprintf("the log-density of %s is %g; check the model, or give a starting path", name, log[0])
	case terms > problem.Coarse:
		return fmt.Sprintf("the log-density of %s has terms as large as %.2g, %s; "+
			"take its constant off, look for an outlier, or lengthen warm-up if the chain is still far from the data", name, terms, problem.BeyondPrecision)
	}
	return s.judgeBend(name, algebra.KeepIf(algebra.IsFinite(log[1]+log[2]), math.Abs(log[1]+log[2]-2*log[0])))
}

// judgeBend takes Σ (step/deviation)² over the components. It allows each what resolvable does.
func (s *probe) judgeBend(name string, bend float64) string {
	if bend > 1+float64(s.Dim)*(problem.Resolvable/problem.Coarse)*(problem.Resolvable/problem.Coarse) {
		return fmt.Sprintf("the state lies about %.1g deviations of %s from zero or from its prior mean, %s", problem.Coarse*math.Sqrt(bend), name, problem.PrecisionRemedy)
	}
	return ""
}

// noiseBend is the curvature of Gaussian dynamics. Linear ones see only x less the centre,
// and it is for the check of the data, where there is one, to say if x itself matters.
func (s *probe) noiseBend() float64 {
	b, stepper := s.block, s.stepper
	axes, variance := stepper.Noise(b.Time, b.Prev[0])
	for d, x := range b.X[0] {
		if s.step[d] = b.X[1][d] - x; s.Dynamics.Grade == problem.Linear && s.Potential.Kernel != nil {
			s.step[d] = s.signed(x - stepper.Law.Centre.At(b.Time)[d])
		}
	}
	axes.Into(s.turned, s.step)
	bend := 0.0
	for d, step := range s.turned {
		bend += algebra.KeepIf(variance[d] > 0, step*step/variance[d])
	}
	return bend
}
