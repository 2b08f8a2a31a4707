//go:build !linux && !darwin && !windows

package memory

func limit() uint64 { return assumed }
