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
	gate       *gate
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

// runGroups is the number of groups of steps that a lane adds up in float32.
const runGroups = 8

// total carries the float32 sums of each lane into float64.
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
	c, p := m.newCompiler(true), &pass{timeGroups: 1, timed: m.timedRowsOf(source.Assign), gate: m.gateOf(source)}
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
		t := m.newTotal(a.Tensor)
		t.from = c.reserveScratch(sizeOf(kind, rows))
		t.from.Kind = kind
		outputs = append(outputs, output{sink: sink{simd.Add, a.Value, t.from, rows}})
		p.totals = append(p.totals, t)
	}
	p.kernel = c.compile(outputs)
	return p
}

func (p *pass) run(m *machine) {
	m.beginPath()
	whole := m.Steps / lanes
	for first := 0; first < p.timeGroups; {
		// A last group that lacks some steps is a run of its own, so that its other lanes can be left out.
		end := min(max(min(first+runGroups, whole), first+1), p.timeGroups)
		for i := range p.totals {
			t := &p.totals[i]
			clear(m.at(t.from)[:sizeOf(t.from.Kind, len(t.sums))])
		}
		for ; first < end; first++ {
			if !p.gate.zeroes(m, first) {
				m.selectTimes(first, p.kernel)
				m.run(p.stages)
			}
		}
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
	for row := range t.sums {
		clear(values[row*lanes:][m.realSteps:lanes])
		t.sums[row] += sumOfRow(values[row*lanes:])
	}
}

func sumOfRow(values []float32) float64 {
	v := (*[lanes]float32)(values)
	four := func(i int) float64 { return (float64(v[i]) + float64(v[i+1])) + (float64(v[i+2]) + float64(v[i+3])) }
	return (four(0) + four(4)) + (four(8) + four(12))
}
