package host

import (
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
)

// The preconditioners C̃_t of the Crank–Nicolson family, whose drift is δ/2 C̃_t g.
// With Σ the prior covariance of the path:
const (
	byNoise  = "noise"  // C_t
	byPath   = "path"   // Σ_s Σ_{s,t}
	byWindow = "window" // the same over |s − t| ≤ L
)

// declarePreconditioner replaces g by C_t⁻¹ C̃_t g, in working coordinates.
func (s *sampler) declarePreconditioner(settings spec.Settings) {
	s.precondition = func(_ int, g expr) expr { return g }
	steps, dim, window := s.sizes.Steps, s.sizes.Dim, settings.PreconditionerWindow
	switch settings.Preconditioner {
	case byPath:
		window = steps
	case "", byNoise:
		return
	}
	from := s.lawSource()
	if !from.shared {
		from.when = newSweep
	}
	if s.factor != nil {
		scale := s.add(pathTensor("preconditioner"), from, func(c *chain, dst []float32) { c.diagonalPreconditioner(dst, window) })
		s.precondition = func(lag int, g expr) expr { return graph.Mul(scale.At(lag), g) }
		return
	}
	matrix := s.add(&graph.Tensor{Name: "preconditioner", Shape: graph.PerStep, Matrix: true}, from, func(c *chain, dst []float32) {
		noise := func(t int) *mat.Dense { return covariance(c.law, t) }
		for t, sum := range covarianceSums(denseRing(dim), steps, window, c.law.Transition.At, noise) {
			narrow(dst[t*dim*dim:], mat.DenseCopyOf(divide(mat.DenseCopyOf(sum.T()), noise(t)).T()).RawMatrix().Data)
		}
	})
	s.precondition = func(lag int, g expr) expr { return graph.MatVec(matrix, lag, false, g) }
}

func (c *chain) diagonalPreconditioner(dst []float32, window int) {
	dim := c.problem.Dim
	for d := range dim {
		factor := func(t int) float64 { return c.law.Factor.At(t)[d] }
		noise := func(t int) float64 { return c.law.Variance.At(t)[d] }
		for t, sum := range covarianceSums(scalarRing, c.problem.Steps, window, factor, noise) {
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
		zero: scaledIdentity(dim, 0), one: scaledIdentity(dim, 1),
		add: func(a, b *mat.Dense) *mat.Dense {
			var sum mat.Dense
			sum.Add(a, b)
			return &sum
		},
		mul:       func(a, b *mat.Dense) *mat.Dense { return product(a, b) },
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
