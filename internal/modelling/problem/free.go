package problem

import (
	"math"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/prior"
)

// Free puts the learned parameters on the whole line, each value by its prior's log or logit.
// None may be a matrix. It is not safe for concurrent use.
type Free struct {
	values  *Values
	learned []*Parameter
	// Widths holds a rough size for each value: the width of its prior, up to 1.
	Widths []float64
	slopes *graph.Evaluator
	// children stand for the values that hierarchical priors are of, so that only the arguments are differentiated.
	children map[*graph.Tensor]*Parameter
	scratch  []float64
}

// NewFree prepares to differentiate the priors plus a value that reads parameters, and perhaps the caller's own tensors.
func (p *Problem) NewFree(value *graph.Node) *Free {
	f := &Free{values: p.At(nil), learned: p.Learned(), children: map[*graph.Tensor]*Parameter{}}
	var leaves []*graph.Node
	for _, q := range f.learned {
		for _, each := range q.Priors {
			f.Widths = append(f.Widths, min(each.FreeWidth(), 1))
		}
		if leaves = append(leaves, q.Tensor.Now()); q.Hierarchical {
			child := *q.Tensor
			form := q.Statement.Law.Bind(child.Now(), q.Statement.Args, func(*graph.Node) bool { return false })
			f.children[&child], value = q, graph.Add(value, graph.Sum(sum(form.Terms), q.Size))
		}
	}
	f.slopes = p.Evaluator(graph.Gradient(value, leaves...)...)
	return f
}

func (f *Free) each(theta []float64, visit func(i int, within prior.Range, value *float64)) {
	i := 0
	for _, q := range f.learned {
		for k := range q.Priors {
			visit(i, q.Priors[k].Range, &theta[q.Offset+k])
			i++
		}
	}
}

// From sets the free values of a theta.
func (f *Free) From(free, theta []float64) {
	f.each(theta, func(i int, within prior.Range, value *float64) { free[i] = within.Free(*value) })
}

// Into undoes From.
func (f *Free) Into(theta, free []float64) {
	f.each(theta, func(i int, within prior.Range, value *float64) { *value = within.Bind(free[i]) })
}

// LogPrior is the density of the free values, up to a constant.
func (f *Free) LogPrior(theta []float64) float64 {
	f.values.Theta = theta
	total := f.values.LogPrior()
	f.each(theta, func(_ int, within prior.Range, value *float64) { total += within.LogJacobian(*value) })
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
	i := 0
	for n, q := range f.learned {
		priors := v.PriorsOf(q)
		for k, value := range q.Of(theta) {
			if dst[i] = math.NaN(); priors != nil {
				within, step := q.Priors[k].Range, 1e-4*f.Widths[i]
				change := priors[k].LogDensity(within.Bind(free[i]+step)) - priors[k].LogDensity(within.Bind(free[i]-step))
				stretch, bend := within.Slopes(value)
				dst[i] = stretch*f.slopes.At(n, k) + bend + algebra.KeepIf(algebra.IsFinite(change), change/(2*step))
			}
			i++
		}
	}
}
