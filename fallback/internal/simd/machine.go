package simd

import (
	"math"

	"github.com/chewxy/math32"
)

// machine is the plain Go twin of the tape interpreter. It computes real rows only.
type machine struct {
	frame       *Frame
	groupSize   int
	first, rows int // the real rows of the current tile
	acc, a, b   [tileSize]float32
}

func runGo(t *Tape, f *Frame) {
	m := machine{frame: f, groupSize: PadRows(t.groupRows) * Lanes}
	for ; m.first < t.rows; m.first += tileRows {
		m.rows = min(tileRows, t.rows-m.first)
		for i := range t.code {
			m.execute(&t.code[i])
		}
	}
}

func (m *machine) execute(in *Instruction) {
	acc := m.acc[:m.rows*Lanes]
	switch {
	case in.Op == Prefetch:
	case in.Op == Store:
		copy(m.locate(in.A), acc)
	case in.Op == Gather:
		m.gather(in.A)
	case in.Op == SumRows:
		m.sumRows(in.A, acc)
	case in.Op == SumRowsMul:
		products := m.a[:len(acc)]
		copy(products, acc)
		applyBinary(Mul, products, m.read(in.B, &m.b))
		m.sumRows(in.A, products)
	case in.Op == SumLanes:
		m.sumLanes(in.A)
	case in.Op.operands() == 0:
		applyUnary(in.Op, acc)
	case in.Op.operands() == 1:
		applyBinary(in.Op, acc, m.read(in.A, &m.a))
	default:
		applyTernary(in.Op, acc, m.read(in.A, &m.a), m.read(in.B, &m.b))
	}
}

// locate returns all the storage that the assembly may touch for an operand in this tile, padding
// included, so that running the twin checks the caller's bounds for every level.
func (m *machine) locate(o Operand) []float32 {
	start := o.Offset
	if o.Kind == Block || o.Kind == Row {
		start += m.first * Lanes
	}
	size := [...]int{Block: tileSize, Temp: tileSize, Row: tileSize - Lanes + 1, Lane: Lanes, Scalar: 1}[o.Kind]
	values := m.frame.Bases[o.Base][start:]
	_ = values[size-1]
	return values[:size]
}

// read returns an operand as a tile, broadcast into scratch if need be.
func (m *machine) read(o Operand, scratch *[tileSize]float32) []float32 {
	values := m.locate(o)
	if o.Kind == Block || o.Kind == Temp {
		return values
	}
	for row := range m.rows {
		dst := vector(scratch[:], row*Lanes)
		switch {
		case o.Kind == Lane:
			*dst = *vector(values, 0)
		case o.Kind == Row:
			fill(dst[:], values[row*Lanes])
		case row == 0:
			fill(dst[:], values[0])
		default:
			*dst = *vector(scratch[:], 0)
		}
	}
	return scratch[:]
}

func (m *machine) gather(o Operand) {
	groups := m.frame.Bases[o.Base][o.Offset:]
	groups = groups[: m.frame.Groups*m.groupSize : len(groups)]
	for lane, parent := range (*[Lanes]int32)(m.frame.Parents) {
		source := groups[int(parent>>4)*m.groupSize+m.first*Lanes+int(parent&15):]
		for row := range m.rows {
			m.acc[row*Lanes+lane] = source[row*Lanes]
		}
	}
}

func (m *machine) sumRows(o Operand, terms []float32) {
	sum := vector(m.locate(o), 0)
	if m.first == 0 {
		clear(sum[:])
	}
	for row := range m.rows {
		for lane, x := range vector(terms, row*Lanes) {
			sum[lane] += x
		}
	}
}

func (m *machine) sumLanes(o Operand) {
	sums := m.locate(o)
	for row := range m.rows {
		var sum float32
		for _, x := range vector(m.acc[:], row*Lanes) {
			sum += x
		}
		sums[row*Lanes] += sum
	}
}

func applyUnary(op Op, acc []float32) {
	switch op {
	case Square:
		apply(acc, func(x float32) float32 { return x * x })
	case Neg:
		apply(acc, func(x float32) float32 { return -x })
	case Abs:
		apply(acc, math32.Abs)
	case Sqrt:
		apply(acc, func(x float32) float32 { return float32(math.Sqrt(float64(x))) })
	case Exp:
		apply(acc, exp)
	case Log:
		apply(acc, func(x float32) float32 { return float32(math.Log(float64(x))) })
	case Positive:
		apply(acc, func(x float32) float32 { return choose(x > 0, 1, 0) })
	}
}

func applyBinary(op Op, acc, operand []float32) {
	switch op {
	case Load:
		copy(acc, operand)
	case Add:
		combine(acc, operand, func(x, a float32) float32 { return x + a })
	case Sub:
		combine(acc, operand, func(x, a float32) float32 { return x - a })
	case SubFrom:
		combine(acc, operand, func(x, a float32) float32 { return a - x })
	case Mul:
		combine(acc, operand, func(x, a float32) float32 { return x * a })
	case Div:
		combine(acc, operand, func(x, a float32) float32 { return x / a })
	case DivInto:
		combine(acc, operand, func(x, a float32) float32 { return a / x })
	case Min:
		combine(acc, operand, lesser)
	case Max:
		combine(acc, operand, greater)
	case Clamp:
		combine(acc, operand, func(x, a float32) float32 { return lesser(greater(x, -a), a) })
	case Keep:
		combine(acc, operand, func(x, a float32) float32 { return choose(a != 0, x, 0) })
	}
}

func applyTernary(op Op, acc, first, second []float32) {
	switch op {
	case MulAdd:
		combine2(acc, first, second, func(x, a, b float32) float32 { return x*a + b })
	case AddMul:
		combine2(acc, first, second, func(x, a, b float32) float32 { return x + a*b })
	case SubMul:
		combine2(acc, first, second, func(x, a, b float32) float32 { return x - a*b })
	case Replace:
		combine2(acc, first, second, func(x, a, b float32) float32 { return choose(a != 0, b, x) })
	}
}

// apply, combine and combine2 are small enough to be inlined together with f.
func apply(acc []float32, f func(x float32) float32) {
	for i, x := range acc {
		acc[i] = f(x)
	}
}

func combine(acc, a []float32, f func(x, a float32) float32) {
	a = a[:len(acc)]
	for i, x := range acc {
		acc[i] = f(x, a[i])
	}
}

func combine2(acc, a, b []float32, f func(x, a, b float32) float32) {
	a, b = a[:len(acc)], b[:len(acc)]
	for i, x := range acc {
		acc[i] = f(x, a[i], b[i])
	}
}

func choose(condition bool, yes, no float32) float32 {
	if condition {
		return yes
	}
	return no
}

func lesser(x, a float32) float32  { return choose(x < a, x, a) }
func greater(x, a float32) float32 { return choose(x > a, x, a) }

// expFloor is the least float32 whose exponential is in the normal range.
const expFloor = -87.33654022216797

// exp goes through float64, as math32.Exp loses digits on large arguments.
func exp(x float32) float32 {
	if x < expFloor {
		return 0
	}
	return float32(math.Exp(float64(x)))
}
