// Package batch is the contract between gpmala's host and its engines.
//
// The host describes a sampler as a [Plan] over chains×N×D tensors and owns
// the order of a sweep. An [Engine] owns the tensors of a [Shard] of chains and
// the arithmetic on them. The contract is stated in internal types, so that it
// can grow: programs use package gpmala instead.
package batch

import "github.com/gpmala/gpmala/internal/graph"

// Plan is everything that an engine will be asked to hold and to compute.
type Plan struct {
	graph.Sizes
	Tensors  []*graph.Tensor
	Programs []*graph.Program
	Sweep    graph.Sweep
}

// Shard is a range of a run's chains.
type Shard struct {
	Seed               uint64
	FirstChain, Chains int
	// Threads is how many the CPU engine may use, if more than one. It changes no result.
	Threads int
}

// Engine runs a plan on a shard. Each call covers all the shard's chains.
//
// Calls take effect in order, but perhaps not before Wait. After a failure
// they do nothing, and Wait reports it. Host slices hold a tensor without
// padding, by chain (unless it is shared), time, particle and component.
// A chain's results never depend on the other chains of the shard.
// One goroutine at a time may use an engine.
type Engine interface {
	// Write sets a tensor. The engine does not keep the slice.
	Write(t *graph.Tensor, values []float32)
	// WriteWide sets a float64 tensor.
	WriteWide(t *graph.Tensor, values []float64)
	// Fetch copies a tensor, as it is at this point, to dst by the next Wait.
	Fetch(t *graph.Tensor, dst []float32)
	// FetchWide fetches a float64 tensor.
	FetchWide(t *graph.Tensor, dst []float64)

	// Run runs one of the plan's programs, with the random numbers of the given sweep.
	Run(p *graph.Program, sweep int)
	// Forward resamples, proposes and weighs at from ≤ t < to.
	Forward(sweep, from, to int)
	// Pick chooses the particle of the last step.
	Pick(sweep int)
	// Backward chooses the particles of from ≤ t < to, latest first; to < Steps.
	Backward(sweep, from, to int)

	// Flush sets the calls so far going. With more than one chain, particle
	// tensors need not survive a Flush, a Wait or a write.
	Flush()
	// Wait returns when all calls have taken effect, with the first failure.
	Wait() error
	// Close frees what the engine holds.
	Close() error
}
