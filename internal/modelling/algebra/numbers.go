package algebra

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// NewMatrix returns rows×columns zeros in one allocation.
func NewMatrix(rows, columns int) [][]float64 {
	cells, matrix := make([]float64, rows*columns), make([][]float64, rows)
	for i := range matrix {
		matrix[i] = cells[i*columns : (i+1)*columns : (i+1)*columns]
	}
	return matrix
}

// Multiply sets dst to m v.
func Multiply(dst []float64, m *mat.Dense, v []float64) {
	for i := range dst {
		dst[i] = floats.Dot(m.RawRowView(i), v)
	}
}

// IsFinite is false for NaN and the infinities.
func IsFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// KeepIf is the value if the condition holds, and otherwise its type's zero.
func KeepIf[V any](condition bool, value V) (zero V) {
	if condition {
		return value
	}
	return zero
}

// Indicator is 1 if the condition holds, and otherwise 0.
func Indicator(condition bool) float64 { return KeepIf(condition, 1.0) }
