package problem

import (
	"math"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// estimator uses the law's own guess of its link, if that is linear in x, or else the peak of the kernel and its curvature there.
func (c CellTable) estimator() func(t, d int) estimate {
	cells, varies := c.Potential.Cells, c.readsState()
	if form := cells.clause.form; form.Link != nil && varies(form.Link) && !varies(form.Guess) && !varies(form.GuessVariance) && c.order(form.Link) == 0 {
		if linear, affine := graph.LinearPart(form.Link, varies); affine {
			at := func(root *graph.Node, x float64) *graph.Node {
				return c.ReplaceStates(root, func(*statement.Variable, int) *graph.Node { return graph.Const(x) })
			}
			slope := at(linear, 1)
			found := c.At(c.Typical).tabulate(graph.Div(graph.Sub(form.Guess, at(form.Link, 0)), slope), graph.Div(form.GuessVariance, graph.Square(slope)))
			return func(t, d int) estimate { return estimate{found[0].at(t, d), found[1].at(t, d)} }
		}
	}
	held := graph.Substitute(cells.Formula, map[string]*graph.Node{"xprev": graph.Var("x")})
	slope := graph.Derivative(held, "x")
	// held − held makes the slope NaN outside the kernel's domain.
	first, second := c.Function(graph.Add(slope, graph.Sub(held, held))), c.Function(graph.Derivative(slope, "x"))
	return func(t, d int) estimate {
		slopeAt := func(x float64) float64 { return first.At(x, 0, t, d) }
		x := findPeak(c.FindInside(t, d, slopeAt), slopeAt)
		return estimate{x, -1 / second.At(x, 0, t, d)}
	}
}

// FindInside looks for an x at which a function of a cell is finite. It returns NaN if it finds none.
func (c CellTable) FindInside(t, d int, f func(x float64) float64) float64 {
	y := c.Data[c.Potential.Cells.Variable][t*c.Dim+d]
	near := []float64{0.5, y, math.Log(math.Abs(y))}
	for _, coefficient := range c.columns {
		near = append(near, y/coefficient.at(t, d))
	}
	for _, x := range near {
		if algebra.IsFinite(x) && algebra.IsFinite(f(x)) {
			return x
		}
	}
	for far := 1.5; far < algebra.LargestValue; far *= 2 {
		for _, x := range [...]float64{far, -far, 1 / far, -1 / far} {
			if algebra.IsFinite(f(x)) {
				return x
			}
		}
	}
	return math.NaN()
}

// findPeak walks uphill from near in doubling steps, and then bisects. It returns NaN if the slope never turns.
func findPeak(near float64, slope func(float64) float64) float64 {
	direction := math.Copysign(1, slope(near))
	far := near + direction
	for slope(far)*direction >= 0 {
		if math.Abs(far) > algebra.LargestValue {
			return math.NaN()
		}
		near, far = far, far+2*(far-near)
	}
	for math.Abs(far-near) > 1e-8*math.Abs(far)+1e-14 {
		if middle := (near + far) / 2; slope(middle)*direction >= 0 {
			near = middle
		} else {
			far = middle
		}
	}
	if !(slope(far)*direction < 0) {
		return math.NaN()
	}
	return far
}
