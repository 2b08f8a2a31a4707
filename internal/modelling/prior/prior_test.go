package prior

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/gpmala/gpmala/internal/modelling/law"
)

var correlation = Range{-1, 1}

// Each density is written out by hand, up to a constant.
var cases = []struct {
	text    string
	within  Range
	onRoot  bool
	density func(x float64) float64
}{
	{"normal(1, 2)", Real(), false, func(x float64) float64 { return -(x - 1) * (x - 1) / 8 }},
	{" normal ( 0.9,0.5 ) ", correlation, false, func(x float64) float64 { return -2 * (x - 0.9) * (x - 0.9) }},
	{"normal(-3, 1)", Positive(), false, func(x float64) float64 { return -(x + 3) * (x + 3) / 2 }},
	{"halfnormal(3)", Real(), false, func(x float64) float64 { return -x * x / 18 }},
	{"halfnormal(2)", Positive(), true, func(x float64) float64 { return -x/8 - math.Log(x)/2 }},
	{"halft(3, 2)", Positive(), false, func(x float64) float64 { return -2 * math.Log1p(x*x/12) }},
	{"lognormal(1, 0.5)", Positive(), false, func(x float64) float64 { return -2*math.Pow(math.Log(x)-1, 2) - math.Log(x) }},
	{"exponential(1e8)", Positive(), false, func(x float64) float64 { return -1e8 * x }},
	{"gamma(3, 2)", Positive(), false, func(x float64) float64 { return 2*math.Log(x) - 2*x }},
	{"gamma(3, 2)", correlation, false, func(x float64) float64 { return 2*math.Log(x) - 2*x }},
	{"invgamma(3, 2)", Positive(), false, func(x float64) float64 { return -4*math.Log(x) - 2/x }},
	{"beta(5, 1.5)", correlation, false, func(x float64) float64 { return 4*math.Log(1+x) + 0.5*math.Log(1-x) }},
	{"beta(2, 3)", Real(), false, func(x float64) float64 { return math.Log(x) + 2*math.Log(1-x) }},
	{"uniform(-5, 0.5)", correlation, false, func(float64) float64 { return 0 }},
	{"uniform(1, 3)", Positive(), true, func(x float64) float64 { return -math.Log(x) / 2 }},
}

func TestDensities(t *testing.T) {
	for _, c := range cases {
		p, err := Parse(c.text, c.within, c.onRoot)
		if err != nil {
			t.Errorf("%s: %v", c.text, err)
			continue
		}
		median := p.Quantile(0.5)
		for _, u := range []float64{1e-6, 0.2, 0.9, 1 - 1e-6} {
			x := p.Quantile(u)
			if got, want := p.LogDensity(x)-p.LogDensity(median), c.density(x)-c.density(median); !(math.Abs(got-want) < 1e-8) {
				t.Errorf("%s at %g: %g, want %g", c.text, x, got, want)
			}
			if back := p.Bind(p.Free(x)); !(math.Abs(back-x) <= 1e-9*math.Abs(x)) {
				t.Errorf("%s: %g comes back as %g", c.text, x, back)
			}
		}
		for _, x := range []float64{p.Lower, p.Upper, p.Lower - 1, c.within.Upper, math.NaN()} {
			if !math.IsInf(p.LogDensity(x), -1) || !math.IsInf(p.FreeLogDensity(x), -1) {
				t.Errorf("%s has density at %g", c.text, x)
			}
		}
	}
}

// Integrating over the free variable checks the quantiles and the Jacobian against each other.
func TestQuantilesAndJacobians(t *testing.T) {
	for _, c := range cases {
		p, err := Parse(c.text, c.within, c.onRoot)
		if err != nil {
			continue
		}
		median := p.Quantile(0.5)
		mass := func(upper float64) float64 {
			density := func(v float64) float64 { return math.Exp(p.FreeLogDensity(p.Bind(v)) - p.FreeLogDensity(median)) }
			return quad.Fixed(density, p.Free(median)-60, min(upper, p.Free(median)+60), 4000, nil, 0)
		}
		for _, u := range []float64{0.01, 0.5, 0.9} {
			if got := mass(p.Free(p.Quantile(u))) / mass(math.Inf(1)); !(math.Abs(got-u) < 1e-6) {
				t.Errorf("%s has mass %g below its quantile %g", c.text, got, u)
			}
		}
	}
}

func TestBadPriorsAreRefused(t *testing.T) {
	for text, reason := range map[string]string{
		"":                 "not of the form",
		"normal":           "halft(df, scale)",
		"cauchy(0, 1)":     `unknown prior "cauchy"`,
		"normal(0)":        "expected normal(mean, sd)",
		"normal()":         "not a finite number",
		"normal(0, inf)":   "not a finite number",
		"normal(nan, 1)":   "not a finite number",
		"normal(0, -1)":    "sd in normal(mean, sd) must be positive",
		"gamma(0, 1)":      "shape in gamma(shape, rate) must be positive",
		"uniform(2, 3)":    "no probability",
		"uniform(0.5, 0)":  "no probability",
		"normal(100, 0.1)": "no probability",
		"beta(1e300, 1)":   "must lie between",
	} {
		if _, err := Parse(text, correlation, false); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("%q: got %v, want %q", text, err, reason)
		}
	}
	if _, err := Parse("halfnormal(1)", correlation, true); err == nil {
		t.Error("a correlation has a prior on its root")
	}
}

func TestExtremeArgumentsGiveAnErrorOrAUsablePrior(t *testing.T) {
	extremes := []float64{-1e300, 0, 1e-300, 1e-30, 1e-4, 1, 1e7, 1e30, 1e300}
	for _, l := range law.All(law.ForParameters) {
		for i := range len(extremes) * len(extremes) {
			args := []float64{extremes[i%len(extremes)], extremes[i/len(extremes)], extremes[i%7]}[:len(l.Args)]
			for _, within := range []Range{Real(), Positive(), correlation} {
				p, err := New(l, args, within, false)
				if err != nil {
					continue
				}
				if low, high := p.Quantile(0.1), p.Quantile(0.9); !(p.Lower <= low && low <= high && high <= p.Upper && p.FreeWidth() > 0) {
					t.Errorf("%s%v on %v has the quantiles %g and %g", l.Name, args, within, low, high)
				}
			}
		}
	}
}
