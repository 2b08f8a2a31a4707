package main

import "github.com/mmcloughlin/avo/reg"

// The fields of simd.Window.
const (
	windowMembers = spanSize + iota*sliceSize
	windowCurvatures
	windowSlopes
	windowCells
	windowSaved
	windowHeld
	windowLinear
	windowFirst
	windowSecond
	windowMatrix
	windowUnit
	windowOthers
	windowSize
	windowStride = windowSize + wordSize
)

// The scalars that a member saves.
const (
	savedP = iota * doubleSize
	savedK
	savedRoot
	savedA
	savedB
	savedV
	savedY
	savedByY
	savedScalars
)

// The layouts of graph.Member, Term and Pair, which all start with a row and a place.
const (
	placeField    = wordSize
	memberFactors = 2 * wordSize
	memberSize    = memberFactors + sliceSize
	termSize      = 2 * wordSize
	pairSize      = 3 * wordSize
)

// window emits the loops and the addresses of a routine on a simd.Window.
type window struct {
	*emitter
	// arena, cells, member and saved move with the step and the member, whose cell is q.
	fields, arena, cells, member, saved mem
	q                                   reg.Register
	direction                           int
}

// eachStep emits a routine that runs body for each step: forwards if direction is 1, and backwards if it is −1.
func (e *emitter) eachStep(name string, direction int, body func(w *window)) {
	e.function(name, "func(window *int)")
	w := &window{emitter: e, fields: e.pointer("window"), direction: direction}
	w.arena, w.cells, w.saved = w.slice(spanArena), w.slice(windowCells), w.slice(windowSaved)
	steps, left := e.integer(w.field(spanSteps)), e.AllocLocal(wordSize)
	e.MOVQ(steps, left)
	if direction < 0 {
		e.LEAQ(w.arena.Idx(steps, floatSize), w.arena.Base)
		e.LEAQ(w.cells.Idx(w.product(steps, windowSize), indexSize), w.cells.Base)
		records := w.product(steps, windowMembers+wordSize)
		e.IMULQ(w.recordSize(), records)
		e.ADDQ(records, w.saved.Base)
	}
	e.countDown(left, 1, func() {
		w.stepping(func() { body(w) }, func(move func(by, pointer value)) {
			move(i32(floatSize), w.arena.Base)
			bytes := e.integer(w.field(windowSize))
			e.SHLQ(u8(2), bytes)
			move(bytes, w.cells.Base)
		})
	})
	e.leave()
}

// stepping moves pointers on after body, or back before it.
func (w *window) stepping(body func(), pointers func(move func(by, pointer value))) {
	if w.direction < 0 {
		pointers(w.SUBQ)
	}
	body()
	if w.direction > 0 {
		pointers(w.ADDQ)
	}
}

func (w *window) eachMember(body func()) {
	count, left := w.integer(w.field(windowMembers+wordSize)), w.AllocLocal(wordSize)
	w.MOVQ(count, left)
	if w.member = w.slice(windowMembers); w.direction < 0 {
		w.IMUL3Q(u8(memberSize), count, count)
		w.ADDQ(count, w.member.Base)
	}
	w.countDown(left, 1, func() {
		w.stepping(func() {
			w.prefetch()
			w.q = w.cell(w.member.Offset(placeField))
			body()
		}, func(move func(by, pointer value)) {
			move(i32(memberSize), w.member.Base)
			move(w.recordSize(), w.saved.Base)
		})
	})
}

// prefetch asks for what a later member saves. A store that missed the cache would hold up all those to the matrix.
func (w *window) prefetch() {
	const ahead, cacheLine = 3, 64
	left, at := w.recordSize(), w.GP64()
	w.IMUL3Q(u8(ahead), left, at)
	if w.direction < 0 {
		w.NEGQ(at)
	}
	w.ADDQ(w.saved.Base, at)
	w.countDown(left, cacheLine, func() { w.PREFETCHT0(mem{Base: at}.Idx(left, 1).Offset(-cacheLine)) })
}

// eachItem runs body on each item of a slice, which may be empty.
func (w *window) eachItem(slice mem, size int, body func(item mem)) {
	item, left := mem{Base: w.integer(slice)}, w.integer(slice.Offset(wordSize))
	w.TESTQ(left, left)
	w.unless(w.JE, func() {
		w.countDown(left, 1, func() {
			body(item)
			w.advance(size, item)
		})
	})
}

// upTo runs body for j from 0, in steps, below a field.
func (w *window) upTo(field, step int, body func(j reg.Register)) {
	j, top := w.integer(i32(0)), w.newLabel("loop")
	w.place(top)
	body(j)
	w.ADDQ(i32(step), j)
	w.CMPQ(j, w.field(field))
	w.JL(top)
}

