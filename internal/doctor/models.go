package doctor

import (
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/simulate"
	"github.com/gpmala/gpmala/model"
)

// The parameters of both built-in models. Only the Gaussian one has sigma.
const phi, tau, rho, sigma = 0.8, 0.5, 0.3, 0.9

// level is mu, which differs between the series.
func level(series int) float64 { return 0.2 + 0.5*math.Sin(float64(series+1)) }

// volatility is the paper's model, at its number of series.
func volatility(steps int) (*problem.Problem, error) { return volatilityOf(steps, paperDim, false) }

// volatilityOf is that model at any size, with its parameters fixed or all learned.
func volatilityOf(steps, dim int, learns bool) (*problem.Problem, error) {
	p, err := simulated("sv", steps, dim, map[string][]float64{})
	if err != nil || !learns {
		return p, err
	}
	return problem.New(model.Model{Dynamics: model.Equicorrelated{}, Potential: model.Observations{Family: "sv", Y: p.Observed()}})
}

// gaussian is small, so that its posterior can be written out.
func gaussian() (*problem.Problem, error) {
	return simulated("gaussian", 4, 3, map[string][]float64{"sigma": {sigma}})
}

// simulated has equicorrelated dynamics and data of their own, of which one in five is missing.
func simulated(family string, steps, dim int, fixed map[string][]float64) (*problem.Problem, error) {
	fixed["phi"], fixed["tau"], fixed["rho"] = []float64{phi}, []float64{tau}, []float64{rho}
	for d := range dim {
		fixed["mu"] = append(fixed["mu"], level(d))
	}
	p, err := problem.WithoutData(model.Model{
		Dynamics: model.Equicorrelated{}, Potential: model.Observations{Family: family}, Steps: steps, Dim: dim, Fixed: fixed,
	})
	if err != nil {
		return nil, err
	}
	_, _, y, err := simulate.Draw(p, rand.New(rand.NewPCG(1, 0)))
	if err != nil {
		return nil, err
	}
	for t, row := range y {
		for d := range row {
			if (t+2*d)%5 == 3 {
				row[d] = math.NaN()
			}
		}
	}
	return p.WithData(y)
}

// layeredText has two layers, since h sets a scale. Each h is a block for one thread of a GPU, and the
// lags and the shared observations of x make one block for a warp.
const layeredText = `data y[t, s]
index r = s
phi ~ beta(5, 2)
tau ~ gamma(8, 20)
h[1, s] ~ normal(0, 0.5)
h[t, s] ~ normal(phi*h[t-1, s], tau)
x[1:2, s] ~ normal(0, 1)
x[t, s] ~ normal(phi*x[t-1, s] - 0.3*x[t-2, s], exp(h[t, s]/2))
y[t, s] ~ normal(x[t, s] + 0.2*sum(r, x[t, r]), 0.7)
`

// layered is a model for joint, with learned parameters.
func layered() (*problem.Problem, error) {
	const steps, series = 6, 5
	y := model.Array{Shape: []int{steps, series}}
	for i := range steps * series {
		y.Values = append(y.Values, level(i))
	}
	return problem.New(model.Model{File: &model.File{Text: layeredText, Data: map[string]model.Array{"y": y}}})
}

// marginals holds the mean and variance of each state, by time and then series.
type marginals struct{ mean, variance []float64 }

// exactPosterior is that of the Gaussian model, by algebra that shares no code with the samplers.
// With Σ the prior covariance and J the data's precision, its covariance is (I + ΣJ)⁻¹ Σ.
func exactPosterior(y [][]float64) (exact marginals, err error) {
	dim := len(y[0])
	size := len(y) * dim
	prior, system, score := mat.NewDense(size, size, nil), mat.NewDense(size, size, nil), mat.NewVecDense(size, nil)
	for j := range size {
		precision := 0.0
		if observed := y[j/dim][j%dim]; !math.IsNaN(observed) {
			precision = 1 / (sigma * sigma)
			score.SetVec(j, precision*(observed-level(j%dim)))
		}
		for i := range size {
			prior.Set(i, j, priorCovariance(i/dim-j/dim, i%dim == j%dim))
			system.Set(i, j, prior.At(i, j)*precision)
		}
		system.Set(j, j, system.At(j, j)+1)
	}
	var covariance mat.Dense
	if covariance.Solve(system, prior) != nil {
		return exact, errors.New("the exact answer could not be computed")
	}
	for i := range size {
		exact.mean = append(exact.mean, level(i%dim)+mat.Dot(covariance.RowView(i), score))
		exact.variance = append(exact.variance, covariance.At(i, i))
	}
	return exact, nil
}

// priorCovariance is that of two states of the stationary dynamics, some steps apart.
func priorCovariance(lag int, sameSeries bool) float64 {
	covariance := tau / (1 - phi*phi) * math.Pow(phi, math.Abs(float64(lag)))
	if sameSeries {
		return covariance
	}
	return rho * covariance
}
