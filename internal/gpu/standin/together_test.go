//go:build cuda

package standin_test

import (
	"testing"

	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/standin"
)

// In each turn a block takes its neighbour's values, and adds what it keeps in shared memory.
const ringSource = `
__shared__ int kept[64];
__device__ void meet(unsigned *arrivals, unsigned goal, int flaw) {
  __syncthreads();
  if (threadIdx.x == 0) {
    if (flaw != 1) __threadfence();
    atomicAdd(arrivals, 1u);
    while (*(volatile unsigned *)arrivals < goal) __nanosleep(20);
    if (flaw != 2) __threadfence();
  }
  __syncthreads();
}
extern "C" __global__ void ring(int *values, unsigned *arrivals, int flaw) {
  const int i = threadIdx.x, own = blockIdx.x * 64 + i, next = (blockIdx.x + 1) % gridDim.x * 64 + i;
  unsigned goal = 0;
  kept[63 - i] = values[own] = blockIdx.x;
  for (int turn = 0; turn < 3; turn++) {
    meet(arrivals, goal += gridDim.x, flaw);
    const int taken = values[next];
    if (flaw != 3) meet(arrivals, goal += gridDim.x, flaw);
    values[own] = 100 * taken + kept[i];
  }
}
`

type launcher = func(*cuda.Stream, *cuda.Kernel, cuda.Dim, cuda.Dim, ...uint64) error

func ring(b *bench, launch launcher, blocks, flaw int) ([]int32, error) {
	got := make([]int32, 64*blocks)
	values, arrivals := must(b.gpu.Alloc(int64(4*len(got)))), must(b.gpu.Alloc(4))
	check(b.t, b.stream.Zero(arrivals))
	err := launch(b.stream, must(b.module.Kernel("ring")), cuda.Dim{X: blocks}, cuda.Dim{X: 64}, values.Address(), arrivals.Address(), cuda.Int(flaw))
	if err != nil {
		return nil, err
	}
	return got, cuda.Read(b.stream, got, values)
}

func TestCooperativeBlocksWaitForEachOther(t *testing.T) {
	const blocks = 7
	test := func(t *testing.T, b *bench) {
		for _, order := range standin.Orders {
			if b.machine != nil {
				b.machine.SetOrder(order)
			}
			got, err := ring(b, (*cuda.Stream).LaunchTogether, blocks, 0)
			check(t, err)
			for i, value := range got {
				want := 0
				for ahead := 3; ahead >= 0; ahead-- {
					want = 100*want + (i/64+ahead)%blocks
				}
				if int(value) != want {
					t.Fatalf("%s: value %d is %d, want %d", order, i, value, want)
				}
			}
		}
		if b.machine == nil {
			return
		}
		launches, traffic := b.machine.Counters().Calls[standin.Launch], b.machine.Traffic()
		if launches != 3 || traffic.CooperativeLaunches != 3 || traffic.Blocks != 3*blocks {
			t.Errorf("counted %d launches, and %+v", launches, traffic)
		}
	}
	t.Run("source", func(t *testing.T) { test(t, onAnyGPU(t, standin.Config{Sanitize: true}, ringSource)) })
	everyPTX(t, ringSource, test)
}

func TestRacesBetweenCooperativeBlocksAreCaught(t *testing.T) {
	for name, flaw := range map[string]int{"release": 1, "acquire": 2, "barrier": 3} {
		for _, order := range standin.Orders {
			t.Run(name+","+order.String(), func(t *testing.T) {
				b := onPTX(t, standin.Config{Order: order}, ringSource)
				_, err := ring(b, (*cuda.Stream).LaunchTogether, 2, flaw)
				b.wantViolation(err, "race on", "an allocation", "the read at test.cu:19")
			})
		}
	}
}

func TestBlocksThatAreNotAllResidentCannotMeet(t *testing.T) {
	for name, c := range map[string]struct {
		standin.Config
		launch launcher
		blocks int
		words  string
	}{
		"a plain launch":     {standin.Config{}, (*cuda.Stream).Launch, 2, "sleep for ever"},
		"too many blocks":    {standin.Config{SMs: 2}, (*cuda.Stream).LaunchTogether, 33, "cannot all be resident"},
		"too many registers": {standin.Config{SMs: 2, Registers: 128}, (*cuda.Stream).LaunchTogether, 17, "cannot all be resident"},
		"an old card":        {standin.Config{NoCooperation: true}, (*cuda.Stream).LaunchTogether, 2, "no cooperative launch"},
	} {
		t.Run(name, func(t *testing.T) {
			b := onStandin(t, c.Config, ringSource)
			_, err := ring(b, c.launch, c.blocks, 0)
			b.wantViolation(err, c.words)
		})
	}
}
