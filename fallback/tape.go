package fallback

import (
	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
)

// tapeWriter turns expressions into code for the accumulator machine.
type tapeWriter struct {
	*compiler
	code []simd.Instruction
	// done marks the computed values that are in their place, and held is the one in the accumulator.
	done map[*graph.Node]bool
	held *graph.Node
}

var unaryOps = map[graph.Op]simd.Op{
	graph.OpNeg: simd.Neg, graph.OpAbs: simd.Abs, graph.OpSqrt: simd.Sqrt,
	graph.OpExp: simd.Exp, graph.OpLog: simd.Log, graph.OpPositive: simd.Positive,
}

// binaryOps take the second argument from memory, and reversedOps the first.
var (
	binaryOps = map[graph.Op]simd.Op{
		graph.OpAdd: simd.Add, graph.OpSub: simd.Sub, graph.OpMul: simd.Mul, graph.OpDiv: simd.Div,
		graph.OpMin: simd.Min, graph.OpMax: simd.Max, graph.OpClamp: simd.Clamp,
	}
	reversedOps = map[graph.Op]simd.Op{
		graph.OpAdd: simd.Add, graph.OpSub: simd.SubFrom, graph.OpMul: simd.Mul, graph.OpDiv: simd.DivInto, graph.OpKeep: simd.Keep,
	}
)

func (w *tapeWriter) emit(op simd.Op, operands ...simd.Operand) {
	var both [2]simd.Operand
	copy(both[:], operands)
	w.code = append(w.code, simd.Instruction{Op: op, A: both[0], B: both[1]})
}

// apply loads a value, and then does op with other values from memory.
func (w *tapeWriter) apply(value *graph.Node, op simd.Op, others ...*graph.Node) {
	operands := make([]simd.Operand, len(others))
	for i, other := range others {
		operands[i] = w.spill(other)
	}
	w.load(value)
	w.emit(op, operands...)
}

func (w *tapeWriter) sink(s sink) {
	switch at, placed := w.place[s.value]; {
	case s.op == simd.Store && placed && at == s.to:
		w.spill(s.value)
	case s.op == simd.Add:
		w.load(s.value)
		w.emit(simd.Add, s.to)
		w.emit(simd.Store, s.to)
		w.held = nil
	case s.op == simd.SumRows && w.fusable(s.value):
		first, second := w.accumulatorFirst(s.value.Args[0], s.value.Args[1])
		factor := w.spill(second)
		w.load(first)
		w.emit(simd.SumRowsMul, s.to, factor)
	default:
		w.load(s.value)
		if w.emit(s.op, s.to); s.op == simd.SumLanes {
			w.held = nil
		}
	}
}

func (w *tapeWriter) inMemory(n *graph.Node) bool { return !computed(n) || w.done[n] }

func (w *tapeWriter) storedAnyway(n *graph.Node) bool {
	_, placed := w.place[n]
	return placed || w.uses[n] > 1
}

// fusable reports whether n is a product of two values that nothing else needs.
func (w *tapeWriter) fusable(n *graph.Node) bool {
	return n.Op == graph.OpMul && n.Args[0] != n.Args[1] && !w.storedAnyway(n)
}

// spill makes sure that a value is in memory.
func (w *tapeWriter) spill(n *graph.Node) simd.Operand {
	if !w.inMemory(n) {
		w.load(n)
		w.keep(n)
	}
	return w.place[n]
}

func (w *tapeWriter) keep(n *graph.Node) {
	if w.done[n] {
		return
	}
	if _, placed := w.place[n]; !placed {
		w.place[n] = w.newUnplaced(simd.Temp, blockSize(1))
	}
	w.emit(simd.Store, w.place[n])
	w.done[n] = true
}

// load brings a value into the accumulator.
func (w *tapeWriter) load(n *graph.Node) {
	switch {
	case w.held == n:
	case w.inMemory(n):
		w.emit(simd.Load, w.place[n])
	default:
		if w.compute(n); w.storedAnyway(n) {
			w.keep(n)
		}
	}
	w.held = n
}

// accumulatorFirst orders two values so that the second is the better one to take from memory.
func (w *tapeWriter) accumulatorFirst(a, b *graph.Node) (first, second *graph.Node) {
	if w.inMemory(a) && (!w.inMemory(b) || w.held == b) || w.storedAnyway(a) && !w.storedAnyway(b) {
		return b, a
	}
	return a, b
}

func (w *tapeWriter) compute(n *graph.Node) {
	switch len(n.Args) {
	case 0:
		w.emit(simd.Gather, simd.Operand{Kind: simd.Block, Base: w.base(movingBase{followsParents, 0, w.groupSize(n.Tensor)}), Offset: w.offsets[n.Tensor]})
	case 1:
		w.apply(n.Args[0], unaryOps[n.Op])
	case 2:
		w.computeBinary(n.Op, n.Args[0], n.Args[1])
	default:
		w.apply(n.Args[2], simd.Replace, n.Args[0], n.Args[1])
	}
}

func (w *tapeWriter) computeBinary(op graph.Op, a, b *graph.Node) {
	first, _ := w.accumulatorFirst(a, b)
	reversed, reversible := reversedOps[op]
	switch {
	case op == graph.OpMul && a == b:
		w.apply(a, simd.Square)
	case op == graph.OpAdd && w.fusable(a):
		w.multiplyAdd(a, b)
	case op == graph.OpAdd && w.fusable(b):
		w.multiplyAdd(b, a)
	case op == graph.OpSub && w.fusable(b) && (!w.inMemory(a) || w.inMemory(b.Args[0]) && w.inMemory(b.Args[1])):
		w.apply(a, simd.SubMul, b.Args...)
	case op == graph.OpKeep || reversible && first == b:
		w.apply(b, reversed, a)
	default:
		w.apply(a, binaryOps[op], b)
	}
}

func (w *tapeWriter) multiplyAdd(product, term *graph.Node) {
	first, second := w.accumulatorFirst(product.Args[0], product.Args[1])
	switch {
	case w.inMemory(first) && (w.held != first || !w.inMemory(term)):
		w.apply(term, simd.AddMul, first, second)
	case w.fusable(term) && w.inMemory(term.Args[0]) && w.inMemory(term.Args[1]):
		w.load(product)
		w.emit(simd.AddMul, w.place[term.Args[0]], w.place[term.Args[1]])
	default:
		w.apply(first, simd.MulAdd, second, term)
	}
}