// eachVector runs body on the first cell of each register of a row.
func (w *window) eachVector(body func(j reg.Register)) { w.upTo(windowStride, w.doubles(), body) }

// eachTile covers a row with runs of n registers from the cell j, where n is at most three.
func (w *window) eachTile(body func(j reg.Register, n int)) {
	j, top, done := w.integer(i32(0)), w.newLabel("tile"), w.newLabel("done")
	w.place(top)
	left := w.integer(w.field(windowStride))
	w.SUBQ(j, left)
	for n := 1; n < 3; n++ {
		w.CMPQ(left, i32(n*w.doubles()))
		w.unless(w.JNE, func() {
			body(j, n)
			w.JMP(done)
		})
	}
	body(j, 3)
	w.ADDQ(i32(3*w.doubles()), j)
	w.CMPQ(j, w.field(windowStride))
	w.JL(top)
	w.place(done)
}

// eachRow runs body on each row i of the matrix, from the cell j.
func (w *window) eachRow(j reg.Register, body func(i reg.Register, row mem)) {
	row, stride := w.slice(windowMatrix), w.integer(w.field(windowStride))
	w.LEAQ(row.Idx(j, doubleSize), row.Base)
	w.upTo(windowSize, 1, func(i reg.Register) {
		body(i, row)
		w.LEAQ(row.Idx(stride, doubleSize), row.Base)
	})
}

func (w *window) field(at int) mem { return w.fields.Offset(at) }
func (w *window) slice(at int) mem { return mem{Base: w.integer(w.field(at))} }

func (w *window) product(x reg.Register, field int) reg.Register {
	result := w.integer(x)
	w.IMULQ(w.field(field), result)
	return result
}

func (w *window) recordSize() reg.Register {
	bytes := w.integer(w.field(windowStride))
	w.SHLQ(u8(4), bytes)
	w.ADDQ(i32(savedScalars), bytes)
	return bytes
}

func (w *window) cell(place mem) reg.Register {
	x := w.integer(place)
	w.MOVL(w.cells.Idx(x, indexSize), x.As32())
	return x
}

// registerOf returns the first cell of the register that holds a cell.
func (w *window) registerOf(cell reg.Register) reg.Register {
	j := w.integer(cell)
	w.ANDQ(i32(-w.doubles()), j)
	return j
}

func (w *window) at(vector int, j reg.Register) mem { return w.slice(vector).Idx(j, doubleSize) }

func (w *window) entry(i, j reg.Register) mem {
	index := w.product(i, windowStride)
	w.ADDQ(j, index)
	return w.at(windowMatrix, index)
}

// around addresses the unit vector of a cell, or the mask of all others, from the cell j.
func (w *window) around(table int, cell, j reg.Register) mem {
	index := w.integer(j)
	w.SUBQ(cell, index)
	return w.at(table, index)
}

// drag and gain address the member's A and B.
func (w *window) drag() mem { return w.saved.Offset(savedScalars) }

func (w *window) gain() mem {
	at := w.integer(w.field(windowStride))
	w.LEAQ(w.drag().Idx(at, doubleSize), at)
	return mem{Base: at}
}

func (w *window) kept(scalar int) value { return w.scalar(w.saved.Offset(scalar)) }

func (w *window) keep(scalar int, x value)   { w.VMOVSD(x, w.saved.Offset(scalar)) }
func (w *window) getOwn(tensor int) value    { return w.get(tensor, w.member) }
func (w *window) setOwn(tensor int, x value) { w.set(tensor, w.member, x) }

// get reads the row of a member, a term or a pair.
func (w *window) get(tensor int, item mem) value {
	x := w.XMM()
	w.VMOVSS(w.tensorRow(w.fields, w.arena, tensor, item), x)
	w.VCVTPS2PD(x, x)
	return x
}

func (w *window) set(tensor int, item mem, x value) {
	narrow := w.XMM()
	w.VCVTPD2PSX(x, narrow)
	w.VMOVSS(narrow, w.tensorRow(w.fields, w.arena, tensor, item))
}

// withoutOwn loads the register at from, which starts at the cell j, with 0 in the member's cell.
func (w *window) withoutOwn(from mem, j reg.Register) value {
	return w.binary(w.VANDPD, w.clone(from), w.around(windowOthers, w.q, j))
}

// putOwn sets the member's cell in the register at to, which starts at the cell j.
func (w *window) putOwn(to mem, j reg.Register, x value) {
	w.VMOVUPD(w.plusTimes(w.withoutOwn(to, j), w.everywhere(x), w.around(windowUnit, w.q, j)), to)
}
