package problem

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/testkit/modeltest"
	"github.com/gpmala/gpmala/model"
)

func TestLinearObservationsKeepTheirLogDensity(t *testing.T) {
	const dim = 3
	for _, width := range []int{1, 3, 7} {
		random := modeltest.Seeded(uint64(width))
		h, r := modeltest.RandomMatrix(width, dim, random), modeltest.RandomCovariance(width, random)
		h.SetCol(1, make([]float64, width)) // one component is never seen
		y := modeltest.Table(12, width, func(t, _ int) float64 {
			if random.Float64() < float64(t)/11 {
				return math.NaN()
			}
			return random.NormFloat64()
		})
		p := checked(t, model.Model{Dynamics: model.Independent{}, Potential: model.LinearObservations{H: h, R: r, Y: y}})
		got, want, block := p.Normaliser()(nil), 0.0, NewBlock(1, dim)
		for step, row := range y {
			block.Time, block.X[0] = step, modeltest.RandomMatrix(1, dim, random).RawRowView(0)
			p.Weigher(nil)(block)
			got += block.Log[0]
			if present, residual, _ := presentValues(step, row); len(present) > 0 {
				for i, source := range present {
					residual[i] -= floats.Dot(h.RawRowView(source), block.X[0])
				}
				var noise mat.SymDense
				noise.SubsetSym(r, present)
				want += logNormal(residual, &noise)
			}
		}
		if !(math.Abs(got-want) < 1e-9) {
			t.Errorf("%d rows: got %g, want %g", width, got, want)
		}
	}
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
