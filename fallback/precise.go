package fallback

import "github.com/gpmala/gpmala/internal/graph"

// compilePrecise works on float64 copies of the tensors that do not lie so already.
func (m *machine) compilePrecise(s graph.Precise) stage {
	var e *graph.Evaluator
	copies, roots := map[*graph.Tensor][]float64{}, graph.Values(s.Assign)
	values := 0
	graph.Walk(roots, func(n *graph.Node) { values += m.rows(n.Shape, n.Width) })
	m.onAllocation(8*float64(values), func() {
		e = graph.NewEvaluator(m.Dim, roots...)
		for _, t := range graph.TensorsOf(s.Assign) {
			if !t.Wide || t.Shape == graph.Path {
				copies[t] = make([]float64, m.Len(t))
			}
		}
	})
	source := func(t *graph.Tensor, _ int) []float64 {
		if values := copies[t]; values != nil {
			m.widen(values, t)
			return values
		}
		return m.wide(t, m.chain)
	}
	return func(m *machine) {
		e.Stream = m.stream
		e.Run(0, source)
		for i, a := range s.Assign {
			if values := copies[a.Tensor]; values != nil {
				spread(values, e.Values(i))
				m.narrow(a.Tensor, values)
			} else {
				spread(m.wide(a.Tensor, m.chain), e.Values(i))
			}
		}
	}
}

func spread(dst, values []float64) {
	for i := copy(dst, values); i < len(dst); i++ {
		dst[i] = values[0]
	}
}

// widen copies the current chain's tensor into the host's order.
func (s *storage) widen(dst []float64, t *graph.Tensor) {
	switch rows, size := s.rows(t.Shape, t.Width), s.groupSize(t); {
	case t.Wide:
		fromLanes(dst, s.wide(t, s.chain), rows, size)
	case t.Matrix:
		for i, value := range s.own(t, s.matrices[t]) {
			dst[i] = float64(value)
		}
	default:
		fromLanes(dst, s.arena[s.offsets[t]:], rows, size)
	}
}

// narrow undoes widen.
func (s *storage) narrow(t *graph.Tensor, values []float64) {
	switch rows, size := s.rows(t.Shape, t.Width), s.groupSize(t); {
	case t.Wide:
		toLanes(s.wide(t, s.chain), values, rows, size)
	case t.Matrix:
		cells := s.own(t, s.matrices[t])
		for i, value := range values {
			cells[i] = float32(value)
		}
	case t.Shape.Has(graph.PerStep):
		toLanes(s.arena[s.offsets[t]:], values, rows, size)
	default:
		broadcast(s.arena[s.offsets[t]:], values)
	}
}
