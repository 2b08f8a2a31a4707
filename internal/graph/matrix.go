package graph

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// leastRun is the fewest neighbouring cells that repay a call to floats.
const leastRun = 8

// multiply runs along neighbouring cells where it can, on the caller's goroutine.
func (f Form) multiply(out, a, b []float64) {
	switch inA, inB := f.Strides(); {
	case inA.Inner == 1 && inB.Inner == 1 && f.Inner >= leastRun:
		for i := range f.Rows {
			for j := range f.Columns {
				out[i*f.Columns+j] = floats.Dot(a[i*inA.Outer:][:f.Inner], b[j*inB.Outer:][:f.Inner])
			}
		}
	case inB.Outer == 1 && f.Columns >= leastRun:
		for i := range f.Rows {
			combine(out[i*f.Columns:][:f.Columns], a[i*inA.Outer:], inA.Inner, b, f.Inner)
		}
	case inA.Outer == 1 && f.Columns == 1 && f.Rows >= leastRun:
		combine(out, b, 1, a, f.Inner)
	default:
		for i := range f.Rows {
			for j := range f.Columns {
				sum := 0.0
				for k := range f.Inner {
					sum += a[i*inA.Outer+k*inA.Inner] * b[j*inB.Outer+k*inB.Inner]
				}
				out[i*f.Columns+j] = sum
			}
		}
	}
}

// combine adds up some rows of a matrix, with weights that lie a stride apart.
func combine(out, weights []float64, stride int, matrix []float64, rows int) {
	floats.ScaleTo(out, weights[0], matrix[:len(out)])
	for k := 1; k < rows; k++ {
		floats.AddScaled(out, weights[k*stride], matrix[k*len(out):][:len(out)])
	}
}

func invertLower(out, a []float64, side int) {
	clear(out)
	for i := range side {
		row := out[i*side:][:i+1]
		row[i] = 1
		for k := range i {
			floats.AddScaled(row[:k+1], -a[i*side+k], out[k*side:][:k+1])
		}
		floats.Scale(1/a[i*side+i], row)
	}
}

// eigenWork is the least that LAPACK takes.
func eigenWork(side int) []float64 { return make([]float64, 3*side) }

func eigen(out, a []float64, side int, work []float64) {
	axes, values := out[:side*side], out[side*side:]
	copy(axes, a)
	matrix := blas64.Symmetric{Uplo: blas.Upper, N: side, Stride: side, Data: axes}
	if !(floats.Norm(a, 1) < math.Inf(1)) || !lapack64.Syev(lapack.EVCompute, matrix, values, work, len(work)) {
		for i := range out {
			out[i] = math.NaN()
		}
		return
	}
	for j := range side {
		column := blas64.Vector{N: side, Inc: side, Data: axes[j:]}
		leader, least := 0, LeadingShare*math.Abs(column.Data[side*blas64.Iamax(column)])
		for math.Abs(column.Data[leader]) < least {
			leader += side
		}
		blas64.Scal(math.Copysign(1, column.Data[leader]), column)
		// The axes of equal eigenvalues go by their leading cells, so that engines agree on a diagonal matrix.
		work[j] = float64(leader)
		for k := j; k > 0 && values[k-1] == values[k] && work[k-1] > work[k]; k-- {
			work[k-1], work[k] = work[k], work[k-1]
			blas64.Swap(blas64.Vector{N: side, Inc: side, Data: axes[k-1:]}, blas64.Vector{N: side, Inc: side, Data: axes[k:]})
		}
	}
}
