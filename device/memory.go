//go:build cuda

package device

import (
	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/kernels"
)

const (
	addressSize = 8
	// alignment, a cache line, is that of each tensor within a segment or the outbox.
	alignment = 128
	// spareBytes lets a segment of a small model hold many transfers.
	spareBytes = 1 << 20
	// drawsEach is how many stored draws a segment should hold.
	drawsEach = 32
	// mostSmall is the most that a tensor of the outbox holds for each chain.
	mostSmall = 4 << 10
	// The engines of all cards together pin at most mostPinned, in segments of at most mostSegment.
	mostPinned, mostSegment = 128e6, 8 << 20
)

func aligned(size int64) int64 { return (size + alignment - 1) / alignment * alignment }

func isSmall(a kernels.Array) bool {
	return a.Tensor != nil && !a.Shared && !a.Tensor.Shape.Has(graph.PerParticle) && arrayBytes(a) <= mostSmall
}

// extent is a size that grows with the chains.
type extent struct{ fixed, perChain int64 }

func (x extent) at(chains int) int64 { return x.fixed + x.perChain*int64(chains) }

// outboxExtent has room for every small tensor.
func outboxExtent(module *kernels.Module) (x extent) {
	for _, a := range module.Arrays {
		if isSmall(a) {
			x.fixed, x.perChain = x.fixed+alignment, x.perChain+arrayBytes(a)
		}
	}
	return x
}

// largestSegment shares mostPinned among the cards.
func (g *gpu) largestSegment() int64 {
	share := (mostPinned/int64(g.cards) - cuda.StagingSize) / (2 * segments)
	return max(min(share, mostSegment), spareBytes) / alignment * alignment
}

// segmentExtent has room for the table and for some stored draws or all small tensors, until largestSegment cuts it short.
func (g *gpu) segmentExtent(plan *batch.Plan, module *kernels.Module) extent {
	x := outboxExtent(module)
	x.fixed += spareBytes + addressSize*int64(len(module.Arrays))
	x.perChain = max(x.perChain, drawsEach*narrowSize*int64(plan.Steps)*int64(plan.Dim+3))
	// Where a few chains reach the limit, to count it for each would waste the card's memory.
	const few = 32
	if x.at(few) > g.largestSegment() {
		return extent{fixed: g.largestSegment()}
	}
	return x
}

// footprint adds up the most that allocate will ask for.
func (g *gpu) footprint(plan *batch.Plan, module *kernels.Module) Room {
	const both = 2 * segments
	segment, outbox := g.segmentExtent(plan, module), outboxExtent(module)
	room := Room{
		Fixed: both*segment.fixed + outbox.fixed + 1, PerChain: both*segment.perChain + outbox.perChain,
		PinnedPerChain: both * segment.perChain, MostPinned: both*g.largestSegment() + cuda.StagingSize,
	}
	for _, a := range module.Arrays {
		if room.Fixed++; a.Shared { // an empty array takes a byte
			room.Fixed += arrayBytes(a)
		} else {
			room.PerChain += arrayBytes(a)
		}
	}
	return room
}

// allocate makes the arrays, the outbox, and the segments of both directions.
func (e *engine) allocate(module *kernels.Module) {
	e.arrays, e.tableIsStale = map[*graph.Tensor]*array{}, true
	for _, a := range module.Arrays {
		e.listed = append(e.listed, e.newArray(a))
	}
	e.outbox.in = e.alloc(outboxExtent(module).at(e.shard.Chains))
	for i := range segments {
		e.uploads.all[i], e.downloads.all[i] = e.newSegment(), e.newSegment()
	}
}

func (e *engine) newArray(declared kernels.Array) *array {
	a := &array{Array: declared, size: arrayBytes(declared)}
	if !a.Shared {
		a.size *= int64(e.shard.Chains)
	}
	buffer := e.alloc(a.size)
	a.at.in, a.home.in = buffer, buffer
	if a.Tensor != nil {
		e.arrays[a.Tensor] = a
		e.do(func() error { return e.work.Zero(buffer) })
	}
	if len(a.Indices) > 0 {
		e.do(func() error { return cuda.Write(e.work, buffer, a.Indices) })
	}
	if len(a.Data) > 0 {
		data := make([]float32, len(a.Data))
		for i, value := range a.Data {
			data[i] = float32(value)
		}
		e.do(func() error { return cuda.Write(e.work, buffer, data) })
	}
	return a
}

func (e *engine) alloc(size int64) cuda.Buffer {
	return obtain(e, func() (cuda.Buffer, error) { return e.context.Alloc(size) })
}

func (e *engine) newSegment() *segment {
	return &segment{
		pinned: obtain(e, func() (cuda.Pinned, error) { return e.context.AllocPinned(e.segmentBytes) }),
		twin:   e.alloc(e.segmentBytes),
		done:   obtain(e, e.context.NewEvent),
	}
}
