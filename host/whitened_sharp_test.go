package host

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/start"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/modeltest"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/model"
)

const oneFactor = `
data y[t, s]
load[s] ~ lognormal(0, 1)
level[s] ~ normal(0, 10)
f[t] ~ normal(0, 1)
y[t, s] ~ normal(load[s]*f[t], exp(level[s]/2))
`

// twoSeries has a first series that is the factor itself.
func twoSeries(t *testing.T, text string) (b *probe, y []float64) {
	const steps = 40
	random := modeltest.Seeded(statcheck.Seed())
	for range steps {
		f := random.NormFloat64()
		y = append(y, float64(float32(1.3*f)), float64(float32(0.7*f+random.NormFloat64())))
	}
	p, err := problem.New(model.Model{File: &model.File{Name: "m", Text: text, Data: map[string]model.Array{"y": {Shape: []int{steps, 2}, Values: y}}}})
	check(t, err)
	return newProbe(t, spec.Job{Problems: []*problem.Problem{p}, Settings: spec.Settings{Method: Joint, Particles: 2}}, variant{}, 30), y
}

func (b *probe) randomPosition(theta []float64) []float64 {
	random := modeltest.Seeded(statcheck.Seed())
	position := tabulate(b.learned+b.shard.Plan.Len(b.joint.Position), func(int) float64 { return float64(float32(random.NormFloat64())) })
	b.joint.Free.From(position, theta)
	return position
}

// oneFactorLikelihood is that of the first series, and of the second given it, up to a constant.
func oneFactorLikelihood(y, theta []float64) (total float64) {
	first := theta[0]*theta[0] + math.Exp(theta[2])
	second := math.Exp(theta[3]) + theta[1]*theta[1]*math.Exp(theta[2])/first
	for ; len(y) > 0; y = y[2:] {
		surprise := y[1] - theta[0]*theta[1]/first*y[0]
		total -= (y[0]*y[0]/first + surprise*surprise/second + math.Log(first*second)) / 2
	}
	return total
}

// At a level of −40 the noise is a fiftieth of the data's rounding.
func TestObservationsMayBeSharperThanFloat32(t *testing.T) {
	t.Parallel()
	b, y := twoSeries(t, oneFactor)
	volatile, _ := twoSeries(t, strings.Replace(oneFactor, "y[t, s] ~ normal(load[s]*f[t], exp(level[s]/2))",
		"h[t, s] ~ normal(level[s], 0.5)\ny[t, s] ~ normal(load[s]*f[t], exp(h[t, s]/2))", 1))
	var mistakes []float64
	for i, level := range []float64{0, -10, -20, -30, -40} {
		theta := []float64{1.1 + 0.07*float64(i), 0.8, level, 0.2}
		position := b.randomPosition(theta)
		z := position[b.learned:]
		mistakes = append(mistakes, b.density(position)-(oneFactorLikelihood(y, theta)+b.freePrior(theta)-floats.Dot(z, z)/2))
		var flat []int
		if level < 0 { // the likelihood no longer tells it
			flat = []int{2}
		}
		check(t, b.gradientFault(position, flat...))
		check(t, volatile.gradientFault(volatile.randomPosition(theta)))
	}
	if spread := floats.Max(mistakes) - floats.Min(mistakes); !(spread < 1e-3) {
		t.Errorf("the density's errors are %v", mistakes)
	}
}

// Two sharp series of one factor tell of their noise by their difference, which float32 has lost.
func TestOnlyOneSharpObservationOfAStateIsResolved(t *testing.T) {
	t.Parallel()
	b, y := twoSeries(t, oneFactor)
	var path [][]float64
	for i := 0; i < len(y); i += 2 {
		y[i+1], path = y[i], append(path, y[i:i+1])
	}
	p, err := b.chain.Problem.WithData(slices.Collect(slices.Chunk(y, 2)))
	check(t, err)
	check(t, start.CheckSettled(p, b.Blurrable(), 0, []float64{1, 1, -40, 0}, path))
	if start.CheckSettled(p, b.Blurrable(), 0, []float64{1, 1, -40, -40}, path) == nil {
		t.Error("two sharp series pass")
	}
	if start.CheckSettled(p, nil, 0, []float64{1, 1, -40, 0}, path) == nil {
		t.Error("one sharp series passes for a sampler that needs it resolved")
	}
}
