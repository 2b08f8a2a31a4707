//go:build cuda

package device

import (
	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/kernels"
)

const (
	// mostOperations is what one launch asks of a multiprocessor under a watchdog. At one operation
	// in each cycle, far below what its lanes can do, that is still well within two seconds.
	mostOperations = 1 << 28
	// mostLoopOperations is the same for a graph.While, whose launches are all made even if it ends in the first.
	// At four operations in each cycle, which memory can feed, that is about a third of a second.
	mostLoopOperations = 1 << 31
	// stepOperations stands for what a time step, or a step of a program, costs at any size: resampling, and the barriers.
	stepOperations = 1 << 14
)

// shorten keeps launches short, for a card that would kill a long one.
func (e *engine) shorten(plan *batch.Plan, module *kernels.Module, sms int) {
	load := cardLoad{int64(max(e.shard.Chains, 1)), int64(sms)}
	stretch, links := 0, []*graph.Node(nil)
	if module.ByStretches {
		stretch = plan.Sweep.Stretches.Length
	}
	if plan.Sweep.Link != nil {
		links = append(links, plan.Sweep.Link)
	}
	load.limitSteps(&e.forward, operations(plan.Sizes, graph.Values(plan.Sweep.Forward)), stretch)
	load.limitSteps(&e.backward, operations(plan.Sizes, links), stretch)
	for p, compiled := range e.programs {
		if loop, ok := kernels.SoleLoop(p); ok {
			turn := workOf(plan.Sizes, loop.Steps)
			cost := turn.serial + load.blocksPerSM(compiled.blocks)*(turn.shared/int64(compiled.blocks))
			compiled.span = int(max(mostLoopOperations/max(cost, 1), 1))
		}
	}
}

type cardLoad struct{ chains, sms int64 }

// blocksPerSM is the most that a multiprocessor runs, if each chain has so many.
func (l cardLoad) blocksPerSM(blocks int) int64 { return (l.chains*int64(blocks) + l.sms - 1) / l.sms }

// limitSteps takes the operations of a time step. If each block takes whole stretches, it takes their length too.
func (l cardLoad) limitSteps(k *kernel, operations int64, stretch int) {
	if stretch == 0 {
		k.span = int(max(mostOperations/(l.blocksPerSM(k.blocks)*(stepOperations+operations/int64(k.blocks))), 1))
		return
	}
	// A launch keeps its blocks busy only if each may finish a stretch, so there may be no more blocks than that allows.
	steps := mostOperations / (stepOperations + operations)
	k.blocks = int(max(min(int64(k.blocks), steps/int64(stretch)*l.sms/l.chains), 1))
	if k.span = int(max(steps/l.blocksPerSM(k.blocks), 1)); k.blocks > 1 {
		k.span = k.span / stretch * stretch * k.blocks
	}
}
