package graph

import (
	"math"
	"slices"
)

// Gradient differentiates a value without components by each of the leaves, in reverse mode.
// A result that lacks its leaf's components is the same in each.
//
// Where Keep or Select discards a value, they discard its derivatives too, be they NaN.
func Gradient(root *Node, leaves ...*Node) []*Node {
	interner := NewInterner()
	leaves = slices.Clone(leaves)
	for i, leaf := range leaves {
		leaves[i] = interner.Intern(leaf)
	}
	_, adjoint := adjoints(interner.Intern(root), func(n *Node) bool { return slices.Contains(leaves, n) })
	gradient := make([]*Node, len(leaves))
	for i, leaf := range leaves {
		if gradient[i] = adjoint[leaf]; gradient[i] == nil {
			gradient[i] = Const(0)
		}
	}
	return gradient
}

// Derivative differentiates an elementwise expression by the named variable.
func Derivative(root *Node, name string) *Node { return Gradient(root, Var(name))[0] }

// adjoints lists the nodes under an interned root that depend on a leaf, arguments first, with ∂root/∂node.
func adjoints(root *Node, isLeaf func(*Node) bool) (varying []*Node, adjoint map[*Node]*Node) {
	adjoint = map[*Node]*Node{}
	varies := func(n *Node) bool { return adjoint[n] != nil }
	Walk([]*Node{root}, func(n *Node) {
		if isLeaf(n) || slices.ContainsFunc(n.Args, varies) {
			varying, adjoint[n] = append(varying, n), Const(0)
		}
	})
	if varies(root) {
		adjoint[root] = Const(1)
	}
	fragile := Depends(mayNotBeFinite)
	for _, n := range slices.Backward(varying) {
		for i, arg := range n.Args {
			if varies(arg) && !adjoint[n].Is(0) && !isLeaf(n) {
				adjoint[arg] = addKept(adjoint[arg], pullBack(n, i, adjoint[n], fragile(arg)), fragile(arg))
			}
		}
	}
	return varying, adjoint
}

func mayNotBeFinite(n *Node) bool {
	return slices.Contains([]Op{OpDiv, OpSqrt, OpExp, OpExpm1, OpLog, OpLog1p, OpLogGamma, OpDigamma}, n.Op)
}

// pullBack is the share of the i-th argument in the adjoint of n. If the argument is fragile, a share
// of which all is discarded must stay discarded: as a mere 0, it could meet a slope that is NaN.
func pullBack(n *Node, i int, adjoint *Node, fragile bool) *Node {
	var share *Node
	switch n.Op {
	case OpSumComponents:
		share = adjoint
	case OpMap:
		share = addUp(adjoint, fragile, n.Map.Transposed().Apply)
	case OpMatVec:
		share = underKeep(adjoint, false, func(a *Node) *Node { return MatVec(n.Tensor, n.Lag, n.Index == 0, a) })
	case OpCall:
		share = underKeep(adjoint, false, func(a *Node) *Node { return n.Routine.pullBack(n, i, a) })
	case OpProduct, OpInvertLower, OpEigen:
		share, cells := pullBackMatrix(n, i, adjoint)
		if !n.Args[i].Shape.Has(PerComponent) {
			return Sum(share, cells)
		}
		return share
	default:
		share = underKeep(adjoint, true, func(a *Node) *Node { return chain(n, i, a) })
	}
	if width, broadcasts := n.takes(); broadcasts && !n.Args[i].Shape.Has(PerComponent) {
		return addUp(share, fragile, func(a *Node) *Node { return Sum(a, width) })
	}
	return share
}

// takes is the number of components to which n broadcasts its arguments, if it does.
func (n *Node) takes() (width int, broadcasts bool) {
	if n.Op == OpMap {
		return n.Map.From, true
	}
	return n.Width, !n.Op.Elementwise() || n.Shape.Has(PerComponent)
}

func (r *Routine) pullBack(call *Node, input int, adjoint *Node) *Node {
	if r.Pullback != nil {
		if share := r.Pullback(call, adjoint)[input]; share != nil {
			return share
		}
	}
	return Const(0)
}

// underKeep applies a linear function inside the Keeps that a starts with. Only an
// elementwise one can pass a condition that has components.
func underKeep(a *Node, elementwise bool, linear func(*Node) *Node) *Node {
	if a.Op == OpKeep && (elementwise || !a.Args[0].Shape.Has(PerComponent)) {
		return Keep(a.Args[0], underKeep(a.Args[1], elementwise, linear))
	}
	return linear(a)
}

// kept is 1 where the Keeps that a starts with let it through, and 0 elsewhere.
func kept(a *Node) *Node { return underKeep(a, true, func(*Node) *Node { return Const(1) }) }

// addUp applies a function that adds components together.
func addUp(a *Node, fragile bool, add func(*Node) *Node) *Node {
	return underKeep(a, false, func(a *Node) *Node {
		if fragile && a.Op == OpKeep {
			return Keep(add(kept(a)), add(a))
		}
		return add(a)
	})
}

func addKept(a, b *Node, fragile bool) *Node {
	switch {
	case a.Op != OpKeep || b.Op != OpKeep:
	case a.Args[0] == b.Args[0]:
		return Keep(a.Args[0], addKept(a.Args[1], b.Args[1], fragile))
	case fragile:
		return Keep(Add(kept(a), kept(b)), Add(a, b))
	}
	return Add(a, b)
}

// chain is the adjoint times the derivative of an elementwise n by its i-th argument.
func chain(n *Node, i int, adjoint *Node) *Node {
	if len(n.Args) == 1 {
		return chainUnary(n, adjoint)
	}
	a, b := n.Args[0], n.Args[1]
	switch n.Op {
	case OpAdd:
		return adjoint
	case OpSub:
		return [...]*Node{adjoint, Neg(adjoint)}[i]
	case OpMul:
		if a == b {
			return [...]*Node{Mul(Scale(2, adjoint), a), Const(0)}[i]
		}
		return Mul(adjoint, n.Args[1-i])
	case OpDiv:
		return [...]*Node{Div(adjoint, b), Neg(Div(Mul(adjoint, n), b))}[i]
	case OpMin:
		return branch(Positive(Sub(b, a)), i == 0, adjoint)
	case OpMax:
		return branch(Positive(Sub(a, b)), i == 0, adjoint)
	case OpGammaShare, OpBetaShare:
		return Const(0)
	case OpClamp:
		return branch(Positive(Sub(b, Abs(a))), i == 0, [...]*Node{adjoint, Mul(Sign(a), adjoint)}[i])
	}
	if i == 0 { // the condition of Keep or Select
		return Const(0)
	}
	return branch(a, i == 1, adjoint)
}

// branch keeps a where the condition holds, or where it does not.
func branch(condition *Node, holds bool, a *Node) *Node {
	if !holds {
		condition = Select(condition, Const(0), Const(1))
	}
	return Keep(condition, a)
}

func chainUnary(n, adjoint *Node) *Node {
	switch a := n.Args[0]; n.Op {
	case OpLog:
		return Div(adjoint, a)
	case OpLog1p:
		return Div(adjoint, Add(Const(1), a))
	}
	return Mul(adjoint, outerSlope(n))
}

// outerSlope is f′(a) for n = f(a).
func outerSlope(n *Node) *Node {
	a := n.Args[0]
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
