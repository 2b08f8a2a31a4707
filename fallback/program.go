package fallback

import (
	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
)

func (m *machine) compileSteps(steps []graph.Step) []stage {
	stages := make([]stage, len(steps))
	for i, step := range steps {
		switch s := step.(type) {
		case graph.Pass:
			stages[i] = m.compilePass(s).run
		case graph.Scan:
			stages[i] = m.compileScan(s)
		case graph.Riccati:
			out, a, b, c := m.offsets[s.Out], m.offsets[s.A], m.offsets[s.B], m.offsets[s.C]
			stages[i] = func(m *machine) {
				m.level.Riccati(m.arena[out:], m.arena[a:], m.arena[b:], m.arena[c:], m.Dim, m.timeGroups, m.Steps)
			}
		case graph.Recursion:
			stages[i] = m.compileRecursion(s)
		case graph.Moments:
			stages[i] = func(m *machine) { m.addMoments(s) }
		case graph.Products:
			stages[i] = m.compileProducts(s)
		case graph.Repeat:
			count, body := m.offsets[s.Count], m.compileSteps(s.Steps)
			stages[i] = func(m *machine) {
				for range int(m.arena[count]) {
					m.run(body)
				}
			}
		}
	}
	return stages
}

type pass struct {
	*kernel
	timeGroups int
	// timed lists the tensors whose lanes past the last step must be zeroed again.
	timed  []*graph.Tensor
	totals []total
}

// total carries the float32 sum of each group of steps into float64.
type total struct {
	tensor *graph.Tensor
	from   simd.Operand
	sums   []float64
}

func (m *machine) compilePass(source graph.Pass) *pass {
	c, p := m.newCompiler(true), &pass{timeGroups: 1}
	read := map[*graph.Tensor]bool{}
	for _, t := range graph.Reads(append(graph.Values(source.Assign), graph.Values(source.Totals)...)...) {
		read[t] = true
	}
	var outputs []output
	for _, a := range source.Assign {
		c.overwritten[a.Tensor] = read[a.Tensor]
		outputs = append(outputs, c.assignment(a))
		if a.Tensor.Shape.Has(graph.PerStep) {
			p.timed, p.timeGroups = append(p.timed, a.Tensor), m.timeGroups
		}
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
		p.totals, p.timeGroups = append(p.totals, total{a.Tensor, out.to, make([]float64, rows)}), m.timeGroups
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
	for _, t := range p.timed {
		last := m.arena[m.offsets[t]+(m.timeGroups-1)*m.groupSize(t):]
		for row := 0; row < m.rows(t.Shape, t.Width) && m.realSteps < lanes; row++ {
			clear(last[row*lanes+m.realSteps : (row+1)*lanes])
		}
	}
	for _, t := range p.totals {
		if t.tensor.Wide {
			copy(m.wide(t.tensor, m.chain), t.sums)
		} else {
			broadcast(m.arena[m.offsets[t.tensor]:], t.sums)
		}
		clear(t.sums)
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
	sum := 0.0
	for _, value := range values[:m.realSteps] {
		sum += float64(value)
	}
	t.sums[0] += sum
}

func (m *machine) compileScan(s graph.Scan) stage {
	out, offset, gain := m.offsets[s.Out], m.offsets[s.Offset], m.offsets[s.Gain]
	rows, size := m.Components(s.Out.Width), m.groupSize(s.Out)
	if !s.Gain.Matrix {
		return func(m *machine) {
			m.level.Scan(m.arena[out:], m.arena[offset:], m.arena[gain:], rows, m.timeGroups, s.Backward)
		}
	}
	carried := make([]float32, rows)
	return func(m *machine) {
		clear(carried)
		gains := m.own(s.Gain, m.matrices[s.Gain])
		for t := range m.Steps {
			if s.Backward {
				t = m.Steps - 1 - t
			}
			at := position(t, size)
			for i := range rows {
				sum := m.arena[offset+at+i*lanes]
				for j, k := range gains[(t*rows+i)*rows:][:rows] {
					sum += k * carried[j]
				}
				m.arena[out+at+i*lanes] = sum
			}
			fromLanes(carried, m.arena[out+at:], rows, size)
		}
	}
}

func (m *machine) addMoments(s graph.Moments) {
	sum, squares := m.wide(s.Sum, m.chain), m.wide(s.Squares, m.chain)
	x, centre, origin := m.arena[m.offsets[s.X]:], m.arena[m.offsets[s.Centre]:], m.arena[m.offsets[s.Origin]:]
	rows, size := m.Components(s.X.Width), m.groupSize(s.X)
	for g := range m.timeGroups {
		at := g * size
		m.level.Accumulate(sum[at:], squares[at:], x[at:][:rows*lanes], centre, origin[at:])
		if s.Centre.Shape.Has(graph.PerStep) {
			centre = centre[size:]
		}
	}
}

func (m *machine) compileProducts(s graph.Products) stage {
	var series []float64
	m.onAllocation(8*float64(m.Dim*m.Steps), func() { series = make([]float64, m.Dim*m.Steps) })
	return func(m *machine) {
		x, out := m.arena[m.offsets[s.X]:], m.wide(s.Out, m.chain)
		for i := range m.Dim {
			row := series[i*m.Steps:][:m.Steps]
			for t := range row {
				row[t] = float64(x[position(t, m.block)+i*lanes])
			}
			for j := range i + 1 {
				product := floats.Dot(row, series[j*m.Steps:][:m.Steps])
				out[i*m.Dim+j], out[j*m.Dim+i] = product, product
			}
		}
	}
}
