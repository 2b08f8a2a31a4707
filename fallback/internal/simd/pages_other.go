//go:build !linux

package simd

func askForHugePages([]float32) {}
