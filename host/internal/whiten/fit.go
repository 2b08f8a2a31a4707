package whiten

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// fit is the parabola h η − ½ w η² that stands for a site's ℓ, with the averages of a stretch of warm-up from which it comes.
type fit struct {
	curvature, intercept *graph.Tensor
	// The means of η, ℓ′ and −ℓ″, the variance of η, and its covariance with −ℓ′.
	value, slope, bend, variance, covariance *graph.Tensor
}

func newFit(width int) *fit {
	tensor := func(name string) *graph.Tensor { return pathTensor("site "+name, width) }
	return &fit{tensor("curvature"), tensor("intercept"), tensor("value"), tensor("slope"), tensor("bend"), tensor("variance"), tensor("covariance")}
}

func (f *fit) tensors() []*graph.Tensor {
	return []*graph.Tensor{f.curvature, f.intercept, f.value, f.slope, f.bend, f.variance, f.covariance}
}

// largestTerm keeps the averages, and their products, finite.
const largestTerm = 1e15

// finite is 0 where a is too large, or NaN.
func finite(a symbols.Expr) symbols.Expr {
	return graph.Keep(graph.Positive(graph.Sub(graph.Const(largestTerm), graph.Abs(a))), a)
}

// Follow adds the chain's path to the averages, as the count-th of its stretch.
func (c *Coordinates) Follow(count symbols.Expr) (steps []graph.Step) {
	rate := graph.Inverse(count)
	rest := graph.Sub(symbols.One, rate)
	blend := func(mean *graph.Tensor, value symbols.Expr) graph.Assignment {
		return mean.Set(graph.Add(graph.Mul(rest, mean.Now()), graph.Mul(rate, value)))
	}
	own := func(_ *statement.Variable, lag int) symbols.Expr { return c.Natural(lag, c.Along(lag)) }
	assignments := []graph.Assignment{blend(c.meanPath, own(nil, 0))}
	c.eachFit(func(l *layer, s *site) {
		write := func(root *graph.Node, x func(*statement.Variable, int) symbols.Expr) symbols.Expr {
			return finite(c.reading(c.Fold(graph.Keep(s.Active, root), nil), x))
		}
		f, slope, bend := s.fit, write(s.Slope, own), write(s.Bend, own)
		if marginalSlope, marginalBend := c.marginal(s); marginalSlope != nil {
			slope, bend = finite(marginalSlope), finite(marginalBend)
			steps = slices.Concat([]graph.Step{c.takePath(), c.atMean()}, c.throughIntegrated(graph.Colour), c.integrated.pulls)
		}
		value := write(s.value, func(v *statement.Variable, lag int) symbols.Expr {
			if l.depths[v] > l.depth {
				return c.anchor.At(lag)
			}
			return own(v, lag)
		})
		step := graph.Mul(rest, graph.Sub(value, f.value.Now()))
		assignments = append(assignments, blend(f.value, value), blend(f.slope, slope), blend(f.bend, bend),
			blend(f.variance, graph.Mul(step, graph.Sub(value, f.value.Now()))), blend(f.covariance, graph.Mul(step, graph.Sub(f.slope.Now(), slope))))
	})
	return append(steps, graph.Assign(assignments...))
}

// priorDraws is the number of draws against which the mean of −ℓ″ is weighed.
const priorDraws = 10

// Refit moves the anchor and the sites to the averages of count draws. Settle must follow.
//
// The curvature is the regression of −ℓ′ on η. That serves a kink, which has no ℓ″, and
// is the curvature with the inner layers integrated out, which can only be less than −ℓ″.
func (c *Coordinates) Refit(count symbols.Expr) graph.Step {
	assignments := []graph.Assignment{c.anchor.Set(c.meanPath.Now())}
	trust := graph.Div(graph.Sub(count, symbols.One), graph.Add(count, graph.Const(priorDraws)))
	c.eachFit(func(_ *layer, s *site) {
		f := s.fit
		excess := finite(graph.Sub(graph.Div(f.covariance.Now(), f.variance.Now()), f.bend.Now()))
		if s.integrates {
			excess = graph.Min(excess, symbols.Zero)
		}
		curvature := graph.Max(graph.Add(f.bend.Now(), graph.Mul(trust, excess)), symbols.Zero)
		assignments = append(assignments, f.curvature.Set(curvature), f.intercept.Set(graph.Add(f.slope.Now(), graph.Mul(curvature, f.value.Now()))))
	})
	return graph.Assign(assignments...)
}

func (c *Coordinates) eachFit(visit func(*layer, *site)) {
	for _, l := range c.layers {
		for _, s := range l.sites {
			if s.fit != nil {
				visit(l, s)
			}
		}
	}
}

// GoToAnchor makes that the chain's path.
func (c *Coordinates) GoToAnchor() graph.Step {
	return graph.Assign(c.Path.Set(graph.Sub(c.anchor.Now(), c.Centre.Now())))
}

// Tuned lists the tensors that warm-up sets, the anchor first.
func (c *Coordinates) Tuned() []*graph.Tensor {
	tensors := []*graph.Tensor{c.anchor, c.meanPath}
	c.eachFit(func(_ *layer, s *site) { tensors = append(tensors, s.fit.tensors()...) })
	return tensors
}
