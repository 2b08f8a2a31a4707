package prior

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
)

// Covariance is the prior of Huang and Wand (2013) for a D×D matrix:
//
//	C | a ~ inverse-Wishart(ν + D − 1, 2ν diag(1/a)),  a_k ~ inverse-gamma(½, 1/A_k²).
//
// Each deviation is half-t(ν, A_k), and for ν = 2 each correlation is uniform.
type Covariance struct {
	Freedom float64   // ν
	Scales  []float64 // A
}

// LogDensity is the log-density of c with a integrated out, up to a constant.
func (p Covariance) LogDensity(c *mat.SymDense) float64 {
	var precision mat.SymDense
	logDet, ok := algebra.Invert(&precision, c)
	if !ok {
		return math.Inf(-1)
	}
	dim := float64(len(p.Scales))
	density := -(p.Freedom/2 + dim) * logDet
	for k, scale := range p.Scales {
		density -= (p.Freedom + dim) / 2 * math.Log(p.Freedom*precision.At(k, k)+1/(scale*scale))
	}
	return density
}

// Density writes LogDensity.
func (p Covariance) Density(logDet, precisions *graph.Node) *graph.Node {
	dim := len(p.Scales)
	rates := graph.Add(graph.Scale(p.Freedom, precisions), graph.Inverse(graph.Square(graph.Constants(p.Scales))))
	return graph.Add(graph.Scale(-p.Freedom/2-float64(dim), logDet), graph.Scale(-(p.Freedom+float64(dim))/2, graph.Sum(graph.Log(rates), dim)))
}

// Draw sets c to a draw from the prior, and reports whether rounding allowed it.
func (p Covariance) Draw(c *mat.SymDense, source rand.Source) bool {
	return p.drawGivenMixing(c, mat.NewSymDense(len(p.Scales), nil), 0, source, func(k int) (shape, rate float64) {
		return 0.5, 1 / (p.Scales[k] * p.Scales[k])
	})
}

// Update is a Gibbs step for c, through a, given n residuals whose outer
// products sum to scatter. It overwrites scatter, and leaves c alone if
// rounding makes a matrix singular.
func (p Covariance) Update(c, scatter *mat.SymDense, n int, source rand.Source) {
	var precision mat.SymDense
	if _, ok := algebra.Invert(&precision, c); ok {
		p.drawGivenMixing(c, scatter, n, source, func(k int) (shape, rate float64) {
			return (p.Freedom + float64(len(p.Scales))) / 2, p.Freedom*precision.At(k, k) + 1/(p.Scales[k]*p.Scales[k])
		})
	}
}

// drawGivenMixing draws each 1/a_k from the gamma law given by mixing, and then c.
func (p Covariance) drawGivenMixing(c, scatter *mat.SymDense, n int, source rand.Source, mixing func(k int) (shape, rate float64)) bool {
	for k := range p.Scales {
		shape, rate := mixing(k)
		scatter.SetSym(k, k, scatter.At(k, k)+2*p.Freedom*distuv.Gamma{Alpha: shape, Beta: rate, Src: source}.Rand())
	}
	var scale, precision, drawn mat.SymDense
	if _, ok := algebra.Invert(&scale, scatter); !ok {
		return false
	}
	wishart, ok := distmat.NewWishart(&scale, p.Freedom+float64(len(p.Scales)-1+n), source)
	if !ok {
		return false
	}
	wishart.RandSymTo(&precision)
	if _, ok = algebra.Invert(&drawn, &precision); ok {
		c.CopySym(&drawn)
	}
	return ok
}
