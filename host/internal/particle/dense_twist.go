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

// denseStep holds one step's matrices, on the stack X of x and its lags. The later u add
// jᵀX − ½ XᵀJX to the log-density. With P = ∂x/∂X, C the noise on the stack, and primes for the next step,
//
//	J = PᵀE⁻¹P + F′ᵀ N′ J′ F′,   j = PᵀE⁻¹u + F′ᵀ N′ j′,   N = (I + J C)⁻¹,
//
// and X has the mean Nᵀ F X_{t−1} + C N j and the covariance C N. The engine holds r = S⁻¹ j, which is of
// the size of x whatever δ is: S is J, plus a ridge on the lags, about which the later u may say nothing.
type denseStep struct {
	precision, size, keep *mat.Dense // J, S and N
	own, gain             *mat.Dense // r = own u + gain r′
	// The proposal is axes N(fromPrev X_{t−1} + fromTarget r, diag(variance)).
	axes, fromPrev, fromTarget *mat.Dense
	variance                   []float64
}

func (s *Sampler) declareDenseTwist() {
	w, from, stack := s.Twist, shard.Source{When: shard.OnStepSize}, s.Problem.Stack()
	if s.Problem.Dynamics.Learns {
		from.When |= shard.OnSweep
	}
	s.dense, w.Offset.Width, w.Target.Width = map[*shard.Chain][]*denseStep{}, len(stack), len(stack)
	declare := func(name string, side int, get func(*denseStep) *mat.Dense) *graph.Tensor {
		return s.Matrices(name, side, 2, from, func(c *shard.Chain, t int) *mat.Dense { return get(s.denseSteps(c)[t]) })
	}
	own := declare("twist share", len(stack), func(d *denseStep) *mat.Dense { return d.own })
	axes := declare("twist axes", s.Sizes.Dim, func(d *denseStep) *mat.Dense { return d.axes })
	fromPrev := declare("twist from parent", len(stack), func(d *denseStep) *mat.Dense { return d.fromPrev })
	fromTarget := declare("twist from target", len(stack), func(d *denseStep) *mat.Dense { return d.fromTarget })
	w.gain = declare("twist gain", len(stack), func(d *denseStep) *mat.Dense { return d.gain })
	w.Variance = s.Values("twist variance", graph.Path, from, func(c *shard.Chain, t, d int) float64 { return s.denseSteps(c)[t].variance[d] })
	slots := slotMaps(stack, s.Sizes.Dim)
	w.ownShare = func(u symbols.Expr) symbols.Expr { return graph.MatVec(own, 0, false, slots[0].Apply(u)) }
	w.Proposal = func(lag int, line symbols.Line) symbols.Gaussian {
		prev := symbols.Zero
		for back, slot := range slots {
			prev = graph.Add(prev, slot.Apply(line(lag-1-back).Z))
		}
		top := slots[0].Transposed().Apply
		mean := graph.Add(top(graph.MatVec(fromPrev, lag, false, prev)), top(graph.MatVec(fromTarget, lag, false, w.Target.At(lag))))
		return symbols.Gaussian{Axes: symbols.MatrixBasis(axes, lag), Mean: mean, Variance: w.Variance.At(lag)}
	}
}

// slotMaps puts x in its places on the stack, by how many steps back it lies.
func slotMaps(stack []problem.Slot, dim int) []*graph.Map {
	maps := make([]*graph.Map, stack[len(stack)-1].Back+1)
	for back := range maps {
		picks := make([]int32, len(stack))
		for i, slot := range stack {
			if picks[i] = -1; slot.Back == back {
				picks[i] = int32(slot.Component)
			}
		}
		maps[back] = graph.Gather(dim, picks)
	}
	return maps
}

// ForgetTwist follows any change of a chain's δ, or of its dynamics.
func (s *Sampler) ForgetTwist(c *shard.Chain) { delete(s.dense, c) }

// denseSteps runs the recursion in float64, unless all is as it was last time.
func (s *Sampler) denseSteps(c *shard.Chain) []*denseStep {
	if known := s.dense[c]; known != nil {
		return known
	}
	law, transition, found := c.Law, c.Law.Transition(), make([]*denseStep, c.Problem.Steps)
	steadyFrom := max(len(transition)-1, len(law.Variance)-1, len(c.StepSizes)-1, 1)
	s.dense[c] = found
	for t := len(found) - 1; t >= 0; t-- {
		later := found[t+1:]
		if t >= steadyFrom && len(later) > 1 && settled(later[0].precision, later[1].precision) {
			found[t] = later[0]
			continue
		}
		noise, e := law.Covariance(t), algebra.ScaledIdentity(c.Problem.Dim, c.StepSize(t)/2)
		if s.Family == method.CrankNicolson {
			e.Mul(e, noise)
		}
		found[t] = condense(inverse(e), transition.At(t+1), later)
		found[t].condition(noise, transition.At(t))
	}
	return found
}

// condense takes E⁻¹, and the next step's F.
func condense(precision, f *mat.Dense, later []*denseStep) *denseStep {
	dim, _ := precision.Dims()
	side, _ := f.Dims()
	own := padded(precision, side)
	step, carried := &denseStep{precision: mat.DenseCopyOf(own)}, mat.NewDense(side, side, nil)
	if len(later) > 0 {
		back := algebra.Product(f.T(), later[0].keep)
		step.precision.Add(own, algebra.Product(back, later[0].precision, f))
		carried.Mul(back, later[0].size)
	}
	step.size = mat.DenseCopyOf(step.precision)
	for i := dim; i < side; i++ {
		step.size.Set(i, i, step.size.At(i, i)+mat.Trace(precision)/float64(dim))
	}
	shrink := inverse(step.size)
	step.own, step.gain = algebra.Product(shrink, own), algebra.Product(shrink, carried)
	return step
}

func (step *denseStep) condition(noise, f *mat.Dense) {
	dim, _ := noise.Dims()
	side, _ := f.Dims()
	c := padded(noise, side)
	total := algebra.Product(step.precision, c)
	total.Add(total, algebra.ScaledIdentity(side, 1))
	step.keep = inverse(total)
	spread := algebra.Product(c, step.keep)
	axes, values, err := algebra.Decompose(mat.NewSymDense(dim, mat.DenseCopyOf(spread.Slice(0, dim, 0, dim)).RawMatrix().Data))
	if err != nil {
		axes, values = algebra.Axes{}, make([]float64, dim)
		spread.Scale(math.NaN(), spread) // no proposal gets any weight, and the chain shows as frozen
	}
	for d := range values {
		values[d] = max(values[d], 0)
	}
	step.axes, step.variance = axes.Dense(dim), values
	turn := padded(step.axes, side).T()
	step.fromPrev, step.fromTarget = algebra.Product(turn, step.keep.T(), f), algebra.Product(turn, spread, step.size)
}

// padded puts a square matrix in the first rows and columns of a larger one.
func padded(m *mat.Dense, side int) *mat.Dense {
	large := mat.NewDense(side, side, nil)
	large.Copy(m)
	return large
}

func inverse(m *mat.Dense) *mat.Dense {
	var inverted mat.Dense
	_ = inverted.Inverse(m) // the only error warns of a large condition number
	return &inverted
}

func settled(a, b *mat.Dense) bool {
	var difference mat.Dense
	difference.Sub(a, b)
	return mat.Norm(&difference, 1) <= 1e-13*mat.Norm(a, 1)
}
