package gpmala_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/model"
)

// answerOrRefusal demands the given posterior, or if refused is set an error that names float32 precision.
func answerOrRefusal(t *testing.T, m model.Model, refused bool, mean, deviation []float64) {
	t.Helper()
	if !refused {
		wantPosterior(t, sample(t, m, enough), mean, deviation)
		return
	}
	_, err := gpmala.Sample(context.Background(), m, enough)
	wantError(t, "refusal", err, "float32 precision")
}

// forms writes one autoregression in each way that there is.
func (a autoregression) forms(y [][]float64) map[string]model.Model {
	initial := model.Initial{Mean: []float64{a.mu}, Covariance: a.priorCovariance(1)}
	linear := model.Linear{Initial: initial, F: []mat.Matrix{identity(1, a.phi)}, B: [][]float64{{a.mu * (1 - a.phi)}}, C: []mat.Symmetric{identity(1, a.tau)}}
	nonlinear := model.Nonlinear{Initial: initial, Covariance: identity(1, a.tau), Mean: func(_ int, prev, mean [][]float64) {
		for n, x := range prev {
			mean[n][0] = a.mu + a.phi*(x[0]-a.mu)
		}
	}}
	family, sigma := model.Observations{Family: "gaussian", Y: y}, fixed{"sigma": {a.sigma}}
	builtIn := model.Model{Dynamics: model.RandomWalk{}, Potential: family, Fixed: fixed{"mu": {a.mu}, "tau": {a.tau}, "sigma": {a.sigma}}}
	if a.phi != 1 {
		builtIn.Dynamics, builtIn.Fixed["phi"] = model.Independent{}, []float64{a.phi}
	}
	return map[string]model.Model{
		"built in":  builtIn,
		"formula":   {Dynamics: linear, Potential: model.Observations{Formula: "-0.5*((y - x)/sigma)^2", Y: y}, Fixed: sigma},
		"linear":    {Dynamics: linear, Potential: model.LinearObservations{H: identity(1, 1), R: identity(1, a.sigma*a.sigma), Y: y}},
		"Go":        {Dynamics: linear, Potential: gaussianPotential(y, a.sigma, 0), Steps: len(y), Dim: 1},
		"nonlinear": {Dynamics: nonlinear, Potential: family, Fixed: sigma},
	}
}

func TestDataFarFromZeroOrFromUnitScale(t *testing.T) {
	for _, c := range []struct {
		autoregression
		level   float64
		refused bool
	}{
		{autoregression{1e4, 0.8, 0.5, 1}, 1e4, false},
		{autoregression{1e5, 0.8, 0.5, 1}, 1e5, false},
		{autoregression{-1e5, 1, 0.5, 1}, -1e5, false},
		{autoregression{3e-8, 0.8, 0.5e-16, 1e-8}, 3e-8, false},
		{autoregression{3e8, 1, 0.5e16, 1e8}, 3e8, false},
		{autoregression{3e6, 0.8, 0.5, 1}, 3e6, true},
		{autoregression{1e9, 1, 0.5, 1}, 1e9, true},
		{autoregression{1e5, 0.8, 1e-6, 1}, 1e5, true}, // the noise is resolved, but the draws would not be
		{autoregression{1e7, 0.8, 1e14, 1}, 0, true},   // x is resolved, but not x − mu
		{autoregression{0, 0.8, 0.5, 1}, 2e4, true},    // the prior and the data conflict
	} {
		y := noise(4, 1, c.level, c.sigma)
		mean, deviation := c.posterior(y)
		for name, m := range c.forms(y) {
			t.Run(fmt.Sprint(name, c.autoregression), func(t *testing.T) { answerOrRefusal(t, m, c.refused, mean, deviation) })
		}
	}
}

func TestALevelOfAMillionIsRefusedBeforeSampling(t *testing.T) {
	_, err := gpmala.NewSampler(autoregression{1e6, 0.8, 0.5, 1}.forms(noise(4, 1, 1e6, 1))["built in"], enough)
	wantError(t, "mu = 1e6", err, "float32 precision")
}

