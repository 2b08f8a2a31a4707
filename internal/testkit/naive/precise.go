package naive

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
)

// vector is a value of a Precise step. One component stands for any number of equal ones.
type vector []float64

func (v vector) at(i int) float64 {
	if len(v) == 1 {
		return v[0]
	}
	return v[i]
}

func (v vector) matrix(rows, columns int, turned bool) *mat.Dense {
	m := mat.NewDense(rows, columns, nil)
	m.Apply(func(i, j int, _ float64) float64 {
		if turned {
			return v.at(j*rows + i)
		}
		return v.at(i*columns + j)
	}, m)
	return m
}

// precise rounds what it assigns to a float32 tensor.
func (c *Chain) precise(step graph.Precise) {
	values := map[*graph.Node]vector{}
	graph.Walk(graph.Values(step.Assign), func(node *graph.Node) {
		args := make([]vector, len(node.Args))
		for i, arg := range node.Args {
			args[i] = values[arg]
		}
		cell := c.definePrecisely(node, args)
		for i := range c.Len(&graph.Tensor{Shape: node.Shape, Width: node.Width}) {
			values[node] = append(values[node], cell(i))
		}
	})
	for _, a := range step.Assign {
		for i := range c.Values[a.Tensor] {
			value := values[a.Value].at(i)
			if !a.Tensor.Wide {
				value = float64(float32(value))
			}
			c.Values[a.Tensor][i] = value
		}
	}
}

func (c *Chain) definePrecisely(node *graph.Node, args []vector) func(i int) float64 {
	switch f := node.Form; node.Op {
	case graph.OpLoad:
		return vector(c.Values[node.Tensor]).at
	case graph.OpLargest:
		largest := math.Inf(-1)
		for _, value := range args[0] {
			largest = elementwise(graph.OpMax, value, largest, 0)
		}
		return vector{largest}.at
	case graph.OpProduct:
		a, b := args[0].matrix(f.Rows, f.Inner, f.TurnA), args[1].matrix(f.Inner, f.Columns, f.TurnB)
		return func(i int) float64 {
			return sum(f.Inner, func(k int) float64 { return a.At(i/f.Columns, k) * b.At(k, i%f.Columns) })
		}
	case graph.OpInvertLower:
		var inverse mat.TriDense
		_ = inverse.InverseTri(mat.NewTriDense(f.Rows, mat.Lower, args[0].matrix(f.Rows, f.Rows, false).RawMatrix().Data)) // it only warns
		return func(i int) float64 { return inverse.At(i/f.Rows, i%f.Rows) }
	case graph.OpEigen:
		return eigen(args[0].matrix(f.Rows, f.Rows, false)).at
	}
	each := make([]Value, len(args))
	for i, arg := range args {
		each[i] = func(_, d int) float64 { return arg.at(d) }
	}
	value := c.define(node, 0, each)
	return func(i int) float64 { return value(0, i) }
}

// eigen goes by the singular values of A + sI, which has no negative eigenvalue: a way that no engine takes.
func eigen(a *mat.Dense) vector {
	side, _ := a.Dims()
	both, shift := make(vector, side*side+side), mat.Norm(a, 1)+mat.Norm(a, math.Inf(1))
	if sum := mat.Sum(a); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return vector{math.NaN()}
	}
	for i := range side {
		for j := range i {
			a.Set(i, j, a.At(j, i))
		}
		a.Set(i, i, a.At(i, i)+shift)
	}
	var factors mat.SVD
	var axes mat.Dense
	factors.Factorize(a, mat.SVDFull)
	factors.UTo(&axes)
	for j, value := range factors.Values(nil) {
		column, rank, leader := mat.Col(nil, j, &axes), side-1-j, 0
		for math.Abs(column[leader]) < graph.LeadingShare*mat.Norm(axes.ColView(j), math.Inf(1)) {
			leader++
		}
		for i, cell := range column {
			both[i*side+rank] = cell * math.Copysign(1, column[leader])
		}
		both[side*side+rank] = value - shift
	}
	return both
}
