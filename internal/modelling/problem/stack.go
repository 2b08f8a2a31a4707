package problem

import (
	"cmp"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

func (p *Problem) stackStates() {
	for _, v := range p.Variables {
		if v.Role == statement.State {
			p.States, p.Dim = append(p.States, v), p.Dim+v.Size()
		}
	}
	p.X = &graph.Tensor{Name: "x", Shape: graph.Path, Width: p.Dim}
}

// Offset is the place in x of a state's first value.
func (p *Problem) Offset(state *statement.Variable) int { return p.leaves[state.Tensor].offset }

// Slice takes a state's part of a vector shaped like x.
func (p *Problem) Slice(state *statement.Variable, x *graph.Node) *graph.Node {
	part := p.leaves[state.Tensor].span.Apply(x)
	if len(state.Indices) == 0 {
		return graph.Sum(part, 1)
	}
	return part
}

// SideBySide puts a value for each state side by side.
func (p *Problem) SideBySide(of func(state *statement.Variable) *graph.Node) *graph.Node {
	all := graph.Const(0)
	for _, v := range p.States {
		all = graph.Add(all, p.leaves[v.Tensor].span.Transposed().Apply(of(v)))
	}
	return all
}

// readingX makes an expression read its states from X. It may hold its caller's own tensors too.
func (p *Problem) readingX(root *graph.Node) *graph.Node {
	return p.ReplaceStates(root, func(state *statement.Variable, lag int) *graph.Node { return p.Slice(state, p.X.At(lag)) })
}

// onX is readingX, but leaves a lone state in its vector where it meets no other: that saves engines a sum.
func (p *Problem) onX(root *graph.Node) *graph.Node {
	if p.Dim > 1 || root.Shape.Has(graph.PerComponent) || !graph.Componentwise(root, p.readsState()) {
		return p.readingX(root)
	}
	return p.ReplaceStates(root, func(_ *statement.Variable, lag int) *graph.Node { return p.X.At(lag) })
}

// ReplaceStates keeps the loads for which replace returns nil.
func (p *Problem) ReplaceStates(root *graph.Node, replace func(state *statement.Variable, lag int) *graph.Node) *graph.Node {
	return graph.ReplaceLoads(root, func(load *graph.Node) *graph.Node {
		if l := p.leaves[load.Tensor]; l != nil && l.span != nil {
			return cmp.Or(replace(l.variable, load.Lag), load)
		}
		return load
	})
}

// loads returns a test of whether an expression reads a leaf that matches.
func (p *Problem) loads(match func(l *leaf, lag int) bool) func(*graph.Node) bool {
	return graph.Depends(func(n *graph.Node) bool { return p.leaves[n.Tensor] != nil && match(p.leaves[n.Tensor], n.Lag) })
}

func (p *Problem) readsState() func(*graph.Node) bool {
	return p.loads(func(l *leaf, _ int) bool { return l.random })
}

func (p *Problem) readsLearned() func(*graph.Node) bool {
	return p.loads(func(l *leaf, _ int) bool { return l.parameter != nil && l.parameter.Learned })
}

func (p *Problem) readsParameter(q *Parameter) func(*graph.Node) bool {
	return p.loads(func(l *leaf, _ int) bool { return l.parameter == q })
}

// order is the furthest that the expressions read a state back.
func (p *Problem) order(roots ...*graph.Node) (order int) {
	graph.Walk(roots, func(n *graph.Node) {
		if n.Op == graph.OpLoad && p.leaves[n.Tensor].random {
			order = max(order, -n.Lag)
		}
	})
	return order
}

// Fold replaces each largest part of an expression that the host can evaluate ahead of the
// engine: one that reads no state, and does not combine a learned parameter with time.
func (p *Problem) Fold(root *graph.Node, replace func(part *graph.Node, learned bool) *graph.Node) *graph.Node {
	varies, learned := p.readsState(), p.readsLearned()
	return graph.ReplaceParts(root,
		func(n *graph.Node) bool {
			return !varies(n) && (n.Op == graph.OpLoad || !learned(n) || !n.Shape.Has(graph.PerStep))
		},
		func(part *graph.Node) *graph.Node { return replace(part, learned(part)) })
}

// Learns reports whether a tensor of the problem's expressions changes with the learned parameters.
func (p *Problem) Learns(t *graph.Tensor) bool {
	q := p.leaves[t].parameter
	return q != nil && q.Learned
}
