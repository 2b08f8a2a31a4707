package kernels

import (
	"fmt"

	"github.com/gpmala/gpmala/internal/graph"
)

// Array is one allocation. For each chain in turn, or once if it is Shared, it
// holds Rows rows of Pitch values, of which the first Width are real.
type Array struct {
	// Tensor is the plan's tensor, which must start as zeros, or else nil.
	Tensor *graph.Tensor
	// Data is what a routine's array must hold.
	Data []float64
	// Indices is what the array of maps and tables must hold.
	Indices            []int32
	Rows, Width, Pitch int
	Shared, Wide       bool

	name string
	// isLocal says that it is no member of Chain, but is found by each function that uses it.
	isLocal bool
}

var shapeNames = map[graph.Shape]string{
	graph.Scalar: "number", graph.PerComponent: "vector", graph.PerStep: "series", graph.Path: "path",
	graph.PerStep | graph.PerParticle: "weights", graph.Particles: "particles",
}

func (g *generator) declareTensor(t *graph.Tensor) {
	kind := shapeNames[t.Shape]
	if t.Matrix {
		kind = "matrix"
	}
	isLocal := g.names[t] == ""
	if isLocal {
		g.names[t] = fmt.Sprint(kind, len(g.arrays))
	}
	a := g.arrayFor(t)
	a.Tensor, a.isLocal = t, isLocal
	g.arrays = append(g.arrays, a)
}

func (g *generator) arrayFor(t *graph.Tensor) Array {
	a := Array{Width: 1, Pitch: 1, Shared: t.Shared, Wide: t.Wide, name: g.names[t]}
	// A wide vector is never read in parts, so it lies as a column, without padding.
	isColumn := t.Wide && t.Shape == graph.PerComponent
	if t.Matrix || t.Shape.Has(graph.PerComponent) && !isColumn {
		a.Width = g.Components(t.Width)
		a.Pitch = g.pitch(a.Width)
	}
	a.Rows = g.Len(t) / a.Width
	return a
}

// terms is where a pass leaves the terms of its i-th total. All passes use the same arrays.
func (g *generator) terms(i int, total *graph.Tensor) *graph.Tensor {
	shape := total.Shape | graph.PerStep
	name := fmt.Sprint(shapeNames[shape], "_terms", i, "_of", g.Len(total))
	if g.totalTerms[name] == nil {
		t := &graph.Tensor{Shape: shape, Width: total.Width}
		g.names[t], g.totalTerms[name] = name, t
		a := g.arrayFor(t)
		a.isLocal = true
		g.arrays = append(g.arrays, a)
	}
	return g.totalTerms[name]
}

func (g *generator) declareIndices() {
	if len(g.indices) > 0 {
		g.arrays = append(g.arrays, Array{Indices: g.indices, Rows: len(g.indices), Width: 1, Pitch: 1, Shared: true, name: "indices"})
	}
}

// declareScratch adds room for what shared memory cannot hold.
func (g *generator) declareScratch() {
	slots, scores := 0, 0
	if g.Particles > maxSharedSlots {
		slots = 4 * g.Particles * g.particleBlocks
	}
	if g.stepsAreShared {
		scores = g.Particles
	}
	g.arrays = append(g.arrays,
		Array{Rows: g.scratchFloats, Width: 1, Pitch: 1, name: "scratch"},
		Array{Rows: slots, Width: 1, Pitch: 1, name: "spilled_slots"},
		Array{Rows: scores, Width: 1, Pitch: 1, name: "scores"},
		Array{Rows: g.spanDoubles, Width: 1, Pitch: 1, Wide: true, name: "span_sums"},
		Array{Rows: g.preciseDoubles, Width: 1, Pitch: 1, Wide: true, name: "precise"},
		Array{Rows: g.carryDoubles, Width: 1, Pitch: 1, Wide: true, name: "carries"})
}

// member is a tensor as the kernels name it.
func (g *generator) member(t *graph.Tensor) string { return "c." + g.names[t] }

// element addresses a tensor at a time, a particle and the part at d.
func (g *generator) element(t *graph.Tensor, time, particle string) string {
	switch name := g.member(t); t.Shape {
	case graph.Scalar:
		return name + "[0]"
	case graph.PerStep:
		return fmt.Sprintf("%s[%s]", name, time)
	case graph.PerStep | graph.PerParticle:
		return fmt.Sprintf("each_particle(%s, %s)[%s]", name, time, particle)
	}
	return fmt.Sprintf("part(%s, d)", g.row(t, time, particle))
}

// row points at the components of a tensor at a time and a particle.
func (g *generator) row(t *graph.Tensor, time, particle string) string {
	switch name, count := g.member(t), g.Components(t.Width); t.Shape {
	case graph.Path:
		return fmt.Sprintf("path_row<%d>(%s, %s)", count, name, time)
	case graph.Particles:
		return fmt.Sprintf("particle_row<%d>(%s, %s, %s)", count, name, time, particle)
	default:
		return name
	}
}
