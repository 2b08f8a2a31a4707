package tuning

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/host/internal/particle"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
)

// densePeriod is the number of sweeps between changes of δ when each costs O(T D³).
const densePeriod = 10

// newStepSizes moves δ_t towards a target rate at which x_t changes, unless the settings fix it.
func newStepSizes(s *particle.Sampler, settings spec.Settings) *Tuner {
	switch {
	case s.Family == method.Bootstrap:
		return newFixed(math.NaN())
	case len(settings.StepSize) > 0:
		return newFixed(settings.StepSize...)
	}
	steps := s.Sizes.Steps
	r := rule{
		count: steps, period: s.WarmupPeriod, paper: settings.Paper, target: targetRate(s, settings),
		relieves: !settings.Paper && s.Twisted && !s.DenseTwist() && s.Sweep.Link != nil,
		rate:     graph.Mul(s.Turn, graph.Positive(s.Sizes.Whole(s.Sweep.Slot))),
	}
	// Without backward sampling, or with twisting, the rate at t owes little to δ_t itself.
	if !r.relieves && (s.Twisted || s.Sweep.Link == nil) {
		r.count, r.rate = 1, mean(r.rate, steps)
	}
	if s.DenseTwist() {
		r.period = densePeriod
	}
	return newTuner(r, func(p *problem.Problem) Range {
		start := startingStepSize(s, p)
		found := Range{start, max(1e-12*start, method.SmallestStepSize), min(1e6*start, method.LargestStepSize)}
		if p.Guess == nil && len(p.TypicalLaw().Variance) == 0 {
			found.Lower, found.Upper = method.SmallestStepSize, method.LargestStepSize // nothing tells the scale of the states
		}
		if settings.Paper {
			found.Start = paperStepSize
		}
		return found
	})
}

// targetRate is by default 4/5 of the rate at which equal weights replace a state.
// It stays below the rate that δ → 0 gives, since chasing a higher one would freeze the chain.
func targetRate(s *particle.Sampler, settings spec.Settings) float64 {
	equal, steps := 1-1/float64(settings.Particles), float64(s.Sizes.Steps)
	if s.Sweep.Link == nil && s.Sweep.Resampling == graph.Multinomial {
		// At each step back, a lineage joins the reference with chance 1/P.
		equal *= (1 - math.Pow(equal, steps)) / (steps * (1 - equal))
	}
	switch {
	case settings.TargetRate != 0 && s.Sweep.ForcedMove && (s.WholePath || steps == 1):
		return settings.TargetRate
	case settings.TargetRate != 0:
		return min(settings.TargetRate, 0.95*equal)
	case settings.Paper:
		return min(paperTarget, 0.8*equal)
	}
	return 0.8 * equal
}

// startingStepSize is D^{−1/3} in the units of a state's variance.
func startingStepSize(s *particle.Sampler, p *problem.Problem) float64 {
	scale := 1.0
	switch law := p.TypicalLaw(); {
	case s.Family == method.CrankNicolson:
	case p.Guess != nil:
		scale = stat.HarmonicMean(p.Guess.Variance[p.Steps/2], nil)
	case len(law.Variance) > 0 && !law.Singular():
		scale = stat.HarmonicMean(law.Variance.At(1), nil)
	}
	return min(max(scale/math.Cbrt(float64(p.Dim)), method.SmallestStepSize), method.LargestStepSize)
}
