package graph

import (
	"cmp"
	"slices"

	"github.com/gpmala/gpmala/internal/stream"
)

// Source gives a tensor's values at a time step, a matrix row by row. Nil stands for zeros.
type Source func(tensor *Tensor, t int) []float64

// Evaluator finds the values of expressions in float64, for one state at a time: in checks,
// starts, simulation and Precise steps. It is not safe for concurrent use.
//
// What is constant it finds once. Short vectors become scalar instructions, among which a map costs
// only its additions, and all else becomes a loop for each node.
type Evaluator struct {
	// Stream addresses the normals, and is passed on to routines.
	Stream stream.Stream
	// DrawNormals, if set, is a faster way to the same variates, up to rounding.
	DrawNormals func(out []float64, purpose stream.Purpose)

	inputs  []*Input
	stretch []stretch
	roots   [][]float64
	// These are Run's arguments, for products with a matrix and for routines.
	time   int
	source Source
}

// stretch is some scalar instructions, and then perhaps an operation on vectors.
type stretch struct {
	scalars []scalarStep
	then    func()
}

// Input is a load of the expressions.
type Input struct {
	*Node
	value *value
	room  []float64
}

// NewEvaluator prepares expressions that have no particles, for a state of dim components.
func NewEvaluator(dim int, roots ...*Node) *Evaluator {
	interned, interner := make([]*Node, len(roots)), NewInterner()
	for i, root := range roots {
		interned[i] = interner.Intern(root)
	}
	a := newAssembler(dim, interned)
	for _, n := range byDepth(interned) {
		a.add(n)
	}
	for _, root := range interned {
		a.roots = append(a.roots, a.gathered(a.values[root]).cells)
	}
	return a.Evaluator
}

// byDepth lists the nodes so that neighbours seldom wait for each other.
func byDepth(roots []*Node) (nodes []*Node) {
	depth := map[*Node]int{}
	Walk(roots, func(n *Node) {
		for _, arg := range n.Args {
			depth[n] = max(depth[n], depth[arg]+1)
		}
		nodes = append(nodes, n)
	})
	slices.SortStableFunc(nodes, func(a, b *Node) int { return cmp.Compare(depth[a], depth[b]) })
	return nodes
}

// Run evaluates all the expressions at a time step. A routine may panic.
func (e *Evaluator) Run(t int, source Source) {
	for _, in := range e.inputs {
		room := in.Room()
		clear(room[copy(room, source(in.Tensor, t+in.Lag)):])
	}
	e.time, e.source = t, source
	e.Compute()
}

// Inputs lists the loads, for a caller of Compute to set.
func (e *Evaluator) Inputs() []*Input { return e.inputs }

// Room is where to write the input's values.
func (in *Input) Room() []float64 {
	if in.room == nil {
		in.room = make([]float64, in.value.count)
	}
	in.value.cells = in.room
	return in.room
}

// Lend gives all the input's values, which must stay as they are during Compute. No result shares their memory.
func (in *Input) Lend(values []float64) {
	switch {
	case len(values) == 1:
		in.room[0] = values[0]
	case in.value.lent:
		in.value.cells = values
	default:
		copy(in.room, values)
	}
}

// Compute is Run on the inputs as they are, for expressions without MatVec or a routine.
func (e *Evaluator) Compute() {
	for i := range e.stretch {
		s := &e.stretch[i]
		if runScalars(s.scalars); s.then != nil {
			s.then()
		}
	}
}

// Values holds the components of the i-th expression, or one value that stands for all.
// They are only to be read, and the next Run overwrites them.
func (e *Evaluator) Values(i int) []float64 { return e.roots[i] }

// At is one component of the i-th expression.
func (e *Evaluator) At(i, component int) float64 { return at(e.roots[i], component) }

func at(values []float64, i int) float64 { return values[min(i, len(values)-1)] }
