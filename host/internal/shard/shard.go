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
	theta   *graph.Tensor
	staging []float32
	wide    []float64
}

// New takes an engine that was opened on the builder's plan.
func New(b *Builder, engine batch.Engine, job *spec.Job, span batch.Shard) *Shard {
	s := &Shard{Plan: b.Plan, Engine: engine, inputs: b.inputs, theta: b.Theta}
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
		switch {
		case in.when&changed == 0:
		case in.tensor.Wide:
			s.wide = stage(s, s.wide, in.tensor, in.fillWide)
			s.Engine.WriteWide(in.tensor, s.wide)
		default:
			s.Write(in.tensor, in.fill)
		}
	}
}

// Write sets a tensor, one chain at a time.
func (s *Shard) Write(t *graph.Tensor, fill func(c *Chain, dst []float32)) {
	s.staging = stage(s, s.staging, t, fill)
	s.Engine.Write(t, s.staging)
}

func stage[V any](s *Shard, all []V, t *graph.Tensor, fill func(c *Chain, dst []V)) []V {
	chains, size := s.Chains, s.Plan.Len(t)
	if t.Shared {
		chains = chains[:1]
	}
	all = Resize(all, len(chains)*size)
	for i, c := range chains {
		fill(c, all[i*size:(i+1)*size:(i+1)*size])
	}
	return all
}

// WaitForTheta waits for the engine, and gives each chain the parameters that it has there. Their laws stay as they were.
func (s *Shard) WaitForTheta() error {
	if !slices.Contains(s.Plan.Tensors, s.theta) {
		return s.Engine.Wait()
	}
	s.wide = Resize(s.wide, len(s.Chains)*s.theta.Width)
	s.Engine.FetchWide(s.theta, s.wide)
	if err := s.Engine.Wait(); err != nil {
		return err
	}
	for i, c := range s.Chains {
		c.Problem.ThetaOf(c.Theta, Part(s, s.wide, i))
	}
	return nil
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
