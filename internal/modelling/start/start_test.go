package start

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/simulate"
	"github.com/gpmala/gpmala/internal/testkit/modeltest"
	"github.com/gpmala/gpmala/model"
)

func startOf(t *testing.T, p *problem.Problem, seed uint64) (theta, path []float64) {
	t.Helper()
	random := modeltest.Seeded(seed)
	theta = Theta(p, 1, random)
	rows, err := Path(p, 0, theta, false, random)
	if err != nil {
		t.Fatal(err)
	}
	return theta, slices.Concat(rows...)
}

func TestStartsLieApartAndNearTheData(t *testing.T) {
	const steps, dim = 100, 4
	for name, test := range map[string]struct {
		potential   model.Observations
		level, unit float64
	}{
		"sv":       {model.Observations{Family: "sv"}, -10, 1},
		"sv-t":     {model.Observations{Family: "sv-t"}, 8, 1},
		"poisson":  {model.Observations{Family: "poisson"}, 6, 1},
		"negbin":   {model.Observations{Family: "negbin"}, 4, 1},
		"binomial": {model.Observations{Family: "binomial", Size: modeltest.Table(steps, dim, func(int, int) float64 { return 50 })}, -2, 1},
		"tiny":     {model.Observations{Family: "gaussian"}, 1e-6, 1e-8},
		"huge":     {model.Observations{Family: "gaussian"}, -1e10, 1e8},
		"formula":  {model.Observations{Family: "poisson"}, 5, 1},
	} {
		values := modeltest.Fixed{"mu": {test.level}, "phi": {0.9}, "tau": {0.1 * test.unit * test.unit}, "rho": {0.3}}
		if parameter := map[string]string{"gaussian": "sigma", "sv-t": "nu", "negbin": "dispersion"}[test.potential.Family]; parameter != "" {
			values[parameter] = []float64{map[string]float64{"sigma": 0.5 * test.unit, "nu": 8, "dispersion": 8}[parameter]}
		}
		source, err := problem.WithoutData(model.Model{Dynamics: model.Equicorrelated{}, Potential: test.potential, Steps: steps, Dim: dim, Fixed: values})
		if err != nil {
			t.Fatal(name, err)
		}
		_, truth, y, _ := simulate.Draw(source, modeltest.Seeded(1))
		if test.potential.Y, y[3][1] = y, math.NaN(); name == "formula" {
			test.potential.Family, test.potential.Formula = "", "y*x - exp(x)"
		}
		p := checked(t, model.Model{Dynamics: model.Equicorrelated{}, Potential: test.potential})
		distance := func(a, b []float64) float64 { return floats.Distance(a, b, 2) / math.Sqrt(steps*dim) / test.unit }
		theta, path := startOf(t, p, 1)
		otherTheta, other := startOf(t, p, 2)
		// The truth has a deviation of 0.73 about its level, and the data leave at least 0.03.
		if miss, apart := distance(path, slices.Concat(truth...)), distance(path, other); !(miss < 1.5 && apart > miss/3) {
			t.Errorf("%s: a start lies %.3f from the truth and %.3f from another", name, miss, apart)
		}
		for i := range theta {
			if theta[i] == otherTheta[i] || !algebra.IsFinite(p.At(theta).LogPrior()) {
				t.Errorf("%s: the parameters start at %v and %v", name, theta, otherTheta)
			}
		}
	}
}

func TestAGoPotentialStartsFromAFilter(t *testing.T) {
	wave := func(t int) float64 { return 5 * math.Sin(float64(t)/10) }
	p := checked(t, model.Model{Dynamics: model.RandomWalk{}, Steps: 100, Dim: 1, Fixed: modeltest.Fixed{"mu": {0}, "tau": {1}},
		Potential: model.Density{Log: func(b *model.Block) {
			for n, x := range b.X {
				x[0] -= wave(b.Time) // engines allow this, and so must the filter
				b.Log[n] = -2 * x[0] * x[0]
			}
		}}})
	_, path := startOf(t, p, 1)
	for step, x := range path {
		if math.Abs(x-wave(step)) > 2 {
			t.Fatalf("step %d starts at %.2f, but the data say %.2f ± 0.5", step, x, wave(step))
		}
	}
}

func TestStartsLieInAFormulasDomain(t *testing.T) {
	for formula, lower := range map[string]float64{"y*log(x) - x": 0, "y*log(x - 30) - x": 30, "-y*sqrt(x + 1) - x": -1} {
		y := modeltest.Table(50, 2, func(t, d int) float64 { return float64(t%3*d) / 5 })
		p := checked(t, model.Model{Dynamics: model.RandomWalk{}, Potential: model.Observations{Formula: formula, Y: y}})
		for seed := range uint64(10) {
			if _, path := startOf(t, p, seed); !(floats.Min(path) > lower) {
				t.Fatalf("%s starts at %g", formula, floats.Min(path))
			}
		}
	}
}

func checked(t *testing.T, m model.Model) *problem.Problem {
	t.Helper()
	p, err := problem.New(m)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestLoadingsStartSmallWhereAPositiveOneSetsTheSign(t *testing.T) {
	const text = `data y[t, s]
own ~ %s
free[s] ~ normal(0, 1)
f[1] ~ normal(0, 1)
f[t] ~ normal(0.9*f[t-1], 1)
y[t, s] ~ normal(((s == 1)*own + (s > 1)*free[s])*f[t], 1)`
	for prior, small := range map[string]bool{"halfnormal(1)": true, "normal(0, 1)": false} {
		m, err := modeltest.MadeUp(fmt.Sprintf(text, prior), func(string) int { return 8 })
		if err != nil {
			t.Fatal(err)
		}
		p, err := problem.New(m)
		if err != nil {
			t.Fatal(err)
		}
		if free := p.Parameter("free").Of(Theta(p, 1, modeltest.Seeded(1))); floats.Norm(free, math.Inf(1)) < 0.05 != small {
			t.Errorf("with own ~ %s, the other loadings start at %.2f", prior, free)
		}
	}
}
