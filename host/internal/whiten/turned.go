package whiten

import (
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
)

// A problem that is Turned has one layer, whose deviation is held along axes that make the noise independent. Only a
// multiple of I stays diagonal there, so the series share their factors and curvatures, and each axis is a block.

func declareAxes(s *symbols.Symbols) symbols.Basis {
	if !s.Problem.Turned() {
		return symbols.Standard
	}
	return s.DeclareBasis(algebra.OnesAxes(s.Sizes.Dim), nil)
}

// turnable leaves a site of a turned layer only its derivatives by the present step.
func (l *layer) turnable(j graph.Jacobian) graph.Jacobian {
	if !l.Turned() {
		return j
	}
	return j.Filter(func(e graph.Entry) bool { return e.Lag == 0 })
}

// turnsExactly reports whether the i-th state's factors lose nothing by being shared.
func (l *layer) turnsExactly(i int) bool {
	j := l.means[i]
	return !l.Turned() || !j.Values.Shape.Has(graph.PerComponent) && len(j.Entries)%l.Dim == 0
}

// newStructure gives a turned layer a curvature and a slope for each axis, in order.
func (l *layer) newStructure() (s structure) {
	for d := range algebra.KeepIf(l.Turned(), l.Dim) {
		s.curvatures.number([2]slot{{d, 0}, {d, 0}})
		s.slopes.number(slot{d, 0})
	}
	return s
}

// turn takes an input of a stage from the series to the axes. The scale is there already.
func (c *Coordinates) turn(st *stage, s *structure, input graph.Assignment) symbols.Expr {
	value, dim := input.Value, c.Sizes.Dim
	switch {
	case !c.Problem.Turned() || input.Tensor == st.Values.Scale:
		return value
	case input.Tensor == st.Values.Curvature:
		return graph.Scale(1/float64(dim), graph.Sum(value, dim))
	case input.Tensor != st.Values.Factor:
		return c.axes.Into(value)
	case !value.Shape.Has(graph.PerComponent):
		return value
	}
	lags := make([]int32, len(s.factors))
	for row, f := range s.factors {
		lags[row] = int32(f.by.back - 1)
	}
	spread := graph.Gather(c.Problem.Order, lags)
	return spread.Apply(graph.Scale(1/float64(dim), spread.Transposed().Apply(value)))
}
