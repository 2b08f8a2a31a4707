package diag

import "math"

// variances splits the variance of equally long chains.
type variances struct {
	chains, draws int
	within        float64 // mean of the chains' sample variances
	between       float64 // sample variance of the chains' means
}

// pooled estimates the variance of the target, from above until the chains mix.
func (v variances) pooled() float64 {
	return v.within*float64(v.draws-1)/float64(v.draws) + v.between
}

func (v variances) rhat() float64 {
	return math.Sqrt(v.pooled() / v.within)
}

// lagged gives Σ (x[i] − mean)(x[i+lag] − mean) over all chains, each about its
// own mean. It is asked for the lags 1, 2, 3, … in turn.
type lagged interface {
	lagSum(lag int) float64
}

// effectiveSize sums autocorrelations in pairs, by Geyer's initial monotone
// sequence, and asks for no lag past the first pair that is not positive.
func effectiveSize(x lagged, v variances) float64 {
	size, pooled := float64(v.chains*v.draws), v.pooled()
	rho := func(lag int) float64 { return 1 - (v.within-x.lagSum(lag)/size)/pooled }
	tau, least := -1.0, math.Inf(1)
	even, odd := 1.0, rho(1)
	for lag := 2; lag < v.draws-2 && even+odd > 0; lag += 2 {
		least = min(least, even+odd)
		tau += 2 * least
		even, odd = rho(lag), rho(lag+1)
	}
	// The last even lag, and the cap of size·log₁₀(size), steady antithetic chains.
	if even > 0 || even+odd >= 0 {
		tau += even
	}
	return size / max(tau, 1/math.Log10(size))
}
