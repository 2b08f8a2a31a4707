//go:build cuda

package cuda

import (
	"fmt"

	"gorgonia.org/cu"
)

// Stream is a queue of work that runs in order. Streams are ordered among themselves only by
// events. A stream lasts as long as its context.
type Stream struct {
	context *Context
	handle  cu.Stream
}

// Event marks a place in a stream. It lasts as long as its context, and may be recorded again and again.
type Event struct {
	owner  *resource
	handle cu.Event
}

// NewStream makes a stream.
func (c *Context) NewStream() (*Stream, error) {
	s := &Stream{context: c}
	err := c.do("make a stream", func() (err error) {
		if s.handle, err = cu.MakeStream(cu.NonBlocking); err == nil {
			c.own(s.handle.Destroy)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return s, nil
}

// NewEvent makes an event. Until it is first recorded it counts as done.
func (c *Context) NewEvent() (*Event, error) {
	e := &Event{}
	err := c.do("make an event", func() (err error) {
		if e.handle, err = cu.MakeEvent(cu.BlockingSyncEvent | cu.DisableTiming); err == nil {
			e.owner = c.own(func() error { return cu.DestroyEvent(&e.handle) })
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return e, nil
}

// Upload queues a copy of all of src to the start of dst.
func (s *Stream) Upload(dst Buffer, src Pinned) error {
	return s.transfer("upload", dst.size, src.Size(), func() error {
		return cu.MemcpyHtoDAsync(dst.address, src.pointer(), src.Size(), s.handle)
	}, dst.owner, src.owner)
}

// Download queues a copy of all of src to the start of dst.
func (s *Stream) Download(dst Pinned, src Buffer) error {
	return s.transfer("download", dst.Size(), src.size, func() error {
		return cu.MemcpyDtoHAsync(dst.pointer(), src.address, src.size, s.handle)
	}, dst.owner, src.owner)
}

// Copy queues a copy of all of src to the start of dst. The two must not overlap.
func (s *Stream) Copy(dst, src Buffer) error {
	return s.transfer("copy", dst.size, src.size, func() error {
		return cu.MemcpyDtoDAsync(dst.address, src.address, src.size, s.handle)
	}, dst.owner, src.owner)
}

// Zero queues the clearing of dst.
func (s *Stream) Zero(dst Buffer) error {
	return s.transfer("clear", dst.size, dst.size, func() error {
		return cu.MemsetD8Async(dst.address, 0, dst.size, s.handle)
	}, dst.owner)
}

// Fill queues the setting of every 32-bit word of dst, whose address and size must be multiples of 4.
func (s *Stream) Fill(dst Buffer, word uint32) error {
	return s.transfer("fill", dst.size, dst.size, func() error {
		if dst.address%4 != 0 || dst.size%4 != 0 {
			return fmt.Errorf("%d bytes at %v are not whole words", dst.size, dst.address)
		}
		return cu.MemsetD32Async(dst.address, uint(word), dst.size/4, s.handle)
	}, dst.owner)
}

func (s *Stream) transfer(op string, room, size int64, call func() error, uses ...*resource) error {
	return s.context.do(op, func() error {
		switch {
		case size > room:
			return fmt.Errorf("%d bytes do not fit a buffer of %d", size, room)
		case size == 0:
			return nil
		}
		return call()
	}, uses...)
}

// Record places the event after the work queued so far.
func (s *Stream) Record(e *Event) error {
	return s.context.do("record an event", func() error { return e.handle.Record(s.handle) }, e.owner)
}

// After holds back work queued from now on until the event's latest record is reached.
// The host does not wait.
func (s *Stream) After(e *Event) error {
	return s.context.do("order two streams", func() error { return s.handle.Wait(e.handle, 0) }, e.owner)
}

// Wait returns when the work queued so far is done. The driver may spin meanwhile, so long waits
// are better made on an event.
func (s *Stream) Wait() error {
	return s.context.do("wait for a stream", func() error { return s.handle.Synchronize() })
}

// Wait sleeps until the event's latest record is reached.
func (e *Event) Wait() error {
	return e.owner.context.do("wait for an event", func() error { return e.handle.Synchronize() })
}

// Done tells, without waiting, whether the event's latest record has been reached.
func (e *Event) Done() (done bool, err error) {
	err = e.owner.context.do("query an event", func() error {
		err := e.handle.Query()
		if codeOf(err) == codeNotReady {
			return nil
		}
		done = err == nil
		return err
	})
	return done, err
}
