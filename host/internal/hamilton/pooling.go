package hamilton

import (
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// poolSums add up, for each pooled value: 1, the value, its width, the slope of its likelihood, the gradient in its ζ, and the product of those two.
type poolSums struct{ count, value, width, slope, force, product *graph.Tensor }

func newPoolSums(size int) poolSums {
	sum := func(of string) *graph.Tensor { return problem.WideVector("pooled "+of, size) }
	return poolSums{sum("count"), sum("value"), sum("width"), sum("slope"), sum("force"), sum("product")}
}

func (s poolSums) tensors() []*graph.Tensor {
	return []*graph.Tensor{s.count, s.value, s.width, s.slope, s.force, s.product}
}

// keepPool adds a point, with its force, to the sums.
func (m *Move) keepPool(white, force symbols.Expr) []graph.Assignment {
	pool, s := &m.Free.Pool, m.statistics.pool
	if len(pool.Places) == 0 {
		return nil
	}
	pick, point := graph.Gather(m.White.Width, pool.Places).Apply, m.Free.Colour(white)
	value := graph.Add(pool.Centre, graph.Mul(pool.Width, pick(white)))
	slope := graph.Add(graph.Div(pick(force), pool.Width), graph.Div(graph.Sub(value, pool.Mean), graph.Square(pool.Scale)))
	var all []graph.Assignment
	for i, term := range []symbols.Expr{symbols.One, value, pool.Width, slope, pick(force), graph.Mul(slope, pick(force))} {
		all = append(all, added(s.tensors()[i], m.PreciseAt(term, point.Of, 0)))
	}
	return all
}

// changePool keeps the metric's steps the same in the values themselves.
func changePool(f *problem.Free, theta []float64, fit problem.Fit, root metric, change func()) {
	f.Pooled(theta, fit, func(k int, width, _ float64) { root.rescale(int(f.Pool.Places[k]), width) })
	change()
	f.Pooled(theta, fit, func(k int, width, _ float64) { root.rescale(int(f.Pool.Places[k]), 1/width) })
}

// startPool is near the centred form, which a first, poor path cannot upset.
func startPool(f *problem.Free, fit problem.Fit, root metric) {
	const firstRatio = 100
	free, curvature, intercept := make([]float64, len(f.Widths)), fit(f.Pool.Curvature), fit(f.Pool.Intercept)
	f.From(free, f.Typical)
	f.Pooled(f.Typical, fit, func(k int, _, scale float64) {
		curvature[k] = firstRatio / (scale * scale)
		intercept[k] = curvature[k] * free[f.Pool.Places[k]]
	})
	f.Pooled(f.Typical, fit, func(k int, width, _ float64) { root.rescale(int(f.Pool.Places[k]), 1/width) })
}

// refit ends a stretch. By Stein's identity, the covariance of the slope with the gradient in ζ is w times the width.
func (s poolSums) refit(f *problem.Free, fit problem.Fit, sum func(*graph.Tensor) []float64) {
	const fewest = 10
	count, value, width, slope, force, product := sum(s.count), sum(s.value), sum(s.width), sum(s.slope), sum(s.force), sum(s.product)
	for k := range f.Pool.Places {
		if w := max((product[k]-slope[k]*force[k]/count[k])/width[k], 0); count[k] >= fewest && algebra.IsFinite(w) {
			fit(f.Pool.Curvature)[k], fit(f.Pool.Intercept)[k] = w, (slope[k]+w*value[k])/count[k]
		}
	}
}
