package prior

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gpmala/gpmala/internal/graph"
)

// Matrix is the prior of a symmetric, positive definite matrix.
type Matrix interface {
	// LogDensity is that of the free cells, up to a constant.
	LogDensity(m *mat.SymDense) float64
	// Density writes it, from the log of the matrix's determinant and the diagonal of its inverse.
	Density(logDet, precisions *graph.Node) *graph.Node
	// Draw sets m to a draw from the prior, and reports whether rounding allowed it.
	Draw(m *mat.SymDense, source rand.Source) bool
}

// Correlation is the prior of Lewandowski, Kurowicka and Joe (2009), with the density det(R)^(η − 1).
type Correlation struct{ Eta float64 }

// LogDensity is that of the cells above the diagonal, up to a constant.
func (p Correlation) LogDensity(r *mat.SymDense) float64 {
	var factor mat.Cholesky
	if !factor.Factorize(r) {
		return math.Inf(-1)
	}
	return (p.Eta - 1) * factor.LogDet()
}

// Density writes LogDensity.
func (p Correlation) Density(logDet, _ *graph.Node) *graph.Node { return graph.Scale(p.Eta-1, logDet) }

// Draw builds the Cholesky factor from partial correlations. Those given the first j
// variables are Beta(b, b) on (−1, 1), with b = η + (D − 2 − j)/2.
func (p Correlation) Draw(r *mat.SymDense, source rand.Source) bool {
	dim := r.SymmetricDim()
	root := mat.NewDense(dim, dim, nil)
	for i := range dim {
		row, left := root.RawRowView(i), 1.0
		for j := range i {
			shape := p.Eta + float64(dim-2-j)/2
			partial := 2*distuv.Beta{Alpha: shape, Beta: shape, Src: source}.Rand() - 1
			row[j], left = partial*math.Sqrt(left), left*(1-partial*partial)
			r.SetSym(i, j, floats.Dot(row, root.RawRowView(j)))
		}
		row[i] = math.Sqrt(left)
		r.SetSym(i, i, 1)
	}
	return !math.IsInf(Correlation{1}.LogDensity(r), -1)
}
