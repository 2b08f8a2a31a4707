package problem

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/prior"
)

// Free puts the learned parameters on the whole line, each value by its prior's log or logit, and a matrix by its partial
// correlations. It then makes them nearer to normal, by a Knee, a Pool or a Shear that warm-up fits: those are the white values.
// It is not safe for concurrent use.
type Free struct {
	*Problem
	// Widths holds a rough size for each value: the width of its prior, up to 1.
	Widths []float64
	// Knees has a Knee for each value, which is 0 unless it is among the Kneeable.
	Knees    *graph.Tensor
	Kneeable []int
	Pool     Pool
	Shears   []*Shear

	// places has each parameter's first place among the free values.
	places map[*Parameter]int
	values *Values
	// held is nil unless the Spectrum is learned.
	held *heldSpectrum
}

// NewFree lays the values out.
func (p *Problem) NewFree() *Free {
	f := &Free{Problem: p, places: map[*Parameter]int{}, values: p.At(nil), held: p.newHeldSpectrum()}
	for _, q := range p.Learned() {
		if f.places[q] = len(f.Widths); q.Matrix != nil {
			f.Widths = append(f.Widths, slices.Repeat([]float64{1}, q.partials().Size())...)
		}
		for _, each := range q.Priors {
			f.Widths = append(f.Widths, min(each.FreeWidth(), 1))
		}
	}
	f.findPool()
	f.findKneeable()
	f.Knees, f.Shears = WideVector("knees", len(f.Widths)), p.findShears()
	return f
}

// WideVector holds at least one value.
func WideVector(name string, size int) *graph.Tensor {
	return &graph.Tensor{Name: name, Shape: graph.PerComponent, Width: max(size, 1), Wide: true}
}

func (q *Parameter) partials() prior.Partials { return prior.NewPartials(q.Matrix, q.Indices[0].Size) }

// density is that of a parameter that is no matrix, as LogPriors has it.
func (q *Parameter) density() prior.Density {
	if q.Hierarchical {
		return prior.Vector(q.Priors).Given(valueOf(q), q.Statement.Args, q.Statement.Within)
	}
	return prior.Vector(q.Priors).Density(valueOf(q))
}

// Fitted lists the tensors that say what the white values are.
func (f *Free) Fitted() []*graph.Tensor {
	all := []*graph.Tensor{f.Knees, f.Pool.Curvature, f.Pool.Intercept}
	for _, s := range f.Shears {
		all = append(all, s.origin, s.reading, s.basis)
	}
	return all
}

// Fit gives a chain's values of a tensor of Fitted.
type Fit func(*graph.Tensor) []float64

func (f *Free) run(e *graph.Evaluator, theta []float64, fit Fit) {
	f.values.Theta, f.values.Own = theta, func(t *graph.Tensor, _ int) []float64 {
		if f.leaves[t] != nil {
			return nil
		}
		return fit(t)
	}
	e.Run(0, f.values.Source)
}

// From sets the free values of a theta.
func (f *Free) From(free, theta []float64) {
	for _, q := range f.Learned() {
		own, values := free[f.places[q]:], q.Of(theta)
		if q.Matrix != nil {
			q.partials().Free(own, values)
		}
		for k := range q.Priors {
			own[k] = q.Priors[k].Free(values[k])
		}
	}
}

// Whiten sets its white values.
func (f *Free) Whiten(white, theta []float64, fit Fit) {
	f.From(white, theta)
	for _, s := range f.Shears {
		f.run(s.offsets, theta, fit)
		for k := range s.Size {
			white[f.places[s.Parameter]+k] -= s.offsets.At(0, k)
		}
	}
	for _, i := range f.Kneeable {
		white[i], _, _ = Knee(fit(f.Knees)[i]).Straighten(white[i])
	}
	f.run(f.Pool.members, theta, fit)
	for k, i := range f.Pool.Places {
		white[i] = (white[i] - f.Pool.members.At(0, k)) / f.Pool.members.At(1, k)
	}
}

