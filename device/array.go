//go:build cuda

package device

import (
	"fmt"

	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/kernels"
)

const narrowSize, wideSize = 4, 8

// array is a kernels.Array on the device. The kernels find it through a table, so it may move between launches.
type array struct {
	kernels.Array
	size int64
	// It lies at home, unless it is still where its last write landed.
	at, home place
}

type place struct {
	in     cuda.Buffer
	offset int64
}

func (p place) bytes(size int64) cuda.Buffer { return p.in.Slice(p.offset, size) }
func (p place) address() uint64              { return p.in.Address() + uint64(p.offset) }

func valueBytes(a kernels.Array) int64 {
	if a.Wide {
		return wideSize
	}
	return narrowSize
}

// arrayBytes is the size of one chain's part.
func arrayBytes(a kernels.Array) int64 { return int64(a.Rows) * int64(a.Pitch) * valueBytes(a) }

// arrayOf gives nil if there is nothing to move, or after a failure, such as that the values do not match.
func arrayOf[V float32 | float64](e *engine, t *graph.Tensor, values []V) *array {
	a, ok := e.arrays[t]
	_, wide := any(values).([]float64)
	if !ok || a.Wide != wide || int64(len(values))*valueBytes(a.Array)*int64(a.Pitch) != a.size*int64(a.Width) {
		e.do(func() error { return fmt.Errorf("%d values do not match the plan's tensor %q", len(values), t.Name) })
	}
	if e.err != nil || a.size == 0 {
		return nil
	}
	return a
}

// pairRows pairs the array's padded bytes from an offset on with their parts of the host's, which have no padding.
func (a *array) pairRows(padded []byte, offset int64, host []byte, move func(padded, host []byte)) {
	if a.Pitch == a.Width {
		move(padded, host[offset:][:len(padded)])
		return
	}
	pitch, width := int64(a.Pitch)*valueBytes(a.Array), int64(a.Width)*valueBytes(a.Array)
	end := offset + int64(len(padded))
	for row := offset / pitch; row*pitch < end; row++ {
		if from, to := max(row*pitch, offset), min(row*pitch+width, end); from < to {
			move(padded[from-offset:to-offset], host[from-row*(pitch-width):][:to-from])
		}
	}
}

func pad(padded, host []byte)   { copy(padded, host) }
func unpad(padded, host []byte) { copy(host, padded) }

// goHome queues the move of an array that is away.
func (e *engine) goHome(a *array) {
	e.do(func() error { return e.work.Copy(a.home.bytes(a.size), a.at.bytes(a.size)) })
	a.at, e.tableIsStale = a.home, true
}
