package fallback_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/model"
)

// BenchmarkSweepInNormals gives a sweep of twisted-agrad on the paper's case
// in units of the time that it takes just to draw its normal variates.
func BenchmarkSweepInNormals(b *testing.B) {
	const steps, dim, sweeps = 128, 30, 40
	for _, settings := range []spec.Settings{{Particles: 16}, {Particles: 32}, {Particles: 32, Paper: true}} {
		b.Run(fmt.Sprintf("particles=%d,paper=%t", settings.Particles, settings.Paper), func(b *testing.B) {
			r := volatilityRunner(b, steps, dim, settings)
			block, level, address := simd.Alloc(simd.PadRows(dim)*simd.Lanes), simd.Best(), stream.Stream{}
			groups := (steps*settings.Particles + steps) / simd.Lanes // the particles, and u
			var ratios, nanoseconds []float64
			for b.Loop() {
				began := time.Now()
				if err := r.Advance(sweeps, nil); err != nil {
					b.Fatal(err)
				}
				sweeping := time.Since(began)
				for t := range sweeps * groups {
					level.Normals(block, dim, address.Key(), address.Counter(stream.Proposal, t, 0, 0), 0)
				}
				drawing := time.Since(began) - sweeping
				ratios = append(ratios, float64(sweeping)/float64(drawing))
				nanoseconds = append(nanoseconds, float64(drawing)/float64(sweeps*groups*simd.Lanes*dim))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(slices.Sorted(slices.Values(ratios))[len(ratios)/2], "×normals")
			b.ReportMetric(slices.Sorted(slices.Values(nanoseconds))[len(ratios)/2], "ns/variate")
		})
	}
}

func volatilityRunner(b *testing.B, steps, dim int, settings spec.Settings) *runner.Runner {
	must := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	m := model.Model{
		Steps: steps, Dim: dim, Dynamics: model.Equicorrelated{}, Potential: model.Observations{Family: "sv"},
		Fixed: map[string][]float64{"mu": {0}, "phi": {0.9}, "tau": {1}, "rho": {0.25}},
	}
	simulated, err := gpmala.Simulate(m, 1)
	must(err)
	m.Potential = model.Observations{Family: "sv", Y: simulated.Y}
	p, err := problem.New(m)
	must(err)
	settings.Method = "twisted-agrad"
	settings.Engine, settings.Chains, settings.Draws, settings.Thin = "cpu", 1, 1<<29, 1<<29
	r, err := runner.Settle(spec.Job{Problems: []*problem.Problem{p}, Settings: settings})
	must(err)
	must(r.Start())
	must(r.Advance(r.Job.Warmup, nil))
	return r
}
