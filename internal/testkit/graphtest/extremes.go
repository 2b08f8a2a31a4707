package graphtest

import (
	"math"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
)

// Extremes are plans at the limits of what an engine must take. The deep one has about the given number of nodes.
func Extremes(nodes int) map[string]*batch.Plan {
	return map[string]*batch.Plan{
		"many widths": manyWidths(), "many lags": manyLags(), "a million components": millionComponents(),
		"deep": deep(nodes), "unread NaN": unreadNaN(), "in place": inPlace(), "many windows": manyWindows(),
	}
}

func vector(shape graph.Shape, width int) *graph.Tensor {
	return &graph.Tensor{Shape: shape, Width: width}
}

func passOf(assignments ...graph.Assignment) *graph.Program {
	return &graph.Program{Name: "pass", Steps: []graph.Step{graph.Assign(assignments...)}}
}

// cycle goes round from components, starting at the first, to fill the rows.
func cycle(from, first, rows int) *graph.Map {
	picks := make([]int32, rows)
	for i := range picks {
		picks[i] = int32((first + i) % from)
	}
	return graph.Gather(from, picks)
}

// sweepOf is a random walk with the given weight and link.
func sweepOf(terms func(s *graph.Sweep) (weight, link *graph.Node)) graph.Sweep {
	s := IdleSweep()
	s.Forward = []graph.Assignment{s.State.Set(graph.Add(graph.Scale(0.5, s.State.Parent()), graph.Normal(stream.Proposal, graph.Particles)))}
	weight, link := terms(&s)
	s.Forward, s.Link = append(s.Forward, s.LogWeight.Set(weight)), link
	return s
}

// manyWidths has a particle tensor and a path of each of 30 widths.
func manyWidths() *batch.Plan {
	const dim = 3
	var along []graph.Assignment
	x := vector(graph.Path, 0)
	sweep := sweepOf(func(s *graph.Sweep) (weight, link *graph.Node) {
		weight, link = graph.Const(0), graph.Const(0)
		for width := 1; width < 180; width += 6 {
			spread, kept, y := cycle(dim, width, width), vector(graph.Particles, width), vector(graph.Path, width)
			value := graph.Mul(y.Now(), graph.Add(spread.Apply(s.Forward[0].Value), kept.Parent()))
			s.Forward, along = append(s.Forward, kept.Set(value)), append(along, y.Set(graph.Mul(y.Now(), spread.Apply(x.At(-1)))))
			weight = graph.Add(weight, graph.Scale(0.01, graph.SumComponents(value)))
			link = graph.Add(link, graph.Scale(0.1, graph.SumComponents(graph.Mul(s.Chosen.At(1), spread.Transposed().Apply(kept.Now())))))
		}
		return weight, link
	})
	return NewPlan(graph.Sizes{Steps: 4, Particles: 19, Dim: dim}, sweep, passOf(along...))
}

// manyLags reads two tensors at each lag from −210 to 210.
func manyLags() *batch.Plan {
	series, path, sum := vector(graph.PerStep, 0), vector(graph.Path, 2), graph.Const(0)
	for lag := -210; lag <= 210; lag++ {
		sum = graph.Add(sum, graph.Scale(0.1*math.Sin(float64(lag)), graph.Add(series.At(lag), path.At(lag))))
	}
	sweep := sweepOf(func(s *graph.Sweep) (weight, link *graph.Node) {
		return graph.SumComponents(graph.Mul(sum, graph.SumComponents(s.Forward[0].Value))), graph.SumComponents(graph.Mul(s.State.Now(), s.Chosen.At(200)))
	})
	return NewPlan(graph.Sizes{Steps: 215, Particles: 3, Dim: 1}, sweep, passOf(vector(graph.Path, 2).Set(sum)))
}

func millionComponents() *batch.Plan {
	const width, narrow = 1<<20 + 1, 1 << 16
	spread := cycle(narrow, 5, width)
	wide := graph.Mul(vector(graph.PerComponent, width).Now(), spread.Apply(vector(graph.PerComponent, narrow).Now()))
	return NewPlan(graph.Sizes{Steps: 1, Particles: 2, Dim: 1}, IdleSweep(), passOf(vector(graph.PerComponent, narrow).Set(spread.Transposed().Apply(wide))))
}

// deep is one long expression, each of whose layers reads the one before three times, and is an output.
func deep(nodes int) *batch.Plan {
	const width, layerNodes = 5, 8
	turn, x := cycle(width, 2, width), vector(graph.Path, width).Now()
	var outputs []graph.Assignment
	value := x
	for layer := range nodes / layerNodes {
		mixed := graph.Add(graph.Scale(0.2, turn.Apply(value)), graph.Scale(0.05, graph.SumComponents(value)))
		if value = graph.Add(graph.Min(graph.Scale(0.3, value), x), mixed); layer%10 == 0 {
			outputs = append(outputs, vector(graph.Path, width).Set(value))
		}
	}
	return NewPlan(graph.Sizes{Steps: 3, Particles: 2, Dim: 2}, IdleSweep(), passOf(outputs...))
}

// inPlace has passes that read components of the vector that they overwrite.
func inPlace() *batch.Plan {
	const width = 70
	x, total := vector(graph.Path, width), vector(graph.Scalar, 0)
	first := graph.Sum(graph.Span(width, 0, 1).Apply(x.Now()), 1)
	program := passOf(x.Set(graph.Add(x.Now(), first)))
	program.Steps = append(program.Steps,
		graph.Pass{Assign: []graph.Assignment{x.Set(graph.Neg(x.Now()))}, Totals: []graph.Assignment{total.Set(first)}},
		graph.Assign(x.Set(cycle(width, 61, width).Apply(x.Now()))))
	return NewPlan(graph.Sizes{Steps: 18, Particles: 2, Dim: 2}, IdleSweep(), program)
}

// unreadNaN maps a vector whose first and last components are NaN, and reads neither.
func unreadNaN() *batch.Plan {
	ends := graph.Gather(1, []int32{0, -1, -1, -1, 0}).Apply(graph.Const(math.NaN()))
	x := graph.Add(vector(graph.Path, 5).Now(), ends)
	var outputs []graph.Assignment
	for _, m := range []*graph.Map{graph.Span(5, 1, 3), graph.Gather(5, []int32{3, 1}), {From: 5, Starts: []int32{0, 0, 3}, Columns: []int32{2, 1, 3}}} {
		outputs = append(outputs, vector(graph.Path, m.Rows()).Set(m.Apply(x)), vector(graph.PerStep, 0).Set(graph.SumComponents(m.Apply(x))))
	}
	return NewPlan(graph.Sizes{Steps: 3, Particles: 2, Dim: 3}, IdleSweep(), passOf(outputs...))
}
