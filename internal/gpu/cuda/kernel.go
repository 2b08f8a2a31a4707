//go:build cuda

package cuda

import (
	"cmp"
	"fmt"
	"math"
	"unsafe"

	"gorgonia.org/cu"
)

// Module is a program loaded on a device.
type Module struct {
	owner  *resource
	handle cu.Module
}

// Kernel is a __global__ function of a module.
type Kernel struct {
	Name       string
	MaxThreads int // the largest block that its registers and launch bounds allow

	launching  string // names the operation in errors
	owner      *resource
	handle     cu.Function
	parameters int // unknownCount before CUDA 12.4
}

const (
	unknownCount = -1
	slotSize     = 8
)

// Dim is the size of a grid or a block. A Y or Z of 0 means 1.
type Dim struct{ X, Y, Z int }

// Float32 is a float as a kernel argument.
func Float32(x float32) uint64 { return uint64(math.Float32bits(x)) }

// Float64 is a double as a kernel argument.
func Float64(x float64) uint64 { return math.Float64bits(x) }

// Int is an integer of any width and sign as a kernel argument.
func Int(x int) uint64 { return uint64(x) }

// Load loads a program that was compiled for the context's device.
func (c *Context) Load(program *Program) (*Module, error) {
	m := &Module{}
	err := c.do("load "+program.Name, func() (err error) {
		m.handle, err = cu.LoadData(string(program.Image))
		if codeOf(err) == codeUnsupportedPTX {
			return fmt.Errorf("%w; update the driver, or use an NVRTC that knows %s", named("PTX", err), c.device.Arch)
		}
		if err == nil {
			m.owner = c.own(m.handle.Unload)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return m, nil
}

// Unload waits for the device and unloads the module with its kernels.
func (m *Module) Unload() error { return m.owner.free("unload") }

// Kernel finds an extern "C" kernel.
func (m *Module) Kernel(name string) (*Kernel, error) {
	k := &Kernel{Name: name, launching: "launch " + name, owner: m.owner}
	err := m.owner.context.do("find kernel "+name, func() (err error) {
		if k.handle, err = m.handle.Function(name); err != nil {
			return err
		}
		if k.MaxThreads, err = k.handle.Attribute(cu.FnMaxThreadsPerBlock); err != nil {
			return err
		}
		k.parameters, err = countParameters(k.handle)
		return err
	}, m.owner)
	if err != nil {
		return nil, err
	}
	return k, nil
}

func countParameters(function cu.Function) (int, error) {
	for count := 0; ; count++ {
		size, err := parameterSize(function, count)
		switch {
		case codeOf(err) == codeInvalidValue: // past the last one
			return count, nil
		case err != nil:
			return unknownCount, nil
		case size > slotSize:
			return 0, fmt.Errorf("parameter %d has %d bytes, over the %d of a slot: pass it in device memory", count+1, size, slotSize)
		}
	}
}

// BlocksPerSM tells how many blocks of the given size a multiprocessor runs at once.
func (k *Kernel) BlocksPerSM(threads int) (blocks int, err error) {
	err = k.owner.context.do("occupancy of "+k.Name, func() (err error) {
		blocks, err = k.handle.MaxActiveBlocksPerMultiProcessor(threads, 0)
		return err
	}, k.owner)
	return blocks, err
}

// Launch queues a kernel. Each argument is one slot, of which a narrower parameter takes the low
// bytes: see Buffer.Address, Int, Float32 and Float64. The slots are copied before Launch returns.
func (s *Stream) Launch(k *Kernel, grid, block Dim, args ...uint64) error {
	return s.launch(k, grid, block, false, args)
}

// LaunchTogether is a cooperative Launch: all the blocks are resident at once, and so may wait for each other.
// There may be no more than BlocksPerSM for each multiprocessor.
func (s *Stream) LaunchTogether(k *Kernel, grid, block Dim, args ...uint64) error {
	return s.launch(k, grid, block, true, args)
}

func (s *Stream) launch(k *Kernel, grid, block Dim, together bool, args []uint64) error {
	grid, block = grid.filled(), block.filled()
	return s.context.do(k.launching, func() error {
		if !grid.valid() || !block.valid() {
			return fmt.Errorf("grid %v or block %v is out of range", grid, block)
		}
		if k.parameters != unknownCount && k.parameters != len(args) {
			return fmt.Errorf("%d arguments for %d parameters", len(args), k.parameters)
		}
		if together {
			return launchTogether(k.handle, grid, block, s.handle, args)
		}
		slots := make([]unsafe.Pointer, len(args))
		for i := range args {
			slots[i] = unsafe.Pointer(&args[i])
		}
		return k.handle.Launch(grid.X, grid.Y, grid.Z, block.X, block.Y, block.Z, 0, s.handle, slots)
	}, k.owner)
}

func (d Dim) filled() Dim { return Dim{d.X, cmp.Or(d.Y, 1), cmp.Or(d.Z, 1)} }

// valid rules out what would wrap around in the driver's 32 bits.
func (d Dim) valid() bool { return min(d.X, d.Y, d.Z) > 0 && max(d.X, d.Y, d.Z) <= math.MaxInt32 }
