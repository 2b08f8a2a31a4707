//go:build cuda

package cuda

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"gorgonia.org/cu"
)

// Context is a device's primary context, with everything made on it.
type Context struct {
	device  Device
	serial  uint64
	handle  cu.Device
	primary cu.CUContext

	turn      sync.Mutex // held for the length of a call, and guards the rest
	closed    bool
	resources []*resource
	staging   Pinned
}

// resource is something to give back to the driver.
type resource struct {
	context *Context
	release func() error
}

var lastSerial atomic.Uint64

// NewContext starts using the device. Unless the calling goroutine has another context open, it is
// locked to its thread, with this one current, until it closes it. The context must be closed.
func (d Device) NewContext() (*Context, error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	c := &Context{device: d, serial: lastSerial.Add(1)}
	countContexts(+1)
	if err := c.retain(); err != nil {
		countContexts(-1)
		return nil, c.named("open", err)
	}
	return c, nil
}

func countContexts(change int) {
	bound.Lock()
	defer bound.Unlock()
	bound.contexts += change
}

func (c *Context) retain() (err error) {
	if c.handle, err = cu.GetDevice(c.device.Index); err != nil {
		return err
	}
	if c.primary, err = c.handle.RetainPrimaryCtx(); err != nil {
		return err
	}
	if err = c.moveIn(); err != nil {
		_ = c.handle.ReleasePrimaryCtx() // the first error is the cause
	}
	return err
}

// moveIn makes the context the resident of this thread, if it has none.
func (c *Context) moveIn() error {
	if resident() != 0 {
		return nil
	}
	runtime.LockOSThread()
	if err := cu.PushCurrentCtx(c.primary); err != nil {
		runtime.UnlockOSThread()
		return err
	}
	setResident(c.serial)
	return nil
}

func (c *Context) moveOut() error {
	if resident() != c.serial {
		return nil
	}
	defer runtime.UnlockOSThread()
	setResident(0)
	_, err := cu.PopCurrentCtx()
	return err
}

// visit makes the context current, on a locked thread, for the length of one call.
func (c *Context) visit(call func() error) error {
	if err := cu.PushCurrentCtx(c.primary); err != nil {
		return err
	}
	err := call()
	_, popErr := cu.PopCurrentCtx()
	return cmp.Or(err, popErr)
}

// do makes a call on the caller's thread, if all that it uses is alive and belongs to this context.
func (c *Context) do(op string, call func() error, uses ...*resource) error {
	c.turn.Lock()
	defer c.turn.Unlock()
	if err := c.check(uses); err != nil {
		return c.named(op, err)
	}
	if resident() == c.serial {
		return c.named(op, call())
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	return c.named(op, c.visit(call))
}

func (c *Context) named(op string, err error) error {
	if _, complete := errors.AsType[*OutOfMemoryError](err); complete || err == nil {
		return err
	}
	return named(fmt.Sprintf("GPU %d: %s", c.device.Index, op), err)
}

func (c *Context) check(uses []*resource) error {
	if c.closed {
		return ErrClosed
	}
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
	c.closed = true
	defer countContexts(-1)
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	err := c.named("close", c.visit(c.releaseAll))
	return cmp.Or(err, c.named("close", cmp.Or(c.moveOut(), c.handle.ReleasePrimaryCtx())))
}

func (c *Context) releaseAll() error {
	err := cu.Synchronize()
	for _, r := range slices.Backward(c.resources) {
		err = cmp.Or(err, r.release())
	}
	c.resources = nil
	return err
}
