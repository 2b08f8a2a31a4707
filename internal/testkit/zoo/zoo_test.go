package zoo

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestEveryCaseIsValid(t *testing.T) {
	for _, dynamics := range DynamicsNames() {
		for _, potential := range PotentialNames() {
			for _, c := range []Case{{Steps: 1, Dim: 1}, {Steps: 4, Dim: 3}, {Steps: 3, Dim: 2, Learn: true}} {
				c.Dynamics, c.Potential = dynamics, potential
				c.Learn = c.Learn && dynamics != "student"
				one := c.Instance(1)
				if got := one.Truth.LogG(0, nil, one.X[0], one.Y[0]) + one.Truth.LogM(0, nil, one.X[0]); math.IsNaN(got) {
					t.Errorf("%v: the first step has no density", c)
				}
			}
		}
	}
}

// The posterior's density and the model's must differ by a constant.
func TestPosteriorIsProportionalToTheModel(t *testing.T) {
	for _, potential := range []string{"gaussian", "formula-xprev", "linear", "linear-narrow", "go-linear"} {
		one := Case{Dynamics: "linear-varying", Potential: potential, Steps: 4, Dim: 3}.Instance(1)
		posterior, random := one.Posterior(), rand.New(rand.NewPCG(1, 2))
		gaps := vector(5, func(int) float64 {
			path := vector(12, func(int) float64 { return random.NormFloat64() })
			gap := LogNormal(path, posterior.Mean, posterior.Covariance)
			var prev []float64
			for step, x := range slices.Collect(slices.Chunk(path, 3)) {
				gap -= one.Truth.LogM(step, prev, x) + one.Truth.LogG(step, prev, x, one.Y[step])
				prev = x
			}
			return gap
		})
		if !(floats.Max(gaps)-floats.Min(gaps) < 1e-9) {
			t.Errorf("%s: the differences vary: %v", potential, gaps)
		}
	}
}
