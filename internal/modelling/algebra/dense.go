package algebra

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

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

// Invert works on the correlations, so that series of very different scales do not pass for singular.
func Invert(dst, a *mat.SymDense) (logDet float64, ok bool) {
	scales := make([]float64, a.SymmetricDim())
	for k := range scales {
		scales[k] = 1 / math.Sqrt(a.At(k, k))
		logDet += math.Log(a.At(k, k))
	}
	unit := mat.NewSymDense(len(scales), nil)
	unit.CopySym(a)
	rescale(unit, scales)
	var factor mat.Cholesky
	if !factor.Factorize(unit) || factor.InverseTo(dst) != nil {
		return 0, false
	}
	rescale(dst, scales)
	return logDet + factor.LogDet(), true
}

func rescale(a *mat.SymDense, scales []float64) {
	raw := a.RawSymmetric()
	for i, scale := range scales {
		for j := i; j < len(scales); j++ {
			raw.Data[i*raw.Stride+j] *= scale * scales[j]
		}
	}
}
