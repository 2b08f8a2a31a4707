//go:build cuda

package cuda

import (
	"fmt"
	"syscall"
	"unsafe"

	"gorgonia.org/cu"
)

// Buffer is a range of device memory. Its zero value has address 0 and cannot be copied to or from.
type Buffer struct {
	owner   *resource
	address cu.DevicePtr
	size    int64
}

// Pinned is a range of host memory that a stream can copy to or from.
type Pinned struct {
	owner *resource
	bytes []byte
}

// Number is a type that host and device lay out alike.
type Number interface {
	~int8 | ~uint8 | ~int16 | ~uint16 | ~int32 | ~uint32 | ~int64 | ~uint64 | ~float32 | ~float64
}

// Alloc allocates size bytes of device memory, aligned for any type and not cleared.
// If there is no room the error is an *OutOfMemoryError.
func (c *Context) Alloc(size int64) (buffer Buffer, err error) {
	err = c.do("allocate", func() error {
		if size < 0 {
			return fmt.Errorf("negative size %d", size)
		}
		address, err := cu.MemAlloc(max(size, 1)) // the driver refuses 0
		if codeOf(err) == codeOutOfMemory {
			free, _, _ := cu.MemInfo()
			return &OutOfMemoryError{Device: c.device.Index, Requested: size, Free: free}
		}
		if err == nil {
			buffer = Buffer{c.own(func() error { return cu.MemFree(address) }), address, size}
		}
		return err
	})
	return buffer, err
}

// AllocPinned allocates size bytes of page-locked host memory, not cleared. If the driver refuses,
// it gives pageable memory, whose copies obey the same rules but may make the host wait.
func (c *Context) AllocPinned(size int64) (pinned Pinned, err error) {
	err = c.do("allocate pinned memory", func() (err error) {
		pinned, err = c.allocPinned(size)
		return err
	})
	return pinned, err
}

func (c *Context) allocPinned(size int64) (Pinned, error) {
	if size < 0 {
		return Pinned{}, fmt.Errorf("negative size %d", size)
	}
	memory, err := allocPinned(max(size, 1))
	if err != nil {
		return c.allocPageable(size)
	}
	return Pinned{c.own(func() error { return cu.MemFreeHost(memory) }), unsafe.Slice((*byte)(memory), size)}, nil
}

// allocPageable stays out of Go's heap, since the driver holds the address after a call returns.
func (c *Context) allocPageable(size int64) (Pinned, error) {
	memory, err := syscall.Mmap(-1, 0, int(max(size, 1)), syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANON)
	if err != nil {
		return Pinned{}, fmt.Errorf("%s of host memory: %w", formatBytes(size), err)
	}
	return Pinned{c.own(func() error { return syscall.Munmap(memory) }), memory[:size]}, nil
}

// Address is the buffer as a kernel argument.
func (b Buffer) Address() uint64 { return uint64(b.address) }

// Size is the length in bytes.
func (b Buffer) Size() int64 { return b.size }

// Slice gives size bytes from offset, or the zero Buffer if they are out of range.
func (b Buffer) Slice(offset, size int64) Buffer {
	if !within(offset, size, b.size) {
		return Buffer{}
	}
	return Buffer{b.owner, b.address + cu.DevicePtr(offset), size}
}

// Free waits for the device and frees the whole allocation that b is a part of.
func (b Buffer) Free() error { return b.owner.free("free") }

// Size is the length in bytes.
func (p Pinned) Size() int64 { return int64(len(p.bytes)) }

// Slice gives size bytes from offset, or the zero Pinned if they are out of range.
func (p Pinned) Slice(offset, size int64) Pinned {
	if !within(offset, size, p.Size()) {
		return Pinned{}
	}
	return Pinned{p.owner, p.bytes[offset : offset+size]}
}

// Free waits for the device and frees the whole allocation that p is a part of.
func (p Pinned) Free() error { return p.owner.free("free pinned memory") }

func (p Pinned) pointer() unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(p.bytes)) }

func within(offset, size, total int64) bool { return offset >= 0 && size >= 0 && size <= total-offset }

// View gives p's memory as numbers. The slice must not be touched once p is freed or its context
// closed, nor while a copy of p is queued.
func View[T Number](p Pinned) []T {
	return unsafe.Slice((*T)(p.pointer()), len(p.bytes)/int(unsafe.Sizeof(T(0))))
}

// Bytes gives the memory of some numbers.
func Bytes[T Number](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(T(0))))
}
