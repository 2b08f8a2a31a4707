package algebra

import "gonum.org/v1/gonum/mat"

// ScaledIdentity is scale times I.
func ScaledIdentity(dim int, scale float64) *mat.Dense {
	m := mat.NewDense(dim, dim, nil)
	for d := range dim {
		m.Set(d, d, scale)
	}
	return m
}

// Product multiplies its factors in order.
func Product(factors ...mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Product(factors...)
	return &m
}

// Divide is a b⁻¹ for a symmetric positive definite b.
func Divide(a, b *mat.Dense) *mat.Dense {
	var transposed mat.Dense
	_ = transposed.Solve(b, a.T()) // the only error warns of a large condition number
	return mat.DenseCopyOf(transposed.T())
}
