package fallback

import (
	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
)

// port is where a Precise step finds a tensor.
type port struct {
	*graph.Tensor
	// A chain's copy starts at chain × stride in wide or matrix, or else at offset in its arena.
	wide                        []float64
	matrix                      []float32
	size, stride, offset, cells int
	rows, groupSize             int
}

func (s *storage) port(t *graph.Tensor) port {
	p := port{
		Tensor: t, wide: s.wides[t], matrix: s.matrices[t], size: s.apartSize(t), offset: s.offsets[t], cells: s.Len(t),
		rows: s.rows(t.Shape, t.Width), groupSize: s.groupSize(t),
	}
	if !t.Shared {
		p.stride = p.size
	}
	return p
}

// precise is a compiled Precise step.
type precise struct {
	*graph.Evaluator
	inputs, outputs []port
	// spread is room for a scalar that fills a tensor with lanes.
	spread []float64
}

func (m *machine) compilePrecise(s graph.Precise) stage {
	const nodeBytes = 64
	p, roots, bytes := &precise{}, graph.Values(s.Assign), 0
	var drawNormals func([]float64, stream.Purpose)
	graph.Walk(roots, func(n *graph.Node) {
		if bytes += nodeBytes + 8*m.rows(n.Shape, n.Width); n.Op == graph.OpNormal && m.level != simd.None {
			drawNormals = m.firstNormals()
		}
	})
	m.onAllocation(float64(bytes), func() {
		p.Evaluator = graph.NewEvaluator(m.Dim, roots...)
		p.DrawNormals = drawNormals
		for _, in := range p.Inputs() {
			p.inputs = append(p.inputs, m.port(in.Tensor))
		}
		for i, a := range s.Assign {
			out := m.port(a.Tensor)
			if p.outputs = append(p.outputs, out); len(p.Values(i)) < out.cells && len(p.spread) < out.cells {
				p.spread = make([]float64, out.cells)
			}
		}
	})
	return p.run
}

// firstNormals keeps one lane of the vector routine's normals, which is still faster than plain Go.
func (m *machine) firstNormals() func([]float64, stream.Purpose) {
	const rows = 32
	block := simd.Alloc(rows * lanes)
	return func(out []float64, purpose stream.Purpose) {
		for first := 0; first < len(out); first += rows {
			part := out[first:min(first+rows, len(out))]
			m.level.Normals(block, len(part), m.stream.Key(), m.stream.Counter(purpose, 0, 0, first/quadRows), 0)
			fromLanes(part, block, len(part), 0)
		}
	}
}

func (p *precise) run(m *machine) {
	for i, in := range p.Inputs() {
		p.inputs[i].load(in, &m.storage)
	}
	p.Stream = m.stream
	p.Compute()
	for i := range p.outputs {
		out, values := &p.outputs[i], p.Values(i)
		if len(values) < out.cells {
			for k := range out.cells {
				p.spread[k] = values[0]
			}
			values = p.spread
		}
		out.store(&m.storage, values[:out.cells])
	}
}

// load gives the current chain's tensor in the host's order.
func (p *port) load(in *graph.Input, s *storage) {
	switch at := s.chain * p.stride; {
	case p.Wide && p.Shape != graph.Path:
		in.Lend(p.wide[at:][:p.size])
	case p.Wide:
		fromLanes(in.Room(), p.wide[at:], p.rows, p.groupSize)
	case p.Matrix:
		convert(in.Room(), p.matrix[at:][:p.size])
	case p.cells == 1:
		in.Room()[0] = float64(s.arena[p.offset])
	default:
		fromLanes(in.Room(), s.arena[p.offset:], p.rows, p.groupSize)
	}
}

// store undoes load.
func (p *port) store(s *storage, values []float64) {
	switch at := s.chain * p.stride; {
	case p.Wide && p.cells == 1:
		p.wide[at] = values[0]
	case p.Wide && p.Shape != graph.Path:
		copy(p.wide[at:], values)
	case p.Wide:
		toLanes(p.wide[at:], values, p.rows, p.groupSize)
	case p.Matrix:
		convert(p.matrix[at:], values)
	case p.Shape.Has(graph.PerStep):
		toLanes(s.arena[p.offset:], values, p.rows, p.groupSize)
	default:
		broadcast(s.arena[p.offset:], values)
	}
}

func convert[To, From float32 | float64](dst []To, values []From) {
	for i, value := range values {
		dst[i] = To(value)
	}
}
