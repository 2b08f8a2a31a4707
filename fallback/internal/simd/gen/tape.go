package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The interpreter is threaded code. Each step of a program holds the address of a handler: a
// frameless function for one operation, form of operands and tile height, which ends by jumping to
// the next. The accumulator and these registers pass from one to another.
var (
	step      = mem{Base: reg.RSI}
	bases     = mem{Base: reg.RDI}
	frame     = mem{Base: reg.R10}
	tileStart = reg.R8 // the offset of the tile in a group, in bytes
	rowsLeft  = reg.R9 // real rows from the start of the tile on
)

// The layouts of step, location, Frame and the handler tables in package simd.
const (
	stepA, stepB, stepSize     = 8, 24, 40
	locationBase, locationMask = 8, 12
	frameParents, frameGroups  = 24, 48
	pointerSize                = 8
)

// form is how an operand is read.
type form int

const (
	vectorPerRow form = iota
	scalarPerRow
	oneVector
	oneScalar
	formCount
)

var (
	anyForm = []form{vectorPerRow, scalarPerRow, oneVector, oneScalar}
	unused  = []form{vectorPerRow}
)

// operation is an Op of package simd, with the forms that it accepts.
type operation struct {
	name string
	a, b []form
	emit func(*handler)
}

// handler emits the body of one handler.
type handler struct {
	*emitter
	height       int
	acc          []value // the parts of each row in turn
	formA, formB form
}

// heights returns the rows in each size of tile, tallest first.
func (e *emitter) heights() []int {
	if e.wide() {
		return []int{8, 4, 1}
	}
	return []int{4, 1}
}

// codeAddress is the address of a handler, as an entry of a table.
type codeAddress struct {
	operand.U64
	name string
}

func (c codeAddress) Asm() string { return "$·" + c.name + "(SB)" }

func (e *emitter) interpreter() {
	e.function("interpret", "func(program *uintptr, bases *[]float32, frame *[][]float32, rows int)")
	e.Load(e.Param("program"), step.Base)
	e.Load(e.Param("bases"), bases.Base)
	e.Load(e.Param("frame"), frame.Base)
	e.Load(e.Param("rows"), rowsLeft)
	e.XORL(tileStart.As32(), tileStart.As32())
	e.dispatch(nil)

	table := ir.NewGlobal(operand.Symbol{Name: "·handlers" + e.level()})
	table.Attributes = attr.RODATA | attr.NOPTR
	for _, height := range e.heights() {
		for _, op := range operations() {
			e.handlers(table, op, height)
		}
	}
	e.sections = append(e.sections, table)
}

// handlers emits an operation in all its forms, and appends them to the table.
func (e *emitter) handlers(table *ir.Global, op operation, height int) {
	start := table.Size
	for _, a := range op.a {
		for _, b := range op.b {
			name := fmt.Sprintf("%s_%c%c_%d<>", op.name, "vrls"[a], "vrls"[b], height)
			e.handler(name, op, &handler{emitter: e, height: height, formA: a, formB: b})
			table.Data = append(table.Data, ir.NewDatum(start+int(a*formCount+b)*pointerSize, codeAddress{name: name}))
		}
	}
	table.Grow(start + int(formCount*formCount)*pointerSize)
}

func (e *emitter) handler(name string, op operation, h *handler) {
	e.Function(name)
	e.Attributes(attr.NOSPLIT | attr.NOFRAME)
	e.labels = 0
	h.acc = each(h.height*e.parts(), e.physical)
	op.emit(h)
	if op.name != "stop" {
		e.advance(stepSize, step)
		e.dispatch(h.acc)
	}
}

// dispatch jumps to the current step's handler, and tells the allocator what lives on.
func (e *emitter) dispatch(acc []value) {
	target := e.integer(step)
	e.Instruction(&ir.Instruction{
		Opcode:     "JMP",
		Operands:   []value{target},
		Inputs:     append([]value{target, step.Base, bases.Base, frame.Base, tileStart, rowsLeft}, acc...),
		IsTerminal: true,
	})
}

// nextTile moves on by a tile, and goes back A bytes in the program if more than B rows are left.
func (h *handler) nextTile() {
	h.ADDQ(i32(h.height*rowSize), tileStart)
	h.SUBQ(i32(h.height), rowsLeft)
	h.CMPQ(rowsLeft, step.Offset(stepB))
	h.unless(h.JLE, func() { h.SUBQ(step.Offset(stepA), step.Base) })
}

// locate returns the address of an operand in this tile.
func (h *handler) locate(field int, f form) mem {
	base, address := h.GP64(), h.GP64()
	h.MOVL(step.Offset(field+locationBase), base.As32())
	if f == vectorPerRow || f == scalarPerRow {
		h.MOVL(step.Offset(field+locationMask), address.As32())
		h.ANDL(tileStart.As32(), address.As32())
		h.ADDQ(step.Offset(field), address)
	} else {
		h.MOVQ(step.Offset(field), address)
	}
	h.ADDQ(bases.Idx(base, 1), address)
	return mem{Base: address}
}

// source gives the operand for each register of the accumulator.
type source func(i int) value

func (h *handler) a() source { return h.read(stepA, h.formA) }
func (h *handler) b() source { return h.read(stepB, h.formB) }

func (h *handler) read(field int, f form) source {
	at := h.locate(field, f)
	broadcast, load := once(h.broadcast), once(h.clone)
	return func(i int) value {
		switch f {
		case vectorPerRow:
			return at.Offset(i * h.size())
		case scalarPerRow:
			return broadcast(at.Offset(i / h.parts() * rowSize))
		case oneVector:
			return load(at.Offset(i % h.parts() * h.size()))
		default:
			return broadcast(at)
		}
	}
}

// once emits f only for an argument that it has not seen.
func once(f func(value) value) func(value) value {
	seen := map[value]value{}
	return func(x value) value {
		if seen[x] == nil {
			seen[x] = f(x)
		}
		return seen[x]
	}
}

func (e *emitter) physical(i int) value {
	if e.wide() {
		return reg.Vector.Lookup(reg.Index(i), reg.S512)
	}
	return reg.Vector.Lookup(reg.Index(i), reg.S256)
}
