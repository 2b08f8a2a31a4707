package host

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/modeltest"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/model"
)

const noisyAutoregression = `
index s = 100
data y[t, s]
phi ~ uniform(0, 1)
sd ~ lognormal(0, 1)
noise ~ lognormal(0, 1)
x[1, s] ~ normal(10, 1)
x[t, s] ~ normal(10 + phi*(x[t-1, s] - 10), sd)
y[t, s] ~ normal(x[t, s], noise)
`

// kalmanLikelihood is that of noisyAutoregression, up to a constant.
func kalmanLikelihood(y []float64, dim int, phi, sd, noise float64) (total float64) {
	means, variance := make([]float64, dim), 1.0
	for ; len(y) > 0; y = y[dim:] {
		spread, squares := variance+noise*noise, 0.0
		for d, mean := range means {
			surprise := y[d] - 10 - mean
			squares, means[d] = squares+surprise*surprise, phi*(mean+variance/spread*surprise)
		}
		total -= (squares/spread + float64(dim)*math.Log(spread)) / 2
		variance = phi*phi*variance*noise*noise/spread + sd*sd
	}
	return total
}

// Here the exact density is that of standard normals, times the prior and a Kalman filter's likelihood.
//
// Errors that differ by cell add up as √cells. But all cells share the rounding of a coefficient and of k,
// which adds up as cells × 2⁻²⁴. That changes with the last bit of theta, and so acts as noise in the energy.
func TestRoundingOfTheWhitenedDensityIsBounded(t *testing.T) {
	statcheck.Long(t)
	if plainGo() {
		t.Skip("too slow in plain Go")
	}
	const steps, dim, cells, points = 50000, 100, 5e6, 6
	const phi, sd, noise = 0.9, 0.4, 0.7
	random, x, y := modeltest.Seeded(statcheck.Seed()), make([]float64, dim), make([]float64, cells)
	for i := range y {
		x[i%dim] = phi*x[i%dim] + sd*random.NormFloat64()
		y[i] = float64(float32(10 + x[i%dim] + noise*random.NormFloat64()))
	}
	p, err := problem.New(model.Model{File: &model.File{Name: "m", Text: noisyAutoregression, Data: map[string]model.Array{"y": {Shape: []int{steps, dim}, Values: y}}}})
	check(t, err)
	b := newProbe(t, spec.Job{Problems: []*problem.Problem{p}, Settings: spec.Settings{Method: Joint, Particles: 2}}, variant{}, 0)
	position := make([]float64, b.learned+cells)
	mistake := func(reach float64) float64 {
		b.joint.Free.From(position, []float64{phi, sd, noise})
		for i := range position {
			if i < b.learned {
				position[i] += reach * random.NormFloat64()
			} else {
				position[i] = float64(float32(random.NormFloat64()))
			}
		}
		theta, z := b.theta(position), position[b.learned:]
		return b.density(position) - (kalmanLikelihood(y, dim, theta[0], theta[1], theta[2]) + b.freePrior(theta) - floats.Dot(z, z)/2)
	}
	for _, c := range []struct {
		name         string
		reach, limit float64
	}{
		// A state near 10 is rounded by up to 8 × 2⁻²⁴, and the density's slope in it is about 1/noise.
		{"z", 0, 2 * statcheck.Limit(points) * 8 * 0x1p-24 / noise * math.Sqrt(cells)},
		// Each of 1/noise, sd, Λ and k is rounded once, either way.
		{"z and theta", 3 / math.Sqrt(cells), 2 * 4 * 0x1p-24 * cells},
	} {
		mistakes := tabulate(points, func(int) float64 { return mistake(c.reach) })
		spread, report := floats.Max(mistakes)-floats.Min(mistakes), t.Logf
		if !(spread < c.limit) || math.IsNaN(floats.Sum(mistakes)) {
			report = t.Errorf
		}
		report("over %s, the density's error spans %.2g; the limit is %.2g", c.name, spread, c.limit)
	}
}
