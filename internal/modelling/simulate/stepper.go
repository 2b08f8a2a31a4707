package simulate

import (
	"math"
	"math/rand/v2"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/opaque"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/stream"
)

// Rows gives the row of a step from 0, for a Stepper to read or to fill: x, and then, where
// observations are drawn, those of the step side by side. Only the last Depth before the step are read.
type Rows func(t int) []float64

// Stepper draws from a model one step at a time, also past the last. It calls the
// model's own code, so its callers defer problem.Recover.
type Stepper struct {
	// Future holds the data of the steps past the last, by step and component.
	Future map[*statement.Variable][][]float64

	problem *problem.Problem
	random  *rand.Rand
	values  *problem.Values
	drawers []*drawer
	// gaussian is nil unless the dynamics are Gaussian, and until they are asked for as such.
	gaussian *gaussian
	// outputs is nil until it is needed.
	outputs *graph.Evaluator

	rows Rows
	// observing says that observations are read from the rows, and not from the data.
	observing bool
	variables map[*graph.Tensor]*statement.Variable
	offsets   map[*statement.Variable]int // of the observations, in a row
	normals   map[*graph.Tensor][]float64
}

// drawer draws one clause's variable: by one expression of normals, or else from its law's arguments.
type drawer struct {
	*problem.Clause
	*graph.Evaluator
	normals []*graph.Tensor
	args    []float64
}

// NewStepper returns a stepper for the typical theta.
func NewStepper(p *problem.Problem, random *rand.Rand) *Stepper {
	s := &Stepper{
		problem: p, random: random, values: p.At(p.Typical),
		variables: map[*graph.Tensor]*statement.Variable{}, offsets: map[*statement.Variable]int{}, normals: map[*graph.Tensor][]float64{},
	}
	s.values.Own, s.values.State = s.read, func(t int) []float64 { return s.rows(t)[:p.Dim] }
	for v := range p.Data {
		s.variables[v.Tensor] = v
	}
	for _, o := range p.Potential.Observations {
		s.variables[o.Tensor], s.offsets[o.Variable] = o.Variable, p.Dim+o.Offset
	}
	for _, c := range p.Clauses {
		s.drawers = append(s.drawers, s.newDrawer(c))
	}
	return s
}

func (s *Stepper) newDrawer(c *problem.Clause) *drawer {
	d := &drawer{Clause: c}
	z, w := statement.NewVariable("", statement.Data, false, c.Variable.Indices...).Tensor, statement.NewVariable("", statement.Data, false, c.Variable.Indices...).Tensor
	if value := s.problem.Draw(c, z.Now(), w.Now()); value != nil {
		d.Evaluator = s.problem.Evaluator(value)
		for _, t := range []*graph.Tensor{z, w} {
			if graph.Contains(value, func(n *graph.Node) bool { return n.Tensor == t }) {
				d.normals, s.normals[t] = append(d.normals, t), make([]float64, c.Variable.Size())
			}
		}
	} else if c.Law.Draw != nil {
		d.Evaluator, d.args = s.problem.Evaluator(s.problem.Arguments(c)...), make([]float64, len(c.Args))
	}
	return d
}

// SetTheta changes the parameters. The stepper keeps the slice.
func (s *Stepper) SetTheta(theta []float64) {
	if s.values.Theta = theta; s.gaussian != nil {
		s.problem.SetLaw(s.gaussian.law, theta)
	}
}

// read leaves missing data missing where observations are drawn, so that what reads them is NaN.
func (s *Stepper) read(tensor *graph.Tensor, t int) []float64 {
	v, p := s.variables[tensor], s.problem
	if v == nil || !s.observing {
		return s.normals[tensor]
	}
	offset, observed := s.offsets[v]
	switch {
	case observed:
		return s.rows(t)[offset:][:v.Size()]
	case v.Timed && t >= p.Steps && t-p.Steps < len(s.Future[v]):
		return s.Future[v][t-p.Steps]
	case v.Timed && t < p.Steps:
		return p.Data[v][t*v.Size():][:v.Size()]
	}
	return nil
}

