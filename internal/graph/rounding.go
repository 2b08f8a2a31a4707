package graph

import "slices"

// Rounding is √Σ (n ∂root/∂n)², over the named variables and the inexact
// operations n that depend on them. Times the unit roundoff, it estimates the
// error that changes with those variables when the elementwise root is evaluated.
func Rounding(root *Node, variables ...string) *Node {
	root = NewInterner().Intern(root)
	var varying []*Node
	adjoint := map[*Node]*Node{}
	Walk([]*Node{root}, func(n *Node) {
		if n.Op == OpVariable && slices.Contains(variables, n.Name) || slices.ContainsFunc(n.Args, func(arg *Node) bool { return adjoint[arg] != nil }) {
			varying, adjoint[n] = append(varying, n), Const(0)
		}
	})
	adjoint[root] = Const(1)
	squares := Const(0)
	for _, n := range slices.Backward(varying) {
		if !n.Op.exact() {
			squares = Add(squares, Square(Mul(adjoint[n], n)))
		}
		for i, arg := range n.Args {
			if adjoint[arg] != nil {
				adjoint[arg] = Add(adjoint[arg], Mul(adjoint[n], partial(n, i)))
			}
		}
	}
	return Sqrt(squares)
}

func (op Op) exact() bool {
	return slices.Contains([]Op{OpMin, OpMax, OpClamp, OpKeep, OpSelect, OpNeg, OpAbs, OpPositive}, op)
}

// partial is the derivative of n by its i-th argument.
func partial(n *Node, i int) *Node {
	if len(n.Args) == 1 {
		return outerSlope(n)
	}
	unit := [3]*Node{Const(0), Const(0), Const(0)}
	unit[i] = Const(1)
	return combinedSlope(n, unit)
}
