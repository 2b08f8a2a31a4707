package kernels

import "github.com/gpmala/gpmala/internal/graph"

// lower puts the outputs' values in the forms that the stages write, with equal parts shared.
func (g *generator) lower(outputs []output) []*graph.Node {
	roots := make([]*graph.Node, len(outputs))
	for i, out := range outputs {
		roots[i] = out.value
	}
	return graph.RewriteAll(roots, func(n *graph.Node) *graph.Node {
		switch {
		case n.Op == graph.OpCall && !isVector(n):
			return sumScalarCall(n)
		case n.Op == graph.OpSumComponents:
			return pickComponent(n)
		case n.Op == graph.OpMatVec && !isVector(n.Args[0]) && g.Components(n.Width) != g.Dim:
			return graph.MatVec(n.Tensor, n.Lag, n.Index == 1, spread(n.Args[0], n.Width))
		}
		return n
	})
}

// sumScalarCall spells out that a routine gives a scalar as D terms.
func sumScalarCall(n *graph.Node) *graph.Node {
	terms := *n
	terms.Shape |= graph.PerComponent
	return graph.SumComponents(&terms)
}

// spread is a vector of equal components. Left as it is, a scalar would be published at D components.
func spread(scalar *graph.Node, width int) *graph.Node {
	return &graph.Node{Op: graph.OpKeep, Shape: scalar.Shape | graph.PerComponent, Width: width, Args: []*graph.Node{graph.Const(1), scalar}}
}
