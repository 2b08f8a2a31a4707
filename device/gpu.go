//go:build cuda

package device

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"
	"sync"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/device/internal/cuda"
	"github.com/gpmala/gpmala/kernels"
)

// usablePercent of the free memory is planned for. The rest covers the driver's rounding and the kernels' stacks.
const usablePercent = 90

type gpu struct {
	device   cuda.Device
	compiler *compiler
	// cards is how many the machine has.
	cards int
}

// compiler remembers the programs of its last source, so that a plan is compiled once for each kind of card.
type compiler struct {
	sync.Mutex
	nvrtc    *cuda.Compiler
	source   string
	programs map[cuda.Arch]*cuda.Program
}

// List returns at least one GPU, or says in one line why there is none and how to mend it.
func List() ([]GPU, error) {
	driver, err := cuda.Open()
	if err != nil {
		return nil, err
	}
	shared := &compiler{nvrtc: driver.Compiler}
	gpus := make([]GPU, len(driver.Devices))
	for i, device := range driver.Devices {
		gpus[i] = &gpu{device, shared, len(gpus)}
	}
	return gpus, nil
}

func (g *gpu) String() string {
	return fmt.Sprintf("GPU %d (%s, %s)", g.device.Index, g.device.Name, g.device.Arch)
}

func (c *compiler) compile(source string, arch cuda.Arch) (*cuda.Program, error) {
	c.Lock()
	defer c.Unlock()
	if c.source != source {
		c.source, c.programs = source, map[cuda.Arch]*cuda.Program{}
	}
	var err error
	if c.programs[arch] == nil {
		c.programs[arch], err = c.nvrtc.Compile(cuda.Source{Name: "gpmala.cu", Text: source}, arch)
	}
	if refusal, ok := errors.AsType[*cuda.CompileError](err); ok {
		err = explain(refusal.Log)
	}
	return c.programs[arch], err
}

var firstError = regexp.MustCompile(`(?m)^.*\b(error|fatal)\b.*$`)

// explain leads with the compiler's first error, and says whose it is.
func explain(log string) error {
	first, _, _ := strings.Cut(cmp.Or(firstError.FindString(log), log), "\n")
	switch {
	case strings.HasPrefix(first, "model-calls.cu"):
		return fmt.Errorf("a function of the model's CUDA source is not declared as package model asks: %s\n%s", first, log)
	case strings.HasPrefix(first, "model"):
		return fmt.Errorf("the model's CUDA source does not compile: %s\n%s", first, log)
	}
	return fmt.Errorf("the kernels do not compile: %s\n%s", first, log)
}

// load opens a context with the module on it.
func (g *gpu) load(module *kernels.Module) (*cuda.Context, *cuda.Module, error) {
	program, err := g.compiler.compile(module.Source, g.device.Arch)
	if err != nil {
		return nil, nil, err
	}
	context, err := g.device.NewContext()
	if err != nil {
		return nil, nil, err
	}
	loaded, err := context.Load(program)
	if err != nil {
		return nil, nil, cmp.Or(err, context.Close())
	}
	return context, loaded, nil
}

func (g *gpu) Room(plan *batch.Plan) (room Room, err error) {
	module, err := kernels.Generate(plan)
	if err != nil {
		return room, err
	}
	context, loaded, err := g.load(module)
	if err != nil {
		return room, err
	}
	defer func() { err = cmp.Or(err, context.Close()) }()
	blocks, blocksErr := blocksPerSM(loaded, heavyKernels(plan), module.Threads)
	free, _, freeErr := context.Memory()
	room = g.footprint(plan, module)
	room.Full, room.Available = max(blocks, 1)*g.device.SMs, free/100*usablePercent
	return room, cmp.Or(blocksErr, freeErr)
}

// blocksPerSM is the number that a multiprocessor holds of every one of the kernels.
func blocksPerSM(loaded *cuda.Module, names []string, threads int) (int, error) {
	least := math.MaxInt
	for _, name := range names {
		kernel, err := loaded.Kernel(name)
		if err != nil {
			return 0, err
		}
		blocks, err := kernel.BlocksPerSM(threads)
		if err != nil {
			return 0, err
		}
		least = min(least, blocks)
	}
	return least, nil
}

func (g *gpu) New(plan *batch.Plan, shard batch.Shard) (batch.Engine, error) {
	module, err := kernels.Generate(plan)
	if err != nil {
		return nil, err
	}
	return g.start(plan, module, shard)
}
