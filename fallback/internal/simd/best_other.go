//go:build !(amd64 || arm64) || purego

package simd

// Best returns the highest level that this processor and build support.
func Best() Level { return None }
