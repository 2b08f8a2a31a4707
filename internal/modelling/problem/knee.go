package problem

import (
	"math"
	"slices"
)

// Knee straightens the log u of a distance from a bound, as v with eᵘ = knee × softplus(v). Far below the knee v is u again, and above it
// the distance itself. A scale that the data let reach zero is nearly normal in v, and has a long tail and a wall in u. 0 leaves u as it is.
type Knee float64

// Straighten gives v, and du/dv with the derivative in v of its log.
func (k Knee) Straighten(u float64) (v, slope, bend float64) {
	if k == 0 {
		return u, 1, 0
	}
	s := math.Exp(u) / float64(k)
	share := -math.Expm1(-s) // sigmoid(v)
	return s + math.Log(share), share / s, 1 - share - share/s
}

// Curl undoes Straighten.
func (k Knee) Curl(v float64) (u float64) {
	if k == 0 {
		return v
	}
	return math.Log(float64(k) * (max(v, 0) + math.Log1p(math.Exp(-math.Abs(v)))))
}

// Kneeable lists the free values that are the log of a distance from a lower bound, and are not pooled. It is empty unless the problem LearnsFew.
func (f *Pooled) Kneeable() (places []int) {
	if !f.values.LearnsFew() {
		return nil
	}
	for _, q := range f.learned {
		for k, each := range q.Priors {
			if !math.IsInf(each.Lower, -1) && math.IsInf(each.Upper, 1) && !slices.ContainsFunc(f.pools, func(p *pool) bool { return p.Parameter == q }) {
				places = append(places, f.places[q]+k)
			}
		}
	}
	return places
}
