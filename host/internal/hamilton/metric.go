package hamilton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
)

const (
	// mostDense is the largest number of values whose correlations the metric learns, at O(P³) a stretch.
	mostDense = 512
	// A stretch of at least fewestPoints changes each scale by a factor of at most mostRescaling.
	fewestPoints, mostRescaling = 3, 30
)

// metric gives the white values as A ξ, for a lower triangular A.
//
// Warm-up makes the covariance of ξ equal that of the gradient in ξ. For a normal posterior that
// finds the true covariance from any P + 1 points, be they draws or not.
type metric struct {
	size int
	// root holds A row by row, or only its diagonal.
	root []float64
}

func metricCells(size int) int {
	if size > mostDense {
		return size
	}
	return size * size
}

// metricDiagonal is the place of a cell of the diagonal.
func metricDiagonal(size, i int) int { return i * (metricCells(size) - 1) / max(size-1, 1) }

func (m metric) start(widths []float64) {
	const firstShare = 0.1
	for i, width := range widths {
		m.root[metricDiagonal(m.size, i)] = firstShare * width
	}
}

// rescale follows a change of one value's unit.
func (m metric) rescale(i int, factor float64) {
	width := len(m.root) / m.size
	floats.Scale(factor, m.root[i*width:][:width])
}

// covariance is a sum of products of deviations, laid out as a metric is.
type covariance struct {
	count float64
	cells []float64
}

// add takes one chain's sums.
func (c *covariance) add(count float64, sum, products []float64) {
	if count == 0 {
		return
	}
	c.count += count
	floats.Add(c.cells, products)
	for i, own := range sum {
		if size := len(sum); len(c.cells) > size {
			floats.AddScaled(c.cells[i*size:][:size], -own/count, sum)
		} else {
			c.cells[i] -= own * own / count
		}
	}
}

// standardise takes the covariances of the white values and their gradient to those of ξ: A⁻¹ C A⁻ᵀ, and Aᵀ G A.
func (m metric) standardise(points, forces covariance) {
	if len(m.root) == m.size {
		for i, a := range m.root {
			points.cells[i], forces.cells[i] = points.cells[i]/(a*a), forces.cells[i]*a*a
		}
		return
	}
	a := m.triangle()
	blas64.Trsm(blas.Left, blas.NoTrans, 1, a, m.square(points.cells))
	blas64.Trsm(blas.Right, blas.Trans, 1, a, m.square(points.cells))
	blas64.Trmm(blas.Left, blas.Trans, 1, a, m.square(forces.cells))
	blas64.Trmm(blas.Right, blas.NoTrans, 1, a, m.square(forces.cells))
}

func (m metric) square(cells []float64) blas64.General {
	return blas64.General{Rows: m.size, Cols: m.size, Stride: m.size, Data: cells}
}

func (m metric) triangle() blas64.Triangular {
	return mat.NewTriDense(m.size, mat.Lower, m.root).RawTriangular()
}

// refit ends a stretch, and overwrites the covariances.
func (m metric) refit(points, forces covariance) {
	if points.count < fewestPoints {
		return
	}
	m.standardise(points, forces)
	scales := make([]float64, m.size)
	for i := range scales {
		k := metricDiagonal(m.size, i)
		if scales[i] = math.Sqrt(math.Sqrt(points.cells[k] / forces.cells[k])); math.IsNaN(scales[i]) {
			scales[i] = 1
		}
		scales[i] = min(max(scales[i], 1.0/mostRescaling), mostRescaling)
	}
	for row := range slices.Chunk(m.root, m.size) {
		floats.Mul(row, scales)
	}
	if len(m.root) > m.size && points.count > max(4*mostNoted, float64(m.size)/4) {
		m.correlate(points, forces, scales)
	}
}

// correlate solves M G M = C for the covariances G = R Rᵀ of the gradient and C of ξ, as
// M = R⁻ᵀ (Rᵀ C R)^½ R⁻¹, and takes M's root into A. If rounding prevents that, A stays.
func (m metric) correlate(points, forces covariance, scales []float64) {
	const shrinkage = 0.1
	kept := 1 / (1 + shrinkage*float64(m.size)/points.count)
	r := cholesky(forces.shrunk(m.size, kept, func(i int) float64 { return scales[i] }))
	var inverse mat.TriDense
	if r == nil || inverse.InverseTri(r) != nil {
		return
	}
	middle := algebra.Product(r.T(), points.shrunk(m.size, kept, func(i int) float64 { return 1 / scales[i] }), r)
	axes, values, err := algebra.Decompose(mat.NewSymDense(m.size, middle.RawMatrix().Data))
	if err != nil {
		return
	}
	for i, value := range values {
		values[i] = math.Sqrt(value)
	}
	lower := cholesky(algebra.Product(inverse.T(), axes.Compose(values), &inverse))
	if lower != nil {
		blas64.Trmm(blas.Right, blas.NoTrans, 1, lower.RawTriangular(), m.square(m.root))
	}
}

// cholesky is nil unless the symmetric matrix is positive definite.
func cholesky(a *mat.Dense) *mat.TriDense {
	var factor mat.Cholesky
	if !algebra.IsFinite(mat.Sum(a)) || !factor.Factorize(mat.NewSymDense(a.RawMatrix().Rows, a.RawMatrix().Data)) {
		return nil
	}
	var lower mat.TriDense
	factor.LTo(&lower)
	return &lower
}

// shrunk is the covariance of the scaled values, with only a share of each correlation.
func (c covariance) shrunk(size int, kept float64, scale func(i int) float64) *mat.Dense {
	shrunk := mat.NewDense(size, size, nil)
	for i := range size {
		for j := range i + 1 {
			value := c.cells[i*size+j] / c.count * scale(i) * scale(j)
			if j < i {
				value *= kept
			}
			shrunk.Set(i, j, value)
			shrunk.Set(j, i, value)
		}
	}
	return shrunk
}
