//go:build cuda

package device_test

import (
	"cmp"
	"math"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/device"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
	models "github.com/gpmala/gpmala/model"
)

const firstChain = 3

func must[V any](value V, err error) V {
	if err != nil {
		panic(err)
	}
	return value
}

func firstGPU() device.GPU { return must(device.List())[0] }

func model(dynamics, potential string, steps, dim int) zoo.Case {
	return zoo.Case{Dynamics: dynamics, Potential: potential, Steps: steps, Dim: dim}
}

func learned(c zoo.Case) zoo.Case {
	c.Learn = true
	return c
}

// small is the job that most tests share, so that it is compiled once.
func small() *spec.Job {
	return resolved(model("equicorrelated", "sv", 5, 6), spec.Settings{Particles: 19})
}

// resolved is a short job with warm-up, ready for a host.Driver. Its seed has both words set.
func resolved(c zoo.Case, s spec.Settings) *spec.Job { return jobOn(c.Instance(1).Problem, s) }

func jobOn(p *problem.Problem, s spec.Settings) *spec.Job {
	s.Seed, s.FirstChain, s.Chains, s.Thin = 7<<32+11, firstChain, 1, 1
	s.Warmup, s.Draws, s.Particles = 2, 3, cmp.Or(s.Particles, 9)
	job := spec.Job{Problems: []*problem.Problem{p}, Settings: s}
	must(0, host.Resolve(&job))
	return &job
}

// wide is a model with gaps, at a D for which the zoo's dense algebra is slow.
func wide(method string, dim int) *spec.Job {
	y := algebra.NewMatrix(3, dim)
	for t, row := range y {
		for d := range row {
			if row[d] = math.Sin(float64(t*dim + d + 1)); (t+d)%7 == 0 {
				row[d] = math.NaN()
			}
		}
	}
	return jobOn(must(problem.New(models.Model{
		Dynamics: models.Equicorrelated{}, Potential: models.Observations{Family: "sv", Y: y},
		Fixed: map[string][]float64{"mu": {0}, "phi": {0.9}, "tau": {0.5}, "rho": {0.25}},
	})), spec.Settings{Method: method, Particles: 17})
}

// withSource puts another CUDA source in the zoo's dynamics nonlinear or student.
func withSource(dynamics, method, source string) *spec.Job {
	m := model(dynamics, "sv", 3, 5).Instance(1).Model
	switch d := m.Dynamics.(type) {
	case models.Nonlinear:
		d.CUDA.Source = source
		m.Dynamics = d
	case models.Density:
		d.CUDA.Source = source
		m.Dynamics = d
	}
	return jobOn(must(problem.New(m)), spec.Settings{Method: method})
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("got error %v, want one with %q", err, part)
		}
	}
}
