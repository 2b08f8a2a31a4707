package zoo

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Normal is a Gaussian law of successive states, indexed by time and then component.
type Normal struct {
	Mean       []float64
	Covariance *mat.SymDense
}

// Prior is the law of the path under linear dynamics, whose noise may be singular.
func (i *Instance) Prior() Normal { return i.Truth.Ahead(0, len(i.X), nil) }

// Ahead is the law of the states at from ≤ t < to, given the one before them.
// The dynamics must be Gaussian, and linear if that is more than one state.
func (m Transition) Ahead(from, to int, prev []float64) Normal {
	if m.ahead != nil {
		return m.ahead(from, to, prev)
	}
	mean := slices.Clone(m.Mean(from, prev))
	dim, size := len(mean), (to-from)*len(mean)
	covariance := mat.NewDense(size, size, nil)
	block := func(s, t int) *mat.Dense {
		return covariance.Slice((s-from)*dim, (s-from+1)*dim, (t-from)*dim, (t-from+1)*dim).(*mat.Dense)
	}
	block(from, from).Copy(m.Covariance(from, prev))
	for t := from + 1; t < to; t++ {
		origin, transposed := m.Mean(t, make([]float64, dim)), mat.NewDense(dim, dim, nil)
		for d := range dim {
			floats.SubTo(transposed.RawRowView(d), m.Mean(t, unit(dim, d)), origin)
		}
		mean = append(mean, m.Mean(t, mean[len(mean)-dim:])...)
		for s := from; s < t; s++ {
			block(s, t).Copy(product(block(s, t-1), transposed))
		}
		block(t, t).Add(product(transposed.T(), block(t-1, t)), m.Covariance(t, nil))
	}
	return Normal{mean, symmetric(size, covariance.At)}
}

// Posterior is the exact answer for linear dynamics and one of the potentials
// gaussian, formula-xprev, linear, linear-narrow and go-linear. It is dense in T·D.
func (i *Instance) Posterior() Normal {
	prior := i.Prior()
	precision, slope := i.quadratic(prior.Mean)
	// (Σ⁻¹ + J)⁻¹ = (I + ΣJ)⁻¹ Σ needs no inverse of Σ.
	system := product(prior.Covariance, precision)
	system.Add(system, matrix(len(slope), len(slope), delta))
	var covariance mat.Dense
	must(0, covariance.Solve(system, prior.Covariance))
	mean := apply(&covariance, slope)
	floats.Add(mean, prior.Mean)
	return Normal{mean, symmetric(len(mean), covariance.At)}
}

// quadratic finds minus the Hessian of the log-likelihood and its gradient at
// a path, by differences of unit size, which are exact for a quadratic.
func (i *Instance) quadratic(path []float64) (*mat.Dense, []float64) {
	dim := len(i.X[0])
	precision, slope := mat.NewDense(len(path), len(path), nil), make([]float64, len(path))
	for t, y := range i.Y {
		from, to := max(t-1, 0)*dim, (t+1)*dim
		moved := func(a int, da float64, b int, db float64) float64 {
			x := slices.Clone(path[from:to])
			x[a-from] += da
			x[b-from] += db
			if t == 0 {
				return i.Truth.LogG(t, nil, x, y)
			}
			return i.Truth.LogG(t, x[:dim], x[dim:], y)
		}
		for a := from; a < to; a++ {
			slope[a] += (moved(a, 1, a, 0) - moved(a, -1, a, 0)) / 2
			for b := from; b < to; b++ {
				curvature := (moved(a, 1, b, 1) - moved(a, 1, b, -1) - moved(a, -1, b, 1) + moved(a, -1, b, -1)) / 4
				precision.Set(a, b, precision.At(a, b)-curvature)
			}
		}
	}
	return precision, slope
}

func unit(dim, d int) []float64 { return vector(dim, func(i int) float64 { return delta(i, d) }) }

func product(a, b mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Mul(a, b)
	return &m
}
