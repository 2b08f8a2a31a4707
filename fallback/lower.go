package fallback

import (
	"slices"

	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
)

// lower rewrites what the vector machine lacks in terms of what it has.
func (c *compiler) lower(root *graph.Node) *graph.Node {
	return c.interner.Intern(graph.Rewrite(root, func(n *graph.Node) *graph.Node {
		switch {
		case n.Op == graph.OpExpm1:
			return expm1(n.Args[0])
		case n.Op == graph.OpLog1p:
			return log1p(n.Args[0])
		case n.Op == graph.OpPin:
			return graph.Select(c.leaf(mask(referenceLane), graph.PerParticle), n.Args[0], n.Args[1])
		case n.Op == graph.OpSumParticles:
			return graph.SumParticles(c.onlyReal(n.Args[0], c.Particles))
		case n.Op == graph.OpLoad && n.Lag != 0 && c.alongPath:
			return c.shifted(n)
		}
		return n
	}))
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

// onlyReal zeroes the lanes beyond the given number of particles or time steps.
func (c *compiler) onlyReal(n *graph.Node, count int) *graph.Node {
	if count%lanes == 0 {
		return n
	}
	return graph.Keep(c.leaf(mask(realLanes), graph.PerStep), n)
}

// shifted reads a lag along the path: from the same group, offset by the lag,
// but from the neighbouring group in the lanes that cross its edge.
func (c *compiler) shifted(n *graph.Node) *graph.Node {
	inside := c.operand(n.Tensor, 0)
	inside.Offset += n.Lag
	outside, toNext := inside, c.groupSize(n.Shape)-lanes
	if n.Lag > 0 {
		outside.Offset += toNext
	} else {
		outside.Offset -= toNext
	}
	crosses := c.constant(func(lane int) float32 {
		if lane+n.Lag < 0 || lane+n.Lag >= lanes {
			return 1
		}
		return 0
	})
	return graph.Select(c.leaf(crosses, graph.PerStep), c.leaf(outside, n.Shape), c.leaf(inside, n.Shape))
}

// leaf is an expression for storage that is no tensor of the plan.
func (c *compiler) leaf(at simd.Operand, shape graph.Shape) *graph.Node {
	if c.leaves[at] == nil {
		c.leaves[at] = &graph.Tensor{Shape: shape}
		c.placed[c.leaves[at]] = at
	}
	return c.leaves[at].Now()
}

// operand addresses a tensor at a lag.
func (c *compiler) operand(t *graph.Tensor, lag int) simd.Operand {
	if at, ok := c.placed[t]; ok {
		return at
	}
	offset, size := c.offsets[t], c.groupSize(t.Shape)
	whole, single, particles, timed := simd.Lane, simd.Scalar, uint8(baseWeights), uint8(baseScalars+lag-firstLag)
	if t.Shape.Has(graph.PerComponent) {
		whole, single, particles, timed = simd.Block, simd.Row, baseParticles, uint8(baseRows+lag-firstLag)
	}
	switch {
	case t.Shape.Has(graph.PerParticle):
		return simd.Operand{Kind: whole, Base: particles, Offset: offset}
	case !t.Shape.Has(graph.PerStep):
		return simd.Operand{Kind: whole, Base: baseArena, Offset: offset}
	case c.alongPath:
		return simd.Operand{Kind: whole, Base: timed, Offset: offset}
	}
	if b := (timedBase{timed, lag, size}); !slices.Contains(c.kernel.timed, b) {
		c.kernel.timed = append(c.kernel.timed, b)
	}
	// The base starts a group late, so that step −1 has a place.
	return simd.Operand{Kind: single, Base: timed, Offset: offset - size}
}
