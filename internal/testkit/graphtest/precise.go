package graphtest

import (
	"math"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
)

// exactName marks a wide tensor that starts with random values, and that float32's rounding never reaches.
const exactName = "exact"

func exact(shape graph.Shape, width int) *graph.Tensor {
	return &graph.Tensor{Name: exactName, Shape: shape, Width: width, Wide: true}
}

// everyKind has a tensor of each shape, matrices too.
func (g *Grower) everyKind(name string, wide bool) (all []*graph.Tensor) {
	for _, shape := range pathShapes {
		all = append(all, g.tensor(name, shape))
	}
	for _, shape := range []graph.Shape{graph.Scalar, graph.PerStep} {
		all = append(all, &graph.Tensor{Name: name, Shape: shape, Matrix: true, Width: pick(g, 1, 2, 3, 5)})
	}
	for _, t := range all {
		t.Wide = wide
	}
	return all
}

// Precise draws steps in float64 over tensors of their own: one within a loop, and one that assigns float32 tensors too.
func (g *Grower) Precise(name string) *graph.Program {
	wide, narrow := append(g.everyKind(exactName, true), exact(graph.Scalar, 0), exact(graph.PerComponent, 0)), g.everyKind("", false)
	shared := append(g.everyKind("", false), g.everyKind(exactName, true)...)
	for _, t := range shared {
		t.Shared = true
	}
	step := func(targets ...[]*graph.Tensor) (p graph.Precise) {
		g.growPrecisely(shared, narrow, wide)
		for _, some := range targets {
			for _, t := range some {
				if pick(g, true, false) {
					p.Assign = append(p.Assign, t.Set(g.fillOf(t)))
				}
			}
		}
		return p
	}
	left, flag := exact(graph.Scalar, 0), &graph.Tensor{}
	count := func(turns *graph.Node) []graph.Assignment {
		return []graph.Assignment{left.Set(turns), flag.Set(graph.Positive(turns))}
	}
	turn, last := step(wide), step(wide, narrow)
	turn.Assign = append(turn.Assign, count(graph.Sub(left.Now(), graph.Const(1)))...)
	normals := &graph.Tensor{Shape: graph.PerComponent, Width: pick(g, 1, 2, 7, 70), Wide: true}
	last.Assign = append(last.Assign, normals.Set(graph.Normals(stream.Steering, normals.Width)))
	return &graph.Program{Name: name, Steps: []graph.Step{
		graph.Precisely(count(graph.Const(pick(g, 2.0, 0, 1, 5)))...),
		graph.While{Flag: flag, Most: 3, Steps: []graph.Step{turn}},
		last,
	}}
}

// fillOf is a value for all of a tensor: a term as it is, so that plain copies occur, or a mean of several.
func (g *Grower) fillOf(t *graph.Tensor) *graph.Node {
	if t.Shape == graph.Scalar && !t.Matrix {
		return g.within(graph.Scalar, 0)
	}
	if pick(g, false, false, true) {
		return g.fit(g.pool[g.random.IntN(len(g.pool))].Node, g.Len(t))
	}
	return g.within(graph.PerComponent, g.Len(t))
}

func (g *Grower) growPrecisely(inputs ...[]*graph.Tensor) {
	g.pool = []term{{graph.Const(pick(g, 0, 1, -1, 0.7)), 1}}
	for _, some := range inputs {
		for _, t := range some {
			leaf := g.Whole(t)
			if !t.Matrix && !t.Shape.Has(graph.PerStep) && pick(g, true, false) {
				leaf = t.Now()
			}
			g.pool = append(g.pool, term{leaf, 4})
		}
	}
	for range pick(g, 40, 10, 0) {
		next := g.preciseOperation()
		if next.bound > 4 {
			next = term{graph.Scale(2/next.bound, next.Node), 2}
		}
		g.pool = append(g.pool, next)
	}
}

func (g *Grower) preciseOperation() term {
	a, b := g.any(), g.pool[g.random.IntN(len(g.pool))]
	width := g.Components(a.Width)
	if a.Shape.Has(graph.PerComponent) {
		b.Node = g.fit(b.Node, width)
	}
	switch kind := g.random.IntN(16); kind {
	case 0, 1:
		return term{graph.Apply(pick(g, graph.OpAdd, graph.OpSub, graph.OpMin, graph.OpMax), a.Node, b.Node), a.bound + b.bound}
	case 2:
		return term{graph.Mul(a.Node, b.Node), a.bound * b.bound}
	case 3:
		return term{graph.Apply(pick(g, graph.OpDiv, graph.OpClamp), a.Node, graph.Add(graph.Abs(b.Node), graph.Const(1))), a.bound}
	case 4:
		condition := graph.Positive(graph.Sub(b.Node, graph.Const(0.123)))
		return term{pick(g, graph.Keep(condition, a.Node), graph.Select(condition, a.Node, b.Node)), max(a.bound, b.bound)}
	case 5:
		return term{graph.SumComponents(a.Node), a.bound * float64(width)}
	case 6:
		return term{graph.Largest(a.Node), a.bound}
	case 7:
		return term{graph.Sum(g.sparse(width, 1, 1).Apply(a.Node), 1), a.bound}
	case 8:
		terms := pick(g, 1, 5, 90)
		return term{g.sparse(width, g.Components(pick(g, g.widths...)), terms).Apply(a.Node), a.bound * float64(terms)}
	case 9:
		return term{graph.Span(width+3, g.random.IntN(4), width).Transposed().Apply(a.Node), a.bound}
	case 10, 11:
		f := graph.Form{Rows: pick(g, 1, 2, 7), Inner: pick(g, 1, 3, 70), Columns: pick(g, 1, 2, 6), TurnA: pick(g, false, true), TurnB: pick(g, false, true)}
		return term{f.Product(g.fit(a.Node, f.Rows*f.Inner), g.fit(b.Node, f.Inner*f.Columns)), a.bound * b.bound * float64(f.Inner)}
	case 12:
		return g.onSquare(a, pick(g, 1, 2, 3, 6))
	}
	return g.unary(a)
}

// onSquare inverts a matrix that is far from singular, or diagonalises one whose eigenvalues are apart.
func (g *Grower) onSquare(a term, side int) term {
	small := graph.Scale(1/(a.bound*float64(side)), g.fit(a.Node, side*side))
	if pick(g, false, true) {
		return term{graph.InvertLower(side, graph.Add(small, graph.Scale(2, identity(side)))), 1}
	}
	axes, values := graph.Eigen(side, graph.Add(small, exact(graph.PerComponent, side*side).Now()))
	return pick(g, term{axes, 1}, term{values, 1 + 2*math.Sqrt(float64(side))})
}

func identity(side int) *graph.Node {
	return graph.Sub(graph.LowerTriangle(side, 0), graph.LowerTriangle(side, 1))
}
