package bench

import (
	"testing"

	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/instructions"
)

// BenchmarkInstructions counts a sweep of the paper's case. That of twisted-agrad does the same work
// however it is tuned, so its warm-up can be short.
func BenchmarkInstructions(b *testing.B) {
	instructions.Need(b)
	const sweeps = 2
	m := volatility(b, paperSteps, paperDim, 1)
	instructions.Compare(b, sweeps, func(level string) func() {
		b.Setenv("GPMALA_SIMD", level)
		r := warmed(b, newJob(b, m, spec.Settings{
			Method: "twisted-agrad", Particles: paperParticles, Chains: 1, Threads: 1, Warmup: 4, Draws: 1 << 29, Thin: 1 << 29,
		}))
		return func() { check(b, r.Advance(sweeps, nil)) }
	})
}
