package whiten

import (
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// A problem that is Turned has one layer, whose deviation is held along axes that make the noise independent. Only a
// multiple of I stays diagonal there, so the series share their factors and curvatures, and each axis is a block.

// frame holds a path's deviation y as UᵀW y. If U moves, so do the signs and the order of its columns,
// so Position is then U z, from which the path follows smoothly.
type frame struct {
	axes, normals symbols.Basis
	weights       symbols.Expr
	// moving is U, if it changes along a trajectory.
	moving *graph.Tensor
}

func (f frame) into(y symbols.Expr) symbols.Expr { return f.axes.Into(graph.Mul(f.weights, y)) }

func (f frame) outOf(held symbols.Expr) symbols.Expr {
	return graph.Mul(f.axes.OutOf(held), graph.Inverse(f.weights))
}

func (c *Coordinates) declareFrame() {
	c.frame = frame{axes: symbols.Standard, normals: symbols.Standard, weights: symbols.One}
	switch s := c.Problem.Spectrum; c.Problem.Turn() {
	case problem.Unturned:
	case problem.ByOnes:
		c.frame.axes = c.DeclareBasis(algebra.OnesAxes(c.Sizes.Dim), nil)
	case problem.BySpectrum:
		axes := new(*s.Axes)
		if c.frame.axes, c.frame.weights = symbols.MatrixBasis(axes, 0), c.fold(s.Weights); !c.Problem.Learns(s.Axes) {
			c.Input(axes, shard.Source{When: shard.OnRun}, func(chain *shard.Chain, dst []float32) { shard.Narrow(dst, chain.Values.Source(s.Axes, 0)) })
			return
		}
		c.frame.normals, c.frame.moving = c.frame.axes, axes
		c.Position, c.Force = pathTensor("position", c.Sizes.Dim), pathTensor("force", c.Sizes.Dim)
		c.Coefficients.add(axes, problem.WholeMatrix(s.Axes))
	}
}

// pullAxes ends the gradient if U moves. A change to U(I + K) adds K y to the
// deviation y as the path sees it, and takes K v from each vector v that goes in.
func (c *Coordinates) pullAxes() []graph.Step {
	if c.frame.moving == nil {
		return nil
	}
	s, st := c.Problem.Spectrum, c.stages[0]
	rows, columns := graph.Gather(c.Sizes.Dim, s.Rows).Apply, graph.Gather(c.Sizes.Dim, s.Columns).Apply
	wedge := func(adjoint, value *graph.Tensor) symbols.Expr {
		return graph.Sub(graph.Mul(rows(adjoint.Now()), columns(value.Now())), graph.Mul(columns(adjoint.Now()), rows(value.Now())))
	}
	inward := graph.Add(wedge(st.Adjoints.Normal, st.Values.Normal), wedge(st.Adjoints.Slope, st.Values.Slope), wedge(st.Adjoints.Offset, st.Values.Offset))
	rotation := c.Coefficients.newAdjoint(c.Coefficients.of(s.Rotation.Now()).Tensor)
	return []graph.Step{graph.Pass{
		Assign: []graph.Assignment{c.Force.Set(c.frame.normals.OutOf(st.Adjoints.Normal.Now()))},
		Totals: []graph.Assignment{rotation.Set(graph.Sub(wedge(st.Adjoints.Deviation, st.Values.Deviation), inward))},
	}}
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
	value, dim, perWeight := input.Value, c.Sizes.Dim, graph.Inverse(c.frame.weights)
	switch {
	case !c.Problem.Turned() || input.Tensor == st.Values.Scale:
		return value
	case input.Tensor == st.Values.Curvature:
		return graph.Scale(1/float64(dim), graph.Sum(graph.Mul(value, graph.Square(perWeight)), dim))
	case input.Tensor == st.Values.Slope:
		return c.frame.axes.Into(graph.Mul(value, perWeight))
	case input.Tensor == st.Values.Offset:
		return c.frame.into(value)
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
