//go:build !purego

package simd

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

// Best returns the highest level that this processor and build support.
func Best() Level {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return None
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL:
		return AVX512
	default:
		return AVX2
	}
}

// The assembly knows these layouts: a change fails to compile.
var (
	_ [40]byte = [unsafe.Sizeof(step{})]byte{}
	_ [24]byte = [unsafe.Offsetof(Frame{}.Parents)]byte{}
	_ [48]byte = [unsafe.Offsetof(Frame{}.Groups)]byte{}
)
