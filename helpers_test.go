package gpmala_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/diag"
	"github.com/gpmala/gpmala/model"
)

type fixed = map[string][]float64

var (
	// brief only exercises the code, and enough estimates a small posterior.
	brief  = gpmala.Config{Engine: "cpu", Chains: 2, Threads: 2, Warmup: 5, Draws: 5}
	enough = gpmala.Config{Engine: "cpu", Chains: 1, Warmup: 400, Draws: 2000, Seed: 1}
)

func table(steps, dim int, cell func(t, d int) float64) [][]float64 {
	rows := make([][]float64, steps)
	for t := range rows {
		for d := range dim {
			rows[t] = append(rows[t], cell(t, d))
		}
	}
	return rows
}

// noise is the same standard normals on each call, times unit, plus level.
func noise(steps, dim int, level, unit float64) [][]float64 {
	random := rand.New(rand.NewPCG(1, 2))
	return table(steps, dim, func(int, int) float64 { return level + unit*random.NormFloat64() })
}

func identity(dim int, scale float64) *mat.DiagDense {
	return mat.NewDiagDense(dim, slices.Repeat([]float64{scale}, dim))
}

func sample(t *testing.T, m model.Model, config gpmala.Config) *gpmala.Result {
	t.Helper()
	result, err := gpmala.Sample(context.Background(), m, config)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func wantError(t *testing.T, name string, err error, reason string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), reason) {
		t.Errorf("%s: got %v, want an error with %q", name, err, reason)
	}
}

// gaussianPotential is y_t ~ N(x_t, sigma² I) in Go, with a constant added to its log.
func gaussianPotential(y [][]float64, sigma, constant float64) model.Density {
	return model.Density{Log: func(b *model.Block) {
		for n, x := range b.X {
			b.Log[n] = constant
			for d := range x {
				z := (y[b.Time][d] - x[d]) / sigma
				b.Log[n] -= z * z / 2
				b.Grad[n][d] = z / sigma
			}
		}
	}}
}

// autoregression is one series with y_t ~ N(x_t, sigma²). At phi = 1 it is a random walk from mu.
type autoregression struct{ mu, phi, tau, sigma float64 }

func (a autoregression) priorCovariance(steps int) *mat.SymDense {
	c := mat.NewSymDense(steps, nil)
	for s := range steps {
		for t := s; t < steps; t++ {
			if c.SetSym(s, t, a.tau*float64(s+1)); a.phi != 1 {
				c.SetSym(s, t, a.tau*math.Pow(a.phi, float64(t-s))/(1-a.phi*a.phi))
			}
		}
	}
	return c
}

// condition gives the exact posterior of x ~ N(mu, c) given y ~ N(x, sigma² I).
func condition(mu float64, c *mat.SymDense, sigma float64, y [][]float64) (mean, deviation []float64) {
	var total, gain mat.Dense
	total.Add(c, identity(len(y), sigma*sigma))
	if err := gain.Solve(&total, c); err != nil {
		panic(err)
	}
	for t := range y {
		shift := 0.0
		for s, row := range y {
			shift += gain.At(s, t) * (row[0] - mu)
		}
		mean, deviation = append(mean, mu+shift), append(deviation, sigma*math.Sqrt(gain.At(t, t)))
	}
	return mean, deviation
}

func (a autoregression) posterior(y [][]float64) (mean, deviation []float64) {
	return condition(a.mu, a.priorCovariance(len(y)), a.sigma, y)
}

// matches holds draws to 4.5 standard errors of a law with light tails, and asks that those be small.
func matches(s diag.Summary, mean, deviation float64) bool {
	ess := min(s.ESSBulk, s.ESSTail)
	return ess > 100 && math.Abs(s.Mean-mean) < 4.5*s.MCSEMean && math.Abs(s.SD/deviation-1) < 4.5/math.Sqrt(ess)
}

func wantPosterior(t *testing.T, result *gpmala.Result, mean, deviation []float64) {
	t.Helper()
	for step := range mean {
		if s, err := result.StateSummary(step, 0); err != nil || !matches(s, mean[step], deviation[step]) {
			t.Fatalf("step %d: got %+v (%v), want %.9g ± %.4g", step, s, err, mean[step], deviation[step])
		}
	}
}
