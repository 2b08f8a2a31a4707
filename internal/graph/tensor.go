package graph

import "cmp"

// Shape is the set of axes, besides the chain, along which a value varies.
type Shape uint8

// The axes, in the order in which the host lays them out after the chain.
const (
	PerStep Shape = 1 << iota
	PerParticle
	PerComponent

	Scalar    Shape = 0
	Path            = PerStep | PerComponent
	Particles       = PerStep | PerParticle | PerComponent
)

// Has reports whether s has all the given axes.
func (s Shape) Has(axes Shape) bool { return s&axes == axes }

// Tensor names an array that an engine holds. It starts as zeros.
type Tensor struct {
	Name  string // for people; not unique
	Shape Shape
	// Width is the number of components, or a matrix's side. 0 stands for the plan's Dim.
	Width int
	// Matrix marks a square, row-major matrix in place of the component axis.
	// Its Shape is Scalar or PerStep.
	Matrix bool
	// Shared marks one copy for all chains. Only the host writes it.
	Shared bool
	// Wide marks float64 storage, which only a Precise step can load.
	Wide bool
	// Values are those of Constants.
	Values []float64
}

// Sizes are the lengths of the axes.
type Sizes struct{ Steps, Particles, Dim int }

// Components is the number that the Width of a tensor or a node stands for.
func (s Sizes) Components(width int) int { return cmp.Or(width, s.Dim) }

// Len is the number of values that t holds for one chain, without padding.
func (s Sizes) Len(t *Tensor) int {
	n := 1
	if t.Shape.Has(PerStep) {
		n *= s.Steps
	}
	if t.Shape.Has(PerParticle) {
		n *= s.Particles
	}
	if t.Shape.Has(PerComponent) {
		n *= s.Components(t.Width)
	}
	if t.Matrix {
		n *= s.Components(t.Width) * s.Components(t.Width)
	}
	return n
}
