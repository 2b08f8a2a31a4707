// Package fallback is gpmala's CPU engine.
//
// It compiles a plan's expressions to tapes for a vector machine whose 16
// lanes run over particles, or over time steps in a pass along the path. So
// sums over components need no shuffles, and any D fills the vectors. An engine
// takes each chain through a whole sweep while its particles are in cache, and
// shares only the rows of a wide one among threads. Programs use package gpmala instead of this one.
package fallback

import (
	"fmt"
	"os"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
)

// SIMD names the vector instructions in use: "avx512", "avx2", "neon" or "none".
// They are the best that the processor has, unless GPMALA_SIMD names lesser ones.
func SIMD() string { return level().String() }

func level() simd.Level {
	for _, l := range simd.Levels() {
		if os.Getenv("GPMALA_SIMD") == l.String() {
			return l
		}
	}
	return simd.Best()
}

// Bytes is the memory that an engine for the given number of chains will take.
func Bytes(plan *batch.Plan, chains int) float64 {
	return compilePlan(plan, batch.Shard{Chains: chains}, usualBanding).bytes()
}

type engine struct {
	*machine
	programs map[*graph.Program][]stage
	smc      *smc
	// queue holds the calls since the last flush, which each chain then goes through in turn.
	queue []call
	err   error
}

type call struct {
	kind     callKind
	sweep    int
	from, to int
	stages   []stage
	tensor   *graph.Tensor
	narrow   []float32
	wide     []float64
}

type callKind int

const (
	runCall callKind = iota
	forwardCall
	pickCall
	backwardCall
	fetchCall
	fetchWideCall
)

// New compiles a plan and allocates its tensors.
func New(plan *batch.Plan, shard batch.Shard) (batch.Engine, error) {
	e := compilePlan(plan, shard, usualBanding)
	e.allocate()
	return e, nil
}

func compilePlan(plan *batch.Plan, shard batch.Shard, bands banding) *engine {
	e := &engine{machine: newMachine(plan, shard, level(), bands), programs: map[*graph.Program][]stage{}}
	for _, p := range plan.Programs {
		e.programs[p] = e.compileSteps(p.Steps)
	}
	e.smc = newSMC(e.machine, plan.Sweep)
	return e
}

func (e *engine) Write(t *graph.Tensor, values []float32) {
	e.Flush()
	for chain := range e.shard.Chains {
		e.write(chain, t, values)
	}
}

func (e *engine) WriteWide(t *graph.Tensor, values []float64) {
	e.Flush()
	for chain := range e.shard.Chains {
		e.writeWide(chain, t, values)
	}
}

func (e *engine) Fetch(t *graph.Tensor, dst []float32) {
	e.queue = append(e.queue, call{kind: fetchCall, tensor: t, narrow: dst})
}

func (e *engine) FetchWide(t *graph.Tensor, dst []float64) {
	e.queue = append(e.queue, call{kind: fetchWideCall, tensor: t, wide: dst})
}

func (e *engine) Run(p *graph.Program, sweep int) {
	e.queue = append(e.queue, call{kind: runCall, stages: e.programs[p], sweep: sweep})
}

func (e *engine) Forward(sweep, from, to int) {
	e.queue = append(e.queue, call{kind: forwardCall, sweep: sweep, from: from, to: to})
}

func (e *engine) Pick(sweep int) { e.queue = append(e.queue, call{kind: pickCall, sweep: sweep}) }

func (e *engine) Backward(sweep, from, to int) {
	e.queue = append(e.queue, call{kind: backwardCall, sweep: sweep, from: from, to: to})
}

func (e *engine) Flush() {
	if e.err == nil && len(e.queue) > 0 {
		e.execute()
	}
	e.queue = e.queue[:0]
}

func (e *engine) execute() {
	e.crew.summon()
	defer e.crew.dismiss()
	defer e.recoverModel()
	for chain := range e.shard.Chains {
		e.selectChain(chain)
		for i := range e.queue {
			e.perform(&e.queue[i])
		}
	}
}

// recoverModel catches a panic in a model's own code, and no other.
func (e *engine) recoverModel() {
	if e.calling != nil {
		e.err = fmt.Errorf("%s panicked at time %d of chain %d: %v", e.calling.Name, e.callTime, e.stream.Chain, recover())
	}
}

func (e *engine) perform(c *call) {
	e.stream.Sweep = c.sweep
	switch c.kind {
	case runCall:
		e.run(c.stages)
	case forwardCall:
		e.smc.forward(c.from, c.to)
	case pickCall:
		e.smc.pick()
	case backwardCall:
		e.smc.backward(c.from, c.to)
	case fetchCall:
		if c.tensor == e.smc.Parents {
			e.smc.fetchParents(e.own(c.tensor, c.narrow))
		} else {
			e.fetch(c.tensor, c.narrow)
		}
	case fetchWideCall:
		e.fetchWide(c.tensor, c.wide)
	}
}

func (e *engine) Wait() error {
	e.Flush()
	return e.err
}

func (e *engine) Close() error { return nil }
