package graph

import "slices"

// Rounding is √Σ (n ∂root/∂n)², over the named variables and the inexact
// operations n that depend on them. Times the unit roundoff, it estimates the
// error that changes with those variables when the elementwise root is evaluated.
func Rounding(root *Node, variables ...string) *Node {
	varying, adjoint := adjoints(NewInterner().Intern(root), func(n *Node) bool { return n.Op == OpVariable && slices.Contains(variables, n.Name) })
	squares := Const(0)
	for _, n := range varying {
		if !n.Op.exact() {
			squares = Add(squares, Square(underKeep(adjoint[n], true, func(a *Node) *Node { return Mul(a, n) })))
		}
	}
	return Sqrt(squares)
}

func (op Op) exact() bool {
	return slices.Contains([]Op{OpMin, OpMax, OpClamp, OpKeep, OpSelect, OpNeg, OpAbs, OpPositive}, op)
}
