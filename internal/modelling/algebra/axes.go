// Package algebra is the float64 arithmetic that models and the host share:
// orthogonal bases, the cheapest one that makes some matrices diagonal, and small helpers.
package algebra

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Axes is an orthogonal matrix U whose columns are a basis. The zero value is the identity.
type Axes struct {
	// Normal, if set, gives the reflection U = I − v vᵀ, with |v|² = 2.
	Normal []float64
	// Matrix, if set, is U itself.
	Matrix *mat.Dense
}

// IsIdentity reports whether U = I by construction.
func (a Axes) IsIdentity() bool { return a.Normal == nil && a.Matrix == nil }

// Into sets dst to Uᵀv. The two must not overlap.
func (a Axes) Into(dst, v []float64) {
	if a.Matrix == nil {
		a.OutOf(dst, v)
		return
	}
	clear(dst)
	for i, value := range v {
		floats.AddScaled(dst, value, a.Matrix.RawRowView(i))
	}
}

// OutOf sets dst to Uv. The two must not overlap.
func (a Axes) OutOf(dst, v []float64) {
	switch {
	case a.Matrix != nil:
		Multiply(dst, a.Matrix, v)
	case a.Normal != nil:
		floats.AddScaledTo(dst, v, -floats.Dot(a.Normal, v), a.Normal)
	default:
		copy(dst, v)
	}
}

// Dense writes U out.
func (a Axes) Dense(dim int) *mat.Dense {
	if a.Matrix != nil {
		return a.Matrix
	}
	u, unit := mat.NewDense(dim, dim, nil), make([]float64, dim)
	for i := range dim {
		unit[i] = 1
		a.OutOf(u.RawRowView(i), unit) // U is symmetric
		unit[i] = 0
	}
	return u
}

// Compose returns U diag(values) Uᵀ.
func (a Axes) Compose(values []float64) *mat.Dense {
	u := a.Dense(len(values))
	var product mat.Dense
	product.Product(u, mat.NewDiagDense(len(values), values), u.T())
	return &product
}

// OnesAxes is the reflection whose first axis is −1/√D in every component.
func OnesAxes(dim int) Axes {
	if dim == 1 {
		return Axes{}
	}
	v := make([]float64, dim)
	floats.AddConst(1/math.Sqrt(float64(dim)), v)
	v[0]++
	floats.Scale(math.Sqrt2/floats.Norm(v, 2), v)
	return Axes{Normal: v}
}

// Decompose finds the axes and the eigenvalues of a symmetric matrix.
func Decompose(m mat.Symmetric) (Axes, []float64, error) {
	var eigen mat.EigenSym
	if !FitsFloat32(m) || !eigen.Factorize(m, true) {
		return Axes{}, nil, errors.New("has no eigendecomposition")
	}
	axes := Axes{Matrix: &mat.Dense{}}
	eigen.VectorsTo(axes.Matrix)
	return axes, eigen.Values(nil), nil
}

// CommonAxes finds the cheapest basis in which all the matrices are diagonal.
func CommonAxes(matrices []mat.Matrix, dim int) (axes Axes, diagonals [][]float64, ok bool) {
	if diagonals, ok = diagonalsOf(matrices, PlainDiagonal); ok {
		return Axes{}, diagonals, true
	}
	if diagonals, ok = diagonalsOf(matrices, exchangeableDiagonal); ok {
		return OnesAxes(dim), diagonals, true
	}
	// Symmetric matrices that commute share the axes of a generic combination of them.
	mixture := mat.NewSymDense(dim, nil)
	for k, m := range matrices {
		weight := (1.5 + math.Sin(float64(k+1))) / max(mat.Norm(m, 1), math.SmallestNonzeroFloat32)
		for i := range dim {
			for j := range i + 1 {
				mixture.SetSym(i, j, mixture.At(i, j)+weight*m.At(i, j))
			}
		}
	}
	axes, _, err := Decompose(mixture)
	if err != nil {
		return Axes{}, nil, false
	}
	diagonals, ok = diagonalsOf(matrices, func(m mat.Matrix) ([]float64, bool) { return rotatedDiagonal(m, axes.Matrix) })
	return axes, diagonals, ok
}

func diagonalsOf(matrices []mat.Matrix, diagonal func(mat.Matrix) ([]float64, bool)) ([][]float64, bool) {
	all := make([][]float64, len(matrices))
	for k, m := range matrices {
		var ok bool
		if all[k], ok = diagonal(m); !ok {
			return nil, false
		}
	}
	return all, true
}

// EveryCell reports whether the test holds for each cell that the matrix's type lets be non-zero.
func EveryCell(m mat.Matrix, test func(i, j int) bool) bool {
	rows, columns := m.Dims()
	_, diagonal := m.(mat.Diagonal)
	for i := range rows {
		from, to := 0, columns
		if diagonal {
			from, to = i, i+1
		}
		for j := from; j < to; j++ {
			if !test(i, j) {
				return false
			}
		}
	}
	return true
}

// FitsFloat32 reports whether every cell is a finite float32.
func FitsFloat32(m mat.Matrix) bool {
	return EveryCell(m, func(i, j int) bool { return math.Abs(m.At(i, j)) <= math.MaxFloat32 })
}

func diagonalOf(m mat.Matrix) []float64 {
	dim, _ := m.Dims()
	values := make([]float64, dim)
	for i := range values {
		values[i] = m.At(i, i)
	}
	return values
}

// PlainDiagonal gives the diagonal, and reports whether all else is 0.
func PlainDiagonal(m mat.Matrix) ([]float64, bool) {
	return diagonalOf(m), EveryCell(m, func(i, j int) bool { return i == j || m.At(i, j) == 0 })
}

// exchangeableDiagonal gives the eigenvalues of (a − b) I + b 11ᵀ in the order of onesAxes.
func exchangeableDiagonal(m mat.Matrix) ([]float64, bool) {
	a, b := m.At(0, 0), m.At(0, 1)
	values := diagonalOf(m)
	floats.AddConst(-b, values)
	values[0] += b * float64(len(values))
	return values, EveryCell(m, func(i, j int) bool { return i == j && m.At(i, j) == a || i != j && m.At(i, j) == b })
}

// rotatedDiagonal accepts Uᵀ m U if what lies off its diagonal is below float32's resolution.
func rotatedDiagonal(m mat.Matrix, u *mat.Dense) ([]float64, bool) {
	var rotated mat.Dense
	rotated.Product(u.T(), m, u)
	values, noise := diagonalOf(&rotated), 1e-13*mat.Norm(m, 1)
	return values, EveryCell(&rotated, func(i, j int) bool {
		return i == j || math.Abs(rotated.At(i, j)) <= noise+1e-8*math.Sqrt(math.Abs(values[i]*values[j]))
	})
}
