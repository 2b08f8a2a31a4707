//go:build cuda

package device_test

import (
	"cmp"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/device"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/run"
	"github.com/gpmala/gpmala/internal/zoo"
)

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
func small() *run.Job {
	return resolved(model("equicorrelated", "sv", 5, 6), run.Settings{Particles: 19})
}

// resolved is a short job with warm-up, ready for a host.Driver. Its seed has both words set.
func resolved(c zoo.Case, s run.Settings) *run.Job {
	s.Seed, s.FirstChain, s.Chains, s.Thin = 7<<32+11, 3, 1, 1
	s.Warmup, s.Draws, s.Particles = 1, 2, cmp.Or(s.Particles, 9)
	job := c.Instance(1).Job(s)
	must(0, host.Resolve(&job))
	return &job
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("got error %v, want one with %q", err, part)
		}
	}
}
