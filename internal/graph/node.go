package graph

import "github.com/gpmala/gpmala/internal/stream"

// Op is what a node computes from its arguments a, b and c.
type Op uint8

// Leaves.
const (
	OpConstant Op = iota // Value
	OpVariable           // Name; substituted before an engine sees it
	OpLoad               // Tensor at t+Lag; a particle tensor only at lag 0
	OpParent             // a particle tensor at t−1, at each particle's parent; 0 at t = 0
	OpNormal             // a standard normal for Purpose at (t, particle or else 0, component)

	// Element by element.
	OpAdd
	OpSub
	OpMul
	OpDiv
	OpMin
	OpMax
	OpClamp  // a limited to ±b
	OpKeep   // b where a ≠ 0, else 0
	OpSelect // b where a ≠ 0, else c
	OpNeg
	OpAbs
	OpSqrt
	OpExp
	OpExpm1
	OpLog
	OpLog1p
	OpPositive // 1 where a > 0, else 0
	OpSin
	OpCos
	OpErf
	OpLogGamma
	OpDigamma
	OpGammaShare // only in a Precise step, as is the next
	OpBetaShare

	// Across particles or components.
	OpPin           // a in slot 0, b in the others
	OpSumComponents // Σ_d a, over Width components
	OpMap           // for each row of Map, the sum of its columns of a
	OpSumParticles  // Σ_n a; a varies by component
	OpMatVec        // the matrix Tensor at t+Lag, transposed if Index = 1, times a
	OpCall          // output Index of Routine at t+Lag, given the arguments

	// Only in a Precise step. All but the first take matrices of the given Form.
	OpLargest
	OpProduct
	OpInvertLower
	OpEigen
)

// Node is one value of an expression.
type Node struct {
	Op    Op
	Shape Shape
	// Width is the number of components, or of a sum's terms. 0 stands for the plan's Dim.
	Width   int
	Args    []*Node
	Value   float64
	Name    string
	Tensor  *Tensor
	Routine *Routine
	Map     *Map
	Purpose stream.Purpose
	Lag     int
	Index   int
	Form    Form
}

// Elementwise reports whether each element depends only on the same element of the arguments.
func (op Op) Elementwise() bool { return op >= OpAdd && op <= OpBetaShare }

// Is reports whether n is the given constant.
func (n *Node) Is(value float64) bool { return n.Op == OpConstant && n.Value == value }

// Const is a number.
func Const(value float64) *Node { return &Node{Op: OpConstant, Value: value} }

// Var is a placeholder in a formula.
func Var(name string) *Node { return &Node{Op: OpVariable, Name: name} }

// At reads the tensor at time t+lag.
func (t *Tensor) At(lag int) *Node {
	if !t.Shape.Has(PerStep) {
		lag = 0
	}
	return &Node{Op: OpLoad, Shape: t.Shape, Width: t.Width, Tensor: t, Lag: lag}
}

// Now reads the tensor at time t.
func (t *Tensor) Now() *Node { return t.At(0) }

// Parent reads a tensor of shape Particles at each particle's parent.
func (t *Tensor) Parent() *Node {
	return &Node{Op: OpParent, Shape: t.Shape, Width: t.Width, Tensor: t}
}

// Normal is a standard normal variate; shape is Path or Particles.
func Normal(purpose stream.Purpose, shape Shape) *Node {
	return &Node{Op: OpNormal, Shape: shape, Purpose: purpose}
}

// PathNormals are those of particle 0 at each step, for some number of components.
func PathNormals(purpose stream.Purpose, width int) *Node {
	return &Node{Op: OpNormal, Shape: Path, Width: width, Purpose: purpose}
}

// Pin puts the reference in slot 0 and the proposals in the others.
func Pin(reference, proposals *Node) *Node {
	return &Node{Op: OpPin, Shape: Particles, Args: []*Node{reference, proposals}}
}

// SumComponents adds over a's components, or over D of them when a is the same in each.
func SumComponents(a *Node) *Node { return Sum(a, a.vectorWidth()) }

// Sum adds over the given number of components, also when a is the same in each.
func Sum(a *Node, width int) *Node {
	switch {
	case a.Is(0):
		return a
	case width > 0 && !a.Shape.Has(PerComponent):
		return Scale(float64(width), a)
	}
	return &Node{Op: OpSumComponents, Shape: a.Shape &^ PerComponent, Width: width, Args: []*Node{a}}
}

func (n *Node) vectorWidth() int {
	if n.Shape.Has(PerComponent) {
		return n.Width
	}
	return 0
}

// SumParticles adds a value of shape Particles over all slots.
func SumParticles(a *Node) *Node {
	return &Node{Op: OpSumParticles, Shape: a.Shape &^ PerParticle, Width: a.Width, Args: []*Node{a}}
}

// MatVec multiplies the vector a by a matrix, or by its transpose.
func MatVec(matrix *Tensor, lag int, transposed bool, a *Node) *Node {
	if a.Is(0) {
		return a
	}
	n := &Node{Op: OpMatVec, Shape: a.Shape | matrix.Shape | PerComponent, Width: matrix.Width, Args: []*Node{a}, Tensor: matrix}
	if matrix.Shape.Has(PerStep) {
		n.Lag = lag
	}
	if transposed {
		n.Index = 1
	}
	return n
}
