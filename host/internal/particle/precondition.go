package particle

import (
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/spec"
)

// declarePreconditioner replaces g by C_t⁻¹ C̃_t g, in working coordinates.
func (s *Sampler) declarePreconditioner(settings spec.Settings) {
	s.precondition = func(_ int, g symbols.Expr) symbols.Expr { return g }
	steps, dim, window := s.Sizes.Steps, s.Sizes.Dim, settings.PreconditionerWindow
	switch settings.Preconditioner {
	case method.ByPath:
		window = steps
	case "", method.ByNoise:
		return
	}
	from := s.LawSource()
	if from.When == shard.OnTheta {
		from.When = shard.OnSweep
	}
	if s.Factor != nil {
		scale := s.Input(shard.PathTensor("preconditioner"), from, func(c *shard.Chain, dst []float32) { diagonalPreconditioner(c, dst, window) })
		s.precondition = func(lag int, g symbols.Expr) symbols.Expr { return graph.Mul(scale.At(lag), g) }
		return
	}
	matrix := s.Input(&graph.Tensor{Name: "preconditioner", Shape: graph.PerStep, Matrix: true}, from, func(c *shard.Chain, dst []float32) {
		transition := c.Law.Transition()
		side, _ := transition[0].Dims()
		noise := func(t int) *mat.Dense { return padded(c.Law.Covariance(t), side) }
		for t, sum := range covarianceSums(denseRing(side), steps, window, transition.At, noise) {
			own := mat.DenseCopyOf(sum.Slice(0, dim, 0, dim).T())
			shard.Narrow(dst[t*dim*dim:], mat.DenseCopyOf(algebra.Divide(own, c.Law.Covariance(t)).T()).RawMatrix().Data)
		}
	})
	s.precondition = func(lag int, g symbols.Expr) symbols.Expr { return graph.MatVec(matrix, lag, false, g) }
}

func diagonalPreconditioner(c *shard.Chain, dst []float32, window int) {
	dim := c.Problem.Dim
	for d := range dim {
		factor := func(t int) float64 { return c.Law.Factor.At(t)[d] }
		noise := func(t int) float64 { return c.Law.Variance.At(t)[d] }
		for t, sum := range covarianceSums(scalarRing, c.Problem.Steps, window, factor, noise) {
			dst[t*dim+d] = float32(sum / noise(t))
		}
	}
}

// ring is the arithmetic of square matrices, or of the numbers on their diagonal.
type ring[M any] struct {
	zero, one M
	add, mul  func(a, b M) M
	transpose func(a M) M
}

var scalarRing = ring[float64]{
	0, 1, func(a, b float64) float64 { return a + b }, func(a, b float64) float64 { return a * b }, func(a float64) float64 { return a },
}

func denseRing(dim int) ring[*mat.Dense] {
	return ring[*mat.Dense]{
		zero: algebra.ScaledIdentity(dim, 0), one: algebra.ScaledIdentity(dim, 1),
		add: func(a, b *mat.Dense) *mat.Dense {
			var sum mat.Dense
			sum.Add(a, b)
			return &sum
		},
		mul:       func(a, b *mat.Dense) *mat.Dense { return algebra.Product(a, b) },
		transpose: func(a *mat.Dense) *mat.Dense { return mat.DenseCopyOf(a.T()) },
	}
}

// covarianceSums is Σ_{|s−t| ≤ window} Σ_{s,t} for each t. Its part with s ≥ t is A_t Σ_t, where
// A_{t−1} = I + A_t F_t, and that with s < t is B_t = (B_{t−1} + Σ_{t−1}) F_tᵀ.
// Each recursion starts afresh only where the window cuts it, so the whole path costs O(T).
func covarianceSums[M any](m ring[M], steps, window int, factor, noise func(t int) M) []M {
	window = min(window, steps)
	marginal, sums := make([]M, steps), make([]M, steps)
	marginal[0] = noise(0)
	for t := 1; t < steps; t++ {
		marginal[t] = m.add(m.mul(m.mul(factor(t), marginal[t-1]), m.transpose(factor(t))), noise(t))
	}
	before, reached := m.zero, 0
	for t := range steps {
		if t > window {
			before, reached = m.zero, t-window
		}
		for ; reached < t; reached++ {
			before = m.mul(m.add(before, marginal[reached]), m.transpose(factor(reached+1)))
		}
		sums[t] = before
	}
	after := m.one
	for t := steps - 1; t >= 0; t-- {
		if t+window < steps-1 {
			after, reached = m.one, t+window
		}
		for ; reached > t; reached-- {
			after = m.add(m.one, m.mul(after, factor(reached)))
		}
		sums[t] = m.add(sums[t], m.mul(after, marginal[t]))
	}
	return sums
}
