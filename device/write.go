//go:build cuda

package device

import (
	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/graph"
)

// A write replaces a whole tensor, so the tensor can move. The writes between two launches are laid side by
// side with a new table of addresses and go up in one copy, and the kernels use them where they land.

func write[V float32 | float64](e *engine, t *graph.Tensor, values []V) {
	a := arrayOf(e, t, values)
	if a == nil {
		return
	}
	if e.awaits(func(f request) bool { return f.array == a }) {
		e.sendFetches(beside)
	}
	if a.size > e.mostGathered {
		e.writeAtHome(a, cuda.Bytes(values))
		return
	}
	if s, offset := e.reserveUpload(a.size); e.err == nil {
		a.pairRows(cuda.View[byte](s.pinned.Slice(offset, a.size)), 0, cuda.Bytes(values), pad)
		a.at, e.tableIsStale = place{s.twin, offset}, true
	}
}

// writeAtHome sends a large tensor in copies of its own.
func (e *engine) writeAtHome(a *array, host []byte) {
	e.sendWrites()
	for from := int64(0); from < a.size && e.err == nil; from += e.segmentBytes {
		size := min(a.size-from, e.segmentBytes)
		s, offset := e.reserveUpload(size)
		e.do(func() error {
			pinned := s.pinned.Slice(offset, size)
			a.pairRows(cuda.View[byte](pinned), from, host, pad)
			return e.work.Upload(a.home.bytes(a.size).Slice(from, size), pinned)
		})
		e.uploaded = s.used
	}
}

// reserveUpload takes room in the current segment, or in the next once its tensors have gone home.
func (e *engine) reserveUpload(size int64) (s *segment, offset int64) {
	if s = e.uploads.segment(); !s.fits(size) {
		e.sendWrites()
		e.do(func() error { return e.work.Record(s.done) })
		s, e.uploaded, e.tableIsStale = e.turn(&e.uploads), 0, true
		for _, a := range e.listed {
			if a.at.in == s.twin {
				e.goHome(a)
			}
		}
	}
	return s, s.take(size)
}

func (e *engine) sendWrites() {
	s := e.uploads.segment()
	if size := s.used - e.uploaded; size > 0 {
		e.do(func() error { return e.work.Upload(s.twin.Slice(e.uploaded, size), s.pinned.Slice(e.uploaded, size)) })
		e.uploaded = s.used
	}
}

// sendTable sends the writes so far, and where every array now lies.
func (e *engine) sendTable() {
	if !e.tableIsStale || e.err != nil {
		return
	}
	size := addressSize * int64(len(e.listed))
	s, offset := e.reserveUpload(size)
	if e.err != nil {
		return
	}
	addresses := cuda.View[uint64](s.pinned.Slice(offset, size))
	for i, a := range e.listed {
		addresses[i] = a.at.address()
	}
	e.table, e.tableIsStale = place{s.twin, offset}, false
	e.sendWrites()
}