func TestAGoPotentialWithALargeConstant(t *testing.T) {
	a, y := autoregression{0, 0.8, 0.5, 1}, noise(4, 1, 0, 1)
	mean, deviation := a.posterior(y)
	for constant, refused := range map[float64]bool{-1e6: false, 1e8: true, -1e8: true} {
		m := a.forms(y)["Go"]
		m.Potential = gaussianPotential(y, a.sigma, constant)
		answerOrRefusal(t, m, refused, mean, deviation)
	}
}

// The default priors move with the data, and so must the posterior.
func TestLearnedParametersAtAnyLevelAndScale(t *testing.T) {
	for _, dynamics := range []model.Dynamics{model.Independent{}, model.RandomWalk{}} {
		at := func(level, unit float64) model.Model {
			y := noise(96, 1, level, unit)
			for step, row := range y { // a slow wave tells tau from sigma, which noise alone would not
				row[0] += 3 * unit * math.Sin(float64(step)/10)
			}
			return model.Model{Dynamics: dynamics, Potential: model.Observations{Family: "gaussian", Y: y}}
		}
		base := sample(t, at(0, 1), enough)
		for _, c := range [][2]float64{{1e4, 1}, {0, 1e-8}, {1e9, 1e8}} {
			level, unit, result := c[0], c[1], sample(t, at(c[0], c[1]), enough)
			for name, undo := range map[string][2]float64{"mu": {level, unit}, "sigma": {0, unit}, "tau": {0, unit * unit}} {
				want, _ := base.ParameterSummary(name, 0)
				got, _ := result.ParameterSummary(name, 0)
				if miss := (got.Mean-undo[0])/undo[1] - want.Mean; !(got.ESSBulk > 50 && math.Abs(miss) < 4.5*math.Hypot(got.MCSEMean/undo[1], want.MCSEMean)) {
					t.Errorf("%T at %v: %s is %+v, but %+v at unit scale", dynamics, c, name, got, want)
				}
			}
		}
		_, err := gpmala.NewSampler(at(1e5, 1), enough)
		wantError(t, "a learned sigma at 1e5", err, "float32 precision")
	}
}

// gridPosterior integrates one state's prior N(mu, 1) times a likelihood, over the given distance from x.
func gridPosterior(mu, x, reach float64, logLikelihood func(x float64) float64) (mean, deviation []float64) {
	grid, weights := floats.Span(make([]float64, 4000), x-reach, x+reach), make([]float64, 4000)
	for i, x := range grid {
		weights[i] = logLikelihood(x) - (x-mu)*(x-mu)/2
	}
	top := floats.Max(weights)
	for i := range weights {
		weights[i] = math.Exp(weights[i] - top)
	}
	m, s := stat.PopMeanStdDev(grid, weights)
	return []float64{m}, []float64{s}
}

func oneObservation(observed model.Observations, y, size, mu float64) model.Model {
	if observed.Y = [][]float64{{y}}; size != 1 {
		observed.Size = [][]float64{{size}}
	}
	return model.Model{Dynamics: model.RandomWalk{}, Potential: observed, Fixed: fixed{"mu": {mu}, "tau": {1}}}
}

func TestLargeCounts(t *testing.T) {
	poisson, plain := model.Observations{Family: "poisson"}, model.Observations{Formula: "y*x - exp(x) - lgamma(y + 1)"}
	centred := model.Observations{Formula: "y*(x - log(y)) - y*expm1(x - log(y))"}
	for _, c := range []struct {
		observed model.Observations
		y, size  float64
		refused  bool
	}{
		{poisson, 1e6, 1, false}, {poisson, 5e7, 1, false}, {poisson, 1e10, 2e10, false}, {poisson, 1e9, 1, true}, {poisson, 1e14, 1e14, true},
		{plain, 5e4, 1, false}, {plain, 1e6, 1, true}, {centred, 5e7, 1, false}, {centred, 1e9, 1, true},
	} {
		x := math.Log(c.y / c.size)
		mean, deviation := gridPosterior(x+1, x, 8/math.Sqrt(c.y), func(at float64) float64 { return c.y * (at - x - math.Expm1(at-x)) })
		t.Run(fmt.Sprint(c.observed.Family, c.observed.Formula, c.y), func(t *testing.T) {
			answerOrRefusal(t, oneObservation(c.observed, c.y, c.size, x+1), c.refused, mean, deviation)
		})
	}
}

