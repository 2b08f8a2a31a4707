package fallback

import (
	"slices"

	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
)

type callKey struct {
	routine *graph.Routine
	lag     int
	inputs  [3]*graph.Node
}

// routineCall hands a model's Go code its particles as rows of float64.
type routineCall struct {
	callKey
	graph.Call
	round int
	// count is the number of rows: all particles, or one that stands for them or for a time step.
	count   int
	from    []simd.Operand
	results []result
}

type result struct {
	output int
	to     simd.Operand
}

func (c *compiler) scheduleCall(n *graph.Node) {
	key := callKey{routine: n.Routine, lag: n.Lag}
	copy(key.inputs[:], n.Args)
	if c.calls[key] == nil {
		c.calls[key] = c.newCall(key, n)
	}
	call := c.calls[key]
	c.ready[n], call.results = call.round, append(call.results, result{n.Index, c.placeOf(n)})
}

func (c *compiler) newCall(key callKey, n *graph.Node) *routineCall {
	call := &routineCall{callKey: key, count: 1}
	if n.Shape.Has(graph.PerParticle) {
		call.count = c.Particles
	}
	for _, arg := range n.Args {
		call.from = append(call.from, c.input(n, arg, simd.Block, c.Dim))
	}
	dim, blocks := c.Dim, len(n.Args)+len(n.Routine.Outputs)
	c.onAllocation(8*float64(blocks)*float64(call.count)*float64(dim+4), func() { call.allocate(dim) })
	call.round = c.ready[n]
	r := c.round(call.round)
	r.routines = append(r.routines, call)
	return call
}

func (c *routineCall) operands() (all []*simd.Operand) {
	for i := range c.from {
		all = append(all, &c.from[i])
	}
	for i := range c.results {
		all = append(all, &c.results[i].to)
	}
	return all
}

func (c *routineCall) finish(in *compiler) stage {
	if in.alongPath {
		return c.alongPath
	}
	return c.atStep
}

func (c *routineCall) allocate(dim int) {
	rows := func() [][]float64 { return slices.Collect(slices.Chunk(make([]float64, c.count*dim), dim)) }
	for range c.from {
		c.In = append(c.In, rows())
	}
	for range c.routine.Outputs {
		c.Out, c.Scalars = append(c.Out, rows()), append(c.Scalars, make([]float64, c.count))
	}
}

func (c *routineCall) alongPath(m *machine) {
	for lane := range m.realSteps {
		c.read(m, 0, lane)
		c.invoke(m, m.time+lane+c.lag)
		c.write(m, 0, lane)
	}
}

func (c *routineCall) atStep(m *machine) {
	for n := range c.count {
		m.selectGroup(n / lanes)
		c.read(m, n, n%lanes)
	}
	c.invoke(m, m.time+c.lag)
	for n := range m.Particles {
		m.selectGroup(n / lanes)
		c.write(m, min(n, c.count-1), n%lanes)
	}
}

func (c *routineCall) read(m *machine, row, lane int) {
	for i, from := range c.from {
		column, values := m.at(from)[lane:], c.In[i][row]
		for d := range values {
			values[d] = float64(column[d*lanes])
		}
	}
}

func (c *routineCall) invoke(m *machine, t int) {
	for i, rows := range c.Out {
		clear(c.Scalars[i])
		for _, row := range rows {
			clear(row)
		}
	}
	if t >= 0 && t < m.Steps {
		c.Chain, c.Time, c.Stream = m.stream.Chain, t, m.stream
		m.calling, m.callTime = c.routine, t
		c.routine.Go(&c.Call)
		c.checkShapes(m.Dim)
		m.calling = nil
	}
}

// checkShapes stops a routine that has put rows of another length in place of ours.
func (c *routineCall) checkShapes(dim int) {
	for _, blocks := range [...][][][]float64{c.In, c.Out} {
		for _, rows := range blocks {
			for _, row := range rows {
				if len(row) != dim {
					panic("it replaced a row of its block by one of another length")
				}
			}
		}
	}
}

func (c *routineCall) write(m *machine, row, lane int) {
	for _, r := range c.results {
		column := m.at(r.to)[lane:]
		if r.to.Kind == simd.Lane {
			column[0] = float32(c.Scalars[r.output][row])
			continue
		}
		for d, value := range c.Out[r.output][row] {
			column[d*lanes] = float32(value)
		}
	}
}
