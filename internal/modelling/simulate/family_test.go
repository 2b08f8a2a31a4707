package simulate

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/testkit/modeltest"
	"github.com/gpmala/gpmala/model"
)

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// negativeBinomial mixes gonum's Poisson over its gamma, on the log scale.
func negativeBinomial(y, mean, dispersion float64) float64 {
	mixing := distuv.Gamma{Alpha: dispersion, Beta: dispersion / mean}
	joint := func(v float64) float64 {
		return distuv.Poisson{Lambda: math.Exp(v)}.LogProb(y) + mixing.LogProb(math.Exp(v)) + v
	}
	peak, width := math.Log((y+dispersion)/(1+mixing.Beta)), 30/math.Sqrt(y+dispersion)
	return joint(peak) + math.Log(quad.Fixed(func(v float64) float64 { return math.Exp(joint(v) - joint(peak)) }, peak-width, peak+width, 600, nil, 0))
}

type observation struct{ y, size, x, parameter float64 }

var laws = map[string]struct {
	logDensity func(observation) float64
	moments    func(observation) (mean, variance float64)
	cases      []observation
}{
	"sv": {
		func(o observation) float64 { return distuv.Normal{Sigma: math.Exp(o.x / 2)}.LogProb(o.y) },
		func(o observation) (float64, float64) { return 0, math.Exp(o.x) },
		[]observation{{0, 1, 1, 0}, {-0.01, 1, -10, 0}, {1e6, 1, 25, 0}},
	},
	"sv-t": {
		func(o observation) float64 {
			return distuv.StudentsT{Sigma: math.Exp(o.x / 2), Nu: o.parameter}.LogProb(o.y)
		},
		func(o observation) (float64, float64) { return 0, math.Exp(o.x) * o.parameter / (o.parameter - 2) },
		[]observation{{0, 1, 1, 10}, {-0.3, 1, -10, 12}, {1e6, 1, 25, 1e4}},
	},
	"gaussian": {
		func(o observation) float64 { return distuv.Normal{Mu: o.x, Sigma: o.parameter}.LogProb(o.y) },
		func(o observation) (float64, float64) { return o.x, o.parameter * o.parameter },
		[]observation{{0, 1, 1, 0.5}, {1e6, 1, 1.1e6, 1e5}, {1e-8, 1, 0, 1e-8}},
	},
	"poisson": {
		func(o observation) float64 { return distuv.Poisson{Lambda: o.size * math.Exp(o.x)}.LogProb(o.y) },
		func(o observation) (float64, float64) { return o.size * math.Exp(o.x), o.size * math.Exp(o.x) },
		[]observation{{0, 1, -1, 0}, {1, 0.5, 1, 0}, {12, 3, 1.5, 0}, {1e6, 1, 13.816, 0}, {1e6, 1e6, 1e-3, 0}, {0, 1e6, -12, 0}},
	},
	"negbin": {
		func(o observation) float64 { return negativeBinomial(o.y, o.size*math.Exp(o.x), o.parameter) },
		func(o observation) (float64, float64) {
			mean := o.size * math.Exp(o.x)
			return mean, mean + mean*mean/o.parameter
		},
		[]observation{{0, 1, 1, 2}, {3, 2, 0, 0.7}, {5, 1, 2, 5}, {3, 1, 1, 1e5}, {1e6, 10, 11, 4}, {1e6, 1, 13.816, 1e7}},
	},
	"binomial": {
		func(o observation) float64 { return distuv.Binomial{N: o.size, P: logistic(o.x)}.LogProb(o.y) },
		func(o observation) (float64, float64) {
			return o.size * logistic(o.x), o.size * logistic(o.x) * logistic(-o.x)
		},
		[]observation{{0, 1, 1, 0}, {1, 1, -2, 0}, {5, 10, 0.5, 0}, {70, 100, 1, 0}, {0, 1e6, -13, 0}, {1e6, 1e6, 13, 0}, {1e6, 3e6, -0.69, 0}},
	},
}

