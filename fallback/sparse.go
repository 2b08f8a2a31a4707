package fallback

import (
	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
)

// largestMask limits the rows of a map that is kept as a mask, at a vector for each.
const largestMask = 64

// stacks reports whether n only puts a value without components into some of a few rows.
func stacks(n *graph.Node) bool {
	if n.Op != graph.OpMap || n.Args[0].Shape.Has(graph.PerComponent) || n.Map.Rows() > largestMask {
		return false
	}
	for row := range n.Map.Rows() {
		if len(n.Map.Row(row)) > 1 {
			return false
		}
	}
	return true
}

// rowMask is 1 in the rows of a map that are not empty.
func (m *machine) rowMask(sparse *graph.Map) simd.Operand {
	if _, ok := m.masks[sparse]; !ok {
		m.masks[sparse] = m.reserveCommon(blockSize(sparse.Rows()))
		for row := range sparse.Rows() {
			if len(sparse.Row(row)) > 0 {
				broadcast(m.common[m.masks[sparse]+row*lanes:], []float32{1})
			}
		}
	}
	return simd.Operand{Kind: simd.Block, Base: baseCommon, Offset: m.masks[sparse]}
}

// spans reports whether a map picks neighbouring components, in order.
func spans(sparse *graph.Map) bool {
	for i, column := range sparse.Columns {
		if column != sparse.Columns[0]+int32(i) {
			return false
		}
	}
	return sparse.Gathers()
}

// isView reports whether n is a part of its argument, and so only an address.
// A tensor that the pass overwrites is copied instead.
func (c *compiler) isView(n *graph.Node) bool {
	if n.Op != graph.OpMap && n.Op != graph.OpSumComponents {
		return false
	}
	switch arg := n.Args[0]; {
	case !arg.Shape.Has(graph.PerComponent) || arg.Op == graph.OpLoad && c.overwritten[arg.Tensor]:
		return false
	case n.Op == graph.OpMap:
		return spans(n.Map)
	default:
		return n.Width == 1 && !computed(arg)
	}
}

func (c *compiler) scheduleView(n *graph.Node) {
	at := c.place[n.Args[0]]
	if computed(n.Args[0]) {
		at = c.input(n, n.Args[0], simd.Block, n.Map.From)
	}
	switch {
	case n.Op == graph.OpMap:
		at.Offset += int(n.Map.Columns[0]) * lanes
	case at.Kind == simd.Row:
		at.Kind = simd.Scalar
	default:
		at.Kind = simd.Lane
	}
	c.place[n] = at
}

func (m *machine) mapOperation(sparse *graph.Map) operation {
	if sparse.Gathers() {
		return m.byBands(sparse.Rows(), func(_ int, dst, src []float32, first, rows int) {
			m.level.PickRows(dst[first*lanes:], src, sparse.Columns[first:][:rows])
		})
	}
	return func(m *machine, _ int, dst, src []float32) { m.level.AddRows(dst, src, sparse.Starts, sparse.Columns) }
}
