//go:build cuda

package device

import "github.com/gpmala/gpmala/internal/gpu/cuda"

// segments is how many pieces of pinned memory each direction takes in turn.
const segments = 3

// segment is pinned memory and its twin on the device, handed out from the start until they are full.
type segment struct {
	pinned cuda.Pinned
	twin   cuda.Buffer
	used   int64
	// done follows the last copy of a segment that is busy.
	done *cuda.Event
	busy bool
	// deliveries move downloaded bytes to Go slices.
	deliveries []func()
}

func (s *segment) fits(size int64) bool { return s.used+size <= s.pinned.Size() }

func (s *segment) take(size int64) (offset int64) {
	offset = s.used
	s.used = min(aligned(offset+size), s.pinned.Size())
	return offset
}

// release is for a segment whose copies are done.
func (s *segment) release() {
	for _, deliver := range s.deliveries {
		deliver()
	}
	s.used, s.busy, s.deliveries = 0, false, nil
}

type ring struct {
	all     [segments]*segment
	current int
}

func (r *ring) segment() *segment { return r.all[r.current] }

// turn leaves a segment whose event is recorded for the oldest one, and waits for that if need be.
func (e *engine) turn(r *ring) *segment {
	r.segment().busy = true
	r.current = (r.current + 1) % segments
	s := r.segment()
	if !s.busy || e.do(s.done.Wait) {
		s.release()
	}
	return s
}
