package kernels

import "github.com/gpmala/gpmala/internal/graph"

const (
	// A chain has at most mostBlocks blocks, and mostChainThreads threads.
	mostBlocks, mostChainThreads = 512, 1 << 16
	// Work is split only if one block would take splitRounds over it, since the blocks must then meet.
	splitRounds = 8
	// busyWarps, one for each scheduler of a multiprocessor, are the fewest for which a further block is taken.
	busyWarps = 4

	// Fewer than fewRows rows of at least slicedParts parts are cut into slices, of which a warp takes one at a time.
	fewRows, slicedParts = 256, 256
	// A lane takes at least leastSliceTurns parts of a slice, and more where a row would have over mostSlices.
	leastSliceTurns, mostSlices = 2, 128
)

func (g geometry) mostBlocks() int { return min(mostBlocks, mostChainThreads/g.threads) }

// blocksFor is the number of blocks worth giving to some tasks, each of which takes a warp so many turns.
func (g geometry) blocksFor(tasks, turns int) int {
	warps := g.threads / warp
	if tasks*turns < splitRounds*warps {
		return 1
	}
	return min(divideUp(tasks, min(warps, busyWarps)), g.mostBlocks())
}

// blocksAlong is for work on every part of a path.
func (g geometry) blocksAlong(path *graph.Tensor) int {
	return g.blocksFor(divideUp(g.Steps*divideUp(g.Components(path.Width), g.width), warp), 1)
}

// sharing says how a function's rows are shared out. It fixes the order of every sum, and so owes nothing to the launch.
type sharing struct {
	team int // lanes for each row, or each slice of one
	// slices is the number in each row, or 1. A lane takes so many turns over a slice.
	slices, turns int
	// tasks is how many times a warp takes up new rows or a new slice.
	tasks int
}

// share cuts rows into slices only if they may go to any of the chain's blocks.
func (g geometry) share(over rows, components int) sharing {
	parts, team := divideUp(components, g.width), g.teamFor(components)
	s := sharing{team: team, slices: 1, turns: divideUp(parts, team)}
	if over.acrossBlocks && over.count < fewRows && parts >= slicedParts {
		s.turns = max(leastSliceTurns, divideUp(s.turns, mostSlices))
		s.slices = divideUp(parts, warp*s.turns)
	}
	s.tasks = divideUp(over.count*team, warp) * s.slices
	return s
}

func (s sharing) sliced() bool { return s.slices > 1 }

// particleSharing says how the passes of the particles use a chain's blocks. steps.cu explains it.
type particleSharing struct {
	stepsAreShared bool
	particleBlocks int
}

// shareParticles prefers stretches, between which the blocks need not meet, unless they are both few and fewer.
func (g geometry) shareParticles(cut graph.Stretches, components int) particleSharing {
	const enough = 32
	s, stretches := g.share(overParticles(g.Particles, true), components), 1
	if cut.Length > 0 {
		stretches = min(divideUp(g.Steps-1, cut.Length)+1, g.mostBlocks())
	}
	if blocks := g.blocksFor(s.tasks, s.turns); blocks > stretches && stretches < enough {
		return particleSharing{true, blocks}
	}
	return particleSharing{false, stretches}
}
