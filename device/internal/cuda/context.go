//go:build cuda

package cuda

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"gorgonia.org/cu"
)

// Context is a device's primary context, with everything made on it.
type Context struct {
	device Device
	turn   sync.Mutex // held for the length of a call
	closed bool
	calls  chan func() error
	done   chan error

	// Only the context's goroutine touches these.
	handle    cu.Device
	resources []*resource
	staging   Pinned
}

// resource is something to give back to the driver.
type resource struct {
	context *Context
	release func() error
}

// NewContext starts using the device. The caller must close the context.
func (d Device) NewContext() (*Context, error) {
	c := &Context{device: d, calls: make(chan func() error), done: make(chan error)}
	countContexts(+1)
	go c.serve()
	if err := c.do("open", c.retain); err != nil {
		c.stop()
		return nil, err
	}
	return c, nil
}

func countContexts(change int) {
	bound.Lock()
	defer bound.Unlock()
	bound.contexts += change
}

// serve never unlocks its thread, so the thread and its current context end with the goroutine.
func (c *Context) serve() {
	runtime.LockOSThread()
	for call := range c.calls {
		c.done <- call()
	}
}

func (c *Context) stop() {
	c.closed = true
	close(c.calls)
	countContexts(-1)
}

func (c *Context) retain() (err error) {
	if c.handle, err = cu.GetDevice(c.device.Index); err != nil {
		return err
	}
	primary, err := c.handle.RetainPrimaryCtx()
	if err != nil {
		return err
	}
	if err = cu.SetCurrentContext(primary); err != nil {
		_ = c.handle.ReleasePrimaryCtx() // the first error is the cause
	}
	return err
}

// do runs call on the context's thread, if all that it uses is alive and belongs to this context.
func (c *Context) do(op string, call func() error, uses ...*resource) error {
	c.turn.Lock()
	defer c.turn.Unlock()
	if c.closed {
		return c.named(op, ErrClosed)
	}
	c.calls <- func() error {
		if err := c.check(uses); err != nil {
			return c.named(op, err)
		}
		return c.named(op, call())
	}
	return <-c.done
}

func (c *Context) named(op string, err error) error {
	if _, complete := errors.AsType[*OutOfMemoryError](err); complete || err == nil {
		return err
	}
	return named(fmt.Sprintf("GPU %d: %s", c.device.Index, op), err)
}

func (c *Context) check(uses []*resource) error {
	for _, r := range uses {
		switch {
		case r == nil:
			return errors.New("the buffer was never allocated, or was sliced out of range")
		case r.context != c:
			return errors.New("an argument belongs to another context")
		case r.release == nil:
			return ErrClosed
		}
	}
	return nil
}

func (c *Context) own(release func() error) *resource {
	r := &resource{context: c, release: release}
	c.resources = append(c.resources, r)
	return r
}

// free waits for the device, as queued work may use the resource. A second free does nothing.
func (r *resource) free(op string) error {
	if r == nil {
		return nil
	}
	c := r.context
	err := c.do(op, func() error {
		release := r.release
		r.release = nil
		c.resources = slices.DeleteFunc(c.resources, func(other *resource) bool { return other == r })
		return cmp.Or(cu.Synchronize(), release())
	}, r)
	if errors.Is(err, ErrClosed) {
		return nil
	}
	return err
}

// Device describes the context's GPU.
func (c *Context) Device() Device { return c.device }

// Memory gives the device's free and total memory in bytes.
func (c *Context) Memory() (free, total int64, err error) {
	err = c.do("read free memory", func() (err error) {
		free, total, err = cu.MemInfo()
		return err
	})
	return free, total, err
}

// Wait returns when all work on all streams is done.
func (c *Context) Wait() error { return c.do("wait", cu.Synchronize) }

// Close waits for queued work, frees all that was made on the context and releases the device,
// whatever fails on the way. It returns the first error. A second Close does nothing.
func (c *Context) Close() error {
	c.turn.Lock()
	defer c.turn.Unlock()
	if c.closed {
		return nil
	}
	defer c.stop()
	c.calls <- func() error {
		err := c.named("close", cu.Synchronize())
		for _, r := range slices.Backward(c.resources) {
			err = cmp.Or(err, c.named("close", r.release()))
		}
		c.resources = nil
		return cmp.Or(err, c.named("close", cmp.Or(cu.SetCurrentContext(cu.CUContext{}), c.handle.ReleasePrimaryCtx())))
	}
	return <-c.done
}
