//go:build cuda

package device

import (
	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/graph"
)

const (
	// mostOperations is what one launch asks of a multiprocessor under a watchdog. At one operation
	// in each cycle, far below what its lanes can do, that is still well within two seconds.
	mostOperations = 1 << 28
	// mostLoopOperations is the same for a graph.While, whose launches are all made even if it ends in the first.
	// At four operations in each cycle, which memory can feed, that is about a third of a second.
	mostLoopOperations = 1 << 31
	// A time step costs stepOperations at any size, for resampling and the barriers. A round of a program costs roundOperations.
	stepOperations, roundOperations = 1 << 14, 1 << 12
	// wideOperations stands for one in float64, for which many cards have few units.
	wideOperations = 16
)

// shorten keeps launches short, for a card that would kill a long one. It takes the Stretch of launch.Kernels.
func (e *engine) shorten(plan *batch.Plan, stretch, sms int) {
	load := cardLoad{int64(max(e.shard.Chains, 1)), int64(sms)}
	oneStep := graph.Counter{Sizes: plan.Sizes}
	oneStep.Steps = 1
	load.limitSteps(&e.forward, operations(oneStep.Forward(plan.Sweep)), stretch)
	load.limitSteps(&e.backward, operations(oneStep.Backward(plan.Sweep)), stretch)
	for _, p := range e.programs {
		if p.loop != nil {
			load.limitTurns(&p.kernel, graph.Counter{Sizes: plan.Sizes}.Program(p.loop.Steps))
		}
	}
}

func operations(w graph.Work) int64 {
	return int64(w.Narrow + wideOperations*w.Wide + graph.CallOperations*w.Calls)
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

// limitTurns takes the work of a turn in which every conditional part runs.
func (l cardLoad) limitTurns(k *kernel, turn graph.Work) {
	serial := int64(roundOperations*turn.Rounds + wideOperations*turn.Serial)
	cost := serial + l.blocksPerSM(k.blocks)*(operations(turn)/int64(k.blocks))
	k.span = int(max(mostLoopOperations/max(cost, 1), 1))
}
