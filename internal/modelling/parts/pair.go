package parts

import (
	"cmp"
	"embed"
	"fmt"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/check"
	"github.com/gpmala/gpmala/internal/modelling/source"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
	"github.com/gpmala/gpmala/model"
)

//go:embed dynamics families
var files embed.FS

// pair is a model of two parts, on its way to statements.
type pair struct {
	*statement.Model
	given      model.Model
	simulating bool
	scale      Scale
	x          *statement.Variable
}

func ofPair(m model.Model, simulating bool) (*statement.Model, error) {
	p := &pair{given: m, simulating: simulating, scale: Measure(nil, m.Dim)}
	if g, ok := m.Potential.(model.Observations); ok && g.Family == "gaussian" {
		p.scale = Measure(g.Y, m.Dim)
	}
	dynamics, dynamicsErr := dynamicsText(m)
	family, familyErr := familyText(m.Potential)
	if err := cmp.Or(dynamicsErr, familyErr); err != nil {
		return nil, err
	}
	for _, step := range []func() error{func() error { return p.check(dynamics + family) }, p.setDynamics, p.setPotential} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return p.Model, nil
}

// check reads the text, whose places would mean nothing to the model's author.
func (p *pair) check(text string) error {
	file, err := syntax.Parse("built-in", text)
	if err != nil {
		return err
	}
	all := map[string][]float64{
		"level": p.scale.Level, "spread": p.scale.Spread, "pooled_spread": p.scale.pooled().Spread[:1],
		"least_rho": {-1 / float64(max(p.given.Dim-1, 1))},
	}
	data := map[string]check.Array{}
	for _, declared := range check.Declarations(file) {
		if values := all[declared.Name]; values != nil {
			data[declared.Name] = check.Array{Values: values}
		} else if declared.Name == "size" {
			data["size"] = check.Array{Shape: []int{p.given.Steps, p.given.Dim}, Values: make([]float64, p.given.Steps*p.given.Dim)}
		}
	}
	if p.Model, err = check.Model(file, data, check.Options{Steps: p.given.Steps, Simulating: true}); err != nil {
		return fmt.Errorf("a built-in model is damaged: %w", err)
	}
	for _, s := range p.Statements {
		s.Place, s.ArgPlaces = source.Place{}, nil
	}
	p.x = p.find("x")
	p.setTypical()
	return nil
}

func (p *pair) find(name string) *statement.Variable {
	if i := slices.IndexFunc(p.Variables, func(v *statement.Variable) bool { return v.Name == name && !v.Implicit }); i >= 0 {
		return p.Variables[i]
	}
	return nil
}

func (p *pair) setTypical() {
	squares := func(values []float64) (squared []float64) {
		for _, value := range values {
			squared = append(squared, value*value)
		}
		return squared
	}
	pooled := p.scale.pooled().Change[:1]
	for _, v := range p.Variables {
		v.Place = source.Place{}
		v.Typical = map[string][]float64{
			"mu": p.scale.Level, "phi": {0.85}, "rho": {0.3}, "nu": {10}, "dispersion": {10}, "sigma": pooled, "tau": squares(pooled),
		}[v.Name]
		if v.Name == "cov" || v.Name == "tau" && len(v.Indices) > 0 {
			v.Typical = squares(p.scale.Change)
		}
	}
}

// statementsOf lists a variable's statements, the one in t last.
func (p *pair) statementsOf(v *statement.Variable) []*statement.Statement {
	return slices.DeleteFunc(slices.Clone(p.Statements), func(s *statement.Statement) bool { return s.Variable != v })
}

// substitute puts a value wherever a variable is read.
func (p *pair) substitute(old *graph.Tensor, value *graph.Node) {
	for _, s := range p.Statements {
		for i, arg := range s.Args {
			s.Args[i] = graph.ReplaceLoads(arg, func(load *graph.Node) *graph.Node {
				if load.Tensor == old {
					return value
				}
				return load
			})
		}
	}
}

// remove makes a parameter a number, if the model has it.
func (p *pair) remove(name string, value float64) {
	if v := p.find(name); v != nil {
		p.substitute(v.Tensor, graph.Const(value))
		p.Variables = slices.DeleteFunc(p.Variables, func(other *statement.Variable) bool { return other == v })
		p.Statements = slices.DeleteFunc(p.Statements, func(s *statement.Statement) bool { return s.Variable == v })
	}
}

// addData adds an array that has no name.
func (p *pair) addData(v *statement.Variable, values []float64) *graph.Tensor {
	p.Variables, p.Data[v] = append(p.Variables, v), values
	return v.Tensor
}
