package problem

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/model"
)

// Outputs are the definitions that a run reports beside its states and learned parameters.
type Outputs struct {
	Timed, Untimed []*statement.Variable
	// Value holds the timed ones side by side, in Width components. Each is 0 before its first step.
	Value *graph.Node
	Width int
}

func (p *Problem) findOutputs(file *model.File) error {
	if file == nil {
		return nil
	}
	var names []string
	readsData := p.loads(func(l *leaf, _ int) bool { return l.variable.Role == statement.Data && l.variable.Name != "" })
	for _, v := range p.Variables {
		if v.Role != statement.Definition {
			continue
		}
		switch names = append(names, v.Name); {
		case !slices.Contains(file.Keep, v.Name) && (v.Timed || readsData(v.Value) || !p.readsLearned()(v.Value)):
		case p.readsMissing(v.Value):
			return v.Place.Errorf("%s cannot be kept, since it reads data that have missing cells; keep a definition that does not", v.Name)
		case v.Timed:
			p.Outputs.Timed, p.Outputs.Width = append(p.Outputs.Timed, v), p.Outputs.Width+v.Size()
		default:
			p.Outputs.Untimed = append(p.Outputs.Untimed, v)
		}
	}
	for _, name := range file.Keep {
		if !slices.Contains(names, name) {
			return fmt.Errorf("%q cannot be kept, since it is no definition; the model's definitions are: %s", name, cmp.Or(strings.Join(names, ", "), "none"))
		}
	}
	p.stackOutputs()
	return nil
}

func (p *Problem) stackOutputs() {
	o, offset := &p.Outputs, 0
	o.Value = graph.Const(0)
	for _, v := range o.Timed {
		value := p.readingX(v.Value)
		if v.First > 0 {
			value = graph.Select(p.before(v.First), graph.Const(0), value)
		}
		o.Value = graph.Add(o.Value, graph.Span(o.Width, offset, v.Size()).Transposed().Apply(value))
		offset += v.Size()
	}
}

// Width is the number of values that a draw holds for each step: the states, and then the timed outputs.
func (p *Problem) Width() int { return p.Dim + p.Outputs.Width }

// Reported lists what a draw holds besides: the learned parameters, and then the untimed outputs.
func (p *Problem) Reported() (all []*statement.Variable) {
	for _, q := range p.Learned() {
		all = append(all, q.Variable)
	}
	return append(all, p.Outputs.Untimed...)
}

// ThetaOf takes the learned values from those of Reported into theta, which holds the fixed values.
func (p *Problem) ThetaOf(theta, reported []float64) {
	for _, q := range p.Parameters {
		if q.Learned {
			reported = reported[copy(q.Of(theta), reported):]
		}
	}
}
