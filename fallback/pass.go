package fallback

import (
	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
)

type pass struct {
	*kernel
	timeGroups int
	timed      []timedRows
	totals     []total
}

// timedRows is the last group of a tensor, whose lanes past the last step must be zeroed again.
type timedRows struct{ offset, rows int }

func (m *machine) timedRowsOf(assignments []graph.Assignment) (timed []timedRows) {
	for _, a := range assignments {
		if t := a.Tensor; t.Shape.Has(graph.PerStep) {
			timed = append(timed, timedRows{m.offsets[t] + (m.timeGroups-1)*m.groupSize(t), m.rows(t.Shape, t.Width)})
		}
	}
	return timed
}

func (m *machine) clearPastEnd(timed []timedRows) {
	steps := m.Steps % lanes
	for i := 0; i < len(timed) && steps > 0; i++ {
		for row := range timed[i].rows {
			clear(m.arena[timed[i].offset+row*lanes:][steps:lanes])
		}
	}
}

// total carries the float32 sum of each group of steps into float64.
type total struct {
	tensor *graph.Tensor
	from   simd.Operand
	sums   []float64
	// wide holds a float64 tensor for all chains.
	wide *[]float64
}

func (m *machine) newTotal(t *graph.Tensor) total {
	wide := new([]float64)
	m.onAllocation(0, func() { *wide = m.wides[t] })
	return total{tensor: t, sums: make([]float64, m.Len(t)), wide: wide}
}

func (t *total) finish(m *machine) {
	if t.tensor.Wide {
		copy(chainPart(t.tensor, *t.wide, m.chain, len(t.sums)), t.sums)
	} else {
		broadcast(m.arena[m.offsets[t.tensor]:], t.sums)
	}
	clear(t.sums)
}

func (m *machine) compilePass(source graph.Pass) *pass {
	c, p := m.newCompiler(true), &pass{timeGroups: 1, timed: m.timedRowsOf(source.Assign)}
	if len(p.timed)+len(source.Totals) > 0 {
		p.timeGroups = m.timeGroups
	}
	read := map[*graph.Tensor]bool{}
	for _, t := range graph.Reads(append(graph.Values(source.Assign), graph.Values(source.Totals)...)...) {
		read[t] = true
	}
	var outputs []output
	for _, a := range source.Assign {
		c.overwritten[a.Tensor] = read[a.Tensor]
		outputs = append(outputs, c.assignment(a))
	}
	for _, a := range source.Totals {
		rows, kind := m.Len(a.Tensor), kindOf(a.Tensor.Shape)
		out := output{sink: sink{simd.Store, a.Value, c.reserveScratch(sizeOf(kind, rows)), rows}}
		if out.to.Kind = kind; kind == simd.Block {
			out.op, out.to.Kind, out.value = simd.SumLanes, simd.Row, c.onlyReal(a.Value, m.Steps)
		}
		if !a.Value.Is(0) {
			outputs = append(outputs, out)
		} else {
			out.to = c.constant(func(int) float32 { return 0 })
		}
		t := m.newTotal(a.Tensor)
		t.from = out.to
		p.totals = append(p.totals, t)
	}
	p.kernel = c.compile(outputs)
	return p
}

func (p *pass) run(m *machine) {
	m.beginPath()
	for g := range p.timeGroups {
		m.selectTimes(g, p.kernel)
		m.run(p.stages)
		for i := range p.totals {
			p.totals[i].add(m)
		}
	}
	m.clearPastEnd(p.timed)
	for i := range p.totals {
		p.totals[i].finish(m)
	}
}

func (t *total) add(m *machine) {
	values := m.at(t.from)
	if t.from.Kind == simd.Row {
		for row := range t.sums {
			t.sums[row] += float64(values[row*lanes])
		}
		return
	}
	t.sums[0] += sumOf(values[:m.realSteps])
}

func sumOf(values []float32) (sum float64) {
	for _, value := range values {
		sum += float64(value)
	}
	return sum
}
