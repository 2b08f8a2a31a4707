package fallback

import (
	"fmt"
	"testing"

	"github.com/gpmala/gpmala/internal/testkit/instructions"
)

// BenchmarkInstructions counts the whitening of one gradient, for each value of the path.
func BenchmarkInstructions(b *testing.B) {
	instructions.Need(b)
	for _, shape := range []struct{ blocks, members, window, factors int }{{30, 1, 2, 1}, {1, 3, 4, 1}, {1, 2, 13, 6}, {1, 40, 44, 4}} {
		m := newBlockMaker(0)
		for range shape.blocks {
			m.ring(shape.members, shape.window, shape.factors)
		}
		c := m.finish(128)
		b.Run(fmt.Sprintf("blocks=%d,members=%d,window=%d", shape.blocks, shape.members, shape.window), func(b *testing.B) {
			instructions.Compare(b, m.components*c.steps, func(level string) func() {
				b.Setenv("GPMALA_SIMD", level)
				e := c.start(b, 1)
				return func() { c.run(e, gradientRuns...) }
			})
		})
	}
}
