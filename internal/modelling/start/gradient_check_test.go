package start

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/testkit/modeltest"
	"github.com/gpmala/gpmala/model"
)

var allGradients = Gradients{Potential: true, Dynamics: true, Prev: true}

// units sets the scale of a test model: it sees (x − level)/unit, and its log-density is raised by constant.
type units struct{ level, unit, constant float64 }

var scales = []units{{0, 1, 0}, {0, 1e-8, 0}, {0, 1e8, 0}, {1e5, 1, 0}, {1e-4, 1e-8, 0}, {0, 1, 1e6}}

// spoil changes the derivative of component 2 at time 3.
type spoil func(derivative float64) float64

func (s spoil) at(t, d int, derivative float64) float64 {
	if s == nil || t != 3 || d != 2 {
		return derivative
	}
	return s(derivative)
}

// bumpy has heavy tails, a ripple and a kink.
func (u units) bumpy(grad, gradPrev spoil) model.Density {
	return model.Density{UsesPrev: true, Log: func(b *model.Block) {
		for n, x := range b.X {
			b.Log[n] = u.constant
			for d := range x {
				e := (x[d] - u.level) / u.unit
				if b.Prev != nil {
					e -= 0.5 * (b.Prev[n][d] - u.level) / u.unit
				}
				b.Log[n] += math.Sin(3*e) - math.Log1p(e*e) - math.Abs(e)
				slope := (3*math.Cos(3*e) - 2*e/(1+e*e) - math.Copysign(1, e)) / u.unit
				b.Grad[n][d], b.GradPrev[n][d] = grad.at(b.Time, d, slope), gradPrev.at(b.Time, d, -0.5*slope)
			}
		}
	}}
}

// ring has the mean sin x_{d+1}.
func (u units) ring(pullback spoil) model.Nonlinear {
	return model.Nonlinear{
		Initial: model.Initial{Covariance: modeltest.Identity(4, 1)}, Covariance: modeltest.Identity(4, 1),
		Mean: func(_ int, prev, mean [][]float64) {
			for d := range 4 {
				mean[0][d] = u.level + u.unit*math.Sin((prev[0][(d+1)%4]-u.level)/u.unit)
			}
		},
		Pullback: func(t int, prev, v, out [][]float64) {
			for d := range 4 {
				out[0][d] = pullback.at(t, d, v[0][(d+3)%4]*math.Cos((prev[0][d]-u.level)/u.unit))
			}
		},
	}
}

func (u units) models(s spoil) map[string]model.Model {
	return map[string]model.Model{
		"Grad of the potential":     {Dynamics: model.RandomWalk{}, Potential: u.bumpy(s, nil)},
		"GradPrev of the potential": {Dynamics: model.RandomWalk{}, Potential: u.bumpy(nil, s)},
		"Grad of the dynamics":      {Dynamics: u.bumpy(s, nil), Potential: modeltest.Flat},
		"GradPrev of the dynamics":  {Dynamics: u.bumpy(nil, s), Potential: modeltest.Flat},
		"Pullback of the dynamics":  {Dynamics: u.ring(s), Potential: modeltest.Flat},
	}
}

func (u units) check(t *testing.T, m model.Model, steps int, spread float64, used Gradients) error {
	m.Steps, m.Dim = steps, 4
	random := modeltest.Seeded(1)
	return CheckGradients(checked(t, m), 0, modeltest.Table(steps, 4, func(int, int) float64 { return u.level + spread*u.unit*random.NormFloat64() }), used)
}

func TestRightGradientsPassAtAnyScale(t *testing.T) {
	for _, u := range scales {
		for name, m := range u.models(nil) {
			for _, spread := range []float64{0, 1, 100} {
				if err := u.check(t, m, 200, spread, allGradients); err != nil {
					t.Errorf("%s in %+v, spread %g: %v", name, u, spread, err)
				}
			}
		}
	}
}

func TestWrongGradientsAreNamedAtAnyScale(t *testing.T) {
	for fault, s := range map[string]spoil{
		"sign": func(g float64) float64 { return -g }, "forgotten": func(float64) float64 { return 0 },
		"1%": func(g float64) float64 { return 1.01 * g }, "NaN": func(float64) float64 { return math.NaN() },
	} {
		for _, u := range scales {
			for name, m := range u.models(s) {
				if err := u.check(t, m, 6, 1, allGradients); !strings.HasPrefix(fmt.Sprint(err), name+" is wrong in component 2 at time 3") {
					t.Errorf("%s, %s in %+v: got %v", name, fault, u, err)
				}
			}
		}
	}
}

func TestUnusedGradientsAreNotChecked(t *testing.T) {
	u := scales[0]
	for name, m := range u.models(func(float64) float64 { return 7 }) {
		if err := u.check(t, m, 6, 1, Gradients{Potential: true}); (err != nil) != (name == "Grad of the potential") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestRoundingAndFlatsAreNoFault(t *testing.T) {
	for name, f := range map[string]func(x float64) (value, slope float64){
		"float32": func(x float64) (float64, float64) { return float64(float32(-x * x / 2)), -x },
		"hinge":   func(x float64) (float64, float64) { return -max(x, 0), -max(math.Copysign(1, x), 0) },
		"cancellation": func(x float64) (float64, float64) {
			return 1e6*(x/1e3+14) - 1e6*math.Exp(x/1e3) - 1.3e7, -1e3 * math.Expm1(x/1e3)
		},
	} {
		m := model.Model{Dynamics: model.RandomWalk{}, Potential: model.Density{Log: func(b *model.Block) { b.Log[0], b.Grad[0][1] = f(b.X[0][1]) }}}
		if err := scales[0].check(t, m, 2000, 1, allGradients); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}
