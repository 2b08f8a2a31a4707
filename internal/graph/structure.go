package graph

import "slices"

// Depends returns a test of whether a node, or any under it, matches. The test remembers
// its answers, and so is not safe for concurrent use.
func Depends(match func(*Node) bool) func(*Node) bool {
	known := map[*Node]bool{}
	var depends func(*Node) bool
	depends = func(n *Node) bool {
		answer, ok := known[n]
		if !ok {
			answer = match(n) || slices.ContainsFunc(n.Args, depends)
			known[n] = answer
		}
		return answer
	}
	return depends
}

// Equal reports whether two expressions are written alike.
func Equal(a, b *Node) bool {
	interner := NewInterner()
	return interner.Intern(a) == interner.Intern(b)
}

// ReplaceLoads rebuilds root with another value for each load. Replace returns the load to keep it.
func ReplaceLoads(root *Node, replace func(load *Node) *Node) *Node { return Shift(root, 0, replace) }

// Shift is root as it is some steps later, with ReplaceLoads for the loads as they then are.
func Shift(root *Node, by int, replace func(load *Node) *Node) *Node {
	result := map[*Node]*Node{}
	Walk([]*Node{root}, func(n *Node) {
		if result[n] = n.later(by).withArgs(func(arg *Node) *Node { return result[arg] }); n.Op == OpLoad {
			result[n] = replace(result[n])
		}
	})
	return result[root]
}

// ReplaceParts rebuilds root with another value for each largest part that matches.
func ReplaceParts(root *Node, matches func(*Node) bool, replace func(*Node) *Node) *Node {
	result := map[*Node]*Node{}
	var rebuild func(*Node) *Node
	rebuild = func(n *Node) *Node {
		switch {
		case result[n] != nil:
		case n.Op != OpConstant && matches(n):
			result[n] = replace(n)
		default:
			result[n] = n.withArgs(rebuild)
		}
		return result[n]
	}
	return rebuild(root)
}

// later is n itself at another lag, if it has one: its arguments stay as they are.
func (n *Node) later(by int) *Node {
	if by == 0 || !timed(n) && n.Op != OpCall {
		return n
	}
	moved := *n
	moved.Lag += by
	return &moved
}

// Componentwise reports whether each component of root depends only on the same one of the values that vary.
func Componentwise(root *Node, varies func(*Node) bool) bool {
	return !Contains(root, func(n *Node) bool { return len(n.Args) > 0 && !n.Op.Elementwise() && varies(n) })
}

// LinearPart drops the terms of root that do not vary. It reports whether root is, as written,
// an affine function of the loads that vary.
func LinearPart(root *Node, varies func(*Node) bool) (linear *Node, affine bool) {
	part, affine := map[*Node]*Node{}, true
	Walk([]*Node{root}, func(n *Node) {
		factor := func(arg *Node) *Node {
			if varies(arg) {
				return part[arg]
			}
			return arg
		}
		switch part[n] = n; {
		case !varies(n):
			part[n] = Const(0)
		case n.Op == OpLoad:
		case slices.Contains([]Op{OpAdd, OpSub, OpNeg, OpMap, OpSumComponents, OpMatVec}, n.Op):
			part[n] = n.withArgs(func(arg *Node) *Node { return part[arg] })
		case n.Op == OpMul && varies(n.Args[0]) != varies(n.Args[1]), n.Op == OpDiv && !varies(n.Args[1]), n.Op == OpKeep && !varies(n.Args[0]):
			part[n] = n.withArgs(factor)
		case n.Op == OpSelect && !varies(n.Args[0]):
			part[n] = Select(n.Args[0], part[n.Args[1]], part[n.Args[2]])
		default:
			affine = false
		}
	})
	return part[root], affine
}