func TestManyTrials(t *testing.T) {
	for _, c := range []struct{ y, trials float64 }{{5, 1e9}, {1e7 - 5, 1e7}, {3e8, 1e9}, {1e9 - 5, 1e9}} {
		failures := c.trials - c.y
		x := math.Log(c.y / failures)
		mean, deviation := gridPosterior(x, x, 10*math.Sqrt(1/c.y+1/failures), func(x float64) float64 {
			return -c.y*math.Log1p(math.Exp(-x)) - failures*math.Log1p(math.Exp(x))
		})
		t.Run(fmt.Sprint(c.y), func(t *testing.T) {
			answerOrRefusal(t, oneObservation(model.Observations{Family: "binomial"}, c.y, c.trials, x), false, mean, deviation)
		})
	}
}

// With phi = 0 the steps are independent, so that each has the posterior of its own observation.
func TestExtremeReturns(t *testing.T) {
	for _, extreme := range []float64{1e14, 1e-30, 0} {
		y := noise(5, 1, 0, 1)
		y[2][0] = extreme
		var mean, deviation []float64
		for _, row := range y {
			m, s := gridPosterior(0, 30, 40, func(x float64) float64 { return -(x + row[0]*row[0]*math.Exp(-x)) / 2 })
			mean, deviation = append(mean, m...), append(deviation, s...)
		}
		for _, observed := range []model.Observations{{Family: "sv", Y: y}, {Formula: "-0.5*(x + y*y*exp(-x))", Y: y}} {
			m := model.Model{Dynamics: model.Independent{}, Potential: observed, Fixed: fixed{"mu": {0}, "phi": {0}, "tau": {1}}}
			t.Run(fmt.Sprint(observed.Family, extreme), func(t *testing.T) { answerOrRefusal(t, m, false, mean, deviation) })
		}
	}
}

// A true zero would give x the posterior N(−200, 400), where exp(−x) overflows.
func TestZeroReturnsKeepTheStateFinite(t *testing.T) {
	for family, kernel := range map[string]func(x float64) float64{
		"sv":   func(x float64) float64 { return -(x + 1e-30*math.Exp(-x)) / 2 },
		"sv-t": func(x float64) float64 { return -(x + 11*math.Log1p(1e-31*math.Exp(-x))) / 2 },
	} {
		m := oneObservation(model.Observations{Family: family}, 0, 1, 0)
		if m.Fixed["tau"][0] = 400; family == "sv-t" {
			m.Fixed["nu"] = []float64{10}
		}
		// gridPosterior has the prior N(0, 1), so it works in x/20.
		mean, deviation := gridPosterior(0, -2, 3, func(z float64) float64 { return kernel(20 * z) })
		config := enough
		config.Draws = 10000
		wantPosterior(t, sample(t, m, config), []float64{20 * mean[0]}, []float64{20 * deviation[0]})
	}
}

func TestAFormulaForPositiveStates(t *testing.T) {
	for _, y := range []float64{0, 0.2, 3} {
		mean, deviation := gridPosterior(-0.5, 4.001, 4, func(x float64) float64 { return y*math.Log(x) - x })
		for _, method := range []string{"twisted-agrad", "mala", "csmc"} {
			config := enough
			config.Method, config.Draws = method, 4000
			result := sample(t, oneObservation(model.Observations{Formula: "y*log(x) - x"}, y, 1, -0.5), config)
			t.Run(fmt.Sprint(method, y), func(t *testing.T) { wantPosterior(t, result, mean, deviation) })
		}
	}
}
