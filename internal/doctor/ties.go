package doctor

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/philox"
	"github.com/gpmala/gpmala/internal/stream"
)

const (
	// tieWidth is how near a resampling uniform must be to a threshold. Both engines start from the same log-weights.
	tieWidth = 1e-5
	// nudge is the change of log-weights that must turn the reference's choice into the candidate's.
	nudge = 1e-3
	// probes is how often a choice is also made with other uniforms, since the engines do not show the backward weights.
	probes, probeStride = 3, 1 << 20
)

func (l *lockstep) uniform(purpose stream.Purpose, t, particle, word int) float64 {
	return float64(philox.Uniform(philox.Block(l.stream.Key(), l.stream.Counter(purpose, t, particle, 0))[word]))
}

func (l *lockstep) atStep(all []float64, t int) []float64 { return all[t*l.Particles:][:l.Particles] }

// checkParents reports whether both engines drew the same parents at t. Others must come of a near-tie.
func (l *lockstep) checkParents(t int) bool {
	want, got := l.align(l.Sweep.Parents)
	want, got = l.atStep(want, t), l.atStep(got, t)
	l.Indices += l.Particles
	for n := range want {
		if want[n] == got[n] {
			continue
		}
		// Slot 0's draw may have been passed on to slot n.
		if l.NearTies++; t == 0 || !l.nearThreshold(t, n) && !l.nearThreshold(t, 0) {
			l.failf("particle %d has parent %g, but %g in the reference", n, got[n], want[n])
		}
	}
	return slices.Equal(want, got)
}

// nearThreshold reports whether rounding could change the parent that slot n draws at t.
func (l *lockstep) nearThreshold(t, n int) bool {
	weights := weightsOf(l.atStep(l.read(l.reference, l.Sweep.LogWeight), t-1))
	near := func(a, b float64) bool { return math.Abs(a-b) < tieWidth }
	total, sums := 0.0, make([]float64, len(weights))
	for i, weight := range weights {
		total += weight
		sums[i] = total
	}
	draw := l.uniform(stream.Resample, t, n, stream.WordParent)
	return near(weights[n], l.uniform(stream.Resample, t, n, stream.WordKeep)) ||
		near(weights[n], l.uniform(stream.Choice, t, 0, stream.WordSwap)) ||
		slices.ContainsFunc(sums, func(sum float64) bool { return near(sum/total, draw) })
}

func weightsOf(logWeights []float64) []float64 {
	logWeights = slices.Clone(logWeights)
	for i, value := range logWeights {
		if math.IsNaN(value) {
			logWeights[i] = math.Inf(-1)
		}
	}
	peak := slices.Max(logWeights)
	for i, value := range logWeights {
		logWeights[i] = math.Exp(value - peak)
	}
	return logWeights
}

// checkChoice has both engines choose the particle of t, last of all with the sweep's own uniforms.
func (l *lockstep) checkChoice(t int, choose func(e batch.Engine, sweep int)) {
	for probe := probes; probe >= 0; probe-- {
		slotOf := func(e batch.Engine) int {
			choose(e, l.stream.Sweep+probe*probeStride)
			return int(l.read(e, l.Sweep.Slot)[t])
		}
		want, got := slotOf(l.reference), slotOf(l.candidate)
		if l.Indices++; want == got {
			l.check(l.Sweep.Chosen)
			continue
		}
		if l.NearTies++; !l.nudgesTo(got, want, t, slotOf) {
			l.failf("slot %d is chosen, but %d in the reference", got, want)
		}
		slotOf(l.reference)
		l.align(l.Sweep.Slot)
		l.align(l.Sweep.Chosen)
	}
}

// nudgesTo reports whether the reference's choice goes from want to got, or past it, once
// the slots up to the lower of the two have a little more weight, or less.
func (l *lockstep) nudgesTo(got, want, t int, slotOf func(batch.Engine) int) bool {
	original := l.read(l.reference, l.Sweep.LogWeight)
	defer put(l.reference, l.Sweep.LogWeight, original)
	nudged, change := slices.Clone(original), math.Copysign(nudge, float64(want-got))
	for n := range min(got, want) + 1 {
		nudged[t*l.Particles+n] += change
	}
	put(l.reference, l.Sweep.LogWeight, nudged)
	return (slotOf(l.reference)-got)*(got-want) >= 0
}
