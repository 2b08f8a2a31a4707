package problem

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gpmala/gpmala/internal/modelling/prior"
)

// family is a built-in law of y given x, written as formulas.
//
// Its log-density is kernel + normaliser. Engines evaluate the kernel in
// float32, so it is arranged to be small near its peak, however large y is.
// The normaliser is free of x, and the host adds it up in float64.
type family struct {
	// terms are names and formulas for those that follow to use.
	terms              [][2]string
	kernel, normaliser string
	// guess estimates x from y alone, with the variance guessVariance.
	guess, guessVariance string

	parameter string
	usual     func(scale dataScale) usual
	// inDataUnits says that x has the units of y, and that the parameter is the deviation of y − x.
	inDataUnits          bool
	takesSize, wholeSize bool
	// refuse gives the reason why y is impossible, if it is.
	refuse func(y, size float64) string
	draw   func(x, size, parameter float64, random *rand.Rand) float64
}

// E log χ²₁ = −1.27, and its variance is 4.93.
const logSquare, logSquareVariance = "log(y*y) + 1.27", "4.93"

// square takes a zero for ±1e-15. The likelihood of a true zero, exp(−x/2), would
// draw a run of them down until exp(−x) overflows.
var square = [][2]string{{"square", "y*y + 1e-30*(1 - step(y*y))"}}

var families = map[string]family{
	"sv": {
		terms: square, kernel: "-0.5*(x + square*exp(-x))", normaliser: "-0.5*log(2*pi)",
		guess: logSquare, guessVariance: logSquareVariance,
		draw: func(x, _, _ float64, r *rand.Rand) float64 { return math.Exp(x/2) * r.NormFloat64() },
	},
	"sv-t": {
		terms:      square,
		kernel:     "-0.5*x - 0.5*(nu + 1)*log1p(square/nu*exp(-x))",
		normaliser: "lgamma((nu + 1)/2) - lgamma(nu/2) - 0.5*log(nu*pi)",
		guess:      logSquare, guessVariance: logSquareVariance,
		parameter: "nu", usual: func(dataScale) usual { return usual{"gamma", []float64{2, 0.1}, false, 10} },
		draw: func(x, _, nu float64, r *rand.Rand) float64 {
			return math.Exp(x/2) * distuv.StudentsT{Sigma: 1, Nu: nu, Src: r}.Rand()
		},
	},
	"gaussian": {
		kernel: "-0.5*((y - x)/sigma)^2", normaliser: "-log(sigma) - 0.5*log(2*pi)",
		guess: "y", guessVariance: "sigma^2", inDataUnits: true,
		parameter: "sigma", usual: func(s dataScale) usual { return usual{"halfnormal", []float64{s.spread[0]}, false, s.change[0]} },
		draw: func(x, _, sigma float64, r *rand.Rand) float64 { return x + sigma*r.NormFloat64() },
	},
	// d is the log of the mean over m.
	"poisson": {
		terms:  [][2]string{{"m", "max(y, 1)"}, {"d", "x + log(size/m)"}},
		kernel: "y*d - m*expm1(d)", normaliser: "y*log(m) - m - lgamma(y + 1)",
		guess: "log((y + 0.5)/size)", guessVariance: "1/(y + 0.5)",
		takesSize: true, refuse: refuseCount,
		draw: func(x, size, _ float64, r *rand.Rand) float64 { return drawPoisson(size*math.Exp(x), r) },
	},
	// A logistic likelihood, expanded about the rarer of its two outcomes.
	"negbin": {
		terms:      [][2]string{{"r", "dispersion"}, {"m", "max(y, 1)"}, {"few", "step(r - m)"}, {"d", "(2*few - 1)*(x + log(size/m))"}},
		kernel:     "(few*y + (1 - few)*r)*d - (y + r)*log1p(min(m, r)/(m + r)*expm1(d))",
		normaliser: "lgamma(y + r) - lgamma(r) - lgamma(y + 1) - y*log1p(r/m) - r*log1p(m/r)",
		guess:      "log((y + 0.5)/size)", guessVariance: "1/(y + 0.5) + 1/r",
		parameter: "dispersion", usual: func(dataScale) usual { return usual{"lognormal", []float64{3, 2}, false, 10} },
		takesSize: true, refuse: refuseCount,
		draw: func(x, size, dispersion float64, r *rand.Rand) float64 {
			return drawPoisson(size*math.Exp(x)*distuv.Gamma{Alpha: dispersion, Beta: dispersion, Src: r}.Rand(), r)
		},
	},
	// k counts the rarer outcome, and d is its log-odds less those of p.
	"binomial": {
		terms:      [][2]string{{"k", "min(y, size - y)"}, {"p", "max(k, 0.5)/size"}, {"d", "(2*step(size - 2*y) - 1)*x - log(p/(1 - p))"}},
		kernel:     "k*d - size*log1p(p*expm1(d))",
		normaliser: "lgamma(size + 1) - lgamma(y + 1) - lgamma(size - y + 1) + k*log(p) + (size - k)*log1p(-p)",
		guess:      "log((y + 0.5)/(size - y + 0.5))", guessVariance: "1/(y + 0.5) + 1/(size - y + 0.5)",
		takesSize: true, wholeSize: true, refuse: refuseSuccesses,
		draw: func(x, size, _ float64, r *rand.Rand) float64 {
			if p := 1 / (1 + math.Exp(-x)); size > 0 && p > 0 && p < 1 {
				return distuv.Binomial{N: size, P: p, Src: r}.Rand()
			}
			return size * max(math.Copysign(1, x), 0)
		},
	},
}

func (f *family) declare(d *declarer) {
	if f.parameter == "" {
		return
	}
	scale := d.scale.pooled()
	q := d.declare(declaration{
		Parameter{Name: f.parameter, OfPotential: true, InFormula: true}, prior.Positive(),
		func(int) usual { return f.usual(scale) },
	})
	// Below float32's spacing at the data, x rounds to y and the likelihood grows without bound.
	if spacing := scale.largest / (1 << 23); f.inDataUnits && len(q.Priors) > 0 && spacing < q.At(d.problem.Typical, 0) {
		q.Priors[0].Lower = max(q.Priors[0].Lower, spacing)
	}
}

func refuseCount(y, size float64) string {
	switch {
	case y < 0 || y != math.Trunc(y):
		return "is not a count"
	case size == 0 && y > 0:
		return "was counted with an exposure or a number of trials of 0"
	}
	return ""
}

func refuseSuccesses(y, size float64) string {
	if y > size {
		return "is more than the number of trials"
	}
	return refuseCount(y, size)
}

// drawPoisson uses the normal limit where float64 no longer holds every count.
func drawPoisson(mean float64, r *rand.Rand) float64 {
	switch {
	case mean == 0 || math.IsNaN(mean) || math.IsInf(mean, 0):
		return mean
	case mean > 1e15:
		return math.Round(mean + math.Sqrt(mean)*r.NormFloat64())
	}
	return distuv.Poisson{Lambda: mean, Src: r}.Rand()
}

// CanObserve reports whether the potential is a built-in family.
func (p *Problem) CanObserve() bool { return p.Potential.family != nil }

// Observe draws an observation of one series from a built-in family.
func (p *Problem) Observe(x, size float64, series int, theta []float64, random *rand.Rand) float64 {
	parameter := 0.0
	if q := p.Parameter(p.Potential.family.parameter); q != nil {
		parameter = q.At(theta, series)
	}
	return p.Potential.family.draw(x, size, parameter, random)
}
