package problem

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/law"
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

// fitted is some values for the tensors of a Free.
type fitted map[*graph.Tensor][]float64

func (f fitted) of(t *graph.Tensor) []float64 {
	if f[t] == nil {
		f[t] = make([]float64, t.Width)
	}
	return f[t]
}

// at evaluates an expression as a Precise step would.
func (f fitted) at(x *Point, root *graph.Node) []float64 {
	v := x.At(x.Typical)
	v.Own = func(t *graph.Tensor, _ int) []float64 {
		if !t.Wide {
			return nil
		}
		return f.of(t)
	}
	return slices.Clone(v.Evaluate(x.Precise(root, x.Of, func(part *graph.Node) *graph.Node { return part }), 0))
}

func (f fitted) theta(x *Point) []float64 {
	theta := slices.Clone(x.Typical)
	x.ThetaOf(theta, f.at(x, x.Stacked(x.Of)))
	return theta
}

func madeUp(t *testing.T, text string) *Problem {
	m, err := modeltest.MadeUp(text, func(string) int { return 3 })
	if err != nil {
		t.Fatal(err)
	}
	return checked(t, m)
}

// checkPoint holds the white values' density to the host's own prior times a Jacobian by differences, and returns what is left: a constant.
func checkPoint(t *testing.T, x *Point, fit fitted, value *graph.Node, exactSlopes bool) float64 {
	white := slices.Clone(fit.of(x.white.Tensor))
	size, theta := len(white), fit.theta(x)
	at := func(white []float64) fitted {
		copy(fit.of(x.white.Tensor), white)
		return fit
	}
	defer at(white)
	jacobian := mat.NewDense(size, size, nil)
	fd.Jacobian(jacobian, func(distinct, white []float64) {
		distinct, theta := distinct[:0], at(white).theta(x)
		for _, q := range x.Learned() {
			for k, value := range q.Of(theta) {
				if q.Matrix == nil || k%3 < k/3 || k%3 == k/3 && q.Statement.Law == law.HuangWand {
					distinct = append(distinct, value)
				}
			}
		}
	}, white, &fd.JacobianSettings{Formula: fd.Central})
	want := fd.Gradient(nil, func(white []float64) float64 { return at(white).at(x, graph.Add(x.LogPrior(), value))[0] }, white, &fd.Settings{Formula: fd.Central})
	if got := at(white).at(x, x.Gradient(value)); exactSlopes && !floats.EqualApprox(got, want, 1e-5) {
		t.Errorf("the gradient is\n%v, and by differences\n%v", got, want)
	}
	back := make([]float64, size)
	if x.Whiten(back, theta, fit.of); !floats.EqualApprox(back, white, 1e-9) {
		t.Errorf("%v comes back as %v", white, back)
	}
	prior := x.At(theta).LogPrior()
	if written := fit.at(x, x.WrittenLogPrior())[0]; !(math.Abs(written-prior) < 1e-9) {
		t.Errorf("the prior is %g, but is written as %g", prior, written)
	}
	logJacobian, _ := mat.LogDet(jacobian)
	return fit.at(x, x.LogPrior())[0] - prior - logJacobian
}

func TestWhiteValuesKeepThePrior(t *testing.T) {
	p, random := madeUp(t, nestedHierarchy), modeltest.Seeded(1)
	f, leaf := p.NewFree(), p.Parameter("leaf")
	x, fit := f.Colour(WideVector("white", len(f.Widths)).Now()), fitted{}
	draw := func(t *graph.Tensor, of func() float64) {
		fit[t] = modeltest.Table(1, t.Width, func(int, int) float64 { return of() })[0]
	}
	spread := f.places[p.Parameter("spread")]
	if !slices.Equal(f.Kneeable, []int{spread}) {
		t.Fatalf("the values at %v may have a knee", f.Kneeable)
	}
	var constants []float64
	for range 10 {
		draw(f.Pool.Curvature, random.ExpFloat64)
		draw(f.Pool.Intercept, random.NormFloat64)
		sums, shear, knee := fitted{}, f.Shears[0], random.ExpFloat64()
		for range 20 {
			draw(x.white.Tensor, random.Float64)
			for i, term := range shear.Terms() {
				floats.Add(sums.of(shear.Sums[i]), fit.at(x, term))
			}
		}
		if !shear.Refit(fit.of, sums.of) || floats.Norm(fit.of(shear.reading), 2) == 0 {
			t.Fatal("the shear was not fitted")
		}
		fit.of(f.Knees)[spread] = knee
		draw(x.white.Tensor, random.NormFloat64)
		constants = append(constants, checkPoint(t, x, fit, graph.Sum(graph.Apply(graph.OpSin, leaf.Tensor.Now()), leaf.Size), true)+math.Log(knee))
	}
	if !(floats.Max(constants)-floats.Min(constants) < 1e-6) || math.IsNaN(floats.Sum(constants)) {
		t.Errorf("the density is off by %v", constants)
	}
}

