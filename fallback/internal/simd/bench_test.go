package simd

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/internal/philox"
)

// workload is one call of a routine, for some numbers of rows or particles.
type workload struct {
	name    string
	sizes   []int
	prepare func(size int) func(Level)
}

func BenchmarkRoutines(b *testing.B) {
	for _, w := range workloads() {
		for _, size := range w.sizes {
			for _, l := range Levels() {
				b.Run(fmt.Sprintf("%s/%d/%v", w.name, size, l), func(b *testing.B) {
					call := w.prepare(size)
					for b.Loop() {
						call(l)
					}
				})
			}
		}
	}
}

func workloads() []workload {
	rows, particles := []int{1, 4, 30, 1000}, []int{16, 32, 64, 1024}
	block, row, lane := Operand{Block, 0, 0}, Operand{Row, 1, 0}, Operand{Lane, 1, 0}
	temp, store := Operand{Temp, 2, 0}, Instruction{Op: Store, A: Operand{Block, 3, 0}}
	load := Instruction{Op: Load, A: block}
	eight := []Instruction{
		load, {Op: Mul, A: row}, {Op: Add, A: lane}, {Op: Store, A: temp},
		{AddMul, block, row}, {Op: Square}, {Op: Sub, A: temp}, {Op: Max, A: Operand{Scalar, 1, 0}},
	}
	return []workload{
		{"Run40", rows, runner(1, slices.Repeat(eight, 5)...)},
		{"RunCopy", rows, runner(1, load, store)},
		{"RunExp", rows, runner(1, load, Instruction{Op: Exp}, store)},
		{"RunLog", rows, runner(1, load, Instruction{Op: Log}, store)},
		{"RunSums", rows, runner(1, load, Instruction{SumRowsMul, Operand{Lane, 2, 0}, row}, Instruction{Op: SumLanes, A: Operand{Row, 3, 0}})},
		{"RunGather", particles, func(n int) func(Level) { return runner(n/Lanes, Instruction{Op: Gather, A: block}, store)(30) }},
		{"Normals", rows, prepareNormals},
		{"Uniforms", particles[:2], prepareUniforms},
		{"Weigh", particles, withWeights(func(l Level, p *population) { l.Weigh(p.weights, p.cumulative, p.logWeights, p.n) })},
		{"Resample", particles, withWeights(func(l Level, p *population) { l.Resample(p.parents, p.weights, p.cumulative, p.uniforms, p.n, true) })},
		{"Pick", particles, withWeights(func(l Level, p *population) { l.Pick(p.weights, p.cumulative, p.n, 0.6) })},
		{"MatVec", rows, prepareMatVec(false)},
		{"MatVecTransposed", rows, prepareMatVec(true)},
		{"PickRows", rows, withRows(1, func(l Level, dst, src []float32, _, columns []int32) { l.PickRows(dst, src, columns) })},
		{"AddRows", rows, withRows(4, Level.AddRows)},
		{"Scan128", rows, withPaths(func(l Level, rows int, out, x []float32) { l.Scan(out, x, x, WholeBand(rows, pathGroups*Lanes), true) })},
		{"Riccati128", rows, withPaths(func(l Level, rows int, out, x []float32) { l.Riccati(out, x, x, x, WholeBand(rows, pathGroups*Lanes)) })},
		{"Accumulate128", rows[1:], prepareAccumulate},
	}
}

const pathGroups = 8

func halves(n int) []float32 {
	values := Alloc(n)
	fill(values, 0.5)
	return values
}

func runner(groups int, code ...Instruction) func(int) func(Level) {
	return func(rows int) func(Level) {
		tape, f := Assemble(code, rows), &Frame{Bases: make([][]float32, 4), Groups: groups, Parents: make([]int32, Lanes)}
		for base := range 4 {
			f.Bases[base] = halves(groups * PadRows(rows) * Lanes)
		}
		for lane := range f.Parents {
			f.Parents[lane] = int32(lane * groups)
		}
		return func(l Level) { l.Run(tape, f) }
	}
}

func prepareNormals(rows int) func(Level) {
	dst := Alloc(PadRows(rows) * Lanes)
	return func(l Level) { l.Normals(dst, rows, philox.Key{1, 2}, philox.Counter{3, 4, 5, 6}, 0) }
}

func prepareUniforms(n int) func(Level) {
	dst, counters := Alloc(quadSize), make([]philox.Counter, n/Lanes)
	return func(l Level) {
		for _, c := range counters {
			l.Uniforms(dst, philox.Key{1, 2}, c, 0)
		}
	}
}

type population struct {
	n                                         int
	weights, cumulative, logWeights, uniforms []float32
	parents                                   []int32
}

func withWeights(call func(Level, *population)) func(int) func(Level) {
	return func(n int) func(Level) {
		p := &population{n, Alloc(n), Alloc(n), Alloc(n), Alloc(quadRows * n), make([]int32, n)}
		for group := range n / Lanes {
			None.Uniforms(p.uniforms[group*quadSize:], philox.Key{}, philox.Counter{uint32(group)}, 1)
		}
		for i := range p.logWeights {
			p.logWeights[i] = -4 * p.uniforms[i/Lanes*quadSize+2*Lanes+i%Lanes]
		}
		None.Weigh(p.weights, p.cumulative, p.logWeights, n)
		return func(l Level) { call(l, p) }
	}
}

func prepareMatVec(transpose bool) func(int) func(Level) {
	return func(rows int) func(Level) {
		dst, src, matrix := Alloc(PadRows(rows)*Lanes), halves(PadRows(rows)*Lanes), halves(rows*rows)
		return func(l Level) { l.MatVec(dst, src, matrix, rows, transpose) }
	}
}

func withRows(terms int, call func(l Level, dst, src []float32, starts, columns []int32)) func(int) func(Level) {
	return func(rows int) func(Level) {
		starts, columns := randomRows(rand.New(rand.NewPCG(1, 2)), rows, rows+1, terms, terms)
		dst, src := Alloc(rows*Lanes), halves((rows+1)*Lanes)
		return func(l Level) { call(l, dst, src, starts, columns) }
	}
}

func withPaths(call func(l Level, rows int, out, x []float32)) func(int) func(Level) {
	return func(rows int) func(Level) {
		out, x := Alloc(pathGroups*PadRows(rows)*Lanes), halves(pathGroups*PadRows(rows)*Lanes)
		return func(l Level) { call(l, rows, out, x) }
	}
}

func prepareAccumulate(rows int) func(Level) {
	x := halves(pathGroups * PadRows(rows) * Lanes)
	sum, squares := make([]float64, len(x)), make([]float64, len(x))
	return func(l Level) { l.Accumulate(sum, squares, x, x, x) }
}
