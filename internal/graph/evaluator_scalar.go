package graph

import "math"

// What scalar instructions do besides the elementwise operations.
const (
	opCopy   = OpEigen + 1 + iota // out = a
	opCopyIf                      // out = b where a ≠ 0
)

// scalarStep is one instruction.
type scalarStep struct {
	op        Op
	out, a, b *float64
}

// runScalars spells out the commonest operations.
func runScalars(code []scalarStep) {
	for i := range code {
		switch s := &code[i]; s.op {
		case OpAdd:
			*s.out = *s.a + *s.b
		case OpSub:
			*s.out = *s.a - *s.b
		case OpMul:
			*s.out = *s.a * *s.b
		case OpDiv:
			*s.out = *s.a / *s.b
		case OpNeg:
			*s.out = -*s.a
		case OpKeep:
			*s.out = choose(*s.a != 0, *s.b, 0)
		case OpPositive:
			*s.out = choose(*s.a > 0, 1, 0)
		case OpSqrt:
			*s.out = math.Sqrt(*s.a)
		case OpExp:
			*s.out = math.Exp(*s.a)
		case OpLog:
			*s.out = math.Log(*s.a)
		case opCopy:
			*s.out = *s.a
		case opCopyIf:
			*s.out = choose(*s.a != 0, *s.b, *s.out)
		default:
			*s.out = s.op.evaluate(*s.a, *s.b, 0)
		}
	}
}

// scalar finds one cell of a short value.
func (a *assembler) scalar(n *Node, args []*value, i int, own *float64) *float64 {
	x, y := a.spot(args[0], i), a.spot(args[min(1, len(args)-1)], i)
	switch {
	case n.Op == OpSumComponents:
		return a.sumCells(own, args[0], a.Components(n.Width))
	case n.Op == OpAdd:
		return a.addCells(own, x, y)
	case n.Op == OpSelect && a.known[x]:
		return a.spot(args[2-int(choose(*x != 0, 1, 0))], i)
	case n.Op == OpSelect:
		otherwise := a.spot(args[2], i)
		a.append(scalarStep{opCopy, own, otherwise, otherwise}, scalarStep{opCopyIf, own, x, y})
		return own
	}
	return a.instruct(n.Op, own, x, y)
}

func (a *assembler) sumCells(own *float64, terms *value, width int) *float64 {
	if terms.count == 1 && width != 1 {
		return a.instruct(OpMul, own, a.constant(float64(width)), a.spot(terms, 0))
	}
	return a.addUp(own, terms.count, func(k int) *float64 { return a.spot(terms, k) })
}

// addUp gives each partial sum a cell of its own, since it may be a constant.
func (a *assembler) addUp(own *float64, count int, term func(k int) *float64) *float64 {
	switch count {
	case 0:
		return a.zero
	case 1:
		return term(0)
	}
	return a.addCells(own, a.addUp(&a.newValue(1).cells[0], count-1, term), term(count-1))
}

// addCells skips the empty rows of maps, so that stacking short vectors is free.
func (a *assembler) addCells(own, x, y *float64) *float64 {
	switch {
	case x == a.zero:
		return y
	case y == a.zero:
		return x
	}
	return a.instruct(OpAdd, own, x, y)
}

// instruct has out set: now if the arguments are known, and otherwise in each run.
func (a *assembler) instruct(op Op, out, x, y *float64) *float64 {
	if step := (scalarStep{op, out, x, y}); a.known[x] && a.known[y] {
		runScalars([]scalarStep{step})
		a.known[out] = true
	} else {
		a.append(step)
	}
	return out
}

func (a *assembler) append(steps ...scalarStep) {
	last := &a.stretch[len(a.stretch)-1]
	last.scalars = append(last.scalars, steps...)
}
