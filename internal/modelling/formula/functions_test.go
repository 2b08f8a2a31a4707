package formula

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"

	"github.com/gpmala/gpmala/internal/graph"
)

func parsed(t *testing.T, text string) *graph.Node {
	t.Helper()
	root, err := Parse(text, Rules{Neighbours: true})
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return root
}

func valueAt(root *graph.Node, x float64) float64 {
	f := graph.NewFunction(root, "x")
	f.Inputs[0] = x
	return f.Value()
}

func near(got, want, tolerance float64) bool {
	return got == want || math.Abs(got-want) <= tolerance*math.Abs(want)
}

var (
	line     = []float64{-30, -2.5, -0.3, 0, 1e-9, 0.7, 4, 30}
	positive = []float64{1e-6, 0.3, 1, 2.5, 40, 1e6}
	offKinks = []float64{-1e6, -2.5, -0.3, 0.7, 4, 1e6}
)

var references = map[string]struct {
	f      func(float64) float64
	points []float64
}{
	"abs(x)":      {math.Abs, offKinks},
	"cos(x)":      {math.Cos, line},
	"erf(x)":      {math.Erf, line},
	"exp(x)":      {math.Exp, line},
	"expm1(x)":    {math.Expm1, line},
	"lgamma(x)":   {func(x float64) float64 { value, _ := math.Lgamma(x); return value }, positive},
	"log(x)":      {math.Log, positive},
	"log1p(x)":    {math.Log1p, append([]float64{-0.9, 0}, positive...)},
	"sin(x)":      {math.Sin, line},
	"sqrt(x)":     {math.Sqrt, positive},
	"step(x)":     {func(x float64) float64 { return max(math.Copysign(1, x), 0) }, offKinks},
	"sigmoid(x)":  {func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }, line},
	"softplus(x)": {func(x float64) float64 { return math.Log1p(math.Exp(x)) }, line},
	"tanh(x)":     {math.Tanh, line},
	"max(x, x*x)": {func(x float64) float64 { return max(x, x*x) }, offKinks},
	"min(1, 2*x)": {func(x float64) float64 { return min(1, 2*x) }, offKinks},
	"pow(x, x)":   {func(x float64) float64 { return math.Pow(x, x) }, positive[:5]},
	"x^2":         {func(x float64) float64 { return x * x }, line},
	"x^7":         {func(x float64) float64 { return math.Pow(x, 7) }, line},
	"x^-3":        {func(x float64) float64 { return 1 / (x * x * x) }, offKinks},
	"x^2.5":       {func(x float64) float64 { return math.Pow(x, 2.5) }, positive},
	"x^-0.5":      {func(x float64) float64 { return 1 / math.Sqrt(x) }, positive},
	"x^0.3":       {func(x float64) float64 { return math.Pow(x, 0.3) }, positive},
	"2^x":         {math.Exp2, line},
	"x/(1 + x*x)": {func(x float64) float64 { return x / (1 + x*x) }, line},
}

func TestValuesAndGradients(t *testing.T) {
	for text, reference := range references {
		root := parsed(t, text)
		for _, x := range reference.points {
			want := reference.f(x)
			if got := valueAt(root, x); !near(got, want, 1e-13) {
				t.Errorf("%s at %g is %g, want %g", text, x, got, want)
			}
			step := 1e-5 * max(math.Abs(x), 1)
			if !slices.Contains(reference.points, 0) {
				step = 1e-5 * math.Abs(x)
			}
			slope := fd.Derivative(reference.f, x, &fd.Settings{Formula: fd.Central, Step: step})
			if got := valueAt(graph.Derivative(root, "x"), x); !(math.Abs(got-slope) <= 1e-6*math.Abs(slope)+1e-15*math.Abs(want)/step+1e-19) {
				t.Errorf("the slope of %s at %g is %g, want %g", text, x, got, slope)
			}
		}
	}
}

func TestEveryFunctionHasAReference(t *testing.T) {
	for name := range functions {
		if !slices.ContainsFunc(slices.Collect(maps.Keys(references)), func(text string) bool { return strings.HasPrefix(text, name+"(") }) {
			t.Errorf("%s is not tested", name)
		}
	}
}

func TestLimitsAreFinite(t *testing.T) {
	for _, c := range []struct {
		text            string
		x, value, slope float64
	}{
		{"softplus(x)", 1e30, 1e30, 1}, {"softplus(x)", -1e30, 0, 0}, {"softplus(x)", math.Inf(-1), 0, 0},
		{"softplus(x)", -700, math.Exp(-700), math.Exp(-700)},
		{"sigmoid(x)", 1e30, 1, 0}, {"sigmoid(x)", -1e30, 0, 0}, {"sigmoid(x)", 100, 1, math.Exp(-100)},
		{"tanh(x)", 1e30, 1, 0}, {"tanh(x)", -1e30, -1, 0}, {"tanh(x)", 1e-200, 1e-200, 1},
		{"erf(x)", -1e30, -1, 0}, {"step(x)", 0, 0, 0},
		{"abs(x)^1.5", 0, 0, 0}, {"abs(x)^1.7", 0, 0, 0}, {"x^0", 0, 1, 0}, {"0^x", 2, 0, 0}, {"pow(x, x - x)", 0, 1, 0},
	} {
		root := parsed(t, c.text)
		if value, slope := valueAt(root, c.x), valueAt(graph.Derivative(root, "x"), c.x); !near(value, c.value, 1e-13) || !near(slope, c.slope, 1e-13) {
			t.Errorf("%s at %g has value %g and slope %g, want %g and %g", c.text, c.x, value, slope, c.value, c.slope)
		}
	}
}

func TestOutsideItsDomainAFunctionIsNaN(t *testing.T) {
	for _, text := range []string{"log(x)", "sqrt(x)", "log1p(x)", "x^0.3", "x^1.5", "x^x", "softplus(log(x))", "tanh(log(x))"} {
		if got := valueAt(parsed(t, text), -2); !math.IsNaN(got) {
			t.Errorf("%s at -2 is %g", text, got)
		}
	}
}
