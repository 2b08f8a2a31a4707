//go:build cuda

package device_test

import (
	"fmt"
	"maps"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/device"
	"github.com/gpmala/gpmala/fallback"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/doctor"
	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/gpu/standin"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/graphtest"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
	"github.com/gpmala/gpmala/kernels"
	models "github.com/gpmala/gpmala/model"
)

// volatility is a job of any size, which learns its parameters under joint.
func volatility(method string, steps, dim, particles int) *spec.Job {
	y := algebra.NewMatrix(steps, dim)
	for t, row := range y {
		for d := range row {
			row[d] = math.Sin(float64(t*dim + d + 1))
		}
	}
	fixed := map[string][]float64{"mu": {0}, "phi": {0.9}, "tau": {0.5}, "rho": {0.25}}
	if dim == 1 {
		delete(fixed, "rho")
	}
	if method == host.Joint {
		delete(fixed, "phi")
	}
	return brief(jobOn(must(problem.New(models.Model{
		Dynamics: models.Equicorrelated{}, Potential: models.Observations{Family: "sv", Y: y}, Fixed: fixed,
	})), using(method, particles)))
}

func brief(job *spec.Job) *spec.Job {
	job.Warmup, job.Draws = 1, 1
	return job
}

// split is a job that is just large enough to take several blocks, with stretches of some length if that is not 0.
type split struct {
	*spec.Job
	stretch int
}

func (s split) on(open doctor.Opener) doctor.Opener {
	return func(plan *batch.Plan, shard batch.Shard) (batch.Engine, error) {
		plan.Sweep.Stretches.Length = s.stretch
		return open(plan, shard)
	}
}

func inSlices() split { return split{volatility("mgrad", 3, 1030, 5), 0} }
func inStretches() split {
	return split{brief(resolved(zoo.Case{File: "arch", Steps: 23}, using("amala+", 5))), 7}
}

func splits() map[string]split {
	return map[string]split{
		"slices, and sums over particles": inSlices(),
		"slices, with held steps":         {volatility(host.Hybrid, 5, 1030, 4), 4},
		"whole particles":                 {volatility("mala", 3, 900, 17), 0},
		"stretches, two lags and ahead":   inStretches(),
		"stretches, with spilled buffers": {volatility("mgrad", 7, 17, 520), 3},
		"a long path":                     {withCuts(volatility(host.Hybrid, 1030, 1, 3)), 300},
		"a long path, learning":           {volatility(host.Joint, 260, 1, 2), 0},
	}
}

// usualSplits are run as PTX without being asked for.
var usualSplits = []string{"slices, and sums over particles", "stretches, two lags and ahead", "a long path, learning"}

func TestDrawsDoNotDependOnTheBlocks(t *testing.T) {
	for name, s := range splits() {
		var want history
		for _, config := range []standin.Config{
			{NoCooperation: true}, {SMs: 2, Registers: 128, Order: standin.Reverse}, {SMs: 7, Order: standin.Shuffled, Seed: 1},
		} {
			t.Run(fmt.Sprintf("%s,%d SMs", name, config.SMs), func(t *testing.T) {
				machine := standin.Start(t, config)
				got := must(sample(s.Job, firstChain, 1, s.on(firstGPU().New), 2))
				if want.draws == nil {
					want = got
				} else if !reflect.DeepEqual(got, want) {
					t.Error("the draws differ from those of one block")
				}
				if together := machine.Traffic().CooperativeLaunches; (together == 0) != config.NoCooperation {
					t.Errorf("%d launches were cooperative", together)
				}
			})
		}
	}
}

// Each launch has several chains, time steps and blocks to a chain.
func TestSplitChainsAgreeWithTheCPUAsPTX(t *testing.T) {
	compilers, turn := cudatest.Compilers(t), 0
	for _, name := range slices.Sorted(maps.Keys(splits())) {
		s := splits()[name]
		if turn++; os.Getenv("GPMALA_TEST_ALL_PTX") != "1" && !slices.Contains(usualSplits, name) {
			continue
		}
		t.Run(name, func(t *testing.T) {
			config := standin.Config{Arch: []int{86, 120}[turn/2%2], SMs: 9, Registers: 128, Order: standin.Shuffled, Seed: 1}
			machine := standin.StartPTX(t, config, compilers[turn%len(compilers)])
			seen, err := replay(s.Job, s.on(firstGPU().New))
			if t.Logf("%+v, %+v", seen, machine.Traffic()); err != nil {
				t.Fatal(err)
			}
			if seen.Values == 0 || seen.OtherIndices > 1 || machine.Traffic().CooperativeLaunches == 0 {
				t.Error("too little was compared")
			}
		})
	}
}

func TestStretchesAgreeWithTheCPUStepByStep(t *testing.T) {
	cudatest.Start(t, standin.Config{})
	s := inStretches()
	if seen, err := doctor.Compare(s.Job, s.on(fallback.New), firstGPU().New); err != nil || seen.Indices == 0 || seen.NearTies > 1 {
		t.Errorf("got error %v after %+v", err, seen)
	}
}

func TestShortLaunchesCutAcrossStretches(t *testing.T) {
	standin.Start(t, standin.Config{Order: standin.Reverse})
	s := inStretches()
	want := must(sample(s.Job, firstChain, 2, s.on(firstGPU().New), 2))
	for _, steps := range []int{2, 9} {
		if got := must(sample(s.Job, firstChain, 2, s.on(device.InSpans(firstGPU(), steps)), 2)); !reflect.DeepEqual(got, want) {
			t.Errorf("the draws differ in launches of %d steps", steps)
		}
	}
}

