package shard

import (
	"slices"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/graph"
)

// Builder gathers a plan: its programs, and the tensors that the host fills.
type Builder struct {
	Sizes graph.Sizes
	Plan  *batch.Plan
	// Theta holds the learned values, side by side.
	Theta *graph.Tensor

	inputs []input
	// The programs afterTheta start by making the derived assignments.
	derived    []graph.Assignment
	afterTheta []*graph.Program
}

// NewBuilder starts an empty plan, for some number of learned values.
func NewBuilder(sizes graph.Sizes, learned int) *Builder {
	b := &Builder{Sizes: sizes, Plan: &batch.Plan{Sizes: sizes}}
	b.Theta = b.WideInput("learned values", max(learned, 1), Source{When: OnTheta}, func(c *Chain, dst []float64) {
		clear(dst)
		c.Problem.LearnedValues(dst[:0], c.Theta)
	})
	return b
}

// Program adds a program to the plan.
func (b *Builder) Program(name string, steps ...graph.Step) *graph.Program {
	p := &graph.Program{Name: name, Steps: steps}
	b.Plan.Programs = append(b.Plan.Programs, p)
	return p
}

// AfterTheta adds a program that follows a change of Theta, and first derives all that the plan reads of it.
func (b *Builder) AfterTheta(name string, steps ...graph.Step) *graph.Program {
	p := b.Program(name, steps...)
	b.afterTheta = append(b.afterTheta, p)
	return p
}

// Complete ends the plan with its sweep. It lists the tensors in use, and drops the other inputs.
func (b *Builder) Complete(sweep graph.Sweep) {
	b.Plan.Sweep = sweep
	all := append(graph.TensorsOf(sweep.Forward), sweep.Parents, sweep.Slot, sweep.Chosen)
	if sweep.Link != nil {
		all = append(all, graph.Reads(sweep.Link)...)
	}
	for _, p := range b.Plan.Programs {
		all = append(all, p.Tensors()...)
	}
	if derived := slices.DeleteFunc(b.derived, func(a graph.Assignment) bool { return !slices.Contains(all, a.Tensor) }); len(derived) > 0 {
		for _, p := range b.afterTheta {
			p.Steps = slices.Insert(p.Steps, 0, graph.Step(graph.Precisely(derived...)))
		}
		all, b.derived = append(all, graph.TensorsOf(derived)...), derived
	}
	used := map[*graph.Tensor]bool{}
	for _, t := range all {
		if !used[t] {
			used[t], b.Plan.Tensors = true, append(b.Plan.Tensors, t)
		}
	}
	b.inputs = slices.DeleteFunc(b.inputs, func(in input) bool { return !used[in.tensor] })
}

// WithRowsHoisted computes what does not vary over time once, ahead of the passes that use it.
func WithRowsHoisted(steps ...graph.Step) []graph.Step {
	hoister := graph.NewHoister(func(t *graph.Tensor) bool { return !t.Shape.Has(graph.PerStep) })
	for _, step := range steps {
		if pass, ok := step.(graph.Pass); ok {
			for _, assignments := range [][]graph.Assignment{pass.Assign, pass.Totals} {
				for i, a := range assignments {
					assignments[i].Value = hoister.Hoist(graph.SelectLast(a.Value))
				}
			}
		}
	}
	return append(hoister.Steps(), steps...)
}

// PathTensor has a value for each time step and component.
func PathTensor(name string) *graph.Tensor { return &graph.Tensor{Name: name, Shape: graph.Path} }

// WideTensor holds float64 values.
func WideTensor(name string, shape graph.Shape) *graph.Tensor {
	return &graph.Tensor{Name: name, Shape: shape, Wide: true}
}
