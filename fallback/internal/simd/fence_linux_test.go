package simd

import (
	"math/rand/v2"
	"os"
	"runtime/debug"
	"syscall"
	"testing"
	"unsafe"
)

// fenced returns n halves that end where unreadable memory starts. Guard values catch only writes.
func fenced(t *testing.T, n int) []float32 {
	page := os.Getpagesize()
	size := (n*floatSize/page + 1) * page
	memory, err := syscall.Mmap(-1, 0, size+page, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = syscall.Munmap(memory) })
	if err := syscall.Mprotect(memory[size:], syscall.PROT_NONE); err != nil {
		t.Fatal(err)
	}
	values := unsafe.Slice((*float32)(unsafe.Pointer(&memory[size-n*floatSize])), n)
	fill(values, 0.5)
	return values
}

func TestNothingReadsPastItsSlices(t *testing.T) {
	onEachLevel(t, func(t *testing.T, l Level, _ *rand.Rand) {
		defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
		check := func(name string, size int, call func()) {
			if panics(call) {
				t.Errorf("%s faults at size %d", name, size)
			}
		}
		for _, rows := range rowCounts {
			size := PadRows(rows) * Lanes
			out, group, path, matrix := fenced(t, 2*size), fenced(t, size), fenced(t, 2*size), fenced(t, rows*rows)
			check("MatVec", rows, func() { l.MatVec(out, group, matrix, rows, false); l.MatVec(out, group, matrix, rows, true) })
			last := []int32{int32(PadRows(rows) - 1)}
			check("PickRows", rows, func() { l.PickRows(out, group, last) })
			check("AddRows", rows, func() { l.AddRows(out, group, []int32{0, 1, 1}, last) })
			check("Scan", rows, func() {
				l.Scan(out, path, path, WholeBand(rows, 2*Lanes), false)
				l.Scan(out, path, path, WholeBand(rows, 2*Lanes), true)
			})
			check("Riccati", rows, func() { l.Riccati(out, path, path, path, WholeBand(rows, 2*Lanes)) })
			f := &Frame{Bases: [][]float32{group, fenced(t, Lanes)}, Parents: make([]int32, Lanes), Groups: 1}
			tape := Assemble([]Instruction{
				{Op: Gather},
				{AddMul, Operand{Row, 0, Lanes - 1}, Operand{Scalar, 1, Lanes - 1}},
				{MulAdd, Operand{Lane, 1, 0}, Operand{Block, 0, 0}},
			}, rows)
			check("Run", rows, func() { l.Run(tape, f) })
		}
		for _, n := range particleCounts {
			size := groupCount(n) * Lanes
			weights, cumulative := fenced(t, size), fenced(t, size)
			check("Weigh", n, func() { l.Weigh(weights, cumulative, fenced(t, size), n) })
			check("Resample", n, func() { l.Resample(make([]int32, size), weights, cumulative, fenced(t, quadRows*size), n, true) })
			check("Pick", n, func() { l.Pick(weights, cumulative, n, 0.99) })
		}
	})
}
