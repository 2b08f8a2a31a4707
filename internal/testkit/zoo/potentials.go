package zoo

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gpmala/gpmala/model"
)

type potential struct {
	model  func(y [][]float64, source dataSource) model.Potential
	fixed  values
	priors map[string]string
	truth  func(v values) Observation
}

// cell is what the law of one observation may depend on.
type cell struct {
	x, size, parameter float64
	source             rand.Source
}

var allPotentials = map[string]func(steps, dim int) potential{
	"sv": family{name: "sv", law: func(c cell) distuv.RandLogProber {
		return distuv.Normal{Sigma: math.Exp(c.x / 2), Src: c.source}
	}}.potential,
	"sv-t": family{name: "sv-t", parameter: "nu", value: 5, prior: "gamma(4, 0.6)", law: func(c cell) distuv.RandLogProber {
		return distuv.StudentsT{Sigma: math.Exp(c.x / 2), Nu: c.parameter, Src: c.source}
	}}.potential,
	"gaussian": family{name: "gaussian", parameter: "sigma", value: 0.9, prior: "lognormal(-0.2, 0.5)", law: func(c cell) distuv.RandLogProber {
		return distuv.Normal{Mu: c.x, Sigma: c.parameter, Src: c.source}
	}}.potential,
	"poisson": family{name: "poisson", size: 0.5, law: func(c cell) distuv.RandLogProber {
		return distuv.Poisson{Lambda: c.size * math.Exp(c.x), Src: c.source}
	}}.potential,
	"negbin": family{name: "negbin", size: 1, parameter: "dispersion", value: 3, prior: "lognormal(1, 0.7)", law: func(c cell) distuv.RandLogProber {
		return negativeBinomial(c)
	}}.potential,
	"binomial": family{name: "binomial", size: 3, law: func(c cell) distuv.RandLogProber {
		return distuv.Binomial{N: c.size, P: 1 / (1 + math.Exp(-c.x)), Src: c.source}
	}}.potential,

	"formula-xprev": laggedFormula,
	// Linear observations with one row more than D, and with one fewer.
	"linear":        func(_, dim int) potential { return linearObservations(dim+1, dim) },
	"linear-narrow": func(_, dim int) potential { return linearObservations(max(dim-1, 1), dim) },
	// Potentials in Go that are not separable. The first two depend on x_{t−1}, and the second is linear-Gaussian.
	"go":         coupled{bend: 1, lag: 0.8}.potential,
	"go-linear":  coupled{lag: 0.6}.potential,
	"go-present": coupled{bend: 1}.potential,
}

// cellwise makes independent observations of each component. A nil law leaves one missing.
func cellwise(law func(t, d int, prev, x []float64, source rand.Source) distuv.RandLogProber) Observation {
	return Observation{
		LogG: func(t int, prev, x, y []float64) (total float64) {
			for d, value := range y {
				if !math.IsNaN(value) {
					total += law(t, d, prev, x, nil).LogProb(value)
				}
			}
			return total
		},
		Observe: func(t int, prev, x []float64, random *rand.Rand) []float64 {
			return vector(len(x), func(d int) float64 {
				if one := law(t, d, prev, x, random); one != nil {
					return one.Rand()
				}
				return math.NaN()
			})
		},
	}
}

type family struct {
	name, parameter, prior string
	// size, if it is not 0, is the least exposure or number of trials.
	value, size float64
	law         func(c cell) distuv.RandLogProber
}

func (f family) sizeAt(t, d int) float64 { return f.size * float64(1+(2*t+d)%3) }

func (f family) potential(steps, dim int) potential {
	var sizes [][]float64
	for t := 0; t < steps && f.size > 0; t++ {
		sizes = append(sizes, vector(dim, func(d int) float64 { return f.sizeAt(t, d) }))
	}
	p := potential{
		model: func(y [][]float64, _ dataSource) model.Potential {
			return model.Observations{Family: f.name, Y: y, Size: sizes}
		},
		truth: func(v values) Observation {
			return cellwise(func(t, d int, _, x []float64, source rand.Source) distuv.RandLogProber {
				c := cell{x: x[d], size: f.sizeAt(t, d), source: source}
				if f.parameter != "" {
					c.parameter = v.at(f.parameter, d)
				}
				return f.law(c)
			})
		},
	}
	if f.parameter != "" {
		p.fixed, p.priors = values{f.parameter: {f.value}}, map[string]string{f.parameter: f.prior}
	}
	return p
}

type negativeBinomial cell

func (c negativeBinomial) Rand() float64 {
	mixing := distuv.Gamma{Alpha: c.parameter, Beta: c.parameter, Src: c.source}.Rand()
	return distuv.Poisson{Lambda: c.size * math.Exp(c.x) * mixing, Src: c.source}.Rand()
}

func (c negativeBinomial) LogProb(y float64) float64 {
	lgamma := func(v float64) float64 {
		value, _ := math.Lgamma(v)
		return value
	}
	r, mean := c.parameter, c.size*math.Exp(c.x)
	return lgamma(y+r) - lgamma(r) - lgamma(y+1) + r*math.Log(r/(r+mean)) + y*math.Log(mean/(r+mean))
}

// laggedFormula is linear-Gaussian, and has two names of its own.
func laggedFormula(_, _ int) potential {
	return potential{
		model: func(y [][]float64, _ dataSource) model.Potential {
			return model.Observations{Formula: "-0.5*((y - x + lag*xprev)/spread)^2 - log(spread)", Y: y}
		},
		fixed:  values{"lag": {0.7}, "spread": {0.8}},
		priors: map[string]string{"lag": "normal(0.5, 0.4)", "spread": "lognormal(-0.2, 0.4)"},
		truth: func(v values) Observation {
			return cellwise(func(t, d int, prev, x []float64, source rand.Source) distuv.RandLogProber {
				if t == 0 {
					return nil
				}
				return distuv.Normal{Mu: x[d] - v.at("lag", d)*prev[d], Sigma: v.at("spread", d), Src: source}
			})
		},
	}
}

func linearObservations(width, dim int) potential {
	h := matrix(width, dim, func(i, j int) float64 { return 0.8*delta(i, j) + 0.6*wave(3*i+j)/math.Sqrt(float64(dim)) })
	r := newNoise(correlated(width, 2))
	truth := Observation{
		LogG: func(_ int, _, x, y []float64) float64 {
			var present []int
			var seen, expected []float64
			for i, mean := range apply(h, x) {
				if !math.IsNaN(y[i]) {
					present, seen, expected = append(present, i), append(seen, y[i]), append(expected, mean)
				}
			}
			if present == nil {
				return 0
			}
			var covariance mat.SymDense
			covariance.SubsetSym(r.covariance, present)
			return LogNormal(seen, expected, &covariance)
		},
		Observe: func(_ int, _, x []float64, random *rand.Rand) []float64 { return r.draw(apply(h, x), random) },
	}
	return potential{
		model: func(y [][]float64, _ dataSource) model.Potential {
			return model.LinearObservations{H: h, R: r.covariance, Y: y}
		},
		truth: func(values) Observation { return truth },
	}
}
