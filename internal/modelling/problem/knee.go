package problem

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/prior"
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

// curled writes the distance at v, and the log of its slope less that of the knee.
func curled(knee, v *graph.Node) (distance, logSlope *graph.Node) {
	softplus := graph.Add(graph.Max(v, graph.Const(0)), graph.Apply(graph.OpLog1p, graph.Exp(graph.Neg(graph.Abs(v)))))
	return graph.Mul(knee, softplus), graph.Sub(v, softplus)
}

// findKneeable lists the free values that are the log of a distance from a lower bound, and are not pooled, if the problem LearnsFew.
func (f *Free) findKneeable() {
	otherwise := func(each prior.Prior) bool { return math.IsInf(each.Lower, -1) || !math.IsInf(each.Upper, 1) }
	for _, q := range f.Learned() {
		if f.LearnsFew() && !q.isPooled() && !slices.ContainsFunc(q.Priors, otherwise) {
			for k := range q.Priors {
				f.Kneeable = append(f.Kneeable, f.places[q]+k)
			}
		}
	}
}