// repeated has the observation at the steps 0 and 2, and none at step 1.
func repeated(t *testing.T, family string, o observation) *problem.Problem {
	observed, values := model.Observations{Family: family, Y: [][]float64{{o.y}, {math.NaN()}, {o.y}}}, modeltest.Fixed{}
	if (builtin.Model{Family: family}).SizeName() != "" {
		observed.Size = [][]float64{{o.size}, {math.NaN()}, {o.size}}
	}
	if name := map[string]string{"gaussian": "sigma", "sv-t": "nu", "negbin": "dispersion"}[family]; name != "" {
		values[name] = []float64{o.parameter}
	}
	return checked(t, model.Model{Dynamics: model.Independent{}, Potential: observed, Fixed: values})
}

func TestKernelAndNormaliserMakeTheLogDensity(t *testing.T) {
	for _, family := range builtin.Families() {
		for _, o := range laws[family].cases {
			p := repeated(t, family, o)
			got := p.CellTable(p.Typical).Function(p.Potential.Cells.Formula).At(o.x, 0, 0, 0) + normaliser(p, p.Typical)/2
			if want := laws[family].logDensity(o); !(math.Abs(got-want) < 1e-9+1e-13*(o.y+o.size)) {
				t.Errorf("%s at %+v: got %.12g, want %.12g", family, o, got, want)
			}
		}
		if len(laws[family].cases) == 0 {
			t.Errorf("%s is not tested", family)
		}
	}
}

func TestSimulatedObservationsHaveTheirMoments(t *testing.T) {
	const n = 40000
	for family, law := range laws {
		for _, o := range law.cases {
			stepper, y := NewStepper(repeated(t, family, o), modeltest.Seeded(1)), []float64{0}
			mean, variance := law.moments(o)
			scores, squares := make([]float64, n), make([]float64, n)
			for i := range scores {
				stepper.Replicate(0, func(int) []float64 { return []float64{o.x, o.y} }, y)
				scores[i] = (y[0] - mean) / math.Sqrt(variance)
				squares[i] = scores[i]*scores[i] - 1
			}
			for moment, values := range [][]float64{scores, squares} {
				if miss, deviation := stat.MeanStdDev(values, nil); !(math.Abs(miss) < 4.5*deviation/math.Sqrt(n)) {
					t.Errorf("%s at %+v: moment %d is off by %g", family, o, moment+1, miss)
				}
			}
		}
	}
}

func TestNormaliserFollowsALearnedParameter(t *testing.T) {
	y := [][]float64{{0, 3}, {3, 40}, {math.NaN(), 3}}
	p := checked(t, model.Model{Dynamics: model.Independent{}, Potential: model.Observations{Family: "negbin", Y: y}})
	theta := slices.Clone(p.Typical)
	for _, dispersion := range []float64{2, 50, 2} {
		p.Parameter("dispersion").Of(theta)[0] = dispersion
		got, want, kernel := normaliser(p, theta), 0.0, p.CellTable(theta).Function(p.Potential.Cells.Formula)
		for i, count := range slices.Concat(y...) {
			if !math.IsNaN(count) {
				got, want = got+kernel.At(1, 0, i/2, i%2), want+negativeBinomial(count, math.E, dispersion)
			}
		}
		if math.Abs(got-want) > 1e-8 {
			t.Errorf("at %g: got %g, want %g", dispersion, got, want)
		}
	}
}

// normaliser is the part of the log-likelihood that the kernel leaves out.
func normaliser(p *problem.Problem, theta []float64) float64 {
	return p.At(theta).Evaluate(problem.WrittenNormaliser([]*problem.Problem{p}, func(width int, fill func(*problem.Problem, []float64)) *graph.Node {
		values := make([]float64, width)
		fill(p, values)
		return graph.Constants(values)
	}), 0)[0]
}