func TestRacesBetweenAChainsBlocksAreCaught(t *testing.T) {
	for name, c := range map[string]struct {
		split
		right, wrong, kernel string
	}{
		"a fence":                     {inStretches(), "__threadfence();  // the block's writes", "//", "backward"},
		"a read from another stretch": {inStretches(), "t > 0 && place_in_stretch(stream, t) > 0", "t > 0", "forward"},
	} {
		t.Run(name, func(t *testing.T) {
			machine := standin.StartPTX(t, standin.Config{}, cudatest.Compilers(t)[0])
			_, err := sample(c.Job, firstChain, 2, c.on(planted(t, c.right, c.wrong)), 2)
			t.Log(machine.TakeViolations())
			wantError(t, err, "race", "an allocation", "kernel "+c.kernel)
		})
	}
}

// These sizes cut rows into slices, and sums over time into spans.
func TestLargeRandomPlansMatchTheirDefinition(t *testing.T) {
	for seed := range statcheck.Scaled(3) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			plan := rapid.Custom(func(t *rapid.T) *batch.Plan {
				g := graphtest.NewSizedGrower(t, graph.Sizes{Steps: 3, Particles: 5, Dim: 1}, 257, 300)
				var programs []*graph.Program
				if seed%3 == 2 {
					g = graphtest.NewSizedGrower(t, graph.Sizes{Steps: 1030, Particles: 2, Dim: 3}, 1, 5)
					programs = append(programs, &graph.Program{Name: "products", Steps: []graph.Step{
						graph.Products{Out: &graph.Tensor{Matrix: true, Wide: true}, X: &graph.Tensor{Shape: graph.Path}},
					}})
				}
				for i := range 5 {
					programs = append(programs, g.Passes(fmt.Sprint("passes", i)))
				}
				if g.Steps > 3 {
					return graphtest.NewPlan(g.Sizes, graphtest.IdleSweep(), programs...)
				}
				return graphtest.NewPlan(g.Sizes, g.Sweep(), programs...)
			}).Example(int(statcheck.Seed())*1000 + seed)
			source := must(kernels.Generate(plan)).Source
			if !strings.Contains(source, "FOR_SLICES(t,") && !strings.Contains(source, ".span_sums + ") {
				t.Error("nothing is cut")
			}
			cudatest.Start(t, standin.Config{Seed: 1, Order: standin.Orders[seed%len(standin.Orders)]})
			checkAgainstDefinition(t, plan)
		})
	}
}

func TestCountBlocksOfFewLargeChains(t *testing.T) {
	const chains, wanted = 4, 128
	for _, size := range [][2]int{{16, 10_000}, {100_000, 1}} {
		for _, method := range []string{host.Hybrid, host.Joint, "mgrad"} {
			t.Run(fmt.Sprintf("T=%d,D=%d,%s", size[0], size[1], method), func(t *testing.T) {
				machine := standin.Start(t, standin.Config{SMs: 128, Registers: 128, Memory: 1 << 40, Null: true})
				plan := host.Plan(volatility(method, size[0], size[1], 32))
				e, counts := open(t, plan, chains), ""
				count := func(kernel string, launch func()) {
					before := machine.Traffic().Blocks
					launch()
					blocks := machine.Traffic().Blocks - before
					if counts += fmt.Sprintf(" %s %d;", kernel, blocks); blocks < wanted {
						t.Errorf("%s has %d blocks", kernel, blocks)
					}
				}
				count("forward", func() { e.Forward(0, 0, plan.Steps) })
				count("backward", func() { e.Backward(0, 0, plan.Steps-1) })
				for _, p := range plan.Programs {
					if goesAlongThePath(p.Steps) {
						count(p.Name, func() { e.Run(p, 0) })
					}
				}
				t.Logf("blocks:%s", counts)
			})
		}
	}
}

func goesAlongThePath(steps []graph.Step) bool {
	return slices.ContainsFunc(steps, func(step graph.Step) bool {
		switch s := step.(type) {
		case graph.Pass:
			return len(s.Totals) > 0 || slices.ContainsFunc(s.Assign, func(a graph.Assignment) bool { return a.Tensor.Shape == graph.Path })
		case graph.Repeat:
			return goesAlongThePath(s.Steps)
		case graph.While:
			return goesAlongThePath(s.Steps)
		case graph.Precise:
			return false
		}
		return true
	})
}

func TestChainsThatFillTheCardTakeABlockEach(t *testing.T) {
	machine := standin.Start(t, standin.Config{SMs: 8, Registers: 128, Memory: 1 << 40, Null: true})
	plan := host.Plan(inSlices().Job)
	chains := must(firstGPU().Room(plan)).Full
	open(t, plan, chains).Forward(0, 0, plan.Steps)
	if traffic := machine.Traffic(); traffic.Blocks != int64(chains) || traffic.CooperativeLaunches > 0 {
		t.Errorf("%d chains made %+v", chains, traffic)
	}
}

func TestSplitChainsCompileWithoutSpills(t *testing.T) {
	compilers := cudatest.Compilers(t)
	for i, job := range []*spec.Job{volatility(host.Hybrid, 16, 10_000, 32), volatility(host.Hybrid, 100_000, 1, 32)} {
		compiler, arch := compilers[i%len(compilers)], []cuda.Arch{86, 120}[i]
		resources := must(compiler.Compile(sourceOf(job), arch)).Resources
		t.Logf("%v: forward %+v, backward %+v, finish %+v", host.Plan(job).Sizes, resources["forward"], resources["backward"], resources["run_finish"])
		for name, r := range resources {
			if r.SharedBytes > sharedLimit || r.SpillStores+r.SpillLoads > 0 {
				t.Errorf("%s takes %+v", name, r)
			}
		}
	}
}
