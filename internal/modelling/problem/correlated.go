package problem

import (
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/opaque"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// mostDifferentiated is the side of the largest learned matrix whose conditionals are written out, in D³/3 cells.
const mostDifferentiated = 100

// matrixCells are those of a multinormal's last argument, row by row.
func (c *Clause) matrixCells() *graph.Node {
	if c.Matrix != nil {
		return c.Matrix.Tensor.Now()
	}
	size := c.Variable.Size()
	return graph.Select(indicator(size*size, diagonalCells(size)), graph.Const(1), c.Args[2])
}

// Differentiable has an expression read learned matrices themselves, in place of what the host derives from them.
func (p *Problem) Differentiable(root *graph.Node) *graph.Node {
	learned := func(n *graph.Node, op graph.Op) *Clause {
		if l := p.leaves[n.Tensor]; n.Op == op && l != nil && l.factored != nil && p.Learns(n.Tensor) {
			return l.factored
		}
		return nil
	}
	return graph.Rewrite(root, func(n *graph.Node) *graph.Node {
		if c := learned(n, graph.OpLoad); c != nil {
			return c.conditionals().logDeterminant()
		}
		if n.Op == graph.OpMul && learned(n.Args[1], graph.OpMatVec) != nil && graph.Equal(n.Args[0], n.Args[1].Args[0]) {
			return graph.Square(learned(n.Args[1], graph.OpMatVec).conditionals().whiten(n.Args[0]))
		}
		return n
	})
}

// held reads the states by their second tensors, so that a Jacobian takes it as a constant.
func (p *Problem) held(root *graph.Node) *graph.Node {
	return p.ReplaceStates(root, func(v *statement.Variable, lag int) *graph.Node { return p.leaves[v.Tensor].held.At(lag) })
}

// heldConditionals are those of a multinormal, for a Jacobian.
func (p *Problem) heldConditionals(c *Clause) *conditionals {
	held := *c.conditionals()
	held.below, held.variance = p.held(held.below), p.held(held.variance)
	return &held
}

// isChained reports whether a state's law is taken as a chain of conditionals.
func (p *Problem) isChained(c *Clause) bool {
	return c.Law == law.MultiNormal && c.Variable.Size() <= MostTied && !p.Turned()
}

// ownMean is that of each value of a state, given those before it if they are chained.
func (p *Problem) ownMean(c *Clause) *graph.Node {
	if !p.isChained(c) {
		return c.mean()
	}
	unit := graph.Const(1)
	if c.scale().Shape.Has(graph.PerComponent) {
		unit = p.held(c.scale())
	}
	return graph.Sub(c.mean(), graph.Mul(unit, p.heldConditionals(c).earlier(graph.Div(graph.Sub(c.Variable.Tensor.Now(), c.mean()), unit))))
}

func (p *Problem) ownScale(c *Clause) *graph.Node {
	switch size := c.Variable.Size(); {
	case p.isChained(c):
		return graph.Mul(c.scale(), graph.Sqrt(c.conditionals().variance))
	case p.Turn() == BySpectrum:
		return graph.Mul(c.scale(), graph.Sqrt(p.Spectrum.variances.Now()))
	case c.Law == law.MultiNormal && p.Turned():
		across, along := exchangeable(c.Args[2], graph.Const(float64(size)))
		return graph.Mul(c.scale(), graph.Sqrt(graph.Select(indicator(size, []int32{0}), along, across)))
	}
	return c.marginalScale()
}

// isNormal reports whether a state's law is the normal one of ownMean and ownScale.
func (p *Problem) isNormal(c *Clause) bool {
	return c.Law == law.Normal || p.isChained(c) || c.Law == law.MultiNormal && p.Turned()
}

func (c *Clause) marginalScale() *graph.Node {
	if c.Matrix == nil {
		return c.scale()
	}
	size := c.Variable.Size()
	return graph.Mul(c.scale(), graph.Sqrt(graph.Gather(size*size, diagonalCells(size)).Apply(c.Matrix.Tensor.Now())))
}

func diagonalCells(size int) []int32 {
	cells := make([]int32, size)
	for i := range cells {
		cells[i] = int32(i * (size + 1))
	}
	return cells
}

// multiNormalSites are the whitened residuals, and the log of each scale.
func (p *Problem) multiNormalSites(c *Clause) (sites []*Site) {
	size, active := c.Variable.Size(), p.activeCells(c)
	if residual := graph.Sub(c.mean(), c.Variable.Tensor.Now()); p.readsState()(c.mean()) {
		s := standardSite(c, size, residual, c.marginalScale(), active)
		if size <= MostTied {
			s = standardSite(c, size, p.heldConditionals(c).whiten(graph.Keep(active, graph.Div(residual, p.held(c.scale())))), graph.Const(1), active)
		}
		sites = append(sites, s)
	}
	if !p.readsState()(c.scale()) {
		return sites
	}
	s := &Site{Clause: c, Width: size, Value: law.Scale.ToLink(c.scale()), Unit: graph.Const(1), Active: active}
	link := placeholder(c.Variable.Tensor.Shape, size)
	total := graph.Sum(graph.Keep(active, sum(c.multiNormalTerms(law.Scale.FromLink(link)))), size)
	s.differentiate(total, link, map[*graph.Tensor]*graph.Node{link.Tensor: s.Value})
	return append(sites, s)
}

// standardSite has ℓ = −½η².
func standardSite(c *Clause, width int, value, unit, active *graph.Node) *Site {
	return &Site{
		Clause: c, Width: width, Value: value, Unit: unit, Active: active,
		Slope: graph.Neg(graph.Div(value, unit)), Bend: graph.Const(1), IsMean: true, Normal: true,
	}
}

func (p *Problem) linearSite(c *Clause, g *opaque.Linear) *Site {
	return standardSite(c, p.Dim, g.Residual(p.States[0].Tensor.Now()), graph.Const(1), graph.Const(1))
}
