//go:build !purego

package simd

// Best returns the highest level that this processor and build support. Go requires NEON of every arm64.
func Best() Level { return NEON }
