package doctor

import (
	"slices"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/graph"
)

// Turns has, for each program that is one loop, another that makes only a few of its turns.
// Engines are compared after those, since a whole trajectory may magnify their rounding.
type Turns map[*graph.Program]*graph.Program

// InTurns returns a plan with those programs.
func InTurns(plan *batch.Plan, most int) (*batch.Plan, Turns) {
	short, turns := *plan, Turns{}
	short.Programs = slices.Clone(plan.Programs)
	for i, p := range plan.Programs {
		if len(p.Steps) != 1 {
			continue
		}
		if loop, ok := p.Steps[0].(graph.While); ok {
			loop.Most = most
			turns[p] = &graph.Program{Name: p.Name, Steps: []graph.Step{loop}}
			short.Programs[i] = turns[p]
		}
	}
	return &short, turns
}

// Run does the work of one of the first plan's programs, by those of the other.
func (t Turns) Run(p *graph.Program, run func(*graph.Program), isSet func(flag *graph.Tensor) bool) {
	if t[p] == nil {
		run(p)
		return
	}
	for flag := p.Steps[0].(graph.While).Flag; isSet(flag); {
		run(t[p])
	}
}

// Work lists the tensors that each engine lays out in its own way, or may leave unset.
func Work(programs ...*graph.Program) (all []*graph.Tensor) {
	graph.WalkSteps(programs, func(step graph.Step) {
		if r, ok := step.(graph.Recursion); ok {
			if all = append(all, r.Work); r.FixedSites {
				all = append(all, r.Adjoints.Curvature, r.Adjoints.Slope)
			}
		}
	})
	return all
}
