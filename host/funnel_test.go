package host

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/modeltest"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
)

// The data say nothing of the groups, so the posterior of log spread is its prior, N(0, 9): Neal's funnel.
func TestJointCrossesAFunnelOfParameters(t *testing.T) {
	t.Parallel()
	const chains, sweeps = 200, 10
	m, err := modeltest.MadeUp(`data y[t, s]
log_spread ~ normal(0, 3)
group[s] ~ normal(0, exp(log_spread))
x[1, s] ~ normal(0, 1)
x[t, s] ~ normal(x[t-1, s], 1)
y[t, s] ~ normal(x[t, s], 1)`, func(string) int { return 8 })
	check(t, err)
	p, err := problem.New(m)
	check(t, err)
	v := plain(Joint)
	v.Chains, v.Warmup, v.Seed = chains, 150, statcheck.Seed()
	d := v.start(t, spec.Job{Problems: []*problem.Problem{p}, Settings: v.Settings})
	after := func(sweeps int) []float64 {
		_, err := d.Advance(sweeps)
		check(t, err)
		return tabulate(chains, func(i int) float64 { return p.Parameter("log_spread").Of(d.shard.Chains[i].Theta)[0] / 3 })
	}
	first, second := after(v.Warmup), after(sweeps)
	mean, variance := stat.MeanVariance(second, nil)
	for name, z := range map[string]float64{"mean": mean, "variance": (variance - 1) / math.Sqrt2, "autocorrelation": stat.Correlation(first, second, nil)} {
		if z *= math.Sqrt(chains); !(math.Abs(z) < 5) {
			t.Errorf("the %s is off by %.1f standard errors", name, z)
		}
	}
}
