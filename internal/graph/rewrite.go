package graph

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/stream"
)

// Walk visits each node under the roots once, arguments first.
func Walk(roots []*Node, visit func(*Node)) {
	seen := map[*Node]bool{}
	var descend func(*Node)
	descend = func(n *Node) {
		if seen[n] {
			return
		}
		seen[n] = true
		for _, arg := range n.Args {
			descend(arg)
		}
		visit(n)
	}
	for _, root := range roots {
		descend(root)
	}
}

// Contains reports whether any node under root matches.
func Contains(root *Node, match func(*Node) bool) bool {
	found := false
	Walk([]*Node{root}, func(n *Node) { found = found || match(n) })
	return found
}

// Uses reports whether root holds the named variable.
func Uses(root *Node, name string) bool {
	return Contains(root, func(n *Node) bool { return n.Op == OpVariable && n.Name == name })
}

// Rewrite rebuilds root from the leaves up, passing each rebuilt node through
// change. A node that simplifies to a part already changed is not changed again.
func Rewrite(root *Node, change func(*Node) *Node) *Node {
	result, changed := map[*Node]*Node{}, map[*Node]bool{}
	Walk([]*Node{root}, func(n *Node) {
		rebuilt := n.withArgs(func(arg *Node) *Node { return result[arg] })
		if rebuilt == n || !changed[rebuilt] {
			rebuilt = change(rebuilt)
		}
		result[n], changed[rebuilt] = rebuilt, true
	})
	return result[root]
}

// RewriteAll is Rewrite and then Intern for several roots, visiting what they share once.
func RewriteAll(roots []*Node, change func(*Node) *Node) []*Node {
	roots, interner := slices.Clone(Rewrite(&Node{Op: OpVariable, Args: roots}, change).Args), NewInterner()
	for i, root := range roots {
		roots[i] = interner.Intern(root)
	}
	return roots
}

// Substitute replaces the variables that are named in values.
func Substitute(root *Node, values map[string]*Node) *Node {
	return Rewrite(root, func(n *Node) *Node {
		if value, ok := values[n.Name]; ok && n.Op == OpVariable {
			return value
		}
		return n
	})
}

// withArgs maps n's arguments, which may change its shape.
func (n *Node) withArgs(replace func(*Node) *Node) *Node {
	args := make([]*Node, len(n.Args))
	for i, arg := range n.Args {
		args[i] = replace(arg)
	}
	switch {
	case slices.Equal(args, n.Args):
		return n
	case n.Op.Elementwise():
		return Apply(n.Op, args...)
	case n.Op == OpSumComponents:
		return Sum(args[0], n.Width)
	case n.Op == OpMap:
		return n.Map.Apply(args[0])
	case n.Op == OpMatVec:
		return MatVec(n.Tensor, n.Lag, n.Index == 1, args[0])
	case n.Op == OpProduct:
		return n.Form.Product(args[0], args[1])
	case n.Op == OpCall:
		return n.Routine.Apply(n.Index, n.Lag, args...)
	}
	rebuilt := *n
	rebuilt.Args = args
	return &rebuilt
}

// Interner makes equal expressions the same pointer.
type Interner struct {
	byContent map[content]*Node
	canonical map[*Node]*Node
}

type content struct {
	op                Op
	shape             Shape
	args              [3]*Node
	bits              uint64
	name              string
	tensor            *Tensor
	routine           *Routine
	purpose           stream.Purpose
	sparse            *Map
	width, lag, index int
	form              Form
}

// NewInterner returns an Interner that has seen nothing.
func NewInterner() *Interner {
	return &Interner{byContent: map[content]*Node{}, canonical: map[*Node]*Node{}}
}

// Intern returns the one node that stands for every expression equal to n.
func (in *Interner) Intern(n *Node) *Node {
	if known, ok := in.canonical[n]; ok {
		return known
	}
	key := content{n.Op, n.Shape, [3]*Node{}, math.Float64bits(n.Value), n.Name, n.Tensor, n.Routine, n.Purpose, n.Map, n.Width, n.Lag, n.Index, n.Form}
	for i, arg := range n.Args {
		key.args[i] = in.Intern(arg)
	}
	known, ok := in.byContent[key]
	if !ok {
		first := *n
		first.Args = slices.Clone(key.args[:len(n.Args)])
		known = &first
		in.byContent[key], in.canonical[known] = known, known
	}
	in.canonical[n] = known
	return known
}

// VaryingPart drops the additive terms of n that all particles share.
// They cancel when weights are normalised, and would only cost precision.
func VaryingPart(root *Node) *Node {
	known := map[*Node]*Node{}
	var varying func(*Node) *Node
	varying = func(n *Node) *Node {
		if known[n] == nil {
			known[n] = n.varyingPart(varying)
		}
		return known[n]
	}
	return varying(root)
}

func (n *Node) varyingPart(ofArgument func(*Node) *Node) *Node {
	if !n.Shape.Has(PerParticle) {
		return Const(0)
	}
	switch n.Op {
	case OpAdd, OpSub, OpNeg:
		return n.withArgs(ofArgument)
	case OpSumComponents:
		return Sum(ofArgument(n.Args[0]), n.Width)
	case OpMul, OpKeep:
		// y(x − c) stays whole: data can be large, and c be there to keep the product small.
		if first := n.Args[0]; first.Op == OpConstant || n.Op == OpKeep && !first.Shape.Has(PerParticle) {
			return Apply(n.Op, n.Args[0], ofArgument(n.Args[1]))
		}
	}
	return n
}
