package host

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
)

// change is a set of reasons to write tensors to the engine.
type change int

const (
	newRun      change = 1 << iota
	newTheta           // within a parameter move, where only the model is evaluated
	newStepSize        // δ differs from that of the last sweep
	newSweep           // theta or the surrogate differs from that of the last sweep
	newCourse          // a trajectory has been drawn

	everything = newRun | newTheta | newStepSize | newSweep | newCourse
)

// input is a tensor that the host fills, one chain at a time.
type input struct {
	tensor *graph.Tensor
	when   change
	fill   func(c *chain, dst []float32)
}

// source says when an input is written, and whether all chains share it.
type source struct {
	when   change
	shared bool
}

// inputs declares the tensors that the host fills.
type inputs struct {
	sizes graph.Sizes
	list  []input
}

func (in *inputs) add(t *graph.Tensor, from source, fill func(c *chain, dst []float32)) *graph.Tensor {
	t.Shared = from.shared
	in.list = append(in.list, input{t, from.when, fill})
	return t
}

// values declares a tensor by its values at each time step and component.
func (in *inputs) values(name string, shape graph.Shape, from source, get func(c *chain, t, d int) float64) *graph.Tensor {
	width := in.sizes.Len(&graph.Tensor{Shape: shape &^ graph.PerStep})
	return in.add(&graph.Tensor{Name: name, Shape: shape}, from, func(c *chain, dst []float32) {
		for t := range len(dst) / width {
			for d := range width {
				dst[t*width+d] = float32(get(c, t, d))
			}
		}
	})
}

// matrices declares a matrix that is given for the stated number of time steps.
func (in *inputs) matrices(name string, given int, from source, get func(c *chain, t int) *mat.Dense) *graph.Tensor {
	dim := in.sizes.Dim
	return in.add(&graph.Tensor{Name: name, Shape: timeAxis(given), Matrix: true}, from, func(c *chain, dst []float32) {
		for t := range len(dst) / (dim * dim) {
			m := get(c, t)
			for i := range dim {
				narrow(dst[(t*dim+i)*dim:], m.RawRowView(i))
			}
		}
	})
}

// timeAxis is the shape of a value that is given for one time step, or for more.
func timeAxis(given int) graph.Shape {
	if given > 1 {
		return graph.PerStep
	}
	return graph.Scalar
}

func (in *inputs) has(t *graph.Tensor) bool { return in.writtenOn(t, everything) }

func (in *inputs) writtenOn(t *graph.Tensor, changed change) bool {
	return slices.ContainsFunc(in.list, func(i input) bool { return i.tensor == t && i.when&changed != 0 })
}

func narrow(dst []float32, values []float64) {
	for i, value := range values {
		dst[i] = float32(value)
	}
}

// upload writes the inputs that a change affects.
func (d *Driver) upload(changed change) {
	for _, in := range d.inputs {
		if in.when&changed != 0 {
			d.write(in.tensor, in.fill)
		}
	}
}

func (d *Driver) write(t *graph.Tensor, fill func(c *chain, dst []float32)) {
	chains, size := d.chains, d.plan.Len(t)
	if t.Shared {
		chains = chains[:1]
	}
	d.staging = resize(d.staging, len(chains)*size)
	for i, c := range chains {
		fill(c, d.staging[i*size:(i+1)*size])
	}
	d.engine.Write(t, d.staging)
}

func resize[V any](s []V, n int) []V { return slices.Grow(s[:0], n)[:n] }

// part is the i-th of a slice's equal parts, one for each chain.
func part[V any](d *Driver, all []V, i int) []V {
	size := len(all) / len(d.chains)
	return all[i*size : (i+1)*size : (i+1)*size]
}
