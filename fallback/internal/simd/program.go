package simd

import (
	"math"
	"slices"
	"unsafe"
)

// The operations that control a program.
const (
	nextTile = Prefetch + 1 + iota // move on a tile; go back a.offset bytes if over b.offset rows are left
	stop
	opCount
)

// handlerSet holds the address of the assembly for each operation and form of A and B, for one
// height of tile.
type handlerSet [opCount][4][4]uintptr

// The assembly fills these, for the heights below.
var (
	handlersNEON   [2]handlerSet
	handlersAVX2   [2]handlerSet
	handlersAVX512 [3]handlerSet
)

var (
	heightsNEON   = []int{4, 1}
	heightsAVX2   = []int{4, 1}
	heightsAVX512 = []int{8, 4, 1}
)

// step is an instruction as the assembly reads it.
type step struct {
	handler uintptr
	a, b    location
}

// location gives an operand's address as Bases[base] + offset + (the tile's offset & mask), with
// every field in bytes.
type location struct {
	offset     int64
	base, mask uint32
}

func (o Operand) location() location {
	return location{
		offset: int64(o.Offset) * floatSize,
		base:   o.Base * uint32(unsafe.Sizeof([]float32{})),
		mask:   [...]uint32{Block: math.MaxUint32, Row: math.MaxUint32, Temp: tileSize*floatSize - 1, Scalar: 0}[o.Kind],
	}
}

// form indexes a handlerSet. A Block and a Temp differ only in their mask.
func (o Operand) form() int {
	return [...]int{Block: 0, Temp: 0, Row: 1, Lane: 2, Scalar: 3}[o.Kind]
}

// program returns the code for the tallest tiles, as a loop if there are several, and then for a
// shorter tile if that can hold the last rows. There is none if the level lacks an operation.
func (t *Tape) program(sets []handlerSet, heights []int) []step {
	var program []step
	tail, short := t.rows%heights[0], 0
	for short+1 < len(heights) && 0 < tail && tail <= heights[short+1] {
		short++
	}
	if short == 0 {
		tail = 0
	}
	if t.rows > tail {
		program = t.appendSteps(program, &sets[0])
	}
	if t.rows > heights[0] {
		back := int64(len(program)+1) * int64(unsafe.Sizeof(step{}))
		program = append(program, step{sets[0][nextTile][0][0], location{offset: back}, location{offset: int64(tail)}})
	}
	if tail > 0 {
		program = t.appendSteps(program, &sets[short])
	}
	if slices.ContainsFunc(program, func(s step) bool { return s.handler == 0 }) {
		return nil
	}
	return append(program, step{handler: sets[0][stop][0][0]})
}

func (t *Tape) appendSteps(program []step, handlers *handlerSet) []step {
	for _, in := range t.code {
		s := step{handlers[in.Op][in.A.form()][in.B.form()], in.A.location(), in.B.location()}
		if in.Op == Gather {
			s.b.offset = int64(PadRows(t.groupRows)) * Lanes * floatSize
		}
		program = append(program, s)
	}
	return program
}
