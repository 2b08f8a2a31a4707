package graph

import "math"

// Derivative differentiates an elementwise expression by the named variable.
func Derivative(root *Node, name string) *Node {
	slope := map[*Node]*Node{}
	Walk([]*Node{root}, func(n *Node) {
		var d [3]*Node
		constant := true
		for i, arg := range n.Args {
			d[i] = slope[arg]
			constant = constant && d[i].Is(0)
		}
		switch {
		case n.Op == OpVariable && n.Name == name:
			slope[n] = Const(1)
		case constant:
			slope[n] = Const(0)
		case len(n.Args) == 1:
			slope[n] = Mul(outerSlope(n), d[0])
		default:
			slope[n] = combinedSlope(n, d)
		}
	})
	return slope[root]
}

func combinedSlope(n *Node, d [3]*Node) *Node {
	a, b := n.Args[0], n.Args[1]
	switch n.Op {
	case OpAdd, OpSub:
		return Apply(n.Op, d[0], d[1])
	case OpMul:
		if a == b {
			return Mul(Scale(2, d[0]), a)
		}
		return Add(Mul(d[0], b), Mul(a, d[1]))
	case OpDiv:
		return Div(Sub(d[0], Mul(n, d[1])), b)
	case OpMin:
		return Select(Positive(Sub(b, a)), d[0], d[1])
	case OpMax:
		return Select(Positive(Sub(a, b)), d[0], d[1])
	case OpClamp:
		return Select(Positive(Sub(b, Abs(a))), d[0], Mul(Sign(a), d[1]))
	case OpKeep:
		return Keep(a, d[1])
	}
	return Select(a, d[1], d[2])
}

// outerSlope is f′(a) for n = f(a).
func outerSlope(n *Node) *Node {
	a, one := n.Args[0], Const(1)
	switch n.Op {
	case OpNeg:
		return Const(-1)
	case OpAbs:
		return Sign(a)
	case OpSqrt:
		return Div(Const(0.5), n)
	case OpExp:
		return n
	case OpExpm1:
		return Exp(a)
	case OpLog:
		return Inverse(a)
	case OpLog1p:
		return Inverse(Add(one, a))
	case OpSin:
		return Apply(OpCos, a)
	case OpCos:
		return Neg(Apply(OpSin, a))
	case OpErf:
		return Scale(2/math.SqrtPi, Exp(Neg(Square(a))))
	case OpLogGamma:
		return Apply(OpDigamma, a)
	case OpDigamma:
		// Within 2% for a > 0. It serves only second derivatives, which tune proposals.
		return Add(Inverse(Square(a)), Inverse(Add(a, Const(0.5))))
	}
	return Const(0)
}
