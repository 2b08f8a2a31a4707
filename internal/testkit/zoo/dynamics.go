package zoo

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/model"
)

type dynamics struct {
	model  model.Dynamics
	fixed  values
	priors map[string]string
	truth  func(v values) Transition
}

var allDynamics = map[string]func(steps, dim int) dynamics{
	"equicorrelated":         func(_, dim int) dynamics { return equicorrelated(dim, "") },
	"equicorrelated-formula": func(_, dim int) dynamics { return equicorrelated(dim, meanFormula) },
	"independent":            func(_, dim int) dynamics { return independent(dim, "") },
	"independent-formula":    func(_, dim int) dynamics { return independent(dim, meanFormula) },
	"full":                   func(_, dim int) dynamics { return full(dim, "") },
	"full-formula":           func(_, dim int) dynamics { return full(dim, meanFormula) },
	"random-walk":            randomWalk,

	"linear-identity":        linearIdentity,
	"linear-reflection":      linearReflection,
	"linear-common":          linearCommon,
	"linear-dense":           linearDense,
	"linear-varying":         linearVarying,
	"linear-varying-factors": linearVaryingFactors,
	"linear-singular":        linearSingular,
	"linear-ill-conditioned": linearIllConditioned,

	"nonlinear":       nonlinear,
	"state-dependent": stateDependent,
	"student":         student,
}

const meanFormula = "keep*x + pull*sin(x[1]) - 0.2*x[-2] + 0.3"

func formulaMean(v values, prev []float64, d int) float64 {
	return v.at("keep", d)*prev[d] + v.at("pull", d)*math.Sin(ring(prev, d+1)) - 0.2*ring(prev, d-2) + 0.3
}

func levels(dim int) []float64 { return vector(dim, func(d int) float64 { return 0.2 + 0.5*wave(d) }) }

func variances(dim int) []float64 {
	return vector(dim, func(d int) float64 { return 0.6 + 0.3*wave(d+1) })
}

// correlated is a well-conditioned covariance with no special structure; k picks one of many.
func correlated(dim, k int) *mat.SymDense {
	return symmetric(dim, func(i, j int) float64 {
		return (0.8 + 0.25*wave(i+k)) * (0.8 + 0.25*wave(j+k)) * math.Pow(0.6*math.Cos(float64(2*k)), float64(j-i))
	})
}

// builtIn is an autoregression about mu, or the formula's mean, with the given noise.
func builtIn(m model.Dynamics, dim int, formula string, fixed values, priors map[string]string, covariance func(v values, i, j int) float64) dynamics {
	fixed["mu"], priors["mu"] = levels(dim), "normal(0.2, 0.7)"
	if formula != "" {
		delete(fixed, "phi")
		fixed["keep"], fixed["pull"] = []float64{0.7}, []float64{0.6}
		priors["keep"], priors["pull"] = "normal(0.5, 0.3)", "uniform(-1, 1)"
	}
	return dynamics{m, fixed, priors, func(v values) Transition {
		// A random walk has phi = 1, but starts as if it were 0.
		phi := func(d int, otherwise float64) float64 {
			if v["phi"] == nil {
				return otherwise
			}
			return v.at("phi", d)
		}
		mean := func(t int, prev []float64) []float64 {
			return vector(dim, func(d int) float64 {
				switch mu := v.at("mu", d); {
				case t == 0:
					return mu
				case formula != "":
					return formulaMean(v, prev, d)
				default:
					return mu + phi(d, 1)*(prev[d]-mu)
				}
			})
		}
		first := symmetric(dim, func(i, j int) float64 { return covariance(v, i, j) / (1 - phi(i, 0)*phi(j, 0)) })
		rest := symmetric(dim, func(i, j int) float64 { return covariance(v, i, j) })
		return gaussian(mean, steady(newNoise(first), newNoise(rest)))
	}}
}

func tauPrior() map[string]string { return map[string]string{"tau": "lognormal(-1, 0.6)"} }

func ownVariance(v values, i, j int) float64 { return delta(i, j) * v.at("tau", i) }

func equicorrelated(dim int, formula string) dynamics {
	fixed := values{"phi": {0.7}, "tau": {0.6}, "rho": {0.4}}
	if dim == 1 {
		delete(fixed, "rho")
	}
	return builtIn(model.Equicorrelated{Mean: formula}, dim, formula, fixed, tauPrior(), func(v values, i, j int) float64 {
		if i == j {
			return v.at("tau", 0)
		}
		return v.at("tau", 0) * v.at("rho", 0)
	})
}

func independent(dim int, formula string) dynamics {
	fixed := values{"phi": vector(dim, func(d int) float64 { return 0.2 + 0.6*wave(d) }), "tau": variances(dim)}
	return builtIn(model.Independent{Mean: formula}, dim, formula, fixed, tauPrior(), ownVariance)
}

func full(dim int, formula string) dynamics {
	fixed := values{"phi": {0.7}, "cov": correlated(dim, 0).RawSymmetric().Data}
	return builtIn(model.Full{Mean: formula}, dim, formula, fixed, map[string]string{"cov": "halft(12, 0.6)"},
		func(v values, i, j int) float64 { return v["cov"][i*dim+j] })
}

