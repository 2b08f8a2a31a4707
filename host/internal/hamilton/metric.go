package hamilton

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
)

const (
	// mostDense is the largest number of values whose correlations the metric learns, at O(P³) a stretch.
	mostDense = 512
	// mostNoted bounds the points of one trajectory from which it learns.
	mostNoted = 4
)

// metric gives the free parameters as A ξ, for a lower triangular A.
//
// Warm-up makes the covariance of ξ equal that of the gradient in ξ. For a normal posterior that
// finds the true covariance from any P + 1 points, be they draws or not.
type metric struct {
	size int
	// root holds A, row by row up to the diagonal, or only the diagonal.
	root []float64
	// points and forces are the moments of ξ and of its gradient in this stretch.
	points, forces moments
	// noted holds the points of a trajectory, each followed by its force, until that is accepted.
	noted []float64
}

func newMetric(widths []float64) *metric {
	const firstShare = 0.1
	m := &metric{size: len(widths)}
	cells := m.size
	if m.size <= mostDense {
		cells = m.size * (m.size + 1) / 2
	}
	m.root, m.points, m.forces = make([]float64, cells), newMoments(m.size, cells), newMoments(m.size, cells)
	for i, width := range widths {
		row, first := rowOf(m.root, m.size, i)
		row[i-first] = firstShare * width
	}
	return m
}

// rowOf is a row of a packed triangle or diagonal, with its first column.
func rowOf(cells []float64, size, i int) (row []float64, first int) {
	if len(cells) == size {
		return cells[i : i+1], i
	}
	return cells[i*(i+1)/2:][:i+1], 0
}

func (m *metric) arrays() []any {
	return []any{m.root, &m.points.count, m.points.mean, m.points.products, &m.forces.count, m.forces.mean, m.forces.products}
}

// move adds time × A velocity to the free parameters.
func (m *metric) move(free []float64, time float64, velocity []float64) {
	for i := range free {
		row, first := rowOf(m.root, m.size, i)
		free[i] += time * floats.Dot(row, velocity[first:i+1])
	}
}

// rescale follows a change of one value's unit.
func (m *metric) rescale(i int, factor float64) {
	row, _ := rowOf(m.root, m.size, i)
	floats.Scale(factor, row)
}

// standardise turns a gradient in the free parameters into that in ξ.
func (m *metric) standardise(gradient []float64) {
	for i, value := range gradient {
		row, first := rowOf(m.root, m.size, i)
		gradient[i] = 0
		floats.AddScaled(gradient[first:i+1], value, row)
	}
}

func (m *metric) note(free, force []float64) {
	m.noted = append(append(m.noted, free...), force...)
	point := m.noted[len(m.noted)-2*m.size:]
	for i := range free {
		row, first := rowOf(m.root, m.size, i)
		point[i] = (point[i] - floats.Dot(row[:i-first], point[first:i])) / row[i-first]
	}
}

func (m *metric) forget() { m.noted = m.noted[:0] }

func (m *metric) keep() {
	for rest := m.noted; len(rest) > 0; rest = rest[2*m.size:] {
		m.points.add(rest[:m.size])
		m.forces.add(rest[m.size : 2*m.size])
	}
}

// refit ends a stretch.
func (m *metric) refit() {
	const fewest, mostChange = 3, 30
	defer m.points.clear()
	defer m.forces.clear()
	if m.points.count < fewest {
		return
	}
	scales := make([]float64, m.size)
	for i := range scales {
		if scales[i] = math.Sqrt(math.Sqrt(m.points.variance(i) / m.forces.variance(i))); math.IsNaN(scales[i]) {
			scales[i] = 1
		}
		scales[i] = min(max(scales[i], 1.0/mostChange), mostChange)
	}
	for i := range scales {
		row, first := rowOf(m.root, m.size, i)
		floats.Mul(row, scales[first:i+1])
	}
	if len(m.root) > m.size && m.points.count > max(4*mostNoted, float64(m.size)/4) {
		m.correlate(scales)
	}
}

// correlate solves M G M = C for the covariances G = R Rᵀ of the gradient and C of ξ, as
// M = R⁻ᵀ (Rᵀ C R)^½ R⁻¹, and takes M's root into A. If rounding prevents that, A stays.
func (m *metric) correlate(scales []float64) {
	const shrinkage = 0.1
	kept := 1 / (1 + shrinkage*float64(m.size)/m.points.count)
	r := cholesky(m.forces.shrunk(kept, func(i int) float64 { return scales[i] }))
	var inverse mat.TriDense
	if r == nil || inverse.InverseTri(r) != nil {
		return
	}
	middle := algebra.Product(r.T(), m.points.shrunk(kept, func(i int) float64 { return 1 / scales[i] }), r)
	axes, values, err := algebra.Decompose(mat.NewSymDense(m.size, middle.RawMatrix().Data))
	if err != nil {
		return
	}
	for i, value := range values {
		values[i] = math.Sqrt(value)
	}
	lower := cholesky(algebra.Product(inverse.T(), axes.Compose(values), &inverse))
	if lower == nil {
		return
	}
	for i := range m.size {
		row, _ := rowOf(m.root, m.size, i)
		for k, value := range row {
			row[k] = 0
			floats.AddScaled(row[:k+1], value, lower.RawTriangular().Data[k*m.size:][:k+1])
		}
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

// moments are Welford's running mean and sums of products, packed as the metric's root is.
type moments struct {
	count          float64
	mean, products []float64
}

func newMoments(size, cells int) moments {
	return moments{mean: make([]float64, size), products: make([]float64, cells)}
}

// add overwrites the point.
func (m *moments) add(point []float64) {
	m.count++
	floats.Sub(point, m.mean)
	floats.AddScaled(m.mean, 1/m.count, point)
	for i, step := range point {
		row, first := rowOf(m.products, len(point), i)
		floats.AddScaled(row, step*(1-1/m.count), point[first:i+1])
	}
}

func (m *moments) clear() {
	m.count = 0
	clear(m.mean)
	clear(m.products)
}

func (m *moments) variance(i int) float64 {
	row, first := rowOf(m.products, len(m.mean), i)
	return row[i-first] / m.count
}

// shrunk is the covariance of the scaled values, with only a share of each correlation.
func (m *moments) shrunk(kept float64, scale func(i int) float64) *mat.Dense {
	size := len(m.mean)
	c := mat.NewDense(size, size, nil)
	for i := range size {
		row, _ := rowOf(m.products, size, i)
		for j, product := range row {
			value := product / m.count * scale(i) * scale(j)
			if j < i {
				value *= kept
			}
			c.Set(i, j, value)
			c.Set(j, i, value)
		}
	}
	return c
}