func TestEveryPriorIsWrittenAsTheHostHasIt(t *testing.T) {
	const frame = "data y[t, s]\nindex r = s\na ~ lognormal(0.5, 0.2)\n%s\nx[1, s] ~ normal(0, 1)\nx[t, s] ~ normal(x[t-1, s], 1)\ny[t, s] ~ normal(x[t, s], 1)"
	exact := map[string]bool{"q[s, r] ~ lkj(2.5)": true, "q[s, r] ~ huang_wand(3, 0.7)": true}
	for _, l := range law.All(law.ForParameters) {
		for _, first := range []string{"1.7", "a"} {
			args := strings.Join([]string{first, "2.5", "0.8"}[:len(l.Args)], ", ")
			if l == law.Uniform {
				args = "-" + first + ", 4*" + first
			}
			for _, form := range []string{"q[s] ~ %s(%s)", "sqrt(q) ~ %s(%s)", "q[s] ~ %s(%s) in (0.2, 0.9)", "sqrt(q[s]) ~ %s(%s) in (0.2, 0.9)"} {
				exact[fmt.Sprintf(form, l.Name, args)] = first != "a" || form[0] == 'q' && !strings.Contains(form, " in ")
			}
		}
	}
	for statement, exactSlopes := range exact {
		t.Run(statement, func(t *testing.T) {
			f, random, fit := madeUp(t, fmt.Sprintf(frame, statement)).NewFree(), modeltest.Seeded(1), fitted{}
			x := f.Colour(WideVector("white", len(f.Widths)).Now())
			var constants []float64
			for range 4 {
				for i := range f.Widths {
					fit.of(x.white.Tensor)[i] = 0.3 + 0.5*random.Float64()
				}
				constants = append(constants, checkPoint(t, x, fit, graph.Const(0), exactSlopes))
			}
			if !(floats.Max(constants)-floats.Min(constants) < 1e-6) || math.IsNaN(floats.Sum(constants)) {
				t.Errorf("the density is off by %v", constants)
			}
		})
	}
}

func TestWrittenFactorsAreThoseOfTheMatrix(t *testing.T) {
	p, random := madeUp(t, nestedHierarchy), modeltest.Seeded(1)
	for side := 1; side <= 5; side++ {
		for _, m := range []mat.Matrix{modeltest.Identity(side, 1), modeltest.RandomCovariance(side, random)} {
			cells := mat.DenseCopyOf(m)
			f := newWrittenFactors(graph.Constants(cells.RawMatrix().Data), side)
			matrix := func(root *graph.Node) *mat.Dense { return mat.NewDense(side, side, p.At(nil).Evaluate(root, 0)) }
			logDet, _ := mat.LogDet(cells)
			if !mat.EqualApprox(algebra.Product(matrix(f.root), matrix(f.root).T()), cells, 1e-9) ||
				!mat.EqualApprox(algebra.Product(matrix(f.precision), cells), modeltest.Identity(side, 1), 1e-9) ||
				!(math.Abs(p.At(nil).Evaluate(f.logDet, 0)[0]-logDet) < 1e-9) {
				t.Errorf("%v has the root %v and the precision %v", cells, matrix(f.root), matrix(f.precision))
			}
		}
	}
}

func TestTimedFactorsAreWrittenAsTheHostDerivesThem(t *testing.T) {
	m, err := modeltest.MadeUp("data y[t, s]\nindex r = s\nS[s, r] ~ huang_wand(4, 1)\nx[t, s] ~ normal(0, 1)\ny[t, s] ~ multinormal(x[t, s], 1, S[s, r])", func(string) int { return 3 })
	if err != nil {
		t.Fatal(err)
	}
	m.File.Data["y"].Values[1], m.File.Data["y"].Values[5] = math.NaN(), math.NaN()
	p := checked(t, m)
	v, kernel := p.At(mat.DenseCopyOf(modeltest.RandomCovariance(3, modeltest.Seeded(1))).RawMatrix().Data), graph.Sum(p.Potential.Observations[0].Kernel, 3)
	for _, root := range append(graph.Gradient(kernel, p.X.Now()), kernel) {
		written := p.WithoutTimedFactors(root)
		if slices.ContainsFunc(graph.Reads(written), func(t *graph.Tensor) bool { return p.leaves[t].factored != nil }) {
			t.Error("a derived tensor is still read")
		}
		for step := range p.Steps {
			if got, want := v.Evaluate(written, step), v.Evaluate(root, step); !floats.EqualApprox(got, want, 1e-9) {
				t.Errorf("step %d has %v, want %v", step, got, want)
			}
		}
	}
}
