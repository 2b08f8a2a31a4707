package particle

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// denseStep holds one step's matrices. The proposal is Axes N(FromPrev x′ + FromTarget r, diag(variance)).
type denseStep struct {
	own, gain                  *mat.Dense // R E⁻¹ and K
	axes, fromPrev, fromTarget *mat.Dense
	variance                   []float64
	r                          *mat.Dense
}

func (s *Sampler) declareDenseTwist() {
	w, from := s.Twist, shard.Source{When: shard.OnStepSize}
	s.dense = map[*shard.Chain][]*denseStep{}
	declare := func(name string, get func(*denseStep) *mat.Dense) *graph.Tensor {
		return s.Matrices(name, 2, from, func(c *shard.Chain, t int) *mat.Dense { return get(s.denseSteps(c)[t]) })
	}
	own := declare("twist share", func(d *denseStep) *mat.Dense { return d.own })
	axes := declare("twist axes", func(d *denseStep) *mat.Dense { return d.axes })
	fromPrev := declare("twist from parent", func(d *denseStep) *mat.Dense { return d.fromPrev })
	fromTarget := declare("twist from target", func(d *denseStep) *mat.Dense { return d.fromTarget })
	w.gain = declare("twist gain", func(d *denseStep) *mat.Dense { return d.gain })
	w.Variance = s.Values("twist variance", graph.Path, from, func(c *shard.Chain, t, d int) float64 { return s.denseSteps(c)[t].variance[d] })
	w.ownShare = func(u symbols.Expr) symbols.Expr { return graph.MatVec(own, 0, false, u) }
	w.Proposal = func(lag int, prev symbols.State) symbols.Gaussian {
		mean := graph.Add(graph.MatVec(fromPrev, lag, false, prev.Z), graph.MatVec(fromTarget, lag, false, w.Target.At(lag)))
		return symbols.Gaussian{Axes: symbols.MatrixBasis(axes, lag), Mean: mean, Variance: w.Variance.At(lag)}
	}
}

// ForgetStepSize follows any change of a chain's δ.
func (s *Sampler) ForgetStepSize(c *shard.Chain) { delete(s.dense, c) }

// denseSteps runs the recursion in float64, unless δ is as it was last time.
func (s *Sampler) denseSteps(c *shard.Chain) []*denseStep {
	if known := s.dense[c]; known != nil {
		return known
	}
	law, steps := c.Law, c.Problem.Steps
	steady := len(law.Transition) == 1 && len(law.Variance) <= 2 && len(c.Tuner.Steps) == 1
	found := make([]*denseStep, steps)
	s.dense[c] = found
	for t := steps - 1; t >= 0; t-- {
		later := found[t+1:]
		if steady && t > 0 && len(later) > 1 && settled(later[0].r, later[1].r) {
			found[t] = later[0]
			continue
		}
		e := algebra.ScaledIdentity(c.Problem.Dim, c.Tuner.StepSize(t)/2)
		if s.Family == method.CrankNicolson {
			e.Mul(e, covariance(law, t))
		}
		found[t] = condense(law, t, e, later)
		found[t].condition(law, t)
	}
	return found
}

// condense finds K = E Fᵀ(R′ + C + F E Fᵀ)⁻¹ and R = (I − K F) E, which need no inverse of E.
func condense(law *problem.Law, t int, e *mat.Dense, later []*denseStep) *denseStep {
	dim, _ := e.Dims()
	step := &denseStep{own: algebra.ScaledIdentity(dim, 1), gain: mat.NewDense(dim, dim, nil), r: e}
	if len(later) == 0 {
		return step
	}
	f := law.Transition.At(t + 1)
	spread := algebra.Product(f, e, f.T())
	spread.Add(spread, later[0].r)
	spread.Add(spread, covariance(law, t+1))
	step.gain = algebra.Divide(algebra.Product(e, f.T()), spread)
	step.own.Sub(step.own, algebra.Product(step.gain, f))
	step.r = algebra.Product(step.own, e)
	return step
}

// condition conditions M_t on r, with the gain A = C(C + R)⁻¹ and the variance A R.
func (step *denseStep) condition(law *problem.Law, t int) {
	total := covariance(law, t)
	total.Add(total, step.r)
	gain, keep := algebra.Divide(covariance(law, t), total), algebra.Divide(step.r, total)
	variance := algebra.Product(gain, step.r)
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
	step.fromPrev, step.fromTarget = algebra.Product(step.axes.T(), keep, law.Transition.At(t)), algebra.Product(step.axes.T(), gain)
}

func covariance(law *problem.Law, t int) *mat.Dense {
	return law.Axes.At(t).Compose(law.Variance.At(t))
}

func settled(a, b *mat.Dense) bool {
	var difference mat.Dense
	difference.Sub(a, b)
	return mat.Norm(&difference, 1) <= 1e-13*mat.Norm(a, 1)
}
