package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type (
	value = operand.Op
	mem   = operand.Mem
	label = operand.LabelRef
	u8    = operand.U8
	i32   = operand.I32
)

const (
	lanes     = 16
	floatSize = 4
	indexSize = 4
	rowSize   = lanes * floatSize
	signBit   = 1 << 31
)

var infinity = float32(math.Inf(1))

// emitter writes one file of assembly, for vectors of a given number of floats.
type emitter struct {
	*build.Context
	width    int
	tables   map[string]mem
	sections []ir.Section // data that goes after the code
	labels   int
}

func newEmitter(width int) *emitter {
	return &emitter{Context: build.NewContext(), width: width, tables: map[string]mem{}}
}

func (e *emitter) wide() bool { return e.width == lanes }

// size is the number of bytes in a vector.
func (e *emitter) size() int { return e.width * floatSize }

// parts is the number of vectors in a row.
func (e *emitter) parts() int { return lanes / e.width }

func (e *emitter) level() string {
	if e.wide() {
		return "AVX512"
	}
	return "AVX2"
}

func (e *emitter) function(name, signature string) {
	e.Function(name + e.level())
	e.Attributes(attr.NOSPLIT)
	e.SignatureExpr(signature)
	e.Pragma("noescape")
	e.labels = 0
}

func (e *emitter) leave() {
	e.VZEROUPPER()
	e.RET()
}

// argument loads an int or a pointer.
func (e *emitter) argument(name string) reg.Register {
	return e.Load(e.Param(name), e.GP64())
}

func (e *emitter) pointer(name string) mem {
	return mem{Base: e.argument(name)}
}

func (e *emitter) address(name string) mem {
	basic, err := e.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

func (e *emitter) integer(from value) reg.GPVirtual {
	r := e.GP64()
	e.MOVQ(from, r)
	return r
}

func (e *emitter) advance(bytes int, pointers ...mem) {
	for _, p := range pointers {
		e.ADDQ(i32(bytes), p.Base)
	}
}

func (e *emitter) newLabel(name string) label {
	e.labels++
	return label(fmt.Sprint(name, e.labels))
}

func (e *emitter) place(l label) { e.Label(string(l)) }

// countDown runs body, and takes step from count, until count is not positive: at least once.
func (e *emitter) countDown(count value, step int, body func()) {
	top := e.newLabel("loop")
	e.place(top)
	body()
	e.SUBQ(i32(step), count)
	e.JG(top)
}

// unless skips body if jump is taken.
func (e *emitter) unless(jump func(value), body func()) {
	skip := e.newLabel("skip")
	jump(skip)
	body()
	e.place(skip)
}

// table returns the address of constant words.
func (e *emitter) table(name string, n int, word func(i int) uint32) mem {
	if _, ok := e.tables[name]; !ok {
		global := ir.NewStaticGlobal(name)
		global.Attributes = attr.RODATA | attr.NOPTR
		for i := 0; i < n; i += 2 {
			global.Append(operand.U64(uint64(word(i+1))<<32 | uint64(word(i))))
		}
		e.sections = append(e.sections, global)
		e.tables[name] = global.Base()
	}
	return e.tables[name]
}

// laneNumbers returns 0, 1, … 15.
func (e *emitter) laneNumbers() mem {
	return e.table("laneNumbers", lanes, func(i int) uint32 { return uint32(i) })
}

// bits returns a word in every lane: in a register if there are 32, and otherwise in memory.
func (e *emitter) bits(word uint32) value {
	name, same := fmt.Sprintf("bits%08x", word), func(int) uint32 { return word }
	if e.wide() {
		return e.broadcast(e.table(name, 2, same))
	}
	return e.table(name, e.width, same)
}

func (e *emitter) float(x float32) value { return e.bits(math.Float32bits(x)) }
