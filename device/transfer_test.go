//go:build cuda

package device_test

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/device"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/gpu/standin"
	"github.com/gpmala/gpmala/internal/graph"
)

// countingPlan has tensors of the given widths, each with a program that adds 1 to it.
func countingPlan(widths ...int) (plan *batch.Plan, tensors []*graph.Tensor) {
	plan = host.Plan(small())
	plan.Programs = nil
	for i, width := range widths {
		t := &graph.Tensor{Shape: graph.PerComponent, Width: width}
		tensors = append(tensors, t)
		plan.Programs = append(plan.Programs, &graph.Program{
			Name: string(rune('a' + i)), Steps: []graph.Step{graph.Assign(t.Set(graph.Add(t.Now(), graph.Const(1))))},
		})
	}
	plan.Tensors = append(plan.Tensors, tensors...)
	return plan, tensors
}

// The widths run from those of the outbox, through those of the second stream, to several segments.
var mixedWidths = []int{2, 3, 7, 30, 500, 1001, 1100, 2001, 9001}

func TestCallsInAnyOrderTakeEffectInThatOrder(t *testing.T) {
	const chains = 64
	for name, config := range map[string]standin.Config{"lazy": {}, "eager": {Eager: true}, "pageable": {NoPinning: true}} {
		t.Run(name, func(t *testing.T) {
			standin.Start(t, config)
			plan, tensors := countingPlan(mixedWidths...)
			e, random := open(t, plan, chains), rand.New(rand.NewPCG(1, 2))
			var held, got, want [][]float32
			for _, width := range mixedWidths {
				held = append(held, make([]float32, chains*width))
			}
			for call := range 600 {
				switch i, kind := random.IntN(len(tensors)), random.IntN(40); {
				case kind < 12:
					held[i] = ramp(len(held[i]), float32(call))
					e.Write(tensors[i], held[i])
				case kind < 24:
					got, want = append(got, make([]float32, len(held[i]))), append(want, slices.Clone(held[i]))
					e.Fetch(tensors[i], got[len(got)-1])
				case kind < 36:
					e.Run(plan.Programs[i], 0)
					for k := range held[i] {
						held[i][k]++
					}
				case kind < 39:
					e.Flush()
				default:
					if must(0, e.Wait()); !slices.EqualFunc(got, want, slices.Equal) {
						t.Fatalf("a fetch before call %d is wrong", call)
					}
					got, want = nil, nil
				}
			}
		})
	}
}

func TestTheLaterOfTwoFetchesIntoOneSliceWins(t *testing.T) {
	standin.Start(t, standin.Config{})
	plan, tensors := countingPlan(2, 2)
	e, got := open(t, plan, 1), make([]float32, 2)
	e.Write(tensors[0], ramp(2, 1))
	e.Write(tensors[1], ramp(2, 5))
	e.Fetch(tensors[1], got)
	e.Fetch(tensors[0], got)
	if must(0, e.Wait()); !slices.Equal(got, ramp(2, 1)) {
		t.Errorf("got %v", got)
	}
}

func TestCountCallsAroundALaunch(t *testing.T) {
	const chains, written = 50, 5
	machine := standin.Start(t, standin.Config{})
	plan, tensors := countingPlan(2, 3, 30, 31, 100, 2, 3, 30, 31, 100)
	e, calls := open(t, plan, chains), int64(0)
	for range 2 { // the first fetch of a tensor moves it
		before := machine.Traffic().DriverCalls
		for _, tensor := range tensors[:written] {
			e.Write(tensor, ramp(chains*tensor.Width, 0))
		}
		e.Run(plan.Programs[0], 0)
		for _, tensor := range tensors[written:] {
			e.Fetch(tensor, make([]float32, chains*tensor.Width))
		}
		must(0, e.Wait())
		calls = machine.Traffic().DriverCalls - before
	}
	if calls != 4 {
		t.Errorf("got %d calls, want an upload, the launch, a download and the wait", calls)
	}
}

func TestPinnedMemoryIsBoundedWhateverTheRun(t *testing.T) {
	for _, cards := range []int{1, 3, 8} {
		t.Run("", func(t *testing.T) {
			machine, plan := standin.Start(t, standin.Config{Devices: cards, Memory: 1 << 40, Null: true}), host.Plan(small())
			var planned int64
			for _, gpu := range must(device.List()) {
				planned += must(gpu.Room(plan)).MostPinned
				defer must(gpu.New(plan, batch.Shard{Chains: 1 << 20})).Close()
			}
			if pinned := machine.Traffic().PinnedBytes; pinned == 0 || pinned > planned || planned > 128e6 {
				t.Errorf("%d cards pinned %d bytes, and planned for %d", cards, pinned, planned)
			}
		})
	}
}

func TestWorkstationsGiveTheSameDraws(t *testing.T) {
	var want history
	for _, config := range []standin.Config{{}, {NoPinning: true}, {Watchdog: true}} {
		t.Run("", func(t *testing.T) {
			standin.Start(t, config)
			if got := must(sample(small(), firstChain, 3, firstGPU().New, 3, 2)); want.draws == nil {
				want = got
			} else if !reflect.DeepEqual(got, want) {
				t.Errorf("the draws differ on %+v", config)
			}
		})
	}
}

func TestAWatchdogShortensLaunchesAsTheWorkGrows(t *testing.T) {
	plan := host.Plan(small())
	for _, c := range []struct {
		watchdog            bool
		chains, least, most int
	}{{false, 1 << 20, 1, 1}, {true, 4, 1, 1}, {true, 16_000, 2, 3}, {true, 1 << 20, plan.Steps - 1, plan.Steps}} {
		t.Run("", func(t *testing.T) {
			machine := standin.Start(t, standin.Config{Watchdog: c.watchdog, Memory: 1 << 40, Null: true})
			e := open(t, plan, c.chains)
			e.Forward(0, 0, plan.Steps)
			forward := int(machine.Counters().Calls[standin.Launch])
			e.Backward(0, 0, plan.Steps-1)
			backward := int(machine.Counters().Calls[standin.Launch]) - forward
			if forward < c.least || max(forward, backward) > c.most || backward < c.least-1 {
				t.Errorf("%+v: %d launches forward, and %d backward", c, forward, backward)
			}
		})
	}
}

func TestShortLaunchesCoverEveryStepInOrder(t *testing.T) {
	standin.Start(t, standin.Config{})
	want := must(sample(small(), firstChain, 2, firstGPU().New, 5))
	for _, steps := range []int{1, 2, 3} {
		if got := must(sample(small(), firstChain, 2, device.InSpans(firstGPU(), steps), 5)); !reflect.DeepEqual(got, want) {
			t.Errorf("the draws differ in launches of %d steps", steps)
		}
	}
}

func TestTheHungriestHeavyKernelSizesAFullCard(t *testing.T) {
	full := map[string]int{}
	for _, kernel := range []string{"run_snapshot", "forward", "backward", "run_glide"} {
		t.Run(kernel, func(t *testing.T) {
			standin.Start(t, standin.Config{Registers: 255, RegistersOf: kernel})
			full[kernel] = must(firstGPU().Room(host.Plan(small()))).Full
		})
	}
	if few := full["forward"]; few >= full["run_snapshot"] || full["backward"] != few || full["run_glide"] != few {
		t.Errorf("by the kernel with the most registers, a card holds %v", full)
	}
}
