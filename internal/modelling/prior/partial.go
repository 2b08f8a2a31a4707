package prior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
)

// Partials puts a positive definite matrix C = LLᵀ on the whole line. Row by row, its free values are
// y_ij, the atanh of the correlation of i and j given all before j, and then for a covariance log σ_i:
//
//	L_ij = w_ij tanh y_ij,   L_ii = w_ii,   w_ij = σ_i ∏_{k<j} sech y_ik.
//
// Matrices are row-major cells.
type Partials struct {
	matrix Matrix
	dim    int
	scaled bool
}

// NewPartials serves the matrices of a prior.
func NewPartials(m Matrix, dim int) Partials {
	_, scaled := m.(Covariance)
	return Partials{m, dim, scaled}
}

// Size is the number of free values.
func (p Partials) Size() int { return p.first(p.dim) }

// first is the place of a row's first free value.
func (p Partials) first(row int) int {
	if p.scaled {
		return row * (row + 1) / 2
	}
	return row * (row - 1) / 2
}

// cells gathers a matrix from a vector, with 0 where pick is negative.
func (p Partials) cells(from int, pick func(i, j int) int) *graph.Map {
	picks := make([]int32, p.dim*p.dim)
	for k := range picks {
		picks[k] = int32(pick(k/p.dim, k%p.dim))
	}
	return graph.Gather(from, picks)
}

// Bind writes the matrix of some free values, and their log-density up to a constant. The
// log-Jacobian in that is (D + 1) Σ log σ_i + Σ (D − j) log sech y_ij, for j from 0.
func (p Partials) Bind(free *graph.Node) (cells, logDensity *graph.Node) {
	dim, size, one := p.dim, p.Size(), graph.Const(1)
	if size == 0 {
		return one, graph.Const(0)
	}
	weights := make([]float64, size)
	below := p.cells(size, func(i, j int) int {
		if j >= i {
			return -1
		}
		weights[p.first(i)+j] = float64(dim - j)
		return p.first(i) + j
	})
	square := graph.Exp(graph.Scale(2, free))
	tanh := graph.Sub(one, graph.Div(graph.Const(2), graph.Add(one, square)))
	logSech := graph.Sub(graph.Add(free, graph.Const(math.Ln2)), graph.Apply(graph.OpLog1p, square))
	logScale := graph.Const(0)
	if p.scaled {
		logScale = p.cells(size, func(i, _ int) int { return p.first(i) + i }).Apply(free)
	}
	byTranspose := graph.Form{Rows: dim, Inner: dim, Columns: dim, TurnB: true}
	diagonal := graph.Tabulate(dim*dim, func(k int) float64 { return algebra.Indicator(k%(dim+1) == 0) })
	logWidth := graph.Add(logScale, byTranspose.Product(below.Apply(logSech), graph.LowerTriangle(dim, 1)))
	root := graph.Mul(graph.Exp(logWidth), graph.Add(below.Apply(tanh), diagonal))
	if cells = byTranspose.Product(root, root); !p.scaled {
		cells = graph.Select(diagonal, one, cells)
	}
	columnSums := p.cells(dim, func(_, j int) int { return j }).Transposed()
	density := p.matrix.Density(graph.Scale(2, graph.Sum(graph.Mul(diagonal, logWidth), dim*dim)), columnSums.Apply(graph.Square(graph.InvertLower(dim, root))))
	return cells, graph.Add(density,
		graph.Sum(graph.Mul(graph.Constants(weights), logSech), size), graph.Scale(float64(dim+1), graph.Sum(graph.Mul(diagonal, logScale), dim*dim)))
}

// Free undoes Bind. It gives NaN unless the matrix is positive definite.
func (p Partials) Free(free, cells []float64) {
	root := algebra.NewMatrix(p.dim, p.dim)
	for i, row := range root {
		y, left := free[p.first(i):], cells[i*p.dim+i]
		if p.scaled {
			y[i] = math.Log(left) / 2
		}
		for j := range i {
			row[j] = (cells[i*p.dim+j] - floats.Dot(row[:j], root[j][:j])) / root[j][j]
			y[j], left = math.Atanh(row[j]/math.Sqrt(left)), left-row[j]*row[j]
		}
		row[i] = math.Sqrt(left)
	}
}