// Point is the parameters as expressions in some white values.
type Point struct {
	*Free
	white       *graph.Node
	theta, free map[*Parameter]*graph.Node
	// density is that of the white values, up to a constant.
	density prior.Density
}

// Colour undoes Whiten.
func (f *Free) Colour(white *graph.Node) *Point {
	x := &Point{
		Free: f, white: white, theta: map[*Parameter]*graph.Node{}, free: map[*Parameter]*graph.Node{},
		density: prior.Density{Log: graph.Const(0), Valid: graph.Const(1)},
	}
	for _, q := range f.Learned() {
		if q.Matrix == nil {
			x.bindVector(q)
			continue
		}
		x.free[q] = x.part(q, white)
		cells, density := q.partials().Bind(x.free[q])
		x.theta[q], x.density.Log = cells, graph.Add(x.density.Log, density)
	}
	for _, s := range f.Shears {
		sheared := graph.Add(x.theta[s.Parameter], f.bound(s.offset, x.Of))
		x.theta[s.Parameter], x.free[s.Parameter] = sheared, sheared
	}
	for _, q := range f.Learned() {
		if q.Matrix == nil {
			d := q.density()
			x.addDensity(q, f.bound(d.Log, x.Of))
			x.density.Valid = graph.Mul(x.density.Valid, graph.All(f.bound(d.Valid, x.Of)))
		}
	}
	return x
}

func (q *Parameter) freeSize() int {
	if q.Matrix != nil {
		return q.partials().Size()
	}
	return q.Size
}

// part is a parameter's part of a vector that is laid out as the free values are.
func (f *Free) part(q *Parameter, all *graph.Node) *graph.Node {
	return q.shaped(graph.Span(max(len(f.Widths), 1), f.places[q], q.freeSize()).Apply(all))
}

func (x *Point) addDensity(q *Parameter, each *graph.Node) {
	x.density.Log = graph.Add(x.density.Log, graph.Sum(each, q.Size))
}

func (x *Point) bindVector(q *Parameter) {
	free, priors := x.part(q, x.white), prior.Vector(q.Priors)
	if m, pooled := x.Pool.parameters[q]; pooled {
		width := x.bound(m.Width, x.Of)
		free = graph.Add(x.bound(m.Centre, x.Of), graph.Mul(width, free))
		x.addDensity(q, graph.Log(width))
	}
	value, logJacobian := priors.Bind(free)
	if slices.Contains(x.Kneeable, x.places[q]) {
		knee := x.part(q, x.Knees.Now())
		lower, _ := priors.Ends()
		distance, logSlope := curled(knee, free)
		value, logJacobian = graph.Select(knee, graph.Add(lower, distance), value), graph.Select(knee, logSlope, logJacobian)
		free = graph.Select(knee, graph.Log(distance), free)
	}
	x.theta[q], x.free[q] = value, free
	x.addDensity(q, logJacobian)
}

// Of is a Binding.
func (x *Point) Of(q *Parameter) *graph.Node { return x.theta[q] }

// FreeValues are those before any knee, pool or shear.
func (x *Point) FreeValues() *graph.Node {
	all := graph.Const(0)
	for _, q := range x.Learned() {
		if q.freeSize() > 0 {
			all = graph.Add(all, graph.Placed(x.free[q], x.places[q], q.freeSize(), len(x.Widths)))
		}
	}
	return all
}

// LogPrior is the density of the white values, up to a constant.
func (x *Point) LogPrior() *graph.Node {
	return graph.Select(x.density.Valid, x.density.Log, graph.Const(math.Inf(-1)))
}

// Gradient is that of LogPrior plus a value, which reads parameters and perhaps the caller's own tensors. It only
// steers, so it may be rough: the mass of a truncated prior may count as constant. The white values must be a load.
func (x *Point) Gradient(value *graph.Node) *graph.Node {
	gradient := func(value *graph.Node) *graph.Node {
		return graph.Gradient(graph.Add(x.density.Log, x.bound(value, x.Of)), x.white)[0]
	}
	if !x.held.isRead(value) {
		return gradient(value)
	}
	return x.held.through(value, gradient)
}
