//go:build cuda

package device

import (
	"fmt"

	"github.com/gpmala/gpmala/device/internal/cuda"
	"github.com/gpmala/gpmala/internal/graph"
)

// segments is how many pieces of pinned memory each direction takes in turn.
const segments = 3

// segment is pinned memory, handed out from its start until it is full.
type segment struct {
	pinned cuda.Pinned
	used   int64
	// done follows the segment's last copy.
	done *cuda.Event

	// A fetched tensor is first copied to staging, so that later sweeps may change it. The bytes
	// up to sent are on their way from there, and each delivery then moves some to a Go slice.
	staging    cuda.Buffer
	sent       int64
	deliveries []func()
}

type ring struct {
	all     [segments]*segment
	current int
}

func (r *ring) segment() *segment { return r.all[r.current] }

// release is for a segment whose copies are done.
func (s *segment) release() {
	for _, deliver := range s.deliveries {
		deliver()
	}
	s.used, s.sent, s.deliveries = 0, 0, nil
}

// reserve takes room in the current segment. When that is full it moves on, waiting only for the oldest one.
func (e *engine) reserve(r *ring, size int64) (s *segment, offset int64) {
	if s = r.segment(); s.used+size > s.pinned.Size() {
		if r == &e.downloads {
			e.send()
		} else {
			e.do(func() error { return e.work.Record(s.done) })
		}
		r.current = (r.current + 1) % segments
		if s = r.segment(); s.used > 0 && e.do(s.done.Wait) {
			s.release()
		}
	}
	offset = s.used
	s.used += (size + alignment - 1) / alignment * alignment
	return s, offset
}

// send starts the download of what has been fetched, on the second stream.
func (e *engine) send() {
	s := e.downloads.segment()
	if size := s.used - s.sent; size > 0 {
		e.joinStreams()
		e.do(func() error { return e.copies.Download(s.pinned.Slice(s.sent, size), s.staging.Slice(s.sent, size)) })
		e.do(func() error { return e.copies.Record(s.done) })
		s.sent = s.used
	}
}

// joinStreams holds later copies back until the work queued so far is done.
func (e *engine) joinStreams() {
	e.do(func() error { return e.work.Record(e.joined) })
	e.do(func() error { return e.copies.After(e.joined) })
}

// inPieces cuts a tensor into runs of rows that fit a segment, and gives each with its part of the host's values.
func inPieces[V float32 | float64](e *engine, t *graph.Tensor, values []V, move func(a array, device cuda.Buffer, host []V)) {
	a, ok := e.arrays[t]
	_, wide := any(values).([]float64)
	if !ok || a.Wide != wide || int64(len(values))*rowBytes(a.Array) != a.buffer.Size()*int64(a.Width) {
		e.do(func() error { return fmt.Errorf("%d values do not match the plan's tensor %q", len(values), t.Name) })
		return
	}
	row, rows := rowBytes(a.Array), len(values)/a.Width
	most := int(e.uploads.segment().pinned.Size() / row)
	for from := 0; from < rows && e.err == nil; from += most {
		to := min(from+most, rows)
		move(a, a.buffer.Slice(int64(from)*row, int64(to-from)*row), values[from*a.Width:to*a.Width])
	}
}

func write[V float32 | float64](e *engine, t *graph.Tensor, values []V) {
	inPieces(e, t, values, func(a array, device cuda.Buffer, host []V) {
		s, offset := e.reserve(&e.uploads, device.Size())
		e.do(func() error {
			pinned := s.pinned.Slice(offset, device.Size())
			copyRows(cuda.View[V](pinned), a.Pitch, host, a.Width)
			return e.work.Upload(device, pinned)
		})
	})
}

func fetch[V float32 | float64](e *engine, t *graph.Tensor, dst []V) {
	inPieces(e, t, dst, func(a array, device cuda.Buffer, host []V) {
		s, offset := e.reserve(&e.downloads, device.Size())
		e.do(func() error { return e.work.Copy(s.staging.Slice(offset, device.Size()), device) })
		s.deliveries = append(s.deliveries, func() {
			copyRows(host, a.Width, cuda.View[V](s.pinned.Slice(offset, device.Size())), a.Pitch)
		})
	})
}

// copyRows adds or drops the padding of each row.
func copyRows[V any](dst []V, dstPitch int, src []V, srcPitch int) {
	if dstPitch == srcPitch {
		copy(dst, src)
		return
	}
	for row := range len(dst) / dstPitch {
		copy(dst[row*dstPitch:][:dstPitch], src[row*srcPitch:][:srcPitch])
	}
}
