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
	width, threads int
}

// newGeometry sizes a block for the widest vector that the particles work on.
func newGeometry(sizes graph.Sizes, widest int) geometry {
	g := geometry{Sizes: sizes, width: min(powerOfTwo(sizes.Dim), 4)}
	// The particles are spread evenly over the fewest rounds.
	warps := divideUp(g.teamFor(widest)*g.Particles, warp)
	g.threads = warp * divideUp(warps, divideUp(warps, maxThreads/warp))
	return g
}

// widest is the most components of any value under the roots, and at least Dim.
func widest(sizes graph.Sizes, roots []*graph.Node) int {
	most := sizes.Dim
	graph.Walk(roots, func(n *graph.Node) { most = max(most, n.Width) })
	return most
}

func powerOfTwo(atLeast int) int { return 1 << bits.Len(uint(atLeast-1)) }

func divideUp(a, b int) int { return (a + b - 1) / b }

// pitch is the room that a vector takes.
func (g geometry) pitch(components int) int { return divideUp(components, g.width) * g.width }

// teamFor is the number of lanes that share a vector.
func (g geometry) teamFor(components int) int {
	return min(powerOfTwo(divideUp(components, g.width)), warp)
}

// bufferPitch staggers the rows of a buffer over the banks of shared memory.
func (g geometry) bufferPitch(components int) int {
	pitch := g.pitch(components)
	if pitch%8 == 0 {
		return pitch + g.width
	}
	return pitch
}

// minBlocks holds the compiler to about 128 registers a thread.
func (g geometry) minBlocks() int { return maxThreads / g.threads }
