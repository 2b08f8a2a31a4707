package simd

import (
	"fmt"
	"unsafe"
)

// Kind says how an operand varies over rows and lanes.
type Kind uint8

// The kinds of operand.
const (
	Block  Kind = iota // the vector at Offset+16*row
	Temp               // the vector at Offset+16*(row%8): scratch that lasts for one tile
	Row                // the scalar at Offset+16*row, in every lane; Offset may point at any lane
	Lane               // the vector at Offset, in every row
	Scalar             // the scalar at Offset, in every row and lane
)

// Operand locates values, Offset floats from the start of Frame.Bases[Base].
type Operand struct {
	Kind   Kind
	Base   uint32
	Offset int
}

// Op is an operation on the accumulator, acc.
type Op uint8

// The operations.
const (
	Load       Op = iota // acc = A
	Store                // A = acc, for a Block or Temp; a Lane takes the first row of each tile
	Add                  // acc + A
	Sub                  // acc - A
	SubFrom              // A - acc
	Mul                  // acc * A
	Div                  // acc / A
	DivInto              // A / acc
	Min                  // acc < A ? acc : A, so A if either is NaN
	Max                  // acc > A ? acc : A, so A if either is NaN
	Clamp                // Max with -A, then Min with A, so -A if acc is NaN
	MulAdd               // acc*A + B
	AddMul               // acc + A*B
	SubMul               // acc - A*B
	Square               // acc * acc
	Neg                  // -acc
	Abs                  // |acc|
	Sqrt                 // √acc
	Exp                  // exp(acc), or 0 where that is below the normal range
	Log                  // ln(acc)
	Positive             // acc > 0 ? 1 : 0
	Keep                 // A != 0 ? acc : 0
	Replace              // A != 0 ? B : acc
	Gather               // acc = particle Parents[lane] of the groups that start at Block A
	SumRows              // Lane A = Σ acc over real rows, complete once the tape has ended
	SumRowsMul           // Lane A = Σ acc*B, likewise
	SumLanes             // Row A += Σ acc over all 16 lanes; acc is undefined afterwards
	Prefetch             // starts to bring Block A into the cache; it may lie anywhere
)

// Instruction is one step of a tape. Operands that Op does not name are ignored.
type Instruction struct {
	Op   Op
	A, B Operand
}

// Frame binds a tape to the storage of one group.
type Frame struct {
	Bases   [][]float32
	Parents []int32 // for Gather: 16 indices, each below 16*Groups
	Groups  int     // for Gather: the number of groups in its source
}

// Tape is a program for a machine whose accumulator is a tile of 8 rows. The whole program runs on
// one tile after another, and the accumulator is undefined at the start of each. A Tape is
// read-only, so goroutines may share it.
//
// Store does not take a Row or Scalar. The A of SumRows and SumRowsMul belongs to that one
// instruction until the tape ends. As the levels differ in how many rows they take at once, a value
// stored to a Lane must be the same in all rows.
type Tape struct {
	code []Instruction
	// The tape runs on rows, of groups that have groupRows.
	rows, groupRows int
	programs        [AVX512 + 1][]step
}

// Assemble prepares code to run on groups of the given number of rows, at any level. It panics on
// an instruction that the machine does not have.
func Assemble(code []Instruction, rows int) *Tape { return AssembleBand(code, rows, rows) }

// AssembleBand is Assemble for some of a group's rows, at the first of which the operands point.
func AssembleBand(code []Instruction, rows, groupRows int) *Tape {
	t := &Tape{code: make([]Instruction, len(code)), rows: rows, groupRows: groupRows}
	for i, in := range code {
		if in.Op.operands() < 2 {
			in.B = Operand{}
		}
		if in.Op.operands() < 1 {
			in.A = Operand{}
		}
		if !in.valid() {
			panic(fmt.Sprintf("simd: instruction %d is invalid: %+v", i, in))
		}
		t.code[i] = in
	}
	if Best() == NEON {
		t.programs[NEON] = t.program(handlersNEON[:], heightsNEON)
	}
	if Best() >= AVX2 {
		t.programs[AVX2] = t.program(handlersAVX2[:], heightsAVX2)
	}
	if Best() >= AVX512 {
		t.programs[AVX512] = t.program(handlersAVX512[:], heightsAVX512)
	}
	return t
}

// Bytes is the memory that the tape takes.
func (t *Tape) Bytes() int {
	steps := cap(t.programs[NEON]) + cap(t.programs[AVX2]) + cap(t.programs[AVX512])
	return int(unsafe.Sizeof(*t)) + cap(t.code)*int(unsafe.Sizeof(Instruction{})) + steps*int(unsafe.Sizeof(step{}))
}

func (in Instruction) valid() bool {
	if in.Op > Prefetch || max(in.A.Kind, in.B.Kind) > Scalar {
		return false
	}
	switch in.Op {
	case Store:
		return in.A.Kind != Row && in.A.Kind != Scalar
	case Gather, Prefetch:
		return in.A.Kind == Block
	case SumRows, SumRowsMul:
		return in.A.Kind == Lane
	case SumLanes:
		return in.A.Kind == Row
	default:
		return true
	}
}

// operands returns how many of A and B the operation uses.
func (op Op) operands() int {
	switch op {
	case Square, Neg, Abs, Sqrt, Exp, Log, Positive:
		return 0
	case MulAdd, AddMul, SubMul, Replace, SumRowsMul:
		return 2
	default:
		return 1
	}
}
