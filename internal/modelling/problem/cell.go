package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/model"
)

// Cell is one observation.
type Cell struct {
	series  int
	y, size float64
}

func (g *Potential) CellAt(t, d int) Cell { return Cell{d, g.Y[t][d], g.SizeAt(t, d)} }

var cellVariables = []string{"x", "xprev", "y", "size"}

// CellFunction evaluates a formula of one observation in float64.
type CellFunction struct {
	*graph.Function
	parameters []*Parameter
}

func (p *Problem) NewCellFunction(root *graph.Node) CellFunction {
	return p.NewFormulaFunction(root, cellVariables)
}

// NewFormulaFunction has the given variables as its first inputs, and then the parameters.
func (p *Problem) NewFormulaFunction(root *graph.Node, variables []string) CellFunction {
	var f CellFunction
	variables = slices.Clone(variables)
	for _, q := range p.Parameters {
		if q.InFormula {
			f.parameters, variables = append(f.parameters, q), append(variables, q.Name)
		}
	}
	f.Function = graph.NewFunction(root, variables...)
	return f
}

func (f CellFunction) At(x, xprev float64, c Cell, theta []float64) float64 {
	f.Inputs[0], f.Inputs[1], f.Inputs[2], f.Inputs[3] = x, xprev, c.y, c.size
	return f.OfSeries(c.series, theta)
}

func (f CellFunction) OfSeries(series int, theta []float64) float64 {
	for i, q := range f.parameters {
		f.Inputs[len(f.Inputs)-len(f.parameters)+i] = q.At(theta, series)
	}
	return f.Value()
}

// Weigher returns a function that sets a block's Log to log G, up to a constant.
func (p *Problem) Weigher(theta []float64) func(*model.Block) {
	g := &p.Potential
	if g.Density != nil {
		return func(b *model.Block) { EvaluateDensity(g.Density, b) }
	}
	if g.Linear != nil {
		fitted := make([]float64, p.Dim)
		return func(b *model.Block) {
			for n, x := range b.X {
				algebra.Multiply(fitted, g.Linear.Design.At(b.Time), x)
				b.Log[n] = -math.Pow(floats.Distance(fitted, g.Linear.Target[b.Time], 2), 2) / 2
			}
		}
	}
	kernel := p.NewCellFunction(g.Kernel)
	return func(b *model.Block) {
		clear(b.Log)
		for n, x := range b.X {
			for d := range x {
				if g.Observed(b.Time, d) {
					b.Log[n] += kernel.At(x[d], b.Prev[n][d], g.CellAt(b.Time, d), theta)
				}
			}
		}
	}
}
