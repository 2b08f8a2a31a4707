package shard

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
)

// Change is a set of reasons to write tensors to the engine.
type Change int

const (
	OnRun      Change = 1 << iota
	OnTheta           // within a parameter move, where only the model is evaluated
	OnStepSize        // δ differs from that of the last sweep
	OnSweep           // theta or the surrogate differs from that of the last sweep
	OnCourse          // a trajectory has been drawn

	OnCue // a sweep with joint's trajectory begins

	Everything = OnRun | OnTheta | OnStepSize | OnSweep | OnCourse | OnCue
)

// input is a tensor that the host fills, one chain at a time.
type input struct {
	tensor *graph.Tensor
	when   Change
	fill   func(c *Chain, dst []float32)
	// fillWide takes its place for a wide tensor.
	fillWide func(c *Chain, dst []float64)
}

// Source says when an input is written, and whether all chains share it.
type Source struct {
	When   Change
	Shared bool
}

// Input declares a tensor by the function that fills it.
func (b *Builder) Input(t *graph.Tensor, from Source, fill func(c *Chain, dst []float32)) *graph.Tensor {
	t.Shared = from.Shared
	b.inputs = append(b.inputs, input{tensor: t, when: from.When, fill: fill})
	return t
}

// WideInput is Input for a vector of float64.
func (b *Builder) WideInput(name string, width int, from Source, fill func(c *Chain, dst []float64)) *graph.Tensor {
	t := &graph.Tensor{Name: name, Shape: graph.PerComponent, Width: width, Wide: true, Shared: from.Shared}
	b.inputs = append(b.inputs, input{tensor: t, when: from.When, fillWide: fill})
	return t
}

// Derive declares a tensor that the engine finds from Theta, by a Precise step.
func (b *Builder) Derive(t *graph.Tensor, value *graph.Node) *graph.Tensor {
	b.derived = append(b.derived, t.Set(value))
	return t
}

// Values declares a tensor by its values at each time step and component.
func (b *Builder) Values(name string, shape graph.Shape, from Source, get func(c *Chain, t, d int) float64) *graph.Tensor {
	width := b.Sizes.Len(&graph.Tensor{Shape: shape &^ graph.PerStep})
	return b.Input(&graph.Tensor{Name: name, Shape: shape}, from, func(c *Chain, dst []float32) {
		for t := range len(dst) / width {
			for d := range width {
				dst[t*width+d] = float32(get(c, t, d))
			}
		}
	})
}

// Matrices declares a matrix of the given side, for the stated number of time steps.
func (b *Builder) Matrices(name string, dim, given int, from Source, get func(c *Chain, t int) *mat.Dense) *graph.Tensor {
	return b.Input(&graph.Tensor{Name: name, Shape: TimeAxis(given), Width: dim, Matrix: true}, from, func(c *Chain, dst []float32) {
		for t := range len(dst) / (dim * dim) {
			m := get(c, t)
			for i := range dim {
				Narrow(dst[(t*dim+i)*dim:], m.RawRowView(i))
			}
		}
	})
}

// TimeAxis is the shape of a value that is given for one time step, or for more.
func TimeAxis(given int) graph.Shape {
	if given > 1 {
		return graph.PerStep
	}
	return graph.Scalar
}

// Has reports whether the host fills a tensor, or the engine derives it.
func (b *Builder) Has(t *graph.Tensor) bool {
	return b.WrittenOn(t, Everything) || slices.ContainsFunc(b.derived, func(a graph.Assignment) bool { return a.Tensor == t })
}

// WrittenOn reports whether the host fills a tensor after a change.
func (b *Builder) WrittenOn(t *graph.Tensor, changed Change) bool {
	return slices.ContainsFunc(b.inputs, func(i input) bool { return i.tensor == t && i.when&changed != 0 })
}
