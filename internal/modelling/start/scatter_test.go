package start

import (
	"testing"

	"github.com/gpmala/gpmala/internal/testkit/modeltest"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
)

// Neither the data nor the dynamics tell x from −x, and no path crosses between the wells.
const twoWells = `
data y[t]
sd ~ lognormal(-1.5, 0.1)
x[1] ~ normal(0, 2)
x[t] ~ normal(2*tanh(2*x[t-1]), sd)
y[t] ~ normal(x[t]^2/2, 1)
`

func TestTwoChainsStartInBothWells(t *testing.T) {
	const steps = 40
	m, err := modeltest.MadeUp(twoWells, func(string) int { return steps })
	if err != nil {
		t.Fatal(err)
	}
	p := checked(t, m)
	for seed := range uint64(statcheck.Scaled(20)) {
		var ends [2]float64
		for chain := range ends {
			// Each has its own finder, as on its own thread.
			found, err := NewFinder(seed, false).Find(p, chain, Point{}, modeltest.Seeded(2*seed+uint64(chain)))
			if err != nil {
				t.Fatal(err)
			}
			ends[chain] = found.Path[steps-1][0]
		}
		if !(ends[0]*ends[1] < -1) {
			t.Errorf("seed %d: the starts end at %v", seed, ends)
		}
	}
}
