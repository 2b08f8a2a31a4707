// Package simd holds the vector routines of the CPU engine. Each is a method on [Level] and has a
// plain Go twin, which is its definition and runs wherever the assembly cannot.
//
// Lanes run over particles or time steps, and rows over components. A group is [rows][16]float32,
// always stored with PadRows(rows) rows; several groups lie one after another. Padding rows and
// lanes may hold anything, NaN included. They may be overwritten, and never reach a real value.
//
// The caller guarantees bounds, and uses only one of [Levels]: the assembly checks nothing, while
// the twins panic on a short slice. Slices need no alignment, but are fastest from [Alloc]. No
// routine allocates or keeps state. Results repeat exactly on one level, and agree between levels
// up to rounding.
package simd

//go:generate go run -C gen .

import "unsafe"

// Lanes is the number of values in a row of a group.
const Lanes = 16

const (
	tileRows  = 8
	tileSize  = tileRows * Lanes
	floatSize = 4
	cacheLine = 64
)

// Level is an instruction set.
type Level uint8

// The levels, in rising order of width. NEON is that of arm64, and those above it are of amd64.
const (
	None Level = iota
	NEON
	AVX2
	AVX512
)

func (l Level) String() string {
	return [...]string{"none", "neon", "avx2", "avx512"}[l]
}

// Levels returns those that this processor and build support, in rising order.
func Levels() []Level {
	switch Best() {
	case NEON:
		return []Level{None, NEON}
	case AVX2:
		return []Level{None, AVX2}
	case AVX512:
		return []Level{None, AVX2, AVX512}
	default:
		return []Level{None}
	}
}

// PadRows returns the number of rows in the storage of a group.
func PadRows(rows int) int {
	return (rows + tileRows - 1) &^ (tileRows - 1)
}

// Alloc returns n zeros that start on a cache line.
func Alloc(n int) []float32 {
	storage := make([]float32, n+cacheLine/floatSize)
	skip := int(-uintptr(unsafe.Pointer(&storage[0])) % cacheLine / floatSize)
	askForHugePages(storage)
	return storage[skip : skip+n : skip+n]
}

func groupCount(n int) int {
	return (n + Lanes - 1) / Lanes
}

// vector returns the row that starts at an offset.
func vector(values []float32, offset int) *[Lanes]float32 {
	return (*[Lanes]float32)(values[offset:])
}

func fill(values []float32, x float32) {
	for i := range values {
		values[i] = x
	}
}
