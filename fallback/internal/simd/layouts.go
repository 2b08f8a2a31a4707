//go:build (amd64 || arm64) && !purego

package simd

import (
	"unsafe"

	"github.com/gpmala/gpmala/internal/graph"
)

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
