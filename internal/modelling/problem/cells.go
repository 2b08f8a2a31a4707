package problem

import (
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/parts"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// Cells is a likelihood of one observation for each component of x, which reads only that component, now and one step before.
type Cells struct {
	*Observation
	clause *Clause
	// Formula is the kernel in the variables x and xprev, and in coefficients that are free of the states.
	Formula      *graph.Node
	coefficients []*graph.Node
	// direct says that the observation is x plus normal noise, and noise is its deviation if that is one learned number.
	direct bool
	noise  *Parameter
}

func (p *Problem) findCells() {
	g := &p.Potential
	if len(p.States) != 1 || len(g.Observations) != 1 || g.Order > 1 {
		return
	}
	o, varies := g.Observations[0], p.readsState()
	if len(o.clauses) != 1 || o.Size() != p.Dim || !varies(o.kernel) || !graph.Componentwise(o.kernel, varies) {
		return
	}
	named := &coefficients{prefix: "c"}
	formula := graph.ReplaceParts(o.kernel, func(n *graph.Node) bool { return !varies(n) }, named.name)
	c := &Cells{Observation: o, clause: o.clauses[0], coefficients: named.parts}
	c.Formula = p.ReplaceStates(formula, func(_ *statement.Variable, lag int) *graph.Node { return graph.Var([]string{"x", "xprev"}[-lag]) })
	c.direct = c.clause.Law == law.Normal && graph.Equal(c.clause.mean(), p.States[0].Tensor.Now())
	if c.direct && c.clause.scale().Op == graph.OpLoad {
		if q := p.leaves[c.clause.scale().Tensor].parameter; q != nil && q.Learned && q.Size == 1 {
			c.noise = q
			p.boundNoise(c)
		}
	}
	g.Cells = c
}

// boundNoise keeps the deviation above float32's spacing at the data. Below it, x rounds to y and the likelihood grows without bound.
func (p *Problem) boundNoise(c *Cells) {
	spacing := parts.Measure(p.Observed(), p.Dim).Largest / (1 << 23)
	if within := &c.noise.Priors[0]; spacing > 0 && spacing < c.noise.Of(p.Typical)[0] {
		within.Lower = max(within.Lower, spacing)
	}
}

// Sees reports whether a cell adds to the likelihood.
func (p *Problem) Sees(t, d int) bool { return p.filled[p.Potential.Cells.Seen][t*p.Dim+d] != 0 }

// CellTable holds the coefficients of every cell, at one theta.
type CellTable struct {
	*Problem
	columns []column
}

// column holds one expression, by step and component where it varies with them.
type column struct {
	values       []float64
	stride, each int
}

func (c column) at(t, d int) float64 { return c.values[t*c.stride+d*c.each] }

func (v *Values) tabulate(roots ...*graph.Node) []column {
	e, columns := v.Evaluator(roots...), make([]column, len(roots))
	for t := range v.Steps {
		e.Run(t, v.Source)
		for i, root := range roots {
			if timed, values := root.Shape.Has(graph.PerStep), e.Values(i); timed || t == 0 {
				columns[i] = column{append(columns[i].values, values...), algebra.KeepIf(timed, len(values)), min(len(values)-1, 1)}
			}
		}
	}
	return columns
}

// CellTable evaluates the coefficients.
func (p *Problem) CellTable(theta []float64) CellTable {
	return CellTable{p, p.At(theta).tabulate(p.Potential.Cells.coefficients...)}
}

// CellFunction evaluates a formula of one cell in float64.
type CellFunction struct {
	*graph.Function
	columns []column
}

// Function takes an expression in the variables of the cells' Formula.
func (c CellTable) Function(root *graph.Node) CellFunction {
	return CellFunction{graph.NewFunction(root, append([]string{"x", "xprev"}, variables("c", len(c.columns))...)...), c.columns}
}

// At is the value at a cell.
func (f CellFunction) At(x, xprev float64, t, d int) float64 {
	f.Inputs[0], f.Inputs[1] = x, xprev
	for i, c := range f.columns {
		f.Inputs[2+i] = c.at(t, d)
	}
	return f.Value()
}

// rounded is At with the coefficients as engines hold them, unless one underflows there.
func (f CellFunction) rounded(x float64, t, d int) float64 {
	f.Inputs[0], f.Inputs[1] = x, x
	for i, c := range f.columns {
		if f.Inputs[2+i] = c.at(t, d); float32(c.at(t, d)) != 0 {
			f.Inputs[2+i] = float64(float32(c.at(t, d)))
		}
	}
	return f.Value()
}
