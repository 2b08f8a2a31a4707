package problem

import (
	"github.com/gpmala/gpmala/internal/graph"
)

// conditionals is a covariance M as a chain of regressions, each value on those before it: M⁻¹ = Uᵀ diag(1/d²) U for a
// unit lower triangular U. Being expressions, they can be differentiated, and the host evaluates them if they are free of time.
type conditionals struct {
	size int
	// below holds the cells of U under its diagonal, at rows and columns. variance is d².
	below, variance *graph.Node
	rows, columns   []int32
}

// newConditionals takes the cells of M, row by row. A value that is not seen is made independent of the others, with d = 1.
func newConditionals(cells, seen *graph.Node, size int) *conditionals {
	c := &conditionals{size: size}
	var rows, columns, picks, diagonal, under []int32
	for i := range int32(size) {
		for j := range i + 1 {
			if i == j {
				diagonal = append(diagonal, int32(len(picks)))
			} else {
				under, c.rows, c.columns = append(under, int32(len(picks))), append(c.rows, i), append(c.columns, j)
			}
			rows, columns, picks = append(rows, i), append(columns, j), append(picks, i*int32(size)+j)
		}
	}
	both := graph.Mul(graph.Gather(size, rows).Apply(seen), graph.Gather(size, columns).Apply(seen))
	triangle := graph.Select(both, graph.Gather(size*size, picks).Apply(cells), indicator(len(picks), diagonal))
	done := graph.Const(0)
	for k := range size {
		first := k * (k + 1) / 2
		row := graph.Span(len(picks)-first, 0, k+1).Apply(triangle)
		if done = graph.Add(done, graph.Span(len(picks), first, k+1).Transposed().Apply(row)); k+1 < size {
			triangle = eliminate(triangle, k, size)
		}
	}
	if c.variance, c.below = graph.Gather(len(picks), diagonal).Apply(done), graph.Const(0); size > 1 {
		c.below = graph.Gather(len(picks), under).Apply(done)
	}
	return c
}

// indicator is 1 at some of a vector's components, and 0 at the others.
func indicator(size int, places []int32) *graph.Node {
	return graph.Scatter(size, places).Apply(graph.Const(1))
}

// eliminate regresses the rows after k on k. It takes a lower triangle from row k on, and gives it from the next. Left of
// column k that holds U, and elsewhere the covariance given the values before k. So a_ij −= a_ik a_kj/a_kk, and a_ik = −a_ik/a_kk.
func eliminate(triangle *graph.Node, k, size int) *graph.Node {
	at := func(i, j int) int32 { return int32(max(i, j)*(max(i, j)+1)/2 + min(i, j) - k*(k+1)/2) }
	width := int(at(size-1, size-1)) + 1
	var kept, column, rows, across, pivots []int32
	for i := k + 1; i < size; i++ {
		column = append(column, at(i, k))
		for j := range i + 1 {
			if rows = append(rows, int32(i-k-1)); j == k {
				pivots, kept, across = append(pivots, int32(len(kept))), append(kept, -1), append(across, -1)
			} else {
				kept, across = append(kept, at(i, j)), append(across, at(k, j))
			}
		}
	}
	pick := func(picks ...int32) *graph.Node { return graph.Gather(width, picks).Apply(triangle) }
	ratios := graph.Gather(len(column), rows).Apply(graph.Div(pick(column...), graph.Sum(pick(at(k, k)), 1)))
	return graph.Sub(pick(kept...), graph.Mul(ratios, graph.Add(pick(across...), indicator(len(kept), pivots))))
}

// earlier is (U − I) z.
func (c *conditionals) earlier(z *graph.Node) *graph.Node {
	return graph.Scatter(c.size, c.rows).Apply(graph.Mul(c.below, graph.Gather(c.size, c.columns).Apply(z)))
}

// whiten makes a vector with the covariance M standard normal.
func (c *conditionals) whiten(z *graph.Node) *graph.Node {
	return graph.Mul(graph.Add(z, c.earlier(z)), graph.Inverse(graph.Sqrt(c.variance)))
}

// solve is M⁻¹ z.
func (c *conditionals) solve(z *graph.Node) *graph.Node {
	w := graph.Div(graph.Add(z, c.earlier(z)), c.variance)
	return graph.Add(w, graph.Scatter(c.size, c.columns).Apply(graph.Mul(c.below, graph.Gather(c.size, c.rows).Apply(w))))
}

func (c *conditionals) logDeterminant() *graph.Node { return graph.Sum(graph.Log(c.variance), c.size) }
