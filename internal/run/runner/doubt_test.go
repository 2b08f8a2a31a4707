package runner

import (
	"slices"
	"testing"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/modeltest"
	"github.com/gpmala/gpmala/model"
)

func TestABlurInSomeChainsOfAModelFileIsOnlyADoubt(t *testing.T) {
	const steps = 4
	m, err := modeltest.MadeUp(`data y[t]
x[t] ~ normal(0, 10)
h[t] ~ normal(0, 10)
y[t] ~ laplace(x[t], exp(h[t]))`, func(string) int { return steps })
	check(t, err)
	m.File.Data["y"] = model.Array{Shape: []int{steps}, Values: []float64{1, 1, 1, 1}}
	p, err := problem.New(m)
	check(t, err)
	at := func(h float64) [][]float64 {
		return modeltest.Table(steps, 2, func(_, d int) float64 { return []float64{1, h}[d] })
	}
	for _, c := range []struct {
		first, second    float64
		doubted, refused bool
	}{{0, 0, false, false}, {0, -20, true, false}, {-20, -20, false, true}} {
		const group = checkedChains
		starts := append(slices.Repeat([][][]float64{at(c.first)}, group), slices.Repeat([][][]float64{at(c.second)}, group)...)
		r := started(t, spec.Job{Problems: []*problem.Problem{p}, Settings: spec.Settings{Start: starts, Group: group}})
		r.Sweeps = r.settledAt()
		doubt, err := r.DoubtSettled()
		if (doubt != nil) != c.doubted || (err != nil) != c.refused || (r.CheckSettled() != nil) != (c.doubted || c.refused) {
			t.Errorf("%+v: the doubt is %v, and the error %v", c, doubt, err)
		}
	}
}
