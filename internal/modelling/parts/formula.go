package parts

import (
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/formula"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// takenNames lists what a formula in the given statement may not call a parameter: those
// declared before it, and the names of the axes and statistics of a run.
func (p *pair) takenNames(in *statement.Statement, more ...string) []string {
	for _, s := range p.Statements[:slices.Index(p.Statements, in)] {
		if s.Variable.Role == statement.Parameter {
			more = append(more, s.Variable.Name)
		}
	}
	return append(more, "chain", "draw", "time", "series", "series_2", "lp")
}

// bindFormula gives a formula's variables their values. Those that have none become
// parameters, declared ahead of the statements of the variable that the formula is for.
func (p *pair) bindFormula(root *graph.Node, values map[string]*graph.Node, of *statement.Variable) *graph.Node {
	for _, name := range formula.Variables(root) {
		if values[name] != nil {
			continue
		}
		v := statement.NewVariable(name, statement.Parameter, false)
		v.Typical, v.Implicit = []float64{1}, true
		prior := &statement.Statement{Variable: v, Law: law.Normal, Args: []*graph.Node{graph.Const(0), graph.Const(10)}}
		p.Statements = slices.Insert(p.Statements, slices.Index(p.Statements, p.statementsOf(of)[0]), prior)
		p.Variables = append(p.Variables, v)
		p.widenIfFixed(v)
		values[name] = v.Tensor.Now()
	}
	return graph.Substitute(root, values)
}

// widenIfFixed lets a parameter that is learned as one value be fixed at one for each series.
func (p *pair) widenIfFixed(v *statement.Variable) {
	if len(p.given.Fixed[v.Name]) > 1 {
		old := v.Tensor
		v.Indices, v.Tensor = p.x.Indices, statement.NewVariable(v.Name, v.Role, false, p.x.Indices...).Tensor
		p.substitute(old, v.Tensor.Now())
	}
}

// ring reads the component that lies some places on from each, wrapping round.
func ring(x *graph.Node, size, offset int) *graph.Node {
	picks := make([]int32, size)
	for d := range picks {
		picks[d] = int32(((d+offset)%size + size) % size)
	}
	return graph.Gather(size, picks).Apply(x)
}
