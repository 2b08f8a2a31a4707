package kernels

import (
	"math/bits"

	"github.com/gpmala/gpmala/internal/graph"
)

const (
	warp, maxThreads = 32, 512
	// heldParts is the most parts of a vector that a lane keeps in registers.
	heldParts = 2

	// With four floats for each slot and a double for each thread, shared memory stays within 44 KB.
	maxSharedFloats = 8 << 10
	maxSharedSlots  = 512
)

// geometry says how a block shares out the work. team.cu and part.cu explain the terms.
type geometry struct {
	graph.Sizes
	width, pitch, team, parts, threads int
}

func newGeometry(sizes graph.Sizes) geometry {
	g := geometry{Sizes: sizes, width: min(powerOfTwo(sizes.Dim), 4)}
	all := divideUp(g.Dim, g.width)
	g.pitch, g.team = all*g.width, min(powerOfTwo(all), warp)
	g.parts = divideUp(all, g.team)
	// The particles are spread evenly over the fewest rounds.
	warps := divideUp(g.team*g.Particles, warp)
	g.threads = warp * divideUp(warps, divideUp(warps, maxThreads/warp))
	return g
}

func powerOfTwo(atLeast int) int { return 1 << bits.Len(uint(atLeast-1)) }

func divideUp(a, b int) int { return (a + b - 1) / b }

func (g geometry) teams() int { return g.threads / g.team }

// oneRound reports whether each particle has a team to itself.
func (g geometry) oneRound() bool { return g.Particles <= g.teams() }

// bufferPitch staggers the rows of a buffer over the banks of shared memory.
func (g geometry) bufferPitch() int {
	if g.pitch%8 == 0 {
		return g.pitch + g.width
	}
	return g.pitch
}

// minBlocks holds the compiler to about 128 registers a thread.
func (g geometry) minBlocks() int { return maxThreads / g.threads }
