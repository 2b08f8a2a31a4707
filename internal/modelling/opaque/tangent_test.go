package opaque

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/model"
)

// fitted fits a tangent about two steps, and gives its value and scale at the second for any other states.
func fitted(g *Tangent, anchor ...float32) (at func(prev, x []float64) []float64, scale []float32) {
	states, values := &graph.Tensor{Shape: graph.Path, Width: g.dim}, make([][]float32, 3)
	e := graph.NewEvaluator(g.dim, g.Value(states))
	g.Fit(values, 0, anchor)
	return func(prev, x []float64) []float64 {
		e.Run(1, func(t *graph.Tensor, step int) []float64 {
			if t == states {
				return [][]float64{prev, x}[step]
			}
			all := values[map[*graph.Tensor]int{g.Slopes: 1, g.Scale: 2}[t]]
			row := make([]float64, t.Width)
			for i := range row {
				row[i] = float64(all[step*t.Width+i])
			}
			return row
		})
		return append([]float64(nil), e.Values(0)...)
	}, values[2][g.dim:]
}

// gaussian has the residuals x − F prev − 3 unit, of which the first two are correlated.
func gaussian(unit float64) (*model.Density, func(prev, x []float64) float64) {
	precision, factor := mat.NewDense(3, 3, []float64{2, -1.2, 0, -1.2, 1, 0, 0, 0, 9}), mat.NewDense(3, 3, []float64{0.9, 0, 0.2, 0, 0.5, 0, 0, -1, 0})
	precision.Scale(1/(unit*unit), precision)
	evaluate := func(prev, x, gradient []float64) float64 {
		residual := mat.NewVecDense(3, nil)
		residual.MulVec(factor, mat.NewVecDense(3, prev))
		residual.SubVec(residual, mat.NewVecDense(3, x))
		floats.AddConst(3*unit, residual.RawVector().Data)
		mat.NewVecDense(3, gradient).MulVec(precision, residual)
		return -floats.Dot(gradient, residual.RawVector().Data) / 2
	}
	return &model.Density{UsesPrev: true, Log: func(b *model.Block) {
		for n, prev := range b.Prev {
			b.Log[n] = evaluate(prev, b.X[n], b.Grad[n])
		}
	}}, func(prev, x []float64) float64 { return evaluate(prev, x, make([]float64, 3)) }
}

func TestTheTangentsOfAGaussianAreExactInAnyUnits(t *testing.T) {
	for _, unit := range []float64{1e-6, 1, 1e5} {
		density, want := gaussian(unit)
		u, prev, x := float32(unit), []float64{unit, -2 * unit, 0.5 * unit}, []float64{4 * unit, unit, 6 * unit}
		anchor := []float32{0, u, 2 * u, -7 * u, 3 * u, 0}
		eta, _ := fitted(PotentialTangent(density, 2, 3, 3), anchor...)
		mean, scale := fitted(DynamicsTangent(density, 2, 3, 3), anchor...)
		innovations := mean(prev, x)
		for d := range innovations {
			innovations[d] = (x[d] - innovations[d]) / float64(scale[d])
		}
		for name, values := range map[string][]float64{"potential": eta(prev, x), "dynamics": innovations} {
			if got := -floats.Dot(values, values) / 2; !(math.Abs(got/want(prev, x)-1) < 1e-4) {
				t.Errorf("in units of %g, the %s has the log-density %g, not %g", unit, name, got, want(prev, x))
			}
		}
	}
}

func TestTheTangentOfAMeanOnARingIsSparse(t *testing.T) {
	const dim = 30
	g := MeanTangent(&model.Nonlinear{Mean: func(_ int, prev, mean [][]float64) {
		for n, x := range prev {
			for d := range x {
				mean[n][d] = x[d] * x[(d+1)%dim]
			}
		}
	}}, 2, dim)
	anchor, prev := make([]float32, 2*dim), make([]float64, dim)
	for d := range prev {
		anchor[d], prev[d] = float32(d%4), float64(d%4)+0.5
	}
	mean, _ := fitted(g, anchor...)
	for d, got := range mean(prev, prev) {
		if want := prev[d]*prev[(d+1)%dim] - 0.25; math.Abs(got-want) > 1e-4 {
			t.Errorf("component %d is %g, not %g", d, got, want)
		}
	}
	if g.Slopes.Width != 2*dim {
		t.Errorf("it has %d slopes", g.Slopes.Width)
	}
}

func TestEveryDensityGetsAProperTangent(t *testing.T) {
	for name, c := range map[string]struct {
		gradient    func(x float64) float64
		least, most float32
	}{
		"a kink":       {func(x float64) float64 { return -math.Copysign(10, x-2) }, 0.02, 0.3},
		"a heavy tail": {func(x float64) float64 { return -5 * (x - 12) / (4 + (x-12)*(x-12)) }, 1, 20},
		"flat":         {func(float64) float64 { return 0 }, 1, 10},
		"undefined":    {func(float64) float64 { return math.NaN() }, 1, 10},
		"panicking":    {func(float64) float64 { panic("out of range") }, 1, 10},
	} {
		mean, scale := fitted(DynamicsTangent(&model.Density{UsesPrev: true, Log: func(b *model.Block) {
			for n, x := range b.X {
				b.Grad[n][0] = c.gradient(x[0])
			}
		}}, 2, 1, 1), 2, 2)
		if got := mean([]float64{2}, []float64{2})[0]; !(scale[0] >= c.least && scale[0] <= c.most && math.Abs(got-2) <= 3*float64(scale[0])) {
			t.Errorf("%s: the mean is %g, and the scale %g", name, got, scale[0])
		}
	}
}
