package simd

import (
	"fmt"
	"testing"

	"github.com/gpmala/gpmala/internal/testkit/instructions"
)

// BenchmarkInstructions counts one call of each routine, for the paper's 30 rows or 32 particles.
func BenchmarkInstructions(b *testing.B) {
	instructions.Need(b)
	for _, w := range workloads() {
		for _, size := range w.sizes {
			if size == 30 || size == 32 {
				b.Run(fmt.Sprintf("%s/%d", w.name, size), func(b *testing.B) {
					instructions.Compare(b, 1, func(level string) func() {
						call, l := w.prepare(size), map[string]Level{"neon": NEON, "none": None}[level]
						return func() { call(l) }
					})
				})
			}
		}
	}
}
