// Package diag summarises MCMC draws, with the convergence diagnostics of
// Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), "Rank-normalization,
// folding, and localization: an improved R-hat for assessing convergence of MCMC".
// Many short chains have diagnostics of their own: see [Nested].
package diag

import (
	"math"
	"slices"
)

// minDraws is the shortest chain whose halves each have a variance.
const minDraws = 4

// Summary describes the draws of one variable. A figure that the draws leave
// undefined is NaN: all of them if a draw is not finite, and MCSEMean, ESSBulk,
// ESSTail and RHat if the draws are constant or a chain has fewer than four.
type Summary struct {
	// Mean and SD are over all chains; SD divides by the number of draws less one.
	Mean, SD float64
	// Q5, Q50 and Q95 are the 5%, 50% and 95% quantiles, interpolated linearly.
	Q5, Q50, Q95 float64
	// MCSEMean is the Monte Carlo standard error of Mean.
	MCSEMean float64
	// ESSBulk is the effective sample size of the rank-normalised draws.
	ESSBulk float64
	// ESSTail is the smaller effective sample size of the events x ≤ Q5 and
	// x ≤ Q95. It is NaN if ties make either event certain.
	ESSTail float64
	// RHat is the larger of the rank-normalised split R-hats of the draws and of
	// their distances from the median. One chain is judged by its two halves.
	RHat float64
}

// Summarize summarises one variable from its draws, chains[chain][draw], which
// it leaves unchanged. Chains of unequal length are cut to the shortest.
// For many variables, a [Workspace] is faster.
func Summarize(chains [][]float64) Summary {
	return new(Workspace).Summarize(chains)
}

// Workspace holds the memory and tables that summaries of equally many draws
// share. The zero value is ready to use. Give each goroutine its own.
type Workspace struct {
	draws      []float64 // the half chains end to end, then the middle draws of odd chains
	half, kept int       // draws in one half chain, and in all of them
	ranking    ranking
	series     series
	indicator  indicator
	nest       nest
}

// Summarize is like the function [Summarize], but does not allocate when the
// last call had as many chains and draws.
func (w *Workspace) Summarize(chains [][]float64) Summary {
	w.split(chains)
	s, scale := w.describe()
	if scale == 0 || 2*w.half < minDraws {
		return s
	}
	w.ranking.keepFirst(w.kept)
	if w.ranking.constant() {
		return s
	}
	w.series.resize(w.kept, w.half)
	s.MCSEMean = s.SD / math.Sqrt(w.meanESS(scale))
	s.ESSBulk, s.RHat = w.bulk()
	s.ESSTail = min(w.quantileESS(s.Q5), w.quantileESS(s.Q95))
	// Two values either side of the median fold to a constant, whose NaN is passed over.
	if folded := w.foldedRHat(); folded > s.RHat {
		s.RHat = folded
	}
	return s
}

// describe sorts the draws, and gives the figures that ignore their order. The scale is 0 unless they are finite and vary.
func (w *Workspace) describe() (s Summary, scale float64) {
	nan := math.NaN()
	s = Summary{nan, nan, nan, nan, nan, nan, nan, nan, nan}
	lo, hi, finite := bounds(w.draws)
	if !finite {
		return s, 0
	}
	if lo == hi {
		s.Mean, s.Q5, s.Q50, s.Q95 = lo, lo, lo, lo
		if len(w.draws) > 1 {
			s.SD = 0
		}
		return s, 0
	}
	scale = unitScale(lo, hi)
	s.Mean, s.SD = moments(w.draws, scale)
	w.ranking.sort(w.draws, lo, hi, scale)
	s.Q5, s.Q50, s.Q95 = w.ranking.quantile(0.05), w.ranking.quantile(0.5), w.ranking.quantile(0.95)
	return s, scale
}

func (w *Workspace) split(chains [][]float64) {
	n := shortest(chains)
	w.half = n / 2
	w.kept = 2 * w.half * len(chains)
	w.draws = slices.Grow(w.draws[:0], n*len(chains))
	for _, chain := range chains {
		w.draws = append(append(w.draws, chain[:w.half]...), chain[n-w.half:n]...)
	}
	for _, chain := range chains {
		w.draws = append(w.draws, chain[w.half:n-w.half]...)
	}
}

func (w *Workspace) meanESS(scale float64) float64 {
	for i, x := range w.draws[:w.kept] {
		w.series.values[i] = x * scale
	}
	return effectiveSize(&w.series, w.series.centre())
}

func (w *Workspace) bulk() (ess, rhat float64) {
	w.ranking.normalScores(w.series.values)
	v := w.series.centre()
	return effectiveSize(&w.series, v), v.rhat()
}

func (w *Workspace) foldedRHat() float64 {
	w.ranking.fold()
	if w.ranking.constant() {
		return math.NaN()
	}
	w.ranking.normalScores(w.series.values)
	return w.series.centre().rhat()
}

// quantileESS is the effective sample size of the event x ≤ q.
func (w *Workspace) quantileESS(q float64) float64 {
	// An event and its complement have the same autocorrelations: mark the rarer.
	marked, above := w.ranking.partition(q)
	if len(above) < len(marked) {
		marked = above
	}
	if len(marked) == 0 {
		return math.NaN()
	}
	return effectiveSize(&w.indicator, w.indicator.mark(marked, &w.series))
}

func shortest(chains [][]float64) int {
	if len(chains) == 0 {
		return 0
	}
	n := len(chains[0])
	for _, chain := range chains {
		n = min(n, len(chain))
	}
	return n
}

// bounds reports the extremes of x, and whether it has values and all are finite.
func bounds(x []float64) (lo, hi float64, finite bool) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, v := range x {
		if v >= lo && v <= hi {
			continue
		}
		if math.IsNaN(v) {
			return lo, hi, false
		}
		lo, hi = min(lo, v), max(hi, v)
	}
	return lo, hi, !math.IsInf(lo, 0) && !math.IsInf(hi, 0)
}

// unitScale is a power of two that brings [lo, hi] near unit size, so that
// squares neither overflow nor vanish.
func unitScale(lo, hi float64) float64 {
	_, exp := math.Frexp(max(-lo, hi))
	return math.Ldexp(1, -min(max(exp, -1000), 1000))
}

func moments(x []float64, scale float64) (mean, sd float64) {
	n := float64(len(x))
	for _, v := range x {
		mean += v * scale
	}
	mean /= n
	var residual, squares float64
	for _, v := range x {
		d := v*scale - mean
		residual += d
		squares += d * d
	}
	return (mean + residual/n) / scale, math.Sqrt((squares-residual*residual/n)/(n-1)) / scale
}

// resized returns a slice of length n with arbitrary contents, reusing s if it can.
func resized[T any](s []T, n int) []T {
	return slices.Grow(s[:0], n)[:n]
}
