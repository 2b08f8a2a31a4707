package fallback

import (
	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
)

// scheduleRoutine handles the operations that run between tapes.
func (c *compiler) scheduleRoutine(n *graph.Node) {
	if n.Op == graph.OpCall {
		c.scheduleCall(n)
		return
	}
	var from simd.Operand
	if n.Op == graph.OpMap {
		from = c.input(n, n.Args[0], simd.Block, n.Map.From)
	} else if len(n.Args) > 0 {
		from = c.input(n, n.Args[0], kindOf(n.Shape), c.rows(n.Shape, n.Width))
	}
	r := c.round(c.ready[n])
	r.routines = append(r.routines, &operationDraft{c.operation(n), c.placeOf(n), from})
}

type operationDraft struct {
	operation
	to, from simd.Operand
}

func (d *operationDraft) operands() []*simd.Operand { return []*simd.Operand{&d.to, &d.from} }

func (d *operationDraft) finish(*compiler) stage {
	return func(m *machine) {
		for g := range m.groups {
			m.selectGroup(g)
			d.operation(m, g, m.at(d.to), m.at(d.from))
		}
	}
}

// operation works on one group.
type operation func(m *machine, group int, dst, src []float32)

func (c *compiler) operation(n *graph.Node) operation {
	switch n.Op {
	case graph.OpNormal:
		return c.normals(n)
	case graph.OpMap:
		return c.mapOperation(n.Map)
	case graph.OpMatVec:
		return c.matVec(n)
	}
	return c.byBands(c.rows(n.Shape, n.Width), func(_ int, dst, src []float32, first, rows int) {
		for i := first * lanes; i < (first+rows)*lanes; i++ {
			dst[i] = float32(n.Op.Unary(float64(src[i])))
		}
	})
}

// byBands makes an operation of one that writes some rows of dst.
func (m *machine) byBands(rows int, work func(group int, dst, src []float32, first, count int)) operation {
	if rows <= m.mostUncut {
		return func(_ *machine, group int, dst, src []float32) { work(group, dst, src, 0, rows) }
	}
	var current struct {
		group    int
		dst, src []float32
	}
	run := m.inBands(rows, func(first, count int) { work(current.group, current.dst, current.src, first, count) })
	return func(_ *machine, group int, dst, src []float32) {
		current.group, current.dst, current.src = group, dst, src
		run()
	}
}

// quadRows share a block of Philox.
const quadRows = 4

// normals steps the counter from lane to lane in its word for time, or else in that for the particle.
func (c *compiler) normals(n *graph.Node) operation {
	m, laneWord := c.machine, 0
	if c.alongPath {
		laneWord = 1
	}
	return m.byBands(m.Components(n.Width), func(group int, dst, _ []float32, first, rows int) {
		m.level.Normals(dst[first*lanes:], rows, m.stream.Key(), m.stream.Counter(n.Purpose, m.time, group*lanes, first/quadRows), laneWord)
	})
}

func (c *compiler) matVec(n *graph.Node) operation {
	var all []float32
	m, rows, timed := c.machine, c.Components(n.Width), n.Tensor.Shape.Has(graph.PerStep)
	m.onAllocation(0, func() { all = m.matrices[n.Tensor] })
	multiply := func(m *machine, t int, dst, src []float32) {
		switch matrices := m.own(n.Tensor, all); {
		case !timed:
			m.level.MatVec(dst, src, matrices, rows, n.Index == 1)
		case t < 0 || t >= m.Steps:
			clear(dst[:rows*lanes])
		default:
			m.level.MatVec(dst, src, matrices[t*rows*rows:], rows, n.Index == 1)
		}
	}
	if !timed || !c.alongPath {
		return func(m *machine, _ int, dst, src []float32) { multiply(m, m.time+n.Lag, dst, src) }
	}
	// Each lane has its own matrix. Multiplying all lanes by it costs no more than one would in scalar code.
	var spare []float32
	m.onAllocation(float64(4*blockSize(rows)), func() { spare = simd.Alloc(blockSize(rows)) })
	return func(m *machine, _ int, dst, src []float32) {
		for lane := range m.realSteps {
			multiply(m, m.time+lane+n.Lag, spare, src)
			for i := lane; i < rows*lanes; i += lanes {
				dst[i] = spare[i]
			}
		}
	}
}
