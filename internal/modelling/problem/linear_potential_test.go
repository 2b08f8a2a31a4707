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
		got, want, values := p.likelihood[0].constant, 0.0, p.At(p.Typical)
		for step, row := range y {
			x := modeltest.RandomMatrix(1, dim, random).RawRowView(0)
			values.State = func(int) []float64 { return x }
			got += values.Evaluate(p.Potential.Kernel(), step)[0]
			var present []int
			var residual []float64
			for i, value := range row {
				if !math.IsNaN(value) {
					present, residual = append(present, i), append(residual, value-floats.Dot(h.RawRowView(i), x))
				}
			}
			if len(present) > 0 {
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
