// Package tuning adapts step sizes in warm-up.
package tuning

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
)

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

// Tuner moves δ_t, in warm-up, towards a target rate at which x_t changes.
type Tuner struct {
	Adapts, paper  bool
	relieves       bool // see allowRelief
	target         float64
	lower, upper   float64
	warmup, period int

	// Steps holds one δ, or one for each time step. The rest are indexed alike.
	Steps []float64
	// Pending is the update rate over the current period, and LogSum adds up log δ in the second half of warm-up.
	Pending, LogSum []float64
	// Window holds the rates of the paper's last paperWindow periods, for each δ in turn.
	Window []float64
}

// Sampler is what tuning needs to know of a sampler.
type Sampler struct {
	method.Method
	Sweep graph.Sweep
	// DenseTwist says that a change of δ costs O(T D³) on the host.
	DenseTwist bool
}

// New tunes one chain's δ, unless the settings fix it.
func New(s Sampler, p *problem.Problem, settings spec.Settings) Tuner {
	switch {
	case s.Family == method.Bootstrap:
		return Tuner{Steps: []float64{math.NaN()}}
	case len(settings.StepSize) > 0:
		return Tuner{Steps: slices.Clone(settings.StepSize)}
	}
	count, start := p.Steps, startingStepSize(s, p)
	// Without backward sampling, or with twisting, the rate at t owes little to δ_t itself.
	if s.Twisted || s.Sweep.Link == nil {
		count = 1
	}
	t := Tuner{
		Adapts: true, paper: settings.Paper, target: targetRate(s, p, settings), warmup: settings.Warmup, period: 1,
		lower: max(1e-12*start, method.SmallestStepSize), upper: min(1e6*start, method.LargestStepSize),
		Pending: make([]float64, count), LogSum: make([]float64, count),
	}
	if p.Guess == nil && len(p.TypicalLaw().Variance) == 0 {
		t.lower, t.upper = method.SmallestStepSize, method.LargestStepSize // nothing tells the scale of the states
	}
	if s.DenseTwist {
		t.period = densePeriod
	}
	if t.paper {
		start, t.Window = paperStepSize, make([]float64, count*paperWindow)
	}
	t.Steps = slices.Repeat([]float64{start}, count)
	t.allowRelief(s, p.Steps)
	return t
}

// NewSingle tunes one value, from start and within its bounds, towards a rate of acceptance.
func NewSingle(start, lower, upper, target float64, warmup int) Tuner {
	return Tuner{
		Adapts: true, target: target, warmup: warmup, period: 1, lower: lower, upper: upper,
		Steps: []float64{start}, Pending: make([]float64, 1), LogSum: make([]float64, 1),
	}
}

// targetRate is by default 4/5 of the rate at which equal weights replace a state.
// It stays below the rate that δ → 0 gives, since chasing a higher one would freeze the chain.
func targetRate(s Sampler, p *problem.Problem, settings spec.Settings) float64 {
	equal, steps := 1-1/float64(settings.Particles), float64(p.Steps)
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

// allowRelief lets a twisted method's δ_t fall below the shared δ, at a step that seldom changes.
func (t *Tuner) allowRelief(s Sampler, steps int) {
	if t.Adapts && !t.paper && s.Twisted && !s.DenseTwist && s.Sweep.Link != nil {
		t.relieves, t.Steps, t.Pending, t.LogSum = true, slices.Repeat(t.Steps, steps), make([]float64, steps), make([]float64, steps)
	}
}

// startingStepSize is D^{−1/3} in the units of a state's variance.
func startingStepSize(s Sampler, p *problem.Problem) float64 {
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

// StepSize is δ at a time step.
func (t *Tuner) StepSize(time int) float64 { return t.Steps[min(time, len(t.Steps)-1)] }

// Observe takes the slots that a sweep chose, and reports whether δ changed.
func (t *Tuner) Observe(slots []float32, sweep int) bool {
	share := float64(len(t.Steps)) / float64(len(slots)*t.period)
	for time, slot := range slots {
		t.Pending[min(time, len(t.Steps)-1)] += share * algebra.Indicator(slot != 0)
	}
	if (sweep+1)%t.period != 0 {
		return false
	}
	round, typical := (sweep+1)/t.period, stat.GeometricMean(t.Steps, nil)
	gain := min(2, 4*math.Sqrt(float64(t.period)/float64(round)))
	shared, largest := math.Exp(gain*(stat.Mean(t.Pending, nil)-t.target)), slices.Max(t.Steps)
	for i, rate := range t.Pending {
		switch {
		case t.paper:
			t.Steps[i] *= t.paperFactor(i, rate, round)
		case t.relieves:
			t.Steps[i] = shared * min(largest, t.Steps[i]*math.Exp(gain*(rate-reliefShare*t.target)))
		default:
			t.Steps[i] *= math.Exp(gain * (rate - t.targetAt(t.Steps[i]/typical)))
		}
		t.Steps[i] = min(max(t.Steps[i], t.lower), t.upper)
	}
	clear(t.Pending)
	if !t.paper {
		t.average(round)
	}
	return true
}

// targetAt asks less of a δ_t that is far below the others. Neighbours with a large δ can
// hold the rate at t under the target however small δ_t is, and chasing the
// target there would freeze x_t while it seemed to move.
func (t *Tuner) targetAt(relativeSize float64) float64 {
	return t.target * min(max(1.1+0.1*math.Log(relativeSize), 0.25), 1)
}

// average ends warm-up at the geometric mean of δ over its second half.
func (t *Tuner) average(round int) {
	rounds := t.warmup / t.period
	if round <= rounds/2 {
		return
	}
	for i, step := range t.Steps {
		if t.LogSum[i] += math.Log(step); round == rounds {
			t.Steps[i] = math.Exp(t.LogSum[i] / float64(rounds-rounds/2))
		}
	}
}

// paperFactor is 1 + max(½k^{−1/2}, 10⁻³)(α − α*)/α* for the windowed rate α, or 1 if that is near α*.
func (t *Tuner) paperFactor(i int, rate float64, round int) float64 {
	window := t.Window[i*paperWindow:][:min(round, paperWindow)]
	window[(round-1)%paperWindow] = rate
	miss := stat.Mean(window, nil) - t.target
	if math.Abs(miss) < paperTolerance {
		return 1
	}
	return 1 + max(0.5/math.Sqrt(float64(round)), 1e-3)*miss/t.target
}