func randomWalk(_, dim int) dynamics {
	return builtIn(model.RandomWalk{}, dim, "", values{"tau": variances(dim)}, tauPrior(), ownVariance)
}

// linearStep is x_t = f x_{t−1} + b + noise.
type linearStep struct {
	f     mat.Matrix
	b     []float64
	noise noise
}

// linear takes one step for all t ≥ 1, or one for each.
func linear(first noise, steps ...linearStep) dynamics {
	start := levels(first.covariance.SymmetricDim())
	m := model.Linear{Initial: model.Initial{Mean: start, Covariance: first.covariance}}
	for _, step := range steps {
		m.F, m.B, m.C = append(m.F, step.f), append(m.B, step.b), append(m.C, step.noise.covariance)
	}
	mean := func(t int, prev []float64) []float64 {
		if t == 0 {
			return start
		}
		step := steps[min(t, len(steps))-1]
		return floats.AddTo(make([]float64, len(prev)), apply(step.f, prev), step.b)
	}
	noiseAt := func(t int, _ []float64) noise {
		if t == 0 {
			return first
		}
		return steps[min(t, len(steps))-1].noise
	}
	return dynamics{model: m, truth: func(values) Transition { return gaussian(mean, noiseAt) }}
}

func intercept(dim, k int) []float64 {
	return vector(dim, func(d int) float64 { return 0.4 * wave(d+k+2) })
}

// skewed is a stable matrix that is far from symmetric; k picks one of many.
func skewed(dim, k int) *mat.Dense {
	return matrix(dim, dim, func(i, j int) float64 {
		return (0.5+0.1*wave(i+k))*delta(i, j) + (0.45+0.1*wave(k))*delta(i+1, j) - 0.25*delta(i, j+1) + 0.1*wave(3*i+j)/float64(dim)
	})
}

func diagonalStep(dim, k int) linearStep {
	return linearStep{
		diagonal(dim, func(d int) float64 { return 0.3 + 0.6*wave(d+k) }), intercept(dim, k),
		newNoise(diagonal(dim, func(d int) float64 { return 0.6 + 0.3*wave(d+2*k+1) })),
	}
}

func denseStep(dim, k int) linearStep {
	return linearStep{skewed(dim, k), intercept(dim, k), newNoise(correlated(dim, k))}
}

func diagonalStart(dim int) noise {
	return newNoise(diagonal(dim, func(d int) float64 { return 1 + 0.4*wave(d) }))
}

func eachStep(steps, dim int, step func(dim, k int) linearStep) (all []linearStep) {
	for k := range max(steps-1, 1) {
		all = append(all, step(dim, k))
	}
	return all
}

func linearIdentity(_, dim int) dynamics { return linear(diagonalStart(dim), diagonalStep(dim, 0)) }

func linearVaryingFactors(steps, dim int) dynamics {
	return linear(diagonalStart(dim), eachStep(steps, dim, diagonalStep)...)
}

func linearReflection(_, dim int) dynamics {
	exchangeable := func(own, shared float64) *mat.SymDense {
		return symmetric(dim, func(i, j int) float64 { return own*delta(i, j) + shared })
	}
	return linear(newNoise(exchangeable(0.8, 0.3)),
		linearStep{exchangeable(0.8, -0.5/float64(dim)), intercept(dim, 0), newNoise(exchangeable(0.35, 0.25))})
}

// spectral is U diag(at) Uᵀ for one dense U that is not symmetric.
func spectral(dim int, at func(d int) float64) *mat.SymDense {
	var qr mat.QR
	var u, product mat.Dense
	qr.Factorize(skewed(dim, 0))
	qr.QTo(&u)
	product.Product(&u, diagonal(dim, at), u.T())
	return symmetric(dim, product.At)
}

func linearCommon(_, dim int) dynamics {
	return linear(newNoise(spectral(dim, func(d int) float64 { return 1 + 0.4*wave(d) })), linearStep{
		spectral(dim, func(d int) float64 { return 0.3 + 0.6*wave(d) }), intercept(dim, 0),
		newNoise(spectral(dim, func(d int) float64 { return 0.6 + 0.4*wave(d+1) })),
	})
}

func linearDense(_, dim int) dynamics { return linear(newNoise(correlated(dim, 1)), denseStep(dim, 0)) }

func linearVarying(steps, dim int) dynamics {
	return linear(newNoise(correlated(dim, 4)), eachStep(steps, dim, denseStep)...)
}

// linearSingular has noise of rank D − 1, or 1 if D is 1.
func linearSingular(_, dim int) dynamics {
	root := matrix(dim, max(dim-1, 1), func(i, j int) float64 { return 0.75*delta(i, j) + 0.5*delta(i, j+1) })
	return linear(newNoise(correlated(dim, 1)), linearStep{skewed(dim, 0), intercept(dim, 0), noiseOfRoot(root)})
}

// linearIllConditioned has noise with eigenvalues from 1 down to 1e-6.
func linearIllConditioned(_, dim int) dynamics {
	c := spectral(dim, func(d int) float64 { return math.Pow(1e-6, float64(d)/float64(max(dim-1, 1))) })
	return linear(newNoise(correlated(dim, 1)), linearStep{skewed(dim, 0), intercept(dim, 0), newNoise(c)})
}
