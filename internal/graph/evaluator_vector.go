package graph

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/internal/philox"
)

// operation gives the function that finds a node's cells from its gathered arguments.
func (a *assembler) operation(n *Node, out []float64, args []*value) func() {
	switch e, f := a.Evaluator, n.Form; n.Op {
	case OpSumComponents:
		return func() { out[0] = floats.Sum(args[0].cells) }
	case OpLargest:
		return func() { out[0] = largest(args[0].cells) }
	case OpMatVec:
		v := a.widened(args[0], len(out))
		return func() { multiply(out, e.source(n.Tensor, e.time+n.Lag), n.Index == 1, v.cells) }
	case OpCall:
		return a.call(n, out, args)
	case OpNormal:
		return func() { e.draw(out, n) }
	case OpProduct:
		x, y := a.widened(args[0], f.Rows*f.Inner), a.widened(args[1], f.Inner*f.Columns)
		return func() { f.multiply(out, x.cells, y.cells) }
	case OpInvertLower:
		lower := a.widened(args[0], len(out))
		return func() { invertLower(out, lower.cells, f.Rows) }
	case OpEigen:
		matrix, work := a.widened(args[0], f.Rows*f.Rows), eigenWork(f.Rows)
		return func() { eigen(out, matrix.cells, f.Rows, work) }
	}
	for i, arg := range args {
		if arg.count != 1 || len(args) == 1 {
			args[i] = a.widened(arg, len(out))
		}
	}
	x, y, z := args[0], args[min(1, len(args)-1)], args[len(args)-1]
	return func() { n.Op.onVectors(out, x.cells, y.cells, z.cells) }
}

// onVectors spells out the commonest operations. Each argument has the length of out, or one cell.
func (op Op) onVectors(out, a, b, c []float64) {
	// Masks for the indices: 0 for one cell, and otherwise all ones.
	ma, mb, mc := (1-len(a))>>63, (1-len(b))>>63, (1-len(c))>>63
	switch whole := len(a) == len(out) && len(b) == len(out); {
	case op == OpAdd && whole:
		floats.AddTo(out, a, b)
	case op == OpSub && whole:
		floats.SubTo(out, a, b)
	case op == OpMul && whole:
		floats.MulTo(out, a, b)
	case op == OpDiv && whole:
		floats.DivTo(out, a, b)
	case op == OpMul && len(b) == len(out):
		floats.ScaleTo(out, a[0], b)
	case op == OpMul && len(a) == len(out):
		floats.ScaleTo(out, b[0], a)
	case op == OpNeg:
		floats.ScaleTo(out, -1, a)
	case op == OpAdd:
		for i := range out {
			out[i] = a[i&ma] + b[i&mb]
		}
	case op == OpSub:
		for i := range out {
			out[i] = a[i&ma] - b[i&mb]
		}
	case op == OpDiv:
		for i := range out {
			out[i] = a[i&ma] / b[i&mb]
		}
	case op == OpKeep:
		for i := range out {
			out[i] = choose(a[i&ma] != 0, b[i&mb], 0)
		}
	case op == OpSelect:
		for i := range out {
			out[i] = choose(a[i&ma] != 0, b[i&mb], c[i&mc])
		}
	case op >= OpNeg && op <= OpDigamma:
		for i, x := range a {
			out[i] = op.Unary(x)
		}
	default:
		for i := range out {
			out[i] = op.evaluate(a[i&ma], b[i&mb], c[i&mc])
		}
	}
}

func largest(values []float64) float64 {
	most := math.Inf(-1)
	for _, x := range values {
		most = choose(x > most, x, most)
	}
	return most
}

func mapping(m *Map, out []float64, arg *value) func() {
	if m.Gathers() && arg.count >= m.From {
		return func() {
			cells := arg.cells
			for i, column := range m.Columns {
				out[i] = cells[column]
			}
		}
	}
	return func() {
		cells := arg.cells
		for i := range out {
			sum := 0.0
			for _, column := range m.Row(i) {
				sum += at(cells, int(column))
			}
			out[i] = sum
		}
	}
}

// multiply takes a nil matrix for zeros.
func multiply(out, matrix []float64, transposed bool, v []float64) {
	if side := len(out); len(matrix) == 0 {
		clear(out)
	} else {
		Form{Rows: side, Inner: side, Columns: 1, TurnA: transposed}.multiply(out, matrix, v)
	}
}

func (e *Evaluator) draw(out []float64, n *Node) {
	if e.DrawNormals != nil {
		e.DrawNormals(out, n.Purpose)
		return
	}
	for first := 0; first < len(out); first += 4 {
		normals := philox.Normals(philox.Block(e.Stream.Key(), e.Stream.Counter(n.Purpose, 0, 0, first/4)))
		for i := range min(4, len(out)-first) {
			out[first+i] = float64(normals[i])
		}
	}
}

// invocation is shared by the outputs of one call, of which the first makes it.
type invocation struct {
	first *Node
	*Call
}

func (a *assembler) call(n *Node, out []float64, args []*value) func() {
	i := slices.IndexFunc(a.calls, func(c invocation) bool {
		return c.first.Routine == n.Routine && c.first.Lag == n.Lag && slices.Equal(c.first.Args, n.Args)
	})
	if i < 0 {
		i, a.calls = len(a.calls), append(a.calls, invocation{n, newCall(n, a.Dim)})
	}
	e, c := a.Evaluator, a.calls[i]
	return func() {
		if c.first == n {
			e.invoke(c, args)
		}
		if n.Shape.Has(PerComponent) {
			copy(out, c.Out[n.Index][0])
		} else {
			out[0] = c.Scalars[n.Index][0]
		}
	}
}

func newCall(n *Node, dim int) *Call {
	c := &Call{}
	for range n.Args {
		c.In = append(c.In, [][]float64{make([]float64, dim)})
	}
	for range n.Routine.Outputs {
		c.Out, c.Scalars = append(c.Out, [][]float64{make([]float64, dim)}), append(c.Scalars, []float64{0})
	}
	return c
}

func (e *Evaluator) invoke(c invocation, args []*value) {
	for i, arg := range args {
		for d := range c.In[i][0] {
			c.In[i][0][d] = at(arg.cells, d)
		}
	}
	for i := range c.Out {
		clear(c.Out[i][0])
		clear(c.Scalars[i])
	}
	c.Chain, c.Time, c.Stream = e.Stream.Chain, e.time+c.first.Lag, e.Stream
	c.first.Routine.Go(c.Call)
}
