package graph

import "github.com/gpmala/gpmala/internal/stream"

// Precise evaluates expressions once, in float64: the arithmetic of a chain's parameters and tuning.
// All values are those from before the step.
//
// Its expressions have no axis but components. They may load Wide tensors, read any tensor without
// particles by Whole, and hold the operations of this file, but neither MatVec nor a routine.
// It may assign any such tensor, from a scalar or from a vector laid out as Whole is.
type Precise struct{ Assign []Assignment }

func (p Precise) tensors() []*Tensor { return TensorsOf(p.Assign) }

// Precisely makes assignments in float64.
func Precisely(assignments ...Assignment) Precise { return Precise{assignments} }

// Whole reads all of a chain's tensor as one vector, in the host's order.
func (s Sizes) Whole(t *Tensor) *Node {
	return &Node{Op: OpLoad, Shape: PerComponent, Width: s.Len(t), Tensor: t}
}

// Normals are the float32 variates of particle 0 at step 0, for some number of components.
func Normals(purpose stream.Purpose, count int) *Node {
	return &Node{Op: OpNormal, Shape: PerComponent, Width: count, Purpose: purpose}
}

// Largest is the greatest of a's components, leaving out NaNs, or else −∞. Gradient takes it as a constant.
func Largest(a *Node) *Node { return &Node{Op: OpLargest, Args: []*Node{a}} }

// Form gives the sizes of an operation on matrices, which are vectors that hold them row by row.
// A product is of a Rows×Inner matrix and an Inner×Columns one. The others take Rows×Rows.
type Form struct {
	Rows, Inner, Columns int
	// TurnA and TurnB say that an argument holds the transpose of its factor.
	TurnA, TurnB bool
}

// Strides are the distances between a factor's cells: along the inner axis of a product, and along its other.
type Strides struct{ Outer, Inner int }

// Strides gives those of the two arguments of a product.
func (f Form) Strides() (a, b Strides) {
	a, b = Strides{Outer: f.Inner, Inner: 1}, Strides{Outer: 1, Inner: f.Columns}
	if f.TurnA {
		a = Strides{Outer: 1, Inner: f.Rows}
	}
	if f.TurnB {
		b = Strides{Outer: f.Inner, Inner: 1}
	}
	return a, b
}

// Product multiplies two matrices. A value without components stands for one of equal cells.
func (f Form) Product(a, b *Node) *Node {
	if a.Is(0) || b.Is(0) {
		return Const(0)
	}
	return &Node{Op: OpProduct, Shape: PerComponent, Width: f.Rows * f.Columns, Args: []*Node{a, b}, Form: f}
}

// InvertLower inverts the lower triangle of a matrix, whatever lies above it.
func InvertLower(side int, a *Node) *Node {
	return &Node{Op: OpInvertLower, Shape: PerComponent, Width: side * side, Args: []*Node{a}, Form: Form{Rows: side}}
}

// LeadingShare keeps rounding from choosing between cells of equal size, as those of (1, −1)/√2 are.
const LeadingShare = 1 - 1e-6

// Eigen gives U and Λ of a symmetric matrix U Λ Uᵀ, from its upper triangle. Λ ascends. In each column of U,
// the first cell that has LeadingShare of the largest one's size is positive. Engines may differ in the axes
// of equal eigenvalues. Both are NaN unless the matrix is finite. Gradient takes them as constants.
func Eigen(side int, a *Node) (axes, values *Node) {
	cells := side * side
	both := &Node{Op: OpEigen, Shape: PerComponent, Width: cells + side, Args: []*Node{a}, Form: Form{Rows: side}}
	return Span(both.Width, 0, cells).Apply(both), Span(both.Width, cells, side).Apply(both)
}

// pullBackMatrix is the share of the i-th argument of an operation on matrices, and that argument's number of cells.
func pullBackMatrix(n *Node, i int, adjoint *Node) (share *Node, cells int) {
	f := n.Form
	switch {
	case adjoint.Op == OpKeep && !adjoint.Args[0].Shape.Has(PerComponent):
		share, cells = pullBackMatrix(n, i, adjoint.Args[1])
		return Keep(adjoint.Args[0], share), cells
	case n.Op == OpEigen:
		return Const(0), f.Rows * f.Rows
	case n.Op == OpInvertLower: // −Xᵀ Ā Xᵀ, for the inverse X
		side := f.Rows
		right := Form{side, side, side, false, true}.Product(adjoint, n)
		return Keep(LowerTriangle(side, 0), Neg(Form{side, side, side, true, false}.Product(n, right))), side * side
	case i == 0 && f.TurnA:
		share = Form{f.Inner, f.Columns, f.Rows, f.TurnB, true}.Product(n.Args[1], adjoint)
	case i == 0:
		share = Form{f.Rows, f.Columns, f.Inner, false, !f.TurnB}.Product(adjoint, n.Args[1])
	case f.TurnB:
		share = Form{f.Columns, f.Rows, f.Inner, true, f.TurnA}.Product(adjoint, n.Args[0])
	default:
		share = Form{f.Inner, f.Rows, f.Columns, !f.TurnA, false}.Product(n.Args[0], adjoint)
	}
	return share, f.Inner * [...]int{f.Rows, f.Columns}[i]
}

// LowerTriangle is 1 in the cells that lie at least some way below the diagonal, and 0 in the others.
func LowerTriangle(side, below int) *Node {
	var places []int32
	for i := range side {
		for j := 0; j+below <= i; j++ {
			places = append(places, int32(i*side+j))
		}
	}
	return Scatter(side*side, places).Apply(Const(1))
}
