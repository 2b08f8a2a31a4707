package problem

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/model"
)

type fixed = map[string][]float64

var flat = model.Density{Log: func(*model.Block) {}}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func checked(t *testing.T, m model.Model) *Problem {
	t.Helper()
	p, err := New(m)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func table(steps, dim int, cell func(t, d int) float64) [][]float64 {
	rows := NewMatrix(steps, dim)
	for t, row := range rows {
		for d := range row {
			row[d] = cell(t, d)
		}
	}
	return rows
}

func identity(dim int, scale float64) *mat.DiagDense {
	return mat.NewDiagDense(dim, slices.Repeat([]float64{scale}, dim))
}

func randomMatrix(rows, columns int, random *rand.Rand) *mat.Dense {
	return mat.NewDense(rows, columns, table(1, rows*columns, func(int, int) float64 { return random.NormFloat64() })[0])
}

func randomCovariance(dim int, random *rand.Rand) *mat.SymDense {
	var c mat.SymDense
	c.SymOuterK(1/float64(dim), randomMatrix(dim, 2*dim, random))
	return &c
}

// logNormal is the log-density of N(0, c) at v.
func logNormal(v []float64, c mat.Symmetric) float64 {
	var factor mat.Cholesky
	var solved mat.VecDense
	residual := mat.NewVecDense(len(v), v)
	if !factor.Factorize(c) || factor.SolveVecTo(&solved, residual) != nil {
		return math.NaN()
	}
	return -(mat.Dot(residual, &solved) + factor.LogDet() + float64(len(v))*math.Log(2*math.Pi)) / 2
}
