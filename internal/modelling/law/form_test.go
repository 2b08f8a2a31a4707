package law

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gpmala/gpmala/internal/graph"
)

type density interface{ LogProb(float64) float64 }

type densityFunc func(float64) float64

func (f densityFunc) LogProb(y float64) float64 { return f(y) }

func halved(d density) density {
	return densityFunc(func(y float64) float64 { return d.LogProb(y) + math.Ln2 })
}

func failures(mean, r float64) density {
	return densityFunc(func(y float64) float64 {
		return combin.LogGeneralizedBinomial(y+r-1, y) + r*math.Log(r/(r+mean)) + y*math.Log(mean/(r+mean))
	})
}

var (
	reals     = []float64{-3, 0.2, 40}
	positives = []float64{1e-3, 0.7, 40}
	counts    = []float64{0, 1, 2, 3, 6, 7}
)

// rows has each law of independent values at some arguments, with values that it can give.
var rows = map[string]struct {
	args, values []float64
	density
}{
	"normal":      {[]float64{0.4, 1.7}, reals, distuv.Normal{Mu: 0.4, Sigma: 1.7}},
	"student_t":   {[]float64{3.5, 0.4, 1.7}, reals, distuv.StudentsT{Nu: 3.5, Mu: 0.4, Sigma: 1.7}},
	"laplace":     {[]float64{0.4, 1.7}, reals, distuv.Laplace{Mu: 0.4, Scale: 1.7}},
	"uniform":     {[]float64{0.1, 2.5}, []float64{0, 0.1, 1, 2.5, 3}, distuv.Uniform{Min: 0.1, Max: 2.5}},
	"beta":        {[]float64{0.6, 2.5}, []float64{1e-3, 0.4, 0.999}, distuv.Beta{Alpha: 0.6, Beta: 2.5}},
	"lognormal":   {[]float64{0.4, 1.7}, positives, distuv.LogNormal{Mu: 0.4, Sigma: 1.7}},
	"halfnormal":  {[]float64{1.7}, append(positives, 0), halved(distuv.Normal{Sigma: 1.7})},
	"halft":       {[]float64{3.5, 1.7}, append(positives, 0), halved(distuv.StudentsT{Nu: 3.5, Sigma: 1.7})},
	"exponential": {[]float64{1.7}, append(positives, 0), distuv.Exponential{Rate: 1.7}},
	"gamma":       {[]float64{3.5, 1.7}, positives, distuv.Gamma{Alpha: 3.5, Beta: 1.7}},
	"invgamma":    {[]float64{3.5, 1.7}, positives, distuv.InverseGamma{Alpha: 3.5, Beta: 1.7}},
	"poisson":     {[]float64{1.7}, counts, distuv.Poisson{Lambda: 1.7}},
	"negbin":      {[]float64{1.7, 2.5}, counts, failures(1.7, 2.5)},
	"binomial":    {[]float64{7, 0.3}, counts, distuv.Binomial{N: 7, P: 0.3}},
	"bernoulli":   {[]float64{0.3}, counts[:2], distuv.Bernoulli{P: 0.3}},
	"logdensity":  {[]float64{0.4}, reals, densityFunc(func(float64) float64 { return 0.4 })},
}

func constants(values []float64) (nodes []*graph.Node) {
	for _, value := range values {
		nodes = append(nodes, graph.Const(value))
	}
	return nodes
}

// readsU takes the variable u for a state.
func readsU(root *graph.Node) bool {
	return graph.Contains(root, func(n *graph.Node) bool { return n.Name == "u" })
}

func sum(terms []*graph.Node) *graph.Node { return graph.Add(graph.Const(0), terms...) }

func at(root *graph.Node, u float64) float64 {
	return graph.Substitute(root, map[string]*graph.Node{"u": graph.Const(u)}).Value
}

// Each is 1 at u = 0.6.
var spellings = []string{
	"1", "u + 0.4", "exp(u - 0.6)", "exp(u/2)/exp(0.3)", "sqrt(exp(u))*exp(-0.3)", "exp(0.6)/exp(u)", "u*exp(2*u - 1.2)/0.6",
}

// Each is 0.3 at u = 0.6.
var chances = []string{"sigmoid(u - 0.6 + log(3/7))", "1/(1 + exp(0.6 - u - log(3/7)))", "1 - sigmoid(u - 0.6 + log(7/3))"}

