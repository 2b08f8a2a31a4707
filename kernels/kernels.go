// Package kernels writes the CUDA C of gpmala's GPU engine.
//
// The .cu files hold what every sampler shares: random numbers, resampling, the
// forward and backward loops, and the recursions along a path. [Generate] joins
// them with functions written from a plan's expressions, with all sizes as
// constants. Programs use package gpmala instead of this one.
package kernels

import (
	"cmp"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/gpu/launch"
	"github.com/gpmala/gpmala/internal/graph"
)

// Module is the CUDA program of a plan. It does not depend on the number of chains.
type Module struct {
	Source string
	// Threads is the size of a block.
	Threads int
	// Arrays lists the device memory that the kernels use, in the order of the table.
	Arrays []Array
	// Kernels says how to launch those of the source.
	Kernels launch.Kernels
}

// Generate writes the module of a plan, or says why the plan cannot run on a GPU.
func Generate(plan *batch.Plan) (*Module, error) {
	g := newGenerator(plan)
	var particles, programs code
	g.writeParticleFunctions(&particles)
	for _, p := range plan.Programs {
		g.writeProgram(&programs, p)
	}
	if err := cmp.Or(g.err, g.checkRoutines()); err != nil {
		return nil, err
	}
	g.declareIndices()
	g.declareScratch()
	return &Module{Source: g.source(particles, programs), Threads: g.threads, Arrays: g.arrays, Kernels: g.kernels}, nil
}

// generator holds what the functions of one module share.
type generator struct {
	geometry
	particleSharing
	kernels launch.Kernels
	sweep   graph.Sweep
	arrays  []Array
	// names holds the members of Chain. They owe nothing to a tensor's own name, which may be a user's.
	names   map[*graph.Tensor]string
	entries []entry
	// indices holds all the maps and the tables of the whitenings, one after another.
	indices    []int32
	maps       map[*graph.Map]mapPlace
	whitenings map[*graph.Whitening]blockTables
	// totalTerms holds the arrays that passes share, by name.
	totalTerms map[string]*graph.Tensor
	// The most floats that any function's buffers take.
	sharedFloats, scratchFloats int
	// The most doubles that any step takes of a chain's arrays precise, carries and span_sums.
	preciseDoubles, carryDoubles, spanDoubles int
	// err says why the plan cannot run on a GPU.
	err error
}

func newGenerator(plan *batch.Plan) *generator {
	s := plan.Sweep
	values := graph.Values(s.Forward)
	if s.Link != nil {
		values = append(values, s.Link)
	}
	components := widest(plan.Sizes, values)
	g := &generator{geometry: newGeometry(plan.Sizes, components), sweep: s, names: map[*graph.Tensor]string{
		s.State: "state", s.LogWeight: "log_weight", s.Parents: "parents", s.Slot: "slot", s.Chosen: "chosen",
	}}
	g.particleSharing = g.shareParticles(s.Stretches, components)
	g.kernels.Programs = map[*graph.Program]launch.Kernel{}
	g.maps, g.totalTerms = map[*graph.Map]mapPlace{}, map[string]*graph.Tensor{}
	g.whitenings = map[*graph.Whitening]blockTables{}
	for _, t := range plan.Tensors {
		g.declareTensor(t)
	}
	return g
}
