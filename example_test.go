package gpmala_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/model"
)

// Stochastic volatility: simulate three series, and learn the parameters again.
func Example() {
	data, err := gpmala.Simulate(model.Model{
		Dynamics:  model.Equicorrelated{},
		Potential: model.Observations{Family: "sv"},
		Steps:     100, Dim: 3,
		Fixed: map[string][]float64{"mu": {-9}, "phi": {0.9}, "tau": {0.5}, "rho": {0.5}},
	}, 1)
	if err != nil {
		log.Fatal(err)
	}

	m := model.Model{
		Dynamics:  model.Equicorrelated{},
		Potential: model.Observations{Family: "sv", Y: data.Y},
		Priors:    map[string]string{"phi": "beta(10, 1.5)"},
	}
	result, err := gpmala.Sample(context.Background(), m, gpmala.Config{Chains: 2, Warmup: 300, Draws: 500})
	if err != nil {
		log.Fatal(err)
	}
	phi, err := result.ParameterSummary("phi", 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("chains agree:", phi.RHat < 1.1)
	fmt.Println("phi is near 0.9:", math.Abs(phi.Mean-0.9) < 3*phi.SD)
	// Output:
	// chains agree: true
	// phi is near 0.9: true
}

// A formula: Laplace noise, which an outlier does not pull far. The name b is a parameter.
func Example_formula() {
	y := [][]float64{{5.1}, {4.9}, {5.0}, {25}, {math.NaN()}, {5.2}, {4.8}, {5.0}}
	m := model.Model{
		Dynamics:  model.RandomWalk{},
		Potential: model.Observations{Formula: "-abs(y - x)/b - log(b)", Y: y},
		Fixed:     map[string][]float64{"mu": {5}, "tau": {0.01}},
		Priors:    map[string]string{"b": "lognormal(0, 1)"},
	}
	result, err := gpmala.Sample(context.Background(), m, gpmala.Config{Chains: 1, Draws: 1000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("level at the outlier: %.0f\n", result.Chains[0].Mean[3][0])
	// Output: level at the outlier: 5
}

// Linear dynamics and observations: a position and its velocity, of which only the first is seen.
func Example_linear() {
	y := [][]float64{{0.1}, {2.0}, {3.9}, {math.NaN()}, {8.1}, {10.0}}
	m := model.Model{
		Dynamics: model.Linear{
			Initial: model.Initial{Covariance: mat.NewDiagDense(2, []float64{1, 10})},
			F:       []mat.Matrix{mat.NewDense(2, 2, []float64{1, 1, 0, 1})},
			C:       []mat.Symmetric{mat.NewSymDense(2, []float64{0.04, 0.05, 0.05, 0.1})},
		},
		Potential: model.LinearObservations{
			H: mat.NewDense(1, 2, []float64{1, 0}),
			R: mat.NewSymDense(1, []float64{0.25}),
			Y: y,
		},
	}
	result, err := gpmala.Sample(context.Background(), m, gpmala.Config{Chains: 1, Draws: 1000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("position and velocity in the gap: %.0f\n", result.Chains[0].Mean[3])
	// Output: position and velocity in the gap: [6 2]
}

// A covariance that depends on the state: the noise grows with the level.
func Example_stateDependentCovariance() {
	y := [][]float64{{1}, {math.NaN()}, {1}, {2}, {3}, {5}, {7}, {10}, {math.NaN()}, {10}}
	dynamics := model.Nonlinear{
		Initial: model.Initial{Mean: []float64{1}, Covariance: mat.NewDiagDense(1, []float64{1})},
		Mean: func(t int, prev, mean [][]float64) {
			for n := range prev {
				copy(mean[n], prev[n])
			}
		},
		CovarianceAt: func(t int, prev []float64, c *mat.SymDense) {
			c.SetSym(0, 0, 0.01+0.1*prev[0]*prev[0])
		},
	}
	m := model.Model{
		Dynamics:  dynamics,
		Potential: model.Observations{Family: "gaussian", Y: y},
		Fixed:     map[string][]float64{"sigma": {0.2}},
	}
	result, err := gpmala.Sample(context.Background(), m, gpmala.Config{Chains: 1, Warmup: 300, Draws: 500})
	if err != nil {
		log.Fatal(err)
	}
	variance := result.Chains[0].Variance
	fmt.Println("the later gap is far less certain:", variance[8][0] > 10*variance[1][0])
	// Output: the later gap is far less certain: true
}

// A potential in Go that couples the components and two time steps: only the
// change in the sum of the components is observed.
func Example_potential() {
	y := []float64{math.NaN(), 3, -2, 1}
	potential := model.Density{
		UsesPrev: true,
		Log: func(b *model.Block) {
			if b.Prev == nil {
				return // the first step has no observation
			}
			for n, x := range b.X {
				residual := y[b.Time] - (floats.Sum(x) - floats.Sum(b.Prev[n]))
				b.Log[n] = -residual * residual / (2 * 0.25)
				for d := range x {
					b.Grad[n][d], b.GradPrev[n][d] = residual/0.25, -residual/0.25
				}
			}
		},
	}
	m := model.Model{
		Dynamics:  model.RandomWalk{},
		Potential: potential,
		Steps:     len(y), Dim: 5,
		Fixed: map[string][]float64{"mu": {0}, "tau": {1}},
	}
	result, err := gpmala.Sample(context.Background(), m, gpmala.Config{Chains: 1, Draws: 1000})
	if err != nil {
		log.Fatal(err)
	}
	mean := result.Chains[0].Mean
	for t := 1; t < len(y); t++ {
		fmt.Printf("change at step %d: %.0f\n", t, floats.Sum(mean[t])-floats.Sum(mean[t-1]))
	}
	// Output:
	// change at step 1: 3
	// change at step 2: -2
	// change at step 3: 1
}

// A Gibbs sampler of one's own for y_t = x_t + beta z_t + N(0, 1), with a flat prior on beta.
func ExampleSampler() {
	z := []float64{3, -3, 3, -3, 3, -3, 3, -3}
	y := []float64{7, -5, 6, -6, 5, -7, 6, -6}
	given := func(beta float64) model.Model {
		rest := make([][]float64, len(y))
		for t := range rest {
			rest[t] = []float64{y[t] - beta*z[t]}
		}
		return model.Model{
			Dynamics:  model.RandomWalk{},
			Potential: model.Observations{Family: "gaussian", Y: rest},
			Fixed:     map[string][]float64{"mu": {0}, "tau": {0.5}, "sigma": {1}},
		}
	}
	const warmup, draws = 50, 100
	sampler, err := gpmala.NewSampler(given(0), gpmala.Config{Engine: "cpu", Warmup: warmup})
	if err != nil {
		log.Fatal(err)
	}
	defer sampler.Close()

	random, mean := rand.New(rand.NewPCG(1, 2)), 0.0
	for i := range warmup + draws {
		states, err := sampler.Sweep() // x given beta
		if err != nil {
			log.Fatal(err)
		}
		score := 0.0
		for t, x := range states[0].X {
			score += z[t] * (y[t] - x[0])
		}
		beta := score/floats.Dot(z, z) + random.NormFloat64()/floats.Norm(z, 2) // beta given x
		if err := sampler.SetModel(given(beta)); err != nil {
			log.Fatal(err)
		}
		if i >= warmup {
			mean += beta / draws
		}
	}
	fmt.Printf("beta: %.0f\n", mean)
	// Output: beta: 2
}

// A run on disk: write it, add draws to it, and then summarise and forecast it.
func ExampleNewFit() {
	ctx := context.Background()
	parent, err := os.MkdirTemp("", "gpmala")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(parent)
	dir := filepath.Join(parent, "run")
	m := model.Model{
		Dynamics:  model.RandomWalk{},
		Potential: model.Observations{Family: "poisson", Y: [][]float64{{98}, {105}, {100}}},
		Fixed:     map[string][]float64{"mu": {4.6}, "tau": {0.001}},
	}

	labels := gpmala.Labels{Times: []string{"2024-01-01", "2024-01-02", "2024-01-03"}, Series: []string{"calls"}}
	fit, err := gpmala.NewFit(dir, m, gpmala.Config{Warmup: 100, Draws: 200}, gpmala.FitOptions{Labels: labels})
	if err != nil {
		log.Fatal(err)
	}
	if err := fit.Sample(ctx, nil); err != nil {
		log.Fatal(err)
	}

	if fit, err = gpmala.Resume(dir, gpmala.ResumeOptions{MoreDraws: 100}); err != nil {
		log.Fatal(err)
	}
	if err := fit.Sample(ctx, nil); err != nil {
		log.Fatal(err)
	}

	run, err := gpmala.Open(dir)
	if err != nil {
		log.Fatal(err)
	}
	defer run.Close()
	summary, err := run.Summary()
	if err != nil {
		log.Fatal(err)
	}
	last, _ := summary.Row("x", "2024-01-03", "calls")
	forecast, err := run.Forecast(gpmala.ForecastOptions{Horizon: 1, Data: map[string][][]float64{"exposure": {{2}}}})
	if err != nil {
		log.Fatal(err)
	}
	rows, err := forecast.Rows()
	if err != nil {
		log.Fatal(err)
	}

	fmt.Printf("%d draws; the last log-rate is %.1f\n", run.Info().Config.Draws, last.Mean)
	for _, row := range rows {
		fmt.Printf("%s[+%d, %s] is about %.1g\n", row.Variable, row.Horizon, row.Series, row.Mean)
	}
	// Output:
	// 300 draws; the last log-rate is 4.6
	// x[+1, calls] is about 5
	// y[+1, calls] is about 2e+02
}

// A model file: simulate counts with a covariate, and find their level again.
func Example_modelFile() {
	file := &model.File{
		Text: `data cases[t], heat[t]
effect ~ normal(0, 1)
level[1] ~ normal(4, 0.1)
level[t] ~ normal(level[t-1], 0.01)
cases[t] ~ poisson(exp(level[t] + effect*heat[t]))`,
		Data: map[string]model.Array{"heat": {Values: []float64{0, 0, 1, 1, 0, 1}}},
	}
	drawn, err := gpmala.Simulate(model.Model{File: file}, 1)
	if err != nil {
		log.Fatal(err)
	}
	file.Data = drawn.Data
	result, err := gpmala.Sample(context.Background(), model.Model{File: file}, gpmala.Config{Chains: 2, Warmup: 200, Draws: 200})
	if err != nil {
		log.Fatal(err)
	}
	level, err := result.StateSummaryOf("level", 5, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the last level is about %.0f\n", level.Mean)
	// Output: the last level is about 4
}
