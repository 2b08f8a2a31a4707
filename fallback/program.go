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
			if m.isNarrow(s) {
				stages[i] = m.compileNarrowPass(s).run
			} else {
				stages[i] = m.compilePass(s).run
			}
		case graph.Scan:
			stages[i] = m.compileScan(s)
		case graph.Riccati:
			out, a, b, c := m.offsets[s.Out], m.offsets[s.A], m.offsets[s.B], m.offsets[s.C]
			stages[i] = m.alongBands(s.Out, func(arena []float32, band simd.Band) {
				m.level.Riccati(arena[out:], arena[a:], arena[b:], arena[c:], band)
			})
		case graph.Recursion:
			stages[i] = m.compileRecursion(s)
		case graph.Moments:
			stages[i] = m.compileMoments(s)
		case graph.Products:
			stages[i] = m.compileProducts(s)
		case graph.Precise:
			stages[i] = m.compilePrecise(s)
		case graph.While:
			flag, body := m.offsets[s.Flag], m.compileSteps(s.Steps)
			stages[i] = func(m *machine) {
				for turn := 0; turn < s.Most && m.arena[flag] != 0; turn++ {
					m.run(body)
				}
			}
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

// alongBands gives work the arena from each band's first row on.
func (m *machine) alongBands(path *graph.Tensor, work func(arena []float32, band simd.Band)) stage {
	size := m.groupSize(path)
	run := m.inBands(m.Components(path.Width), func(first, rows int) {
		work(m.arena[first*lanes:], simd.Band{Rows: rows, Steps: m.Steps, GroupSize: size})
	})
	return func(*machine) { run() }
}

func (m *machine) compileScan(s graph.Scan) stage {
	out, offset, gain := m.offsets[s.Out], m.offsets[s.Offset], m.offsets[s.Gain]
	rows, size := m.Components(s.Out.Width), m.groupSize(s.Out)
	if !s.Gain.Matrix {
		return m.alongBands(s.Out, func(arena []float32, band simd.Band) {
			m.level.Scan(arena[out:], arena[offset:], arena[gain:], band, s.Backward)
		})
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

func (m *machine) compileMoments(s graph.Moments) stage {
	x, centre, origin, size := m.offsets[s.X], m.offsets[s.Centre], m.offsets[s.Origin], m.groupSize(s.X)
	centreStep := 0
	if s.Centre.Shape.Has(graph.PerStep) {
		centreStep = size
	}
	run := m.inBands(m.Components(s.X.Width), func(first, rows int) {
		sum, squares := m.wide(s.Sum, m.chain), m.wide(s.Squares, m.chain)
		for g := range m.timeGroups {
			at := g*size + first*lanes
			m.level.Accumulate(sum[at:], squares[at:], m.arena[x+at:][:rows*lanes], m.arena[centre+g*centreStep+first*lanes:], m.arena[origin+at:])
		}
	})
	return func(*machine) { run() }
}

func (m *machine) compileProducts(s graph.Products) stage {
	var series []float64
	size := m.groupSize(s.X)
	m.onAllocation(8*float64(m.Dim*m.Steps), func() { series = make([]float64, m.Dim*m.Steps) })
	return func(m *machine) {
		x, out := m.arena[m.offsets[s.X]:], m.wide(s.Out, m.chain)
		for i := range m.Dim {
			row := series[i*m.Steps:][:m.Steps]
			for t := range row {
				row[t] = float64(x[position(t, size)+i*lanes])
			}
			for j := range i + 1 {
				product := floats.Dot(row, series[j*m.Steps:][:m.Steps])
				out[i*m.Dim+j], out[j*m.Dim+i] = product, product
			}
		}
	}
}
