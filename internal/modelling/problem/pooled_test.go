package problem

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/testkit/modeltest"
)

const nestedHierarchy = `data y[t, s]
top ~ normal(0, 1)
spread ~ halfnormal(1)
middle ~ normal(top, spread)
own[s] ~ lognormal(middle/3, 0.5*spread)
leaf[s] ~ normal(middle*top, own[s])
load[s] ~ normal(top, 1)
f[1] ~ normal(0, 1)
f[t] ~ normal(f[t-1], 1)
x[1, s] ~ normal(0, 1)
x[t, s] ~ normal(x[t-1, s], 1)
y[t, s] ~ normal(leaf[s] + x[t, s] + spread*load[s]*f[t], 1)`

func TestPooledValuesKeepThePrior(t *testing.T) {
	m, err := modeltest.MadeUp(nestedHierarchy, func(string) int { return 3 })
	if err != nil {
		t.Fatal(err)
	}
	p, random := checked(t, m), modeltest.Seeded(1)
	leaf := p.Parameter("leaf")
	value := graph.Sum(graph.Apply(graph.OpSin, leaf.Tensor.Now()), leaf.Size)
	f := p.NewPooled(value)
	size := len(f.Widths)
	draw := func(of func() float64) []float64 {
		return modeltest.Table(1, size, func(int, int) float64 { return of() })[0]
	}
	spread := f.places[p.Parameter("spread")]
	if places := f.Kneeable(); !slices.Equal(places, []int{spread}) {
		t.Fatalf("the values at %v may have a knee", places)
	}
	for range 10 {
		like, white, theta := Likeness{draw(random.ExpFloat64), draw(random.NormFloat64), make([]Knee, size), f.NewShears()}, draw(random.NormFloat64), slices.Clone(p.Typical)
		like.Knees[spread] = Knee(random.ExpFloat64())
		for range 20 {
			f.Into(theta, draw(random.Float64))
			f.NoteShears(theta, like)
		}
		if like.Shears[0].Refit(); mat.Norm(like.Shears[0].reading, 2) == 0 {
			t.Fatal("the shear was not fitted")
		}
		var jacobian mat.Dense
		jacobian.ReuseAs(size, size)
		fd.Jacobian(&jacobian, func(free, white []float64) {
			f.Colour(theta, white, like)
			f.From(free, theta)
		}, white, &fd.JacobianSettings{Formula: fd.Central})
		want := fd.Gradient(nil, func(white []float64) float64 {
			f.Colour(theta, white, like)
			return f.WhiteLogPrior(theta, like) + p.At(theta).Evaluate(value, 0)[0]
		}, white, &fd.Settings{Formula: fd.Central})

		got, back := make([]float64, size), make([]float64, size)
		f.Colour(theta, white, like)
		if f.Whiten(back, theta, like); !floats.EqualApprox(back, white, 1e-9) {
			t.Errorf("%v comes back as %v", white, back)
		}
		logJacobian, _ := mat.LogDet(&jacobian)
		if change := f.WhiteLogPrior(theta, like) - f.LogPrior(theta); !(math.Abs(change-logJacobian) < 1e-6) || change == 0 {
			t.Errorf("the density changes by %g, and the log-Jacobian is %g", change, logJacobian)
		}
		if f.WhiteGradient(got, white, theta, like, func(*graph.Tensor) []float64 { return nil }); !floats.EqualApprox(got, want, 1e-5) {
			t.Errorf("the gradient is\n%v, and by differences\n%v", got, want)
		}
	}
}