// DrawState sets x at a step, given the earlier ones and the data.
func (s *Stepper) DrawState(t int, rows Rows) {
	s.rows, s.observing = rows, false
	for _, d := range s.drawers {
		if d.Holds(t) && d.Variable.Role == statement.State {
			s.drawState(d, t)
		}
	}
}

// DrawStep sets x and the observations at a step, given the earlier rows. An observation
// whose law gives no way to draw it stays as it is.
func (s *Stepper) DrawStep(t int, rows Rows) {
	s.rows, s.observing = rows, true
	for _, d := range s.drawers {
		switch offset, observed := s.offsets[d.Variable]; {
		case !d.Holds(t):
		case observed:
			s.draw(d, t, rows(t)[offset:][:d.Variable.Size()])
		default:
			s.drawState(d, t)
		}
	}
}

// Outputs sets the timed outputs of the step that DrawStep has just drawn.
func (s *Stepper) Outputs(t int, dst []float64) {
	if len(dst) == 0 {
		return
	}
	if s.outputs == nil {
		s.outputs = s.problem.Evaluator(s.problem.Outputs.Value)
	}
	s.outputs.Run(t, s.values.Source)
	for i := range dst {
		dst[i] = s.outputs.At(0, i)
	}
}

// Replicate sets y to new observations at a step of the data, given the rows up to it, which stay as they are.
func (s *Stepper) Replicate(t int, rows Rows, y []float64) {
	s.rows, s.observing = rows, true
	for i := range y {
		y[i] = math.NaN()
	}
	for _, d := range s.drawers {
		if offset, observed := s.offsets[d.Variable]; observed && d.Holds(t) {
			s.draw(d, t, y[offset-s.problem.Dim:][:d.Variable.Size()])
		}
	}
}

func (s *Stepper) drawState(d *drawer, t int) {
	p := s.problem
	switch x := s.rows(t)[:p.Dim]; {
	case p.Dynamics.Density != nil:
		var prev []float64
		if clear(x); t > 0 {
			prev = append(prev, s.rows(t - 1)[:p.Dim]...)
		}
		p.Dynamics.Density.Draw(t, prev, x[:p.Dim:p.Dim], stream.Variates{Stream: stream.Stream{Seed: s.random.Uint64()}})
	case p.Dynamics.Nonlinear != nil && p.Dynamics.Nonlinear.CovarianceAt != nil:
		s.DrawNear(t, s.rows, nil, 0)
	default:
		s.draw(d, t, x[p.Offset(d.Variable):][:d.Variable.Size()])
	}
}

func (s *Stepper) draw(d *drawer, t int, dst []float64) {
	if linear, ok := d.Part.(*opaque.Linear); ok {
		linear.Observe(dst, s.rows(t)[:s.problem.Dim], s.random)
	}
	if d.Evaluator == nil {
		return
	}
	for _, tensor := range d.normals {
		for i := range dst {
			s.normals[tensor][i] = s.random.NormFloat64()
		}
	}
	d.Run(t, s.values.Source)
	for i := range dst {
		for k := range d.args {
			d.args[k] = d.At(k, i)
		}
		if dst[i] = d.At(0, i); d.args != nil {
			dst[i] = d.Law.Sample(d.args, s.random)
		}
	}
}

// Depth is how many rows before a step its draws and its outputs may read.
func Depth(p *problem.Problem) int {
	depth := 1
	for _, c := range p.Clauses {
		graph.Walk(c.Args, func(n *graph.Node) { depth = max(depth, -n.Lag) })
	}
	for _, v := range p.Outputs.Timed {
		depth = max(depth, v.First)
	}
	return depth
}

// Ring holds the last rows of a path.
type Ring [][]float64

// NewRing has room for a step and the Depth before it.
func NewRing(p *problem.Problem, width int) Ring { return algebra.NewMatrix(Depth(p)+1, width) }

// Row is a Rows.
func (r Ring) Row(t int) []float64 { return r[t%len(r)] }
