// Package shard is the ground that the host's parts share: the plan that they
// build, the state of each chain, and the inputs that the host writes to the engine.
package shard

import (
	"slices"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/stream"
)

// Shard is some of a job's chains, on one engine.
type Shard struct {
	Plan   *batch.Plan
	Engine batch.Engine
	Chains []*Chain
	// Groups are the runs of Chains that share what warm-up learns.
	Groups [][]*Chain
	// Sweep is the number of sweeps made.
	Sweep int
	// Changed is what the engine has yet to be told before the next sweep.
	Changed Change

	inputs  []input
	staging []float32
}

// New takes an engine that was opened on the builder's plan.
func New(b *Builder, engine batch.Engine, job *spec.Job, span batch.Shard) *Shard {
	s := &Shard{Plan: b.Plan, Engine: engine, inputs: b.inputs}
	for i := range span.Chains {
		address := stream.Stream{Seed: span.Seed, Chain: span.FirstChain + i}
		s.Chains = append(s.Chains, newChain(i, address, spec.ForChain(job, job.Problems, address.Chain)))
	}
	for size, rest := max(job.Group, 1), s.Chains; len(rest) > 0; {
		count := min(size-rest[0].Stream.Chain%size, len(rest))
		s.Groups, rest = append(s.Groups, rest[:count]), rest[count:]
	}
	return s
}

// Upload writes the inputs that a change affects.
func (s *Shard) Upload(changed Change) {
	for _, in := range s.inputs {
		if in.when&changed != 0 {
			s.Write(in.tensor, in.fill)
		}
	}
}

// Write sets a tensor, one chain at a time.
func (s *Shard) Write(t *graph.Tensor, fill func(c *Chain, dst []float32)) {
	chains, size := s.Chains, s.Plan.Len(t)
	if t.Shared {
		chains = chains[:1]
	}
	s.staging = Resize(s.staging, len(chains)*size)
	for i, c := range chains {
		fill(c, s.staging[i*size:(i+1)*size])
	}
	s.Engine.Write(t, s.staging)
}

// Part is the i-th of a slice's equal parts, one for each chain.
func Part[V any](s *Shard, all []V, i int) []V {
	size := len(all) / len(s.Chains)
	return all[i*size : (i+1)*size : (i+1)*size]
}

// Resize reuses a slice for n values.
func Resize[V any](s []V, n int) []V { return slices.Grow(s[:0], n)[:n] }

// Narrow rounds values to float32.
func Narrow(dst []float32, values []float64) {
	for i, value := range values {
		dst[i] = float32(value)
	}
}
