//go:build cuda

package device

import (
	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/device/internal/cuda"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/kernels"
)

const (
	narrowSize, wideSize, addressSize = 4, 8, 8
	// alignment is that of each transfer within a segment.
	alignment = 16
	// spareBytes lets a segment of a small model hold many transfers.
	spareBytes = 256 << 10
)

// array is a kernels.Array on the device.
type array struct {
	kernels.Array
	buffer cuda.Buffer
}

func rowBytes(a kernels.Array) int64 {
	if a.Wide {
		return wideSize * int64(a.Pitch)
	}
	return narrowSize * int64(a.Pitch)
}

// arrayBytes is the size of one chain's part.
func arrayBytes(a kernels.Array) int64 { return int64(a.Rows) * rowBytes(a) }

// segmentBytes is the size of a segment: at least one row of any tensor, and a stored draw of every chain with its statistics.
func segmentBytes(plan *batch.Plan, module *kernels.Module) (fixed, perChain int64) {
	row := narrowSize * int64(plan.Dim+3)
	longest := 2 * row
	for _, a := range module.Arrays {
		longest = max(longest, rowBytes(a))
	}
	return spareBytes + longest, int64(plan.Steps)*row + 2*alignment
}

// footprint adds up what allocate will ask for.
func footprint(plan *batch.Plan, module *kernels.Module) Room {
	fixed, perChain := segmentBytes(plan, module)
	room := Room{Fixed: segments * fixed, PerChain: segments * perChain, PinnedPerChain: 2 * segments * perChain}
	for _, a := range module.Arrays {
		if room.Fixed += addressSize + 1; a.Shared { // an empty array takes a byte
			room.Fixed += arrayBytes(a)
		} else {
			room.PerChain += arrayBytes(a)
		}
	}
	return room
}

// allocate makes the arrays, their table, and the segments of both directions.
func (e *engine) allocate(plan *batch.Plan, module *kernels.Module) {
	e.arrays = map[*graph.Tensor]array{}
	addresses := make([]uint64, len(module.Arrays))
	for i, a := range module.Arrays {
		addresses[i] = e.newArray(a).Address()
	}
	e.table = e.alloc(addressSize * int64(len(addresses)))
	e.do(func() error { return cuda.Write(e.work, e.table, addresses) })
	fixed, perChain := segmentBytes(plan, module)
	size := (fixed + perChain*int64(e.shard.Chains)) / alignment * alignment
	for i := range segments {
		e.uploads.all[i], e.downloads.all[i] = e.newSegment(size), e.newSegment(size)
		e.downloads.all[i].staging = e.alloc(size)
	}
}

func (e *engine) newArray(a kernels.Array) cuda.Buffer {
	size := arrayBytes(a)
	if !a.Shared {
		size *= int64(e.shard.Chains)
	}
	buffer := e.alloc(size)
	if a.Tensor != nil {
		e.arrays[a.Tensor] = array{a, buffer}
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
	return buffer
}

func (e *engine) alloc(size int64) cuda.Buffer {
	return obtain(e, func() (cuda.Buffer, error) { return e.context.Alloc(size) })
}

func (e *engine) newSegment(size int64) *segment {
	return &segment{
		pinned: obtain(e, func() (cuda.Pinned, error) { return e.context.AllocPinned(size) }),
		done:   obtain(e, e.context.NewEvent),
	}
}
