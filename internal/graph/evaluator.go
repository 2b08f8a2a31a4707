package graph

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/internal/philox"
	"github.com/gpmala/gpmala/internal/stream"
)

// Source gives a tensor's values at a time step, a matrix row by row. Nil stands for zeros.
type Source func(tensor *Tensor, t int) []float64

// Evaluator finds the values of expressions in float64, for one state at a time: in checks,
// starts, simulation and Precise steps. It is not safe for concurrent use.
type Evaluator struct {
	// Stream addresses the normals, and is passed on to routines.
	Stream stream.Stream

	steps []*evaluation
	roots []*evaluation
}

type evaluation struct {
	*Node
	args   []*evaluation
	values []float64
	// call is shared by the outputs of one invocation, of which the first makes it.
	call  *Call
	calls bool
}

// NewEvaluator prepares expressions that have no particles, for a state of dim components.
func NewEvaluator(dim int, roots ...*Node) *Evaluator {
	e, sizes, interner := &Evaluator{}, Sizes{Dim: dim}, NewInterner()
	interned := make([]*Node, len(roots))
	for i, root := range roots {
		interned[i] = interner.Intern(root)
	}
	known := map[*Node]*evaluation{}
	Walk(interned, func(n *Node) {
		step := &evaluation{Node: n, values: []float64{n.Value}}
		if n.Shape.Has(PerComponent) {
			step.values = make([]float64, sizes.Components(n.Width))
		}
		for _, arg := range n.Args {
			step.args = append(step.args, known[arg])
		}
		if n.Op == OpSumComponents {
			step.Node = &Node{Op: n.Op, Width: sizes.Components(n.Width)}
		}
		if n.Op == OpCall {
			e.prepareCall(step, dim)
		}
		if known[n] = step; n.Op != OpConstant {
			e.steps = append(e.steps, step)
		}
	})
	for _, root := range interned {
		e.roots = append(e.roots, known[root])
	}
	return e
}

func (e *Evaluator) prepareCall(step *evaluation, dim int) {
	for _, other := range e.steps {
		if other.calls && other.Routine == step.Routine && other.Lag == step.Lag && slices.Equal(other.Args, step.Args) {
			step.call = other.call
			return
		}
	}
	step.call, step.calls = &Call{}, true
	for range step.Args {
		step.call.In = append(step.call.In, [][]float64{make([]float64, dim)})
	}
	for range step.Routine.Outputs {
		step.call.Out, step.call.Scalars = append(step.call.Out, [][]float64{make([]float64, dim)}), append(step.call.Scalars, []float64{0})
	}
}

// Run evaluates all the expressions at a time step. A routine may panic.
func (e *Evaluator) Run(t int, source Source) {
	for _, step := range e.steps {
		switch step.Op {
		case OpLoad:
			clear(step.values[copy(step.values, source(step.Tensor, t+step.Lag)):])
		case OpSumComponents:
			step.sum()
		case OpMap:
			step.applyMap()
		case OpMatVec:
			step.multiply(source(step.Tensor, t+step.Lag))
		case OpCall:
			step.invoke(t+step.Lag, e.Stream)
		case OpNormal:
			step.draw(e.Stream)
		case OpLargest:
			step.values[0] = math.Inf(-1)
			for _, value := range step.args[0].values {
				step.values[0] = choose(value > step.values[0], value, step.values[0])
			}
		case OpProduct:
			step.product()
		case OpInvertLower:
			step.invertLower()
		case OpEigen:
			step.eigen()
		default:
			step.elementwise()
		}
	}
}

// Values holds the components of the i-th expression, or one value that stands for all. The next Run overwrites it.
func (e *Evaluator) Values(i int) []float64 { return e.roots[i].values }

// At is one component of the i-th expression.
func (e *Evaluator) At(i, component int) float64 { return e.roots[i].at(component) }

func (s *evaluation) at(component int) float64 { return s.values[min(component, len(s.values)-1)] }

func (s *evaluation) elementwise() {
	a, b, c := s.args[0], s.args[min(1, len(s.args)-1)], s.args[len(s.args)-1]
	for i := range s.values {
		s.values[i] = s.Op.evaluate(a.at(i), b.at(i), c.at(i))
	}
}

func (s *evaluation) draw(address stream.Stream) {
	for first := 0; first < len(s.values); first += 4 {
		normals := philox.Normals(philox.Block(address.Key(), address.Counter(s.Purpose, 0, 0, first/4)))
		for i := range min(4, len(s.values)-first) {
			s.values[first+i] = float64(normals[i])
		}
	}
}

func (s *evaluation) sum() {
	if terms := s.args[0].values; len(terms) == 1 {
		s.values[0] = float64(s.Width) * terms[0]
	} else {
		s.values[0] = floats.Sum(terms)
	}
}

func (s *evaluation) applyMap() {
	for i := range s.values {
		s.values[i] = 0
		for _, column := range s.Map.Row(i) {
			s.values[i] += s.args[0].at(int(column))
		}
	}
}

func (s *evaluation) multiply(matrix []float64) {
	clear(s.values)
	side, v := len(s.values), s.args[0]
	for i := range len(matrix) / side {
		row := matrix[i*side:][:side]
		switch {
		case s.Index == 1:
			floats.AddScaled(s.values, v.at(i), row)
		case len(v.values) == side:
			s.values[i] = floats.Dot(row, v.values)
		default:
			s.values[i] = v.values[0] * floats.Sum(row)
		}
	}
}

func (s *evaluation) invoke(t int, address stream.Stream) {
	c := s.call
	if s.calls {
		for i, arg := range s.args {
			for d := range c.In[i][0] {
				c.In[i][0][d] = arg.at(d)
			}
		}
		for i := range c.Out {
			clear(c.Out[i][0])
			clear(c.Scalars[i])
		}
		c.Chain, c.Time, c.Stream = address.Chain, t, address
		s.Routine.Go(c)
	}
	if s.Shape.Has(PerComponent) {
		copy(s.values, c.Out[s.Index][0])
	} else {
		s.values[0] = c.Scalars[s.Index][0]
	}
}
