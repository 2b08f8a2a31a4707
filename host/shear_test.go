package host

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/modeltest"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/model"
)

const sharedLevel = `data y[t, s]
base[s] ~ normal(0, 10)
load[s] ~ normal(1, 0.3)
level[1] ~ normal(0, 8)
level[t] ~ normal(level[t-1], 0.3)
y[t, s] ~ normal(base[s] + load[s]*level[t], 0.5)`

// Warm-up aims at an autocorrelation of at most ½. Without the shear, the longest trajectories leave 0.85.
func TestInterceptsCrossTheirRidge(t *testing.T) {
	t.Parallel()
	const steps, series, sweeps = 40, 12, 400
	random, level := modeltest.Seeded(1), 0.0
	y := modeltest.Table(steps, series, func(_, s int) float64 {
		if s == 0 {
			level += 0.3 * random.NormFloat64()
		}
		return level + 0.5*random.NormFloat64()
	})
	p, err := problem.New(model.Model{File: &model.File{Text: sharedLevel, Data: map[string]model.Array{"y": {Shape: []int{steps, series}, Values: slices.Concat(y...)}}}})
	check(t, err)
	settings := spec.Settings{Method: Joint, Particles: 4, Chains: 1, Warmup: 600, Seed: statcheck.Seed()}
	draws, err := variant{}.start(t, spec.Job{Problems: []*problem.Problem{p}, Settings: settings}).Advance(settings.Warmup + sweeps)
	check(t, err)
	base := make([]float64, sweeps)
	for i := range base {
		base[i] = draws[0].Learned[i*2*series]
	}
	if rho := stat.Correlation(base[1:], base[:sweeps-1], nil); !(rho < 0.6) {
		t.Errorf("an intercept's autocorrelation is %.2f", rho)
	}
}
