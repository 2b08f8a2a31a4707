package host

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// twist condenses u_t, …, u_T into one observation r_t ~ N(x_t, R_t). With F and C those of t+1,
//
//	R_t = (E_t⁻¹ + Fᵀ(R_{t+1} + C)⁻¹ F)⁻¹,   K_t = R_t Fᵀ(R_{t+1} + C)⁻¹,
//	r_t = R_t E_t⁻¹ u_t + K_t r_{t+1},
//
// and the proposal is M_t conditioned on r_t. This form holds nothing of size 1/δ.
type twist struct {
	// prepare finds R and K, after a change of δ or of the parameters.
	prepare        []graph.Step
	variance, gain *graph.Tensor // R and K
	offset, target *graph.Tensor // R E⁻¹ u and r
	riccati        graph.Riccati // on a diagonal basis
	ownShare       func(u expr) expr
	proposal       func(lag int, prev state) gaussian
}

func (w *twist) scan() graph.Step {
	return graph.Scan{Out: w.target, Offset: w.offset, Gain: w.gain, Backward: true}
}

func (s *sampler) declareTwist() {
	s.twist = &twist{offset: pathTensor("twist offset"), target: pathTensor("twist target")}
	if s.factor != nil {
		s.declareDiagonalTwist()
	} else {
		s.declareDenseTwist()
	}
}

// denseTwist reports whether a change of δ costs O(T D³) on the host.
func (s *sampler) denseTwist() bool { return s.twisted && s.factor == nil }

func (s *sampler) declareDiagonalTwist() {
	w, none := s.twist, state{}
	w.variance, w.gain = pathTensor("twist variance"), pathTensor("twist gain")
	riccati := graph.Riccati{Out: w.variance, A: pathTensor("precision"), B: pathTensor("squared factor"), C: pathTensor("next variance")}
	hasNext, precision := s.exists.At(1), graph.Inverse(s.auxiliaryVariance(0, none))
	spread := graph.Add(w.variance.At(1), riccati.C.Now())
	w.riccati = riccati
	w.prepare = []graph.Step{
		graph.Assign(
			riccati.A.Set(precision),
			riccati.B.Set(graph.Keep(hasNext, graph.Square(s.factor(1)))),
			riccati.C.Set(graph.Select(hasNext, s.variance(1, none), one))),
		riccati,
		graph.Assign(w.gain.Set(graph.Div(graph.Mul(w.variance.Now(), graph.Keep(hasNext, s.factor(1))), spread))),
	}
	w.ownShare = func(u expr) expr { return graph.Mul(graph.Mul(w.variance.Now(), precision), u) }
	w.proposal = func(lag int, prev state) gaussian {
		proposal, _ := conditioned(s.transition(lag, prev), w.target.At(lag), w.variance.At(lag))
		return proposal
	}
}

// denseStep holds one step's matrices. The proposal is Axes N(FromPrev x′ + FromTarget r, diag(variance)).
type denseStep struct {
	own, gain                  *mat.Dense // R E⁻¹ and K
	axes, fromPrev, fromTarget *mat.Dense
	variance                   []float64
	r                          *mat.Dense
}

func (s *sampler) declareDenseTwist() {
	w, from := s.twist, source{when: newStepSize}
	declare := func(name string, get func(*denseStep) *mat.Dense) *graph.Tensor {
		return s.matrices(name, 2, from, func(c *chain, t int) *mat.Dense { return get(c.denseSteps(s.family)[t]) })
	}
	own := declare("twist share", func(d *denseStep) *mat.Dense { return d.own })
	axes := declare("twist axes", func(d *denseStep) *mat.Dense { return d.axes })
	fromPrev := declare("twist from parent", func(d *denseStep) *mat.Dense { return d.fromPrev })
	fromTarget := declare("twist from target", func(d *denseStep) *mat.Dense { return d.fromTarget })
	w.gain = declare("twist gain", func(d *denseStep) *mat.Dense { return d.gain })
	w.variance = s.values("twist variance", graph.Path, from, func(c *chain, t, d int) float64 { return c.denseSteps(s.family)[t].variance[d] })
	w.ownShare = func(u expr) expr { return graph.MatVec(own, 0, false, u) }
	w.proposal = func(lag int, prev state) gaussian {
		mean := graph.Add(graph.MatVec(fromPrev, lag, false, prev.z), graph.MatVec(fromTarget, lag, false, w.target.At(lag)))
		return gaussian{matrixBasis(axes, lag), mean, w.variance.At(lag)}
	}
}

