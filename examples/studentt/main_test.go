package main

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/model"
)

// amala+ uses both gradients, and checks them first; csmc uses Draw.
func TestRecoversThePath(t *testing.T) {
	for method, dim := range map[string]int{"amala+": 8, "csmc": 3} {
		truth, result, err := fit(400/dim, dim, gpmala.Config{Method: method, Engine: "cpu", Chains: 1, Warmup: 200, Draws: 500, Seed: 1})
		if err != nil {
			t.Fatal(err)
		}
		// The best linear smoother has an error of 0.51.
		if rmse, coverage := score(truth, result); rmse > 0.6*sigma || coverage < 0.9 || coverage > 0.995 {
			t.Errorf("%s: the error is %.3f, and two deviations cover %.3f of the states", method, rmse, coverage)
		}
	}
}

func TestDrawHasTheLawOfTheDensity(t *testing.T) {
	const n = 20000
	data, err := gpmala.Simulate(model.Model{Dynamics: studentT(), Potential: model.Observations{Family: "sv"}, Steps: 2, Dim: n}, 1)
	if err != nil {
		t.Fatal(err)
	}
	noise := data.X[1]
	for d, prev := range data.X[0] {
		noise[d] -= phi * prev
	}
	slices.Sort(noise)
	for i, e := range noise {
		// Kolmogorov's statistic exceeds 2/√n once in 1,500 samples.
		if gap := math.Abs(distuv.StudentsT{Sigma: scale, Nu: nu}.CDF(e) - float64(i)/n); gap > 2/math.Sqrt(n) {
			t.Fatalf("the distribution function is off by %.4f at %.3f", gap, e)
		}
	}
}
