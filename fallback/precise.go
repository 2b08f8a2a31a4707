package fallback

import "github.com/gpmala/gpmala/internal/graph"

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
	graph.Walk(roots, func(n *graph.Node) { bytes += nodeBytes + 8*m.rows(n.Shape, n.Width) })
	m.onAllocation(float64(bytes), func() {
		p.Evaluator = graph.NewEvaluator(m.Dim, roots...)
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