func TestFormsAreTheLogDensityHoweverAnArgumentIsWritten(t *testing.T) {
	for _, l := range All(ForObservations) {
		row, known := rows[l.Name]
		if !known && l != MultiNormal {
			t.Errorf("%s is not tested", l.Name)
		}
		for i, value := range row.args {
			var written []*graph.Node
			for _, text := range spellings {
				written = append(written, graph.Scale(value, parse(text)))
			}
			if l.Args[i].Domain == Count || l == Uniform {
				written = written[:1]
			} else if l.Args[i].Domain == Probability {
				written = append(written, parse(chances[0]), parse(chances[1]), parse(chances[2]))
			}
			for k, arg := range written {
				args := slices.Replace(constants(row.args), i, i+1, arg)
				for _, y := range row.values {
					got, want := at(sum(l.Bind(graph.Const(y), args, readsU).Terms), 0.6), row.LogProb(y)
					if got != want && !(math.Abs(got-want) <= 1e-11*(1+math.Abs(want))) {
						t.Errorf("%s at %g, with spelling %d of %s: got %g, want %g", l.Name, y, k, l.Args[i].Name, got, want)
					}
				}
			}
		}
	}
}

// narrow evaluates as an engine does: what reads u in float32, from parts that the host rounds once.
func narrow(root *graph.Node, u float64) float64 {
	if root.Op == graph.OpConstant || root.Op == graph.OpVariable {
		return float64(float32(at(root, u)))
	}
	var args []*graph.Node
	for _, arg := range root.Args {
		args = append(args, graph.Const(narrow(arg, u)))
	}
	return float64(float32(graph.Apply(root.Op, args...).Value))
}

// Through its argument, each of these would overflow float32, or lose the change in its rounding.
func TestLinksAreEvaluatedInU(t *testing.T) {
	softplus := func(u float64) float64 { return max(u, 0) + math.Log1p(math.Exp(-math.Abs(u))) }
	logistic := func(y, n, u float64) float64 { return -y*softplus(-u) - (n-y)*softplus(u) }
	for _, c := range []struct {
		law     string
		args    []string
		y, u, h float64
		kernel  func(y, u float64) float64
	}{
		{"poisson", []string{"exp(u)"}, 1e6, 13.8125, 0x1p-10, func(y, u float64) float64 { return y*u - math.Exp(u) }},
		{"poisson", []string{"1e6*exp(u)"}, 1e6, 0, 0x1p-10, func(y, u float64) float64 { return y*u - 1e6*math.Exp(u) }},
		{"poisson", []string{"exp(u)"}, 2, -200, 1, func(y, u float64) float64 { return y * u }},
		{"negbin", []string{"exp(u)", "1e5"}, 1e6, 13.8125, 0x1p-8, func(y, u float64) float64 { return logistic(y, y+1e5, u-math.Log(1e5)) }},
		{"binomial", []string{"3e6", "sigmoid(u)"}, 1e6, -0.6875 - 0x1p-8, 0x1p-10, func(y, u float64) float64 { return logistic(y, 3e6, u) }},
		{"binomial", []string{"1e7", "sigmoid(u)"}, 1e7 - 1, 17, 1, func(y, u float64) float64 { return logistic(y, 1e7, u) }},
		{"bernoulli", []string{"sigmoid(u)"}, 0, 40, 1, func(y, u float64) float64 { return logistic(y, 1, u) }},
		{"bernoulli", []string{"1/(1 + exp(-u))"}, 0, 40, 1, func(y, u float64) float64 { return logistic(y, 1, u) }},
		{"normal", []string{"0", "exp(u/2)"}, 1, 200, 1, func(_, u float64) float64 { return -u / 2 }},
		{"normal", []string{"0", "sqrt(exp(u))"}, 1, 200, 1, func(_, u float64) float64 { return -u / 2 }},
		{"student_t", []string{"4", "0", "3*exp(u)"}, 1, 100, 1, func(_, u float64) float64 { return -u }},
		{"laplace", []string{"0", "exp(u)"}, 1, 100, 1, func(_, u float64) float64 { return -u }},
		{"gamma", []string{"1e6", "1e6*exp(-u)"}, 1, 0, 0x1p-10, func(y, u float64) float64 { return -1e6 * (u + y*math.Exp(-u)) }},
	} {
		var args []*graph.Node
		for _, text := range c.args {
			args = append(args, parse(text))
		}
		kernel := sum(slices.DeleteFunc(Find(c.law).Bind(graph.Const(c.y), args, readsU).Terms, func(term *graph.Node) bool { return !readsU(term) }))
		got, want := narrow(kernel, c.u+c.h)-narrow(kernel, c.u), c.kernel(c.y, c.u+c.h)-c.kernel(c.y, c.u)
		if !(math.Abs(got-want) < 1e-3) {
			t.Errorf("%s%q at y = %g: from u = %g it changes by %g, want %g", c.law, c.args, c.y, c.u, got, want)
		}
	}
}

func TestACountOfZeroIsCertainAtAMeanOfZero(t *testing.T) {
	for name, args := range map[string][]*graph.Node{
		"poisson": {parse("u")}, "negbin": {parse("u"), parse("2")}, "binomial": {parse("5"), parse("u")},
	} {
		if got := at(sum(Find(name).Bind(graph.Const(0), args, readsU).Terms), 0); !(math.Abs(got) < 1e-12) {
			t.Errorf("%s has the log-density %g", name, got)
		}
	}
}
