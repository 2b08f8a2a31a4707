//go:build cuda

package device_test

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/device"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/gpu/standin"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/testkit/graphtest"
)

// countdown is a loop that adds 1 to a path in each turn, until a chain's count runs out.
type countdown struct {
	*batch.Plan
	left, path *graph.Tensor
}

func newCountdown(steps, most int) countdown {
	c := countdown{left: &graph.Tensor{}, path: &graph.Tensor{Shape: graph.Path}}
	one := graph.Const(1)
	loop := graph.While{Flag: c.left, Most: most, Steps: []graph.Step{
		graph.Assign(c.path.Set(graph.Add(c.path.Now(), one))), graph.Assign(c.left.Set(graph.Sub(c.left.Now(), one))),
	}}
	c.Plan = graphtest.NewPlan(graph.Sizes{Steps: steps, Particles: 2, Dim: 1}, graphtest.IdleSweep(), &graph.Program{Name: "loop", Steps: []graph.Step{loop}})
	return c
}

func TestALoopEndsAlikeInAnyNumberOfLaunches(t *testing.T) {
	const most = 7
	c, counts := newCountdown(300, most), []float32{0, 1, 4, most, most + 2}
	for turns, launches := range map[int]int64{1: 7, 3: 3, 100: 1} {
		t.Run(fmt.Sprint(turns), func(t *testing.T) {
			machine := standin.StartPTX(t, standin.Config{Order: standin.Shuffled}, cudatest.Compilers(t)[0])
			e, path := must(device.InSpans(firstGPU(), turns)(c.Plan, batch.Shard{Chains: len(counts)})), make([]float32, len(counts)*c.Steps)
			defer func() { must(0, e.Close()) }()
			e.Write(c.left, counts)
			e.Run(c.Programs[0], 0)
			if calls := machine.Counters().Calls; calls[standin.Launch] != launches || machine.Traffic().CooperativeLaunches != launches {
				t.Errorf("%d launches, want %d cooperative ones", calls[standin.Launch], launches)
			}
			e.Fetch(c.path, path)
			must(0, e.Wait())
			for chain, count := range counts {
				if got := path[chain*c.Steps:][:c.Steps]; slices.Min(got) != min(count, most) || slices.Max(got) != min(count, most) {
					t.Errorf("a count of %g made between %g and %g turns", count, slices.Min(got), slices.Max(got))
				}
			}
		})
	}
}

func TestAWatchdogSpreadsALoopByItsWork(t *testing.T) {
	const most = 1000
	c := newCountdown(2_000_000, most)
	launches := func(config standin.Config, chains int) (count int64) {
		t.Run("", func(t *testing.T) {
			config.SMs, config.Memory, config.Null = 16, 1<<40, true
			machine := standin.Start(t, config)
			e := open(t, c.Plan, chains)
			waits := machine.Counters().Calls[standin.Wait]
			e.Run(c.Programs[0], 0)
			if count = machine.Counters().Calls[standin.Launch]; machine.Counters().Calls[standin.Wait] > waits {
				t.Error("the host waits between the launches")
			}
		})
		return count
	}
	free, split := launches(standin.Config{}, 256), launches(standin.Config{Watchdog: true}, 1)
	unsplit, full := launches(standin.Config{Watchdog: true, NoCooperation: true}, 1), launches(standin.Config{Watchdog: true}, 256)
	if free != 1 || split != 1 || unsplit <= split || full < 8*unsplit {
		t.Errorf("launches: %d without a watchdog; with one, %d for a split chain, %d for an unsplit one, %d for a full card", free, split, unsplit, full)
	}
}

func TestAWatchdogLeavesEachBlockWholeStretches(t *testing.T) {
	plan := host.Plan(volatility("csmc", 100_000, 1, 32))
	for chains, most := range map[int]int64{4: 1, 40: 3} {
		t.Run(fmt.Sprint(chains), func(t *testing.T) {
			machine := standin.Start(t, standin.Config{SMs: 128, Watchdog: true, Memory: 1 << 40, Null: true})
			open(t, plan, chains).Forward(0, 0, plan.Steps)
			launches := machine.Counters().Calls[standin.Launch]
			if blocks := machine.Traffic().Blocks / launches; launches > most || blocks < 128 {
				t.Errorf("%d launches of %d blocks", launches, blocks)
			}
		})
	}
}

func TestJointsTrajectoryIsTheSameInShortLaunches(t *testing.T) {
	standin.Start(t, standin.Config{})
	job := splits()["a long path, learning"].Job
	want := must(sample(job, firstChain, 2, firstGPU().New, 2))
	if got := must(sample(job, firstChain, 2, device.InSpans(firstGPU(), 3), 2)); !reflect.DeepEqual(got, want) {
		t.Error("the draws differ in launches of three turns")
	}
}
