package graph

// The constructors fold constants and drop neutral terms, so that a sampler
// written for the general case costs nothing extra in a special one.

// Apply builds any elementwise operation.
func Apply(op Op, args ...*Node) *Node {
	if simpler := simplify(op, args); simpler != nil {
		return simpler
	}
	n := &Node{Op: op, Args: args}
	var values [3]float64
	constant := true
	for i, arg := range args {
		n.Shape, n.Width = n.Shape|arg.Shape, max(n.Width, arg.vectorWidth())
		values[i] = arg.Value
		constant = constant && arg.Op == OpConstant
	}
	if constant {
		return Const(op.evaluate(values[0], values[1], values[2]))
	}
	return n
}

func simplify(op Op, args []*Node) *Node {
	a, b := args[0], args[min(1, len(args)-1)]
	switch {
	case op == OpMul:
		return simplifyProduct(a, b)
	case op == OpAdd && a.Is(0), op == OpKeep && (b.Is(0) || a.Is(1)):
		return b
	case (op == OpAdd || op == OpSub) && b.Is(0), op == OpDiv && (b.Is(1) || a.Is(0)), op == OpClamp && a.Is(0):
		return a
	case op == OpSelect && a.Op == OpConstant:
		return args[2-int(choose(a.Value != 0, 1, 0))]
	case op == OpSelect && (b == args[2] || b.Op == OpConstant && args[2].Is(b.Value)):
		return b
	case op == OpSub && a.Is(0):
		return Neg(b)
	case op == OpAdd && b.Op == OpNeg:
		return Sub(a, b.Args[0])
	case op == OpAdd && a.Op == OpNeg:
		return Sub(b, a.Args[0])
	case op == OpSub && b.Op == OpNeg:
		return Add(a, b.Args[0])
	case op == OpNeg && a.Op == OpNeg:
		return a.Args[0]
	case op == OpNeg && a.Op == OpAdd && !a.Args[0].Shape.Has(PerParticle):
		return Apply(OpSub, Neg(a.Args[0]), a.Args[1])
	case op == OpDiv && a.Shape.Has(PerParticle) && !b.Shape.Has(PerParticle):
		return Mul(a, Div(Const(1), b))
	}
	return nil
}

// simplifyProduct also gathers the factors that all particles share, to be computed once.
func simplifyProduct(a, b *Node) *Node {
	if a.Shape.Has(PerParticle) && !b.Shape.Has(PerParticle) || b.Op == OpConstant && a.Op != OpConstant {
		return Mul(b, a)
	}
	shared := !a.Shape.Has(PerParticle) && b.Shape.Has(PerParticle)
	switch {
	case a.Is(0):
		return a
	case a.Is(1):
		return b
	case a.Is(-1):
		return Neg(b)
	case shared && b.Op == OpNeg:
		return Mul(Neg(a), b.Args[0])
	case shared && b.Op == OpMul && !b.Args[0].Shape.Has(PerParticle):
		return Mul(Mul(a, b.Args[0]), b.Args[1])
	}
	return nil
}

// Add is the sum of the terms.
func Add(first *Node, rest ...*Node) *Node {
	for _, term := range rest {
		first = Apply(OpAdd, first, term)
	}
	return first
}

// Sub is a − b.
func Sub(a, b *Node) *Node { return Apply(OpSub, a, b) }

// Mul is a × b, taken as 0 if either is the constant 0.
func Mul(a, b *Node) *Node { return Apply(OpMul, a, b) }

// Div is a / b.
func Div(a, b *Node) *Node { return Apply(OpDiv, a, b) }

// Scale is factor × a.
func Scale(factor float64, a *Node) *Node { return Mul(Const(factor), a) }

// Square is a².
func Square(a *Node) *Node { return Mul(a, a) }

// Inverse is 1 / a.
func Inverse(a *Node) *Node { return Div(Const(1), a) }

// Neg is −a.
func Neg(a *Node) *Node { return Apply(OpNeg, a) }

// Abs is |a|.
func Abs(a *Node) *Node { return Apply(OpAbs, a) }

// Sqrt is √a.
func Sqrt(a *Node) *Node { return Apply(OpSqrt, a) }

// Exp is eᵃ.
func Exp(a *Node) *Node { return Apply(OpExp, a) }

// Log is the natural logarithm.
func Log(a *Node) *Node { return Apply(OpLog, a) }

// Max is the larger of a and b, and b if a is NaN.
func Max(a, b *Node) *Node { return Apply(OpMax, a, b) }

// Min is the smaller of a and b, and b if a is NaN.
func Min(a, b *Node) *Node { return Apply(OpMin, a, b) }

// Within limits a to a range, and takes NaN to its lower end.
func Within(a *Node, lower, upper float64) *Node { return Min(Max(a, Const(lower)), Const(upper)) }

// Positive is 1 where a > 0 and 0 elsewhere.
func Positive(a *Node) *Node { return Apply(OpPositive, a) }

// Sign is 1 where a > 0 and −1 elsewhere.
func Sign(a *Node) *Node { return Sub(Scale(2, Positive(a)), Const(1)) }

// Keep is a where condition ≠ 0 and 0 elsewhere, whatever a is there.
func Keep(condition, a *Node) *Node { return Apply(OpKeep, condition, a) }

// Select is a where condition ≠ 0 and b elsewhere.
func Select(condition, a, b *Node) *Node { return Apply(OpSelect, condition, a, b) }
