package graphtest

import (
	"math"

	"github.com/gpmala/gpmala/internal/graph"
)

// sparse is a span, or a map whose rows have up to the given number of terms.
func (g *Grower) sparse(from, rows, terms int) *graph.Map {
	if rows <= from && pick(g, false, true) {
		return graph.Span(from, g.random.IntN(from-rows+1), rows)
	}
	m, least := &graph.Map{From: from, Starts: []int32{0}}, pick(g, 0, 1)
	for range rows {
		for range least + g.random.IntN(terms-least+1) {
			m.Columns = append(m.Columns, int32(g.random.IntN(from)))
		}
		m.Starts = append(m.Starts, int32(len(m.Columns)))
	}
	return m
}

// ring reads the component at an offset, wrapping round.
func ring(size, offset int) *graph.Map {
	picks := make([]int32, size)
	for i := range picks {
		picks[i] = int32(((i+offset)%size + size) % size)
	}
	return graph.Gather(size, picks)
}

// fit maps a vector to the given width, without making it larger.
func (g *Grower) fit(a *graph.Node, width int) *graph.Node {
	if from, rows := g.Components(a.Width), g.Components(width); a.Shape.Has(graph.PerComponent) && from != rows {
		return g.sparse(from, rows, 1).Apply(a)
	}
	return a
}

// acrossComponents is a map, a single component, or a product with a matrix.
func (g *Grower) acrossComponents(a term, matrix *graph.Tensor, lag int) term {
	from := g.Components(a.Width)
	switch terms := pick(g, 1, 1, 5); pick(g, "map", "component", "matrix") {
	case "map":
		return term{g.sparse(from, g.Components(pick(g, g.widths...)), terms).Apply(a.Node), a.bound * float64(terms)}
	case "component":
		return term{graph.Sum(g.sparse(from, 1, 1).Apply(a.Node), 1), a.bound}
	}
	return term{graph.MatVec(matrix, lag, pick(g, false, true), g.fit(a.Node, matrix.Width)), a.bound * math.Sqrt(float64(g.Components(matrix.Width)))}
}
