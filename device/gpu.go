//go:build cuda

package device

import (
	"cmp"
	"fmt"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/kernels"
)

type gpu struct {
	device   cuda.Device
	compiler *compiler
	// cards is how many the machine has.
	cards int
}

func findCards() ([]Card, error) {
	driver, err := cuda.Open()
	if err != nil {
		return nil, err
	}
	shared := &compiler{nvrtc: driver.Compiler}
	cards := make([]Card, len(driver.Devices))
	for i, device := range driver.Devices {
		cards[i] = Card{&gpu{device, shared, len(cards)}, device.SMs}
	}
	return cards, nil
}

func (g *gpu) String() string {
	return fmt.Sprintf("GPU %d (%s, %s)", g.device.Index, g.device.Name, g.device.Arch)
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

func (g *gpu) New(plan *batch.Plan, shard batch.Shard) (batch.Engine, error) {
	module, err := kernels.Generate(plan)
	if err != nil {
		return nil, err
	}
	return g.start(plan, module, shard)
}
