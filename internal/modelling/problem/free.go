package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/prior"
)

// Free puts the learned parameters on the whole line, each value by its prior's log or logit,
// and a matrix by its partial correlations. It is not safe for concurrent use.
type Free struct {
	values  *Values
	learned []*Parameter
	// Widths holds a rough size for each value: the width of its prior, up to 1.
	Widths []float64
	slopes *graph.Evaluator
	// children stand for the values that hierarchical priors are of, so that only the arguments are differentiated.
	children map[*graph.Tensor]*Parameter
	scratch  []float64
	// places has each parameter's first place among the free values, and matrices the transforms of those that need one.
	places   map[*Parameter]int
	matrices map[*Parameter]*prior.Partials
	// spectrum is nil unless the value reads a learned one. Its two slopes then follow those of the parameters.
	spectrum *spectrumSlopes
}

// NewFree prepares to differentiate the priors plus a value that reads parameters, and perhaps the caller's own tensors.
func (p *Problem) NewFree(value *graph.Node) *Free {
	f := &Free{values: p.At(nil), learned: p.Learned(), children: map[*graph.Tensor]*Parameter{}}
	f.places, f.matrices = map[*Parameter]int{}, map[*Parameter]*prior.Partials{}
	var leaves []*graph.Node
	for _, q := range f.learned {
		if f.places[q] = len(f.Widths); q.Matrix != nil {
			f.matrices[q] = prior.NewPartials(q.Matrix, q.Indices[0].Size)
			f.Widths = append(f.Widths, slices.Repeat([]float64{1}, f.matrices[q].Size())...)
		}
		for _, each := range q.Priors {
			f.Widths = append(f.Widths, min(each.FreeWidth(), 1))
		}
		if leaves = append(leaves, q.Tensor.Now()); q.Hierarchical {
			child := *q.Tensor
			form := q.Statement.Law.Bind(child.Now(), q.Statement.Args, func(*graph.Node) bool { return false })
			f.children[&child], value = q, graph.Add(value, graph.Sum(sum(form.Terms), q.Size))
		}
	}
	if s := p.Spectrum; s != nil && p.Learns(s.Axes) && slices.Contains(graph.Reads(value), s.variances) {
		f.spectrum, leaves = p.newSpectrumSlopes(leaves), append(leaves, s.variances.Now(), s.Rotation.Now())
	}
	f.slopes = p.Evaluator(graph.Gradient(value, leaves...)...)
	return f
}

// From sets the free values of a theta.
func (f *Free) From(free, theta []float64) {
	for _, q := range f.learned {
		own, values := free[f.places[q]:], q.Of(theta)
		if q.Matrix != nil {
			f.matrices[q].Free(own, values)
		}
		for k := range q.Priors {
			own[k] = q.Priors[k].Free(values[k])
		}
	}
}

// Into undoes From.
func (f *Free) Into(theta, free []float64) {
	for _, q := range f.learned {
		own, values := free[f.places[q]:], q.Of(theta)
		if q.Matrix != nil {
			f.matrices[q].Bind(values, own)
		}
		for k := range q.Priors {
			values[k] = q.Priors[k].Bind(own[k])
		}
	}
}

// LogPrior is the density of the free values, up to a constant.
func (f *Free) LogPrior(theta []float64) float64 {
	f.values.Theta = theta
	total := f.values.LogPrior()
	for _, q := range f.learned {
		if q.Matrix != nil {
			total += f.matrices[q].LogJacobian(q.Of(theta))
		}
		for k := range q.Priors {
			total += q.Priors[k].LogJacobian(q.Of(theta)[k])
		}
	}
	return total
}

// Gradient is that of LogPrior plus the value, whose own tensors own gives. It only steers, so it may be
// rough: a prior's slope in its own value is a central difference, and the mass of a truncated one counts as constant.
func (f *Free) Gradient(dst, free, theta []float64, own func(*graph.Tensor) []float64) {
	v := f.values
	v.Theta = theta
	f.slopes.Run(0, func(t *graph.Tensor, step int) []float64 {
		if q := f.children[t]; q != nil {
			f.scratch = f.scratch[:0]
			for k, value := range q.Of(theta) {
				f.scratch = append(f.scratch, q.Priors[k].Standardise(value))
			}
			return f.scratch
		}
		if values := own(t); values != nil {
			return values
		}
		return v.Source(t, step)
	})
	slope := f.slopes.At
	if last := len(f.learned); f.spectrum != nil {
		f.spectrum.run(v, func(i int) float64 { return f.slopes.At(last, i) }, func(i int) float64 { return f.slopes.At(last+1, i) })
		slope = func(n, k int) float64 { return f.slopes.At(n, k) + f.spectrum.parameters.At(n, k) }
	}
	clear(dst)
	for n, q := range f.learned {
		if f.pullBack(dst, theta, q, func(k int) float64 { return slope(n, k) }); q.Matrix != nil {
			f.addMatrixPrior(dst, free, theta, q)
		} else {
			f.addPriors(dst, free, theta, q)
		}
	}
}

// pullBack adds the gradient in the free values of a function whose derivative by each value of a parameter is given.
func (f *Free) pullBack(dst, theta []float64, q *Parameter, slope func(k int) float64) {
	if dst = dst[f.places[q]:]; q.Matrix != nil {
		f.matrices[q].PullBack(dst, q.Of(theta), slope)
	}
	for k := range q.Priors {
		stretch, _ := q.Priors[k].Slopes(q.Of(theta)[k])
		dst[k] += stretch * slope(k)
	}
}

func (f *Free) addPriors(dst, free, theta []float64, q *Parameter) {
	priors := f.values.PriorsOf(q)
	if priors == nil {
		dst[f.places[q]] = math.NaN()
	}
	for k := range priors {
		i, within := f.places[q]+k, q.Priors[k].Range
		step := 1e-4 * f.Widths[i]
		change := priors[k].LogDensity(within.Bind(free[i]+step)) - priors[k].LogDensity(within.Bind(free[i]-step))
		_, bend := within.Slopes(q.Of(theta)[k])
		dst[i] += bend + algebra.KeepIf(algebra.IsFinite(change), change/(2*step))
	}
}

func (f *Free) addMatrixPrior(dst, free, theta []float64, q *Parameter) {
	first, dim := f.places[q], q.Indices[0].Size
	inverse, slopes := mat.NewSymDense(dim, nil), mat.NewSymDense(dim, nil)
	if _, ok := algebra.Invert(inverse, q.Sym(theta)); !ok {
		dst[first] = math.NaN()
		return
	}
	q.Matrix.Slopes(slopes, inverse)
	f.pullBack(dst, theta, q, func(k int) float64 { return slopes.At(k/dim, k%dim) })
	f.matrices[q].AddJacobianSlopes(dst[first:], free[first:])
}
