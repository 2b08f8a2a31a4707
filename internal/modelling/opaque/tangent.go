package opaque

import (
	"math"
	"slices"
	"sync"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/model"
)

// Tangent stands for a Go function in a Gaussian likeness. It is an affine function of x_{t−1} and x_t, with a
// component for each of x, which the host fits about a path by differences.
type Tangent struct {
	// Scale is set only for dynamics that are a density.
	Intercept, Slopes, Scale *graph.Tensor
	dim                      int
	// form probes the function, the first time that a sampler needs it.
	form func() *tangentForm
}

type tangentForm struct {
	// reads lists the values of a point that each component reads.
	reads [][]int
	fit   func(chain, t int, point []float64) []line
}

// line is one component of a tangent at a point.
type line struct {
	value, scale float64
	slopes       []float64
}

func newTangent(dim int, find func() *tangentForm) *Tangent {
	tensor := func(name string) *graph.Tensor { return &graph.Tensor{Name: name, Shape: graph.Path, Width: dim} }
	g := &Tangent{Intercept: tensor("intercept of a tangent"), Slopes: tensor("slopes of a tangent"), Scale: tensor("scale of a tangent"), dim: dim}
	g.form = sync.OnceValue(func() *tangentForm {
		form := find()
		g.Slopes.Width = max(len(slices.Concat(form.reads...)), 1)
		return form
	})
	return g
}

// Tensors lists those that Fit fills.
func (g *Tangent) Tensors() []*graph.Tensor { return []*graph.Tensor{g.Intercept, g.Slopes, g.Scale} }

// Value reads the states from x.
func (g *Tangent) Value(x *graph.Tensor) *graph.Node {
	var rows, columns, cells [2][]int32
	cell := int32(0)
	for d, row := range g.form().reads {
		for _, k := range row {
			half := k / g.dim
			rows[half], columns[half], cells[half] = append(rows[half], int32(d)), append(columns[half], int32(k%g.dim)), append(cells[half], cell)
			cell++
		}
	}
	value := g.Intercept.Now()
	for half, picked := range cells {
		if len(picked) > 0 {
			terms := graph.Mul(graph.Gather(g.Slopes.Width, picked).Apply(g.Slopes.Now()), graph.Gather(g.dim, columns[half]).Apply(x.At(half-1)))
			value = graph.Add(value, graph.Scatter(g.dim, rows[half]).Apply(terms))
		}
	}
	return value
}

// Fit appends a chain's values to those of each of Tensors. A component that float32 cannot hold is flat.
func (g *Tangent) Fit(values [][]float32, chain int, path []float32) {
	const largest = 1e15
	form, point := g.form(), make([]float64, 2*g.dim)
	for t := range len(path) / g.dim {
		copy(point, point[g.dim:])
		for d, x := range path[t*g.dim:][:g.dim] {
			point[g.dim+d] = float64(x)
		}
		first := len(values[1])
		for d, l := range form.fit(chain, t, point) {
			size := math.Abs(l.value) + l.scale + 1/l.scale
			for i, k := range form.reads[d] {
				l.slopes[i] = algebra.KeepIf(t > 0 || k >= g.dim, l.slopes[i])
				l.value, size = l.value-l.slopes[i]*point[k], size+math.Abs(l.slopes[i])
			}
			if !(size < largest) {
				l = line{point[g.dim+d], 1, make([]float64, len(l.slopes))}
			}
			values[0], values[2] = append(values[0], float32(l.value)), append(values[2], float32(l.scale))
			for _, slope := range l.slopes {
				values[1] = append(values[1], float32(slope))
			}
		}
		values[1] = append(values[1], make([]float32, first+g.Slopes.Width-len(values[1]))...)
	}
}

// MeanTangent stands for a mean.
func MeanTangent(m *model.Nonlinear, steps, dim int) *Tangent {
	return newTangent(dim, func() *tangentForm {
		f := meanField(m, dim)
		p := findPattern(f, steps, dim, 0)
		return &tangentForm{p.reads, func(chain, t int, point []float64) []line {
			reach, lines := make([]float64, len(point)), make([]line, dim)
			for k, x := range point {
				reach[k] = 1e-5*math.Abs(x) + 1e-9
			}
			at := p.differences(f, chain, t, point, reach)
			for d, row := range p.reads {
				lines[d] = line{value: at.centre[d], scale: 1}
				for _, k := range row {
					lines[d].slopes = append(lines[d].slopes, at.slope(d, k))
				}
			}
			return lines
		}}
	})
}
