//go:build cuda

package device

import (
	"slices"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/graph"
)

const (
	// mostOperations is what one launch asks of a multiprocessor under a watchdog. At one operation
	// in each cycle, far below what its lanes can do, that is still well within two seconds.
	mostOperations = 1 << 28
	// stepOperations stands for what a time step costs at any size: resampling, and the barriers.
	stepOperations = 1 << 14
	// callOperations stands for a normal variate, or for one value from a model's own source.
	callOperations = 64
)

// spans are the most time steps of one launch.
type spans struct{ forward, backward int }

// spansOf keeps launches short on a card that would kill a long one.
func (g *gpu) spansOf(plan *batch.Plan, chains int) spans {
	if !g.device.Watchdog {
		return spans{plan.Steps, plan.Steps}
	}
	chainsPerSM := int64((chains + g.device.SMs - 1) / g.device.SMs)
	steps := func(roots ...*graph.Node) int {
		return int(max(mostOperations/(max(chainsPerSM, 1)*(stepOperations+operations(plan.Sizes, roots))), 1))
	}
	s := spans{steps(graph.Values(plan.Sweep.Forward)...), steps()}
	if plan.Sweep.Link != nil {
		s.backward = steps(plan.Sweep.Link)
	}
	return s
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
