//go:build cuda

package device

import (
	"cmp"
	"math"
	"slices"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/launch"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/kernels"
)

// usablePercent of the free memory is planned for. The rest covers the driver's rounding and the kernels' stacks.
const usablePercent = 90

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
	blocks, blocksErr := blocksPerSM(loaded, heavyKernels(module.Kernels), module.Threads)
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

// heavyKernels names those that go over the particles, repeat their steps, or whiten the path.
func heavyKernels(all launch.Kernels) []string {
	names := []string{all.Forward.Name, all.Backward.Name}
	for p, k := range all.Programs {
		if slices.ContainsFunc(p.Steps, isHeavy) {
			names = append(names, k.Name)
		}
	}
	return names
}

func isHeavy(step graph.Step) bool {
	switch step.(type) {
	case graph.Repeat, graph.While, graph.Recursion:
		return true
	}
	return false
}
