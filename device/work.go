//go:build cuda

package device

import (
	"slices"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/kernels"
)

const (
	// callOperations stands for a normal variate, or for one value from a model's own source.
	callOperations = 64
	// wideOperations stands for one in float64, for which many cards have few units.
	wideOperations = 16
)

// work is counted in operations: those that a chain's blocks share, and those that follow each other whatever the blocks.
type work struct{ shared, serial int64 }

// workOf counts that of some steps for one chain. It takes a Repeat, whose count only the card knows, to turn once.
func workOf(sizes graph.Sizes, steps []graph.Step) (w work) {
	add := func(more work, times int) {
		w.shared, w.serial = w.shared+more.shared*int64(times), w.serial+more.serial*int64(times)
	}
	cells := func(t *graph.Tensor) int64 { return int64(sizes.Len(t)) }
	for _, step := range steps {
		w.serial += stepOperations
		switch s := step.(type) {
		case graph.Pass:
			rows := sizes.Steps
			if len(s.Totals) == 0 && len(s.Assign) > 0 && !s.Assign[0].Tensor.Shape.Has(graph.PerStep) {
				rows = 1
			}
			add(work{shared: operations(sizes, graph.Values(slices.Concat(s.Assign, s.Totals)))}, rows)
		case graph.Precise:
			w.serial += wideOperations * operations(sizes, graph.Values(s.Assign))
		case graph.Scan:
			w.shared += wideOperations * cells(s.Gain)
		case graph.Riccati:
			w.shared += 4 * wideOperations * cells(s.Out)
		case graph.Moments:
			w.shared += 4 * wideOperations * cells(s.X)
		case graph.Products:
			w.shared += wideOperations * cells(s.Out) * int64(sizes.Steps)
		case graph.Recursion:
			add(recursionWork(sizes, s), 1)
		case graph.Repeat:
			add(workOf(sizes, s.Steps), 1)
		case graph.While:
			add(workOf(sizes, s.Steps), s.Most)
		}
	}
	return w
}

// recursionWork doubles the work of a single run, since a stretch is both composed and replayed.
func recursionWork(sizes graph.Sizes, r graph.Recursion) (w work) {
	alone := &batch.Plan{Sizes: sizes, Programs: []*graph.Program{{Steps: []graph.Step{r}}}}
	rounds := int64(kernels.Rounds(alone))
	for _, b := range r.Blocks {
		value := wideOperations * int64(len(b.Next)+graph.SavedScalars)
		if r.Kind == graph.Eliminate || r.Kind == graph.PullInputs {
			value *= int64(len(b.Next))
		}
		w.shared, w.serial = w.shared+2*value*int64(len(b.Members)*sizes.Steps), max(w.serial, value*rounds)
	}
	return w
}

// operations counts those of one time step of one chain.
func operations(sizes graph.Sizes, roots []*graph.Node) (count int64) {
	values := func(n *graph.Node) int64 {
		return int64(sizes.Len(&graph.Tensor{Shape: n.Shape &^ graph.PerStep, Width: n.Width}))
	}
	graph.Walk(roots, func(n *graph.Node) {
		switch n.Op {
		case graph.OpSumComponents, graph.OpSumParticles:
			count += values(n.Args[0])
		case graph.OpMatVec:
			count += values(n) * int64(sizes.Components(n.Tensor.Width))
		case graph.OpMap:
			count += values(n) * int64(1+len(n.Map.Columns)/max(n.Map.Rows(), 1))
		case graph.OpProduct:
			count += values(n) * int64(n.Form.Inner)
		case graph.OpInvertLower:
			count += values(n) * int64(n.Form.Rows)
		case graph.OpEigen:
			count += values(n) * int64(n.Form.Rows) * callOperations
		case graph.OpNormal, graph.OpCall:
			count += values(n) * callOperations
		default:
			count += values(n)
		}
	})
	return count
}

// heavyKernels names those that go over the particles, repeat their steps, or whiten the path.
func heavyKernels(plan *batch.Plan) []string {
	names := []string{"forward", "backward"}
	for _, p := range plan.Programs {
		if slices.ContainsFunc(p.Steps, isHeavy) {
			names = append(names, kernelOf(p))
		}
	}
	return names
}

func isHeavy(step graph.Step) bool {
	switch step.(type) {
	case graph.Repeat, graph.While, graph.Recursion:
		return true
	}
	return false
}

func kernelOf(p *graph.Program) string { return "run_" + p.Name }