// denseSteps runs the recursion in float64, unless δ is as it was last time.
func (c *chain) denseSteps(f family) []*denseStep {
	if c.twisted != nil {
		return c.twisted
	}
	law, steps := c.law, c.problem.Steps
	steady := len(law.Transition) == 1 && len(law.Variance) <= 2 && len(c.tuner.steps) == 1
	c.twisted = make([]*denseStep, steps)
	for t := steps - 1; t >= 0; t-- {
		later := c.twisted[t+1:]
		if steady && t > 0 && len(later) > 1 && settled(later[0].r, later[1].r) {
			c.twisted[t] = later[0]
			continue
		}
		e := scaledIdentity(c.problem.Dim, c.tuner.stepSize(t)/2)
		if f == crankNicolson {
			e.Mul(e, covariance(law, t))
		}
		c.twisted[t] = condense(law, t, e, later)
		c.twisted[t].condition(law, t)
	}
	return c.twisted
}

// condense finds K = E Fᵀ(R′ + C + F E Fᵀ)⁻¹ and R = (I − K F) E, which need no inverse of E.
func condense(law *problem.Law, t int, e *mat.Dense, later []*denseStep) *denseStep {
	dim, _ := e.Dims()
	step := &denseStep{own: scaledIdentity(dim, 1), gain: mat.NewDense(dim, dim, nil), r: e}
	if len(later) == 0 {
		return step
	}
	f := law.Transition.At(t + 1)
	spread := product(f, e, f.T())
	spread.Add(spread, later[0].r)
	spread.Add(spread, covariance(law, t+1))
	step.gain = divide(product(e, f.T()), spread)
	step.own.Sub(step.own, product(step.gain, f))
	step.r = product(step.own, e)
	return step
}

// condition conditions M_t on r, with the gain A = C(C + R)⁻¹ and the variance A R.
func (step *denseStep) condition(law *problem.Law, t int) {
	total := covariance(law, t)
	total.Add(total, step.r)
	gain, keep := divide(covariance(law, t), total), divide(step.r, total)
	variance := product(gain, step.r)
	dim, _ := variance.Dims()
	axes, values, err := algebra.Decompose(mat.NewSymDense(dim, variance.RawMatrix().Data))
	if err != nil {
		axes, values = algebra.Axes{}, make([]float64, dim)
		gain.Scale(math.NaN(), gain) // no proposal gets any weight, and the chain shows as frozen
	}
	for d := range values {
		values[d] = max(values[d], 0)
	}
	step.axes, step.variance = axes.Dense(dim), values
	step.fromPrev, step.fromTarget = product(step.axes.T(), keep, law.Transition.At(t)), product(step.axes.T(), gain)
}

func covariance(law *problem.Law, t int) *mat.Dense {
	return law.Axes.At(t).Compose(law.Variance.At(t))
}

func scaledIdentity(dim int, scale float64) *mat.Dense {
	m := mat.NewDense(dim, dim, nil)
	for d := range dim {
		m.Set(d, d, scale)
	}
	return m
}

func product(factors ...mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Product(factors...)
	return &m
}

// divide is a b⁻¹ for a symmetric positive definite b.
func divide(a, b *mat.Dense) *mat.Dense {
	var transposed mat.Dense
	_ = transposed.Solve(b, a.T()) // the only error warns of a large condition number
	return mat.DenseCopyOf(transposed.T())
}

func settled(a, b *mat.Dense) bool {
	var difference mat.Dense
	difference.Sub(a, b)
	return mat.Norm(&difference, 1) <= 1e-13*mat.Norm(a, 1)
}
