package fallback

import (
	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
)

// lower rewrites what the vector machine lacks in terms of what it has.
func (c *compiler) lower(roots []*graph.Node) []*graph.Node {
	return graph.RewriteAll(roots, func(n *graph.Node) *graph.Node {
		switch {
		case n.Op == graph.OpExpm1:
			return expm1(n.Args[0])
		case n.Op == graph.OpLog1p:
			return log1p(n.Args[0])
		case n.Op == graph.OpPin:
			return graph.Select(c.leaf(mask(referenceLane), graph.PerParticle, 0), n.Args[0], n.Args[1])
		case n.Op == graph.OpSumParticles:
			return graph.SumParticles(c.onlyReal(n.Args[0]))
		case stacks(n):
			return graph.Keep(c.leaf(c.rowMask(n.Map), graph.PerComponent, n.Width), n.Args[0])
		case n.Op == graph.OpLoad && n.Lag != 0 && c.alongPath:
			return c.shifted(n)
		}
		return n
	})
}

// expm1 takes the Taylor series where eˣ − 1 would cancel.
func expm1(x *graph.Node) *graph.Node {
	series, coefficient := graph.Const(1.0/5040), 1.0/5040
	for k := 7.0; k > 1; k-- {
		coefficient *= k
		series = graph.Add(graph.Mul(series, x), graph.Const(coefficient))
	}
	near := graph.Positive(graph.Sub(graph.Const(0.35), graph.Abs(x)))
	return graph.Select(near, graph.Mul(series, x), graph.Sub(graph.Exp(x), graph.Const(1)))
}

// log1p takes off the error of rounding u = 1 + x. That is no number at u = 0 or ∞, where the limit hides it.
func log1p(x *graph.Node) *graph.Node {
	u := graph.Add(x, graph.Const(1))
	rounding := graph.Div(graph.Sub(graph.Sub(u, graph.Const(1)), x), u)
	return graph.Sub(graph.Log(u), graph.Min(rounding, graph.Const(1)))
}

func mask(offset int) simd.Operand {
	return simd.Operand{Kind: simd.Lane, Base: baseScratch, Offset: offset}
}

// onlyReal zeroes the lanes beyond the last particle.
func (c *compiler) onlyReal(n *graph.Node) *graph.Node {
	if c.Particles%lanes == 0 {
		return n
	}
	return graph.Keep(c.leaf(mask(realLanes), graph.PerStep, 0), n)
}

// shifted reads a lag of 16q + r along the path: from group q on, offset by r,
// but from the group after that in the lanes that cross its edge.
func (c *compiler) shifted(n *graph.Node) *graph.Node {
	q, r := n.Lag>>4, n.Lag&(lanes-1)
	read := func(shift, offset int) *graph.Node {
		at := c.operand(n.Tensor, shift)
		at.Offset += offset
		return c.leaf(at, n.Shape, n.Width)
	}
	if r == 0 {
		return read(q, 0)
	}
	crosses := c.constant(func(lane int) float32 {
		if lane+r >= lanes {
			return 1
		}
		return 0
	})
	return graph.Select(c.leaf(crosses, graph.PerStep, 0), read(q+1, r-lanes), read(q, r))
}

type leafKey struct {
	at    simd.Operand
	shape graph.Shape
	width int
}

// leaf is an expression for storage that is no tensor of the plan.
func (c *compiler) leaf(at simd.Operand, shape graph.Shape, width int) *graph.Node {
	key := leafKey{at, shape, width}
	if c.leaves[key] == nil {
		c.leaves[key] = &graph.Tensor{Shape: shape, Width: width}
		c.placed[c.leaves[key]] = at
	}
	return c.leaves[key].Now()
}

// operand addresses a tensor, shifted by some steps or, along the path, by some groups.
func (c *compiler) operand(t *graph.Tensor, shift int) simd.Operand {
	if at, ok := c.placed[t]; ok {
		return at
	}
	at, size := simd.Operand{Kind: kindOf(t.Shape), Base: baseArena, Offset: c.offsets[t]}, c.groupSize(t)
	switch {
	case t.Shape.Has(graph.PerParticle):
		at.Base = c.base(movingBase{followsParticles, 0, size})
	case t.Shape.Has(graph.PerStep):
		// The base starts a group late, so that the zeros before the path have a place.
		at.Base, at.Offset = c.base(movingBase{followsTime, shift, size}), at.Offset-size
		if !c.alongPath {
			at.Kind = oneLane[at.Kind]
		}
	}
	return at
}

// oneLane is the kind of operand that reads a single lane of another.
var oneLane = map[simd.Kind]simd.Kind{simd.Block: simd.Row, simd.Lane: simd.Scalar}
