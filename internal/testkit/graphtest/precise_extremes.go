package graphtest

import (
	"math"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/graph"
)

// PreciseExtremes has what random steps lack: long vectors, matrices of the given side, values that
// are not finite, and more of them at once than registers hold.
func PreciseExtremes(side int) *batch.Plan {
	return NewPlan(graph.Sizes{Steps: 3, Particles: 40, Dim: 6}, IdleSweep(),
		results("long", longValues()...), results("matrices", matrixValues(side)...), results("edges", edgeValues()...), exchanges(), crowd())
}

func results(name string, values ...*graph.Node) *graph.Program {
	var step graph.Precise
	for _, value := range values {
		step.Assign = append(step.Assign, exact(value.Shape, value.Width).Set(value))
	}
	return &graph.Program{Name: name, Steps: []graph.Step{step}}
}

func randomCells(count int) *graph.Node { return exact(graph.PerComponent, count).Now() }

func longValues() []*graph.Node {
	const length = 5000
	x := graph.Exp(randomCells(length))
	return []*graph.Node{graph.SumComponents(x), graph.Largest(x), cycle(3, 1, length).Transposed().Apply(x)}
}

func matrixValues(side int) (values []*graph.Node) {
	a, v := randomCells(side*side), randomCells(side)
	for _, turned := range []bool{false, true} {
		values = append(values,
			graph.Form{Rows: side, Inner: side, Columns: 1, TurnA: turned}.Product(a, v),
			graph.Form{Rows: 1, Inner: side, Columns: side, TurnB: turned}.Product(v, a))
	}
	axes, spectrum := graph.Eigen(side, a)
	tied, _ := graph.Eigen(2, graph.Add(identity(2), graph.Sum(randomCells(1), 1)))
	_, repeated := graph.Eigen(5, graph.Sum(randomCells(1), 1))
	return append(values, axes, spectrum, tied, repeated,
		graph.Form{Rows: side, Inner: 1, Columns: side}.Product(v, v),
		graph.InvertLower(side, graph.Add(graph.Scale(1/float64(side), a), identity(side))))
}

// edgeValues tries each elementwise operation on numbers that no compiler can fold.
func edgeValues() (values []*graph.Node) {
	edges := []float64{0, -1, -2.5, 1e-300, 0.5, 3, 700, -1e5 - 0.25, math.Inf(1), math.Inf(-1), math.NaN()}
	count, x := len(edges), graph.Const(0)
	for i, edge := range edges {
		x = graph.Add(x, graph.Span(count, i, 1).Transposed().Apply(graph.Const(edge)))
	}
	x = graph.Keep(randomCells(count), x)
	a := graph.Form{Rows: count, Inner: 1, Columns: count}.Product(x, graph.Const(1))
	b := graph.Form{Rows: count, Inner: 1, Columns: count}.Product(graph.Const(1), x)
	for op := graph.OpAdd; op <= graph.OpDigamma; op++ {
		switch {
		case op == graph.OpSelect:
			values = append(values, graph.Select(a, b, graph.Const(7)))
		case op < graph.OpSelect:
			values = append(values, graph.Apply(op, a, b))
		default:
			values = append(values, graph.Apply(op, x))
		}
	}
	shape, other := graph.Add(a, graph.Const(0.25)), graph.Add(b, graph.Const(0.25))
	values = append(values, graph.GammaShare(shape, b), graph.GammaShare(shape, graph.Scale(1.01, shape)),
		graph.BetaShare(shape, other, graph.Const(0.3)), graph.BetaShare(shape, other, graph.Const(0.52)), graph.BetaShare(shape, graph.Const(0.5), b))
	unknown, _ := graph.Eigen(count, a)
	return append(values, graph.Largest(x), unknown)
}

// exchanges read, in other threads, what they overwrite.
func exchanges() *graph.Program {
	const width = 300
	x, y, s, t := exact(graph.PerComponent, width), exact(graph.PerComponent, width), exact(graph.Scalar, 0), exact(graph.Scalar, 0)
	return &graph.Program{Name: "exchanges", Steps: []graph.Step{
		graph.Precisely(x.Set(y.Now()), y.Set(x.Now()), s.Set(t.Now()), t.Set(s.Now())),
		graph.Precisely(x.Set(cycle(width, 101, width).Apply(x.Now()))),
		graph.Precisely(y.Set(s.Now()), x.Set(graph.Add(x.Now(), y.Now())), s.Set(graph.SumComponents(x.Now()))),
	}}
}

// crowd overwrites some parameters with the gradient of a density, which needs all its terms again.
func crowd() *graph.Program {
	const count = 16
	theta, density := exact(graph.PerComponent, count), exact(graph.Scalar, 0)
	total, copied := density.Now(), exact(graph.Scalar, 0)
	for i := range count {
		scale := func(k int) *graph.Node {
			return graph.Exp(graph.Sum(graph.Span(count, (i+k)%count, 1).Apply(theta.Now()), 1))
		}
		z := graph.Div(graph.Sub(scale(0), scale(1)), graph.Add(graph.Const(1), graph.Square(scale(2))))
		total = graph.Add(total, graph.Mul(graph.Log(graph.Add(graph.Square(z), scale(3))), graph.Sub(z, graph.Apply(graph.OpLogGamma, scale(1)))))
	}
	slopes := graph.Gradient(total, theta.Now())
	return &graph.Program{Name: "crowd", Steps: []graph.Step{graph.Precisely(density.Set(total), copied.Set(density.Now()), theta.Set(slopes[0]))}}
}
