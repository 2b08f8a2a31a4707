//go:build !purego

package simd

import (
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/gpmala/gpmala/internal/graph"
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

	_ [160]byte = [unsafe.Offsetof(Span{}.Steps)]byte{}
	_ [32]byte  = [unsafe.Sizeof(graph.Strand{})]byte{}
	_ [640]byte = [unsafe.Sizeof(StrandSaved{})]byte{}
	_ [24]byte  = [unsafe.Sizeof(StrandCarry{})]byte{}
	_ [464]byte = [unsafe.Offsetof(Window{}.stride)]byte{}
	_ [40]byte  = [unsafe.Sizeof(graph.Member{})]byte{}
	_ [8]byte   = [unsafe.Offsetof(graph.Member{}.Place)]byte{}
	_ [16]byte  = [unsafe.Offsetof(graph.Member{}.Factors)]byte{}
	_ [16]byte  = [unsafe.Sizeof(graph.Term{})]byte{}
	_ [8]byte   = [unsafe.Offsetof(graph.Term{}.Place)]byte{}
	_ [24]byte  = [unsafe.Sizeof(graph.Pair{})]byte{}
	_ [0]byte   = [unsafe.Offsetof(graph.Pair{}.Row)]byte{}
)
