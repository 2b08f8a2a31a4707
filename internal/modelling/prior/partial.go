package prior

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Partials puts a positive definite matrix C = LLᵀ on the whole line. Row by row, its free values are
// y_ij, the atanh of the correlation of i and j given all before j, and then for a covariance log σ_i:
//
//	L_ij = w_ij tanh y_ij,   L_ii = w_ii,   w_ij = σ_i ∏_{k<j} sech y_ik.
//
// Matrices are row-major cells. It is not safe for concurrent use.
type Partials struct {
	dim    int
	scaled bool
	// root is L, and adjoint one row of a derivative by it.
	root, adjoint, free []float64
}

// NewPartials serves the matrices of a prior.
func NewPartials(m Matrix, dim int) *Partials {
	_, scaled := m.(Covariance)
	p := &Partials{dim: dim, scaled: scaled, root: make([]float64, dim*dim), adjoint: make([]float64, dim)}
	p.free = make([]float64, p.first(dim))
	return p
}

// Size is the number of free values.
func (p *Partials) Size() int { return len(p.free) }

// first is the place of a row's first free value.
func (p *Partials) first(row int) int {
	if p.scaled {
		return row * (row + 1) / 2
	}
	return row * (row - 1) / 2
}

func (p *Partials) row(i int) []float64 { return p.root[i*p.dim:][:i+1] }

// Bind sets the matrix of some free values.
func (p *Partials) Bind(cells, free []float64) {
	for i := range p.dim {
		y, row, left := free[p.first(i):], p.row(i), 1.0
		if p.scaled {
			left = math.Exp(y[i])
		}
		cells[i*p.dim+i] = left * left
		for j := range i {
			row[j], left = left*math.Tanh(y[j]), left/math.Cosh(y[j])
			cells[i*p.dim+j] = floats.Dot(row[:j+1], p.row(j))
			cells[j*p.dim+i] = cells[i*p.dim+j]
		}
		row[i] = left
	}
}

// Free undoes Bind. It gives NaN unless the matrix is positive definite.
func (p *Partials) Free(free, cells []float64) {
	for i := range p.dim {
		y, row, left := free[p.first(i):], p.row(i), cells[i*p.dim+i]
		if p.scaled {
			y[i] = math.Log(left) / 2
		}
		for j := range i {
			row[j] = (cells[i*p.dim+j] - floats.Dot(row[:j], p.row(j)[:j])) / p.row(j)[j]
			y[j], left = math.Atanh(row[j]/math.Sqrt(left)), left-row[j]*row[j]
		}
		row[i] = math.Sqrt(left)
	}
}

// LogJacobian is that of Bind, up to a constant, where it gives the matrix: (D + 1) Σ log σ_i + Σ (D − j) log sech y_ij, for j from 0.
func (p *Partials) LogJacobian(cells []float64) (total float64) {
	p.Free(p.free, cells)
	for i := range p.dim {
		y := p.free[p.first(i):]
		if p.scaled {
			total += float64(p.dim+1) * y[i]
		}
		for j := range i {
			total -= float64(p.dim-j) * math.Log(math.Cosh(y[j]))
		}
	}
	return total
}

// AddJacobianSlopes adds the gradient of LogJacobian in the free values.
func (p *Partials) AddJacobianSlopes(dst, free []float64) {
	for i := range p.dim {
		first := p.first(i)
		if p.scaled {
			dst[first+i] += float64(p.dim + 1)
		}
		for j := range i {
			dst[first+j] -= float64(p.dim-j) * math.Tanh(free[first+j])
		}
	}
}

// PullBack adds the gradient in the free values of a function whose derivative by each cell of the matrix is given.
func (p *Partials) PullBack(dst, cells []float64, slope func(cell int) float64) {
	p.Free(p.free, cells)
	for i := range p.dim {
		clear(p.adjoint)
		for k := range p.dim {
			floats.AddScaled(p.adjoint[:k+1], slope(i*p.dim+k)+slope(k*p.dim+i), p.row(k))
		}
		// later is the derivative by log w_{i,j+1}, and left is the square of that w.
		first, row := p.first(i), p.row(i)
		later, left := p.adjoint[i]*row[i], row[i]*row[i]
		for j := i - 1; j >= 0; j-- {
			whole := left + row[j]*row[j]
			dst[first+j] += (p.adjoint[j]*left - row[j]*later) / math.Sqrt(whole)
			later, left = later+p.adjoint[j]*row[j], whole
		}
		if p.scaled {
			dst[first+i] += later
		}
	}
}
