// Package modeltest makes the tables, matrices and generators that tests build models from.
package modeltest

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/model"
)

type Fixed = map[string][]float64

var Flat = model.Density{Log: func(*model.Block) {}}

func Seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func Table(steps, dim int, cell func(t, d int) float64) [][]float64 {
	rows := algebra.NewMatrix(steps, dim)
	for t, row := range rows {
		for d := range row {
			row[d] = cell(t, d)
		}
	}
	return rows
}

func Identity(dim int, scale float64) *mat.DiagDense {
	return mat.NewDiagDense(dim, slices.Repeat([]float64{scale}, dim))
}

func RandomMatrix(rows, columns int, random *rand.Rand) *mat.Dense {
	return mat.NewDense(rows, columns, Table(1, rows*columns, func(int, int) float64 { return random.NormFloat64() })[0])
}

func RandomCovariance(dim int, random *rand.Rand) *mat.SymDense {
	var c mat.SymDense
	c.SymOuterK(1/float64(dim), RandomMatrix(dim, 2*dim, random))
	return &c
}
