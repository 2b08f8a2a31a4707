//go:build cuda

package device

import (
	"cmp"
	"slices"

	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/graph"
)

// A fetch is put off until a wait, a flush, or a call that may change its tensor. A small tensor moves
// to the outbox when it is first fetched, so those that are fetched together come down in one copy.

const (
	// mostSkipped is the widest gap between two tensors that a copy crosses.
	mostSkipped = 128 << 10
	// leastStaged is the smallest download that is worth the calls of the second stream.
	leastStaged = 256 << 10
)

// request is a fetch that has not been sent.
type request struct {
	*array
	dst []byte
}

// route says whether the card has later work for a download to run beside.
type route bool

const beside, inLine route = true, false

func fetch[V float32 | float64](e *engine, t *graph.Tensor, values []V) {
	a := arrayOf(e, t, values)
	if a == nil {
		return
	}
	dst := cuda.Bytes(values)
	if e.awaits(func(f request) bool { return &f.dst[0] == &dst[0] }) { // the later one must win
		e.sendFetches(beside)
	}
	if isSmall(a.Array) && a.size <= e.mostGathered && a.home.in != e.outbox.in {
		e.moveToOutbox(a)
	}
	e.requests = append(e.requests, request{a, dst})
}

func (e *engine) awaits(matches func(request) bool) bool {
	return slices.ContainsFunc(e.requests, matches)
}

func (e *engine) moveToOutbox(a *array) {
	wasHome := a.at == a.home
	a.home = e.outbox
	if e.outbox.offset += aligned(a.size); wasHome {
		e.goHome(a)
	}
}

// sendFetches makes one download of each run of neighbours.
func (e *engine) sendFetches(by route) {
	if e.awaits(func(f request) bool { return f.at != f.home }) {
		e.sendWrites()
	}
	slices.SortFunc(e.requests, func(a, b request) int { return cmp.Compare(a.at.address(), b.at.address()) })
	for rest := e.requests; len(rest) > 0; {
		count, size := neighbours(rest)
		start := rest[0].at
		for from := int64(0); from < size && e.err == nil; from += e.segmentBytes {
			e.download(rest[:count], place{start.in, start.offset + from}, min(size-from, e.segmentBytes), by)
		}
		rest = rest[count:]
	}
	clear(e.requests)
	e.requests = e.requests[:0]
}

// neighbours counts the first requests that one copy can serve, and the bytes that they span.
func neighbours(sorted []request) (count int, size int64) {
	start := sorted[0].at
	for _, f := range sorted {
		if f.at.in != start.in || f.at.offset-start.offset > size+mostSkipped {
			break
		}
		count, size = count+1, f.at.offset+f.size-start.offset
	}
	return count, size
}

// download queues a copy of some bytes, and their delivery to the requests that they overlap.
func (e *engine) download(requests []request, source place, size int64, by route) {
	s := e.downloads.segment()
	if !s.fits(size) {
		e.markAll(s.done)
		s = e.turn(&e.downloads)
	}
	offset := s.take(size)
	pinned := s.pinned.Slice(offset, size)
	if by == beside && size >= leastStaged {
		e.downloadBeside(pinned, s.twin.Slice(offset, size), source.bytes(size))
	} else {
		e.do(func() error { return e.work.Download(pinned, source.bytes(size)) })
	}
	for _, f := range requests {
		begin := f.at.offset - source.offset
		if from, to := max(begin, 0), min(begin+f.size, size); from < to {
			s.deliveries = append(s.deliveries, func() { f.pairRows(cuda.View[byte](pinned)[from:to], from-begin, f.dst, unpad) })
		}
	}
}

// downloadBeside first copies the source on the device, so that later launches may change it meanwhile.
func (e *engine) downloadBeside(pinned cuda.Pinned, staging, source cuda.Buffer) {
	e.do(func() error { return e.work.Copy(staging, source) })
	e.joinStreams()
	e.do(func() error { return e.copies.Download(pinned, staging) })
	e.copying = true
}

// joinStreams holds later copies back until the work queued so far is done.
func (e *engine) joinStreams() {
	e.do(func() error { return e.work.Record(e.joined) })
	e.do(func() error { return e.copies.After(e.joined) })
}

// markAll records an event after all that both streams have queued.
func (e *engine) markAll(event *cuda.Event) {
	last := e.work
	if e.copying {
		e.joinStreams()
		last = e.copies
	}
	e.do(func() error { return last.Record(event) })
}
