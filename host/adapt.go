package host

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
)

// The step sizes that float32 can work with.
const smallestStepSize, largestStepSize = 1e-30, 1e30

// The constants of the paper's rule.
const (
	paperStepSize  = 1e-2
	paperTarget    = 0.75
	paperTolerance = 0.05
	paperWindow    = 100
)

// reliefShare is the share of the target rate below which a step gets a smaller δ than the rest.
const reliefShare = 0.3

// densePeriod is the number of sweeps between changes of δ when each costs O(T D³).
const densePeriod = 10

// tuner moves δ_t, in warm-up, towards a target rate at which x_t changes.
type tuner struct {
	adapts, paper  bool
	relieves       bool // see allowRelief
	target         float64
	lower, upper   float64
	warmup, period int

	// steps holds one δ, or one for each time step. The rest are indexed alike.
	steps []float64
	// pending is the update rate over the current period, and logSum adds up log δ in the second half of warm-up.
	pending, logSum []float64
	// window holds the rates of the paper's last paperWindow periods, for each δ in turn.
	window []float64
}

func newTuner(s *sampler, p *problem.Problem, settings spec.Settings) tuner {
	switch {
	case s.family == bootstrap:
		return tuner{steps: []float64{math.NaN()}}
	case len(settings.StepSize) > 0:
		return tuner{steps: slices.Clone(settings.StepSize)}
	}
	count, start := p.Steps, startingStepSize(s, p)
	// Without backward sampling, or with twisting, the rate at t owes little to δ_t itself.
	if s.twisted || s.sweep.Link == nil {
		count = 1
	}
	t := tuner{
		adapts: true, paper: settings.Paper, target: targetRate(s, settings), warmup: settings.Warmup, period: 1,
		lower: max(1e-12*start, smallestStepSize), upper: min(1e6*start, largestStepSize),
		pending: make([]float64, count), logSum: make([]float64, count),
	}
	if p.Guess == nil && len(p.TypicalLaw().Variance) == 0 {
		t.lower, t.upper = smallestStepSize, largestStepSize // nothing tells the scale of the states
	}
	if s.denseTwist() {
		t.period = densePeriod
	}
	if t.paper {
		start, t.window = paperStepSize, make([]float64, count*paperWindow)
	}
	t.steps = slices.Repeat([]float64{start}, count)
	return t
}

// targetRate is by default 4/5 of the rate at which equal weights replace a state.
// It stays below the rate that δ → 0 gives, since chasing a higher one would freeze the chain.
func targetRate(s *sampler, settings spec.Settings) float64 {
	equal, steps := 1-1/float64(settings.Particles), float64(s.sizes.Steps)
	if s.sweep.Link == nil && s.sweep.Resampling == graph.Multinomial {
		// At each step back, a lineage joins the reference with chance 1/P.
		equal *= (1 - math.Pow(equal, steps)) / (steps * (1 - equal))
	}
	switch {
	case settings.TargetRate != 0 && s.sweep.ForcedMove && (s.wholePath || steps == 1):
		return settings.TargetRate
	case settings.TargetRate != 0:
		return min(settings.TargetRate, 0.95*equal)
	case settings.Paper:
		return min(paperTarget, 0.8*equal)
	}
	return 0.8 * equal
}

// allowRelief lets a twisted method's δ_t fall below the shared δ, at a step that seldom changes.
func (t *tuner) allowRelief(s *sampler) {
	if steps := s.sizes.Steps; t.adapts && !t.paper && s.twisted && !s.denseTwist() && s.sweep.Link != nil {
		t.relieves, t.steps, t.pending, t.logSum = true, slices.Repeat(t.steps, steps), make([]float64, steps), make([]float64, steps)
	}
}

// startingStepSize is D^{−1/3} in the units of a state's variance.
func startingStepSize(s *sampler, p *problem.Problem) float64 {
	scale := 1.0
	switch law := p.TypicalLaw(); {
	case s.family == crankNicolson:
	case p.Guess != nil:
		scale = stat.HarmonicMean(p.Guess.Variance[p.Steps/2], nil)
	case len(law.Variance) > 0 && !law.Singular():
		scale = stat.HarmonicMean(law.Variance.At(1), nil)
	}
	return min(max(scale/math.Cbrt(float64(p.Dim)), smallestStepSize), largestStepSize)
}

func (t *tuner) stepSize(time int) float64 { return t.steps[min(time, len(t.steps)-1)] }

// observe takes the slots that a sweep chose, and reports whether δ changed.
func (t *tuner) observe(slots []float32, sweep int) bool {
	share := float64(len(t.steps)) / float64(len(slots)*t.period)
	for time, slot := range slots {
		t.pending[min(time, len(t.steps)-1)] += share * indicator(slot != 0)
	}
	if (sweep+1)%t.period != 0 {
		return false
	}
	round, typical := (sweep+1)/t.period, stat.GeometricMean(t.steps, nil)
	gain := min(2, 4*math.Sqrt(float64(t.period)/float64(round)))
	shared, largest := math.Exp(gain*(stat.Mean(t.pending, nil)-t.target)), slices.Max(t.steps)
	for i, rate := range t.pending {
		switch {
		case t.paper:
			t.steps[i] *= t.paperFactor(i, rate, round)
		case t.relieves:
			t.steps[i] = shared * min(largest, t.steps[i]*math.Exp(gain*(rate-reliefShare*t.target)))
		default:
			t.steps[i] *= math.Exp(gain * (rate - t.targetAt(t.steps[i]/typical)))
		}
		t.steps[i] = min(max(t.steps[i], t.lower), t.upper)
	}
	clear(t.pending)
	if !t.paper {
		t.average(round)
	}
	return true
}

// targetAt asks less of a δ_t that is far below the others. Neighbours with a large δ can
// hold the rate at t under the target however small δ_t is, and chasing the
// target there would freeze x_t while it seemed to move.
func (t *tuner) targetAt(relativeSize float64) float64 {
	return t.target * min(max(1.1+0.1*math.Log(relativeSize), 0.25), 1)
}

// average ends warm-up at the geometric mean of δ over its second half.
func (t *tuner) average(round int) {
	rounds := t.warmup / t.period
	if round <= rounds/2 {
		return
	}
	for i, step := range t.steps {
		if t.logSum[i] += math.Log(step); round == rounds {
			t.steps[i] = math.Exp(t.logSum[i] / float64(rounds-rounds/2))
		}
	}
}

// paperFactor is 1 + max(½k^{−1/2}, 10⁻³)(α − α*)/α* for the windowed rate α, or 1 if that is near α*.
func (t *tuner) paperFactor(i int, rate float64, round int) float64 {
	window := t.window[i*paperWindow:][:min(round, paperWindow)]
	window[(round-1)%paperWindow] = rate
	miss := stat.Mean(window, nil) - t.target
	if math.Abs(miss) < paperTolerance {
		return 1
	}
	return 1 + max(0.5/math.Sqrt(float64(round)), 1e-3)*miss/t.target
}
