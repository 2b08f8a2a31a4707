//go:build cuda

package device_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/device"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/doctor"
	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/gpu/standin"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/graphtest"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
	"github.com/gpmala/gpmala/kernels"
)

func lagged(members, lags int, regimes ...graphtest.Regime) (blocks []graphtest.Lagged) {
	for _, regime := range regimes {
		blocks = append(blocks, graphtest.Lagged{Members: members, Lags: lags, Regime: regime})
	}
	return blocks
}

var usualRegimes = []graphtest.Regime{graphtest.Slow, graphtest.Noiseless, graphtest.Sharp}

// narrowWindows has strands, and windows of 3, 4 and 8 places, one of which is in the given regime.
// The path ends within a stretch, and its trees have two tiers.
func narrowWindows(regime graphtest.Regime) *graphtest.Long {
	return graphtest.NewLong(603, slices.Concat(
		lagged(1, 1, usualRegimes...), lagged(1, 1, graphtest.Explosive(8), graphtest.Explosive(-1.01)),
		lagged(1, 2, usualRegimes...), lagged(1, 2, regime), lagged(2, 1, usualRegimes...), lagged(2, 3, graphtest.Slow))...)
}

func everyRegime() *graphtest.Long { return narrowWindows(graphtest.Explosive(1.2)) }

// warpWindows are just long enough to be cut.
func warpWindows() *graphtest.Long {
	return graphtest.NewLong(803, slices.Concat(lagged(3, 2, graphtest.Slow), lagged(1, 8, graphtest.Sharp))...)
}

// threeTiers has more than 32² stretches.
func threeTiers() *graphtest.Long {
	return graphtest.NewLong(8300, slices.Concat(lagged(1, 1, graphtest.Slow, graphtest.Explosive(2)), lagged(1, 2, graphtest.Noiseless))...)
}

func twinsOf(t *testing.T, l *graphtest.Long, open doctor.Opener, chains int) *graphtest.Twins {
	twins := graphtest.NewTwins(t, open, l.Plan, chains)
	t.Cleanup(func() { _ = twins.Engine.Close() }) // a failure has shown by then
	l.Give(twins)
	return twins
}

func runAll(l *graphtest.Long, e batch.Engine) error {
	for _, p := range l.Programs {
		e.Run(p, 0)
	}
	return e.Wait()
}

func fetchPath(l *graphtest.Long, e batch.Engine, path *graph.Tensor) []float32 {
	values := make([]float32, l.Len(path))
	e.Fetch(path, values)
	must(0, e.Wait())
	return values
}

// bitsOf gives all the paths of one chain.
func bitsOf(l *graphtest.Long, e batch.Engine) (bits []uint32) {
	for _, tensor := range l.Tensors {
		if tensor.Shape == graph.Path {
			for _, value := range fetchPath(l, e, tensor) {
				bits = append(bits, math.Float32bits(value))
			}
		}
	}
	return bits
}

func TestLongRecursionsMatchTheirDefinitionOnAnyBlocks(t *testing.T) {
	for name, l := range map[string]*graphtest.Long{"every regime": everyRegime(), "warps": warpWindows(), "three tiers": threeTiers()} {
		var want []uint32
		for _, config := range []standin.Config{{NoCooperation: true}, {SMs: 7, Order: standin.Shuffled, Seed: 1}, {SMs: 3, Registers: 255, Order: standin.Reverse}} {
			t.Run(fmt.Sprintf("%s,%d SMs", name, config.SMs), func(t *testing.T) {
				config.Sanitize = name == "every regime"
				machine := cudatest.Start(t, config)
				twins := twinsOf(t, l, device.Apart{GPU: firstGPU()}.New, 1)
				if want == nil {
					twins.RunPrograms()
					want = bitsOf(l, twins.Engine)
				} else if must(0, runAll(l, twins.Engine)); !slices.Equal(bitsOf(l, twins.Engine), want) {
					t.Error("the results differ from those of one block")
				}
				if machine != nil && (machine.Traffic().CooperativeLaunches == 0) != config.NoCooperation {
					t.Errorf("got %+v", machine.Traffic())
				}
			})
		}
	}
}

func TestLongRecursionsMatchTheirDefinitionAsPTX(t *testing.T) {
	compilers := cudatest.Compilers(t)
	for i, l := range []*graphtest.Long{everyRegime(), warpWindows()} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			if i > 0 && os.Getenv("GPMALA_TEST_ALL_PTX") != "1" {
				t.Skip("set GPMALA_TEST_ALL_PTX=1")
			}
			machine := standin.StartPTX(t, standin.Config{Arch: []int{86, 120}[i], SMs: 9, Order: standin.Shuffled, Seed: 1}, compilers[i%len(compilers)])
			if twinsOf(t, l, firstGPU().New, 2).RunPrograms(); machine.Traffic().CooperativeLaunches == 0 {
				t.Error("no chain was split")
			}
		})
	}
}

func TestABarrierMissingBetweenTiersIsARace(t *testing.T) {
	machine := standin.StartPTX(t, standin.Config{}, cudatest.Compilers(t)[0])
	l := graphtest.NewLong(603, lagged(1, 1, graphtest.Slow)...)
	l.Programs = []*graph.Program{{Name: "scan", Steps: l.Programs[1].Steps[:1]}}
	err := runAll(l, twinsOf(t, l, planted(t, "level % TIER == 0) meet_chain();", "false);"), 1).Engine)
	machine.TakeViolations()
	wantError(t, err, "race", "prefix.cu")
}

// Running a block in turn gives the right answer too, and so would hide a wrong tree.
func TestOnlySpoiltBlocksAreRunInTurn(t *testing.T) {
	const inTurn = "walk<false>(room, column, 0, STEPS);"
	for name, l := range map[string]*graphtest.Long{"sound": narrowWindows(graphtest.Explosive(1.01)), "warps": warpWindows(), "spoilt": everyRegime()} {
		t.Run(name, func(t *testing.T) {
			machine := standin.Start(t, standin.Config{})
			err := runAll(l, twinsOf(t, l, planted(t, inTurn, "__trap();"), 1).Engine)
			if machine.TakeViolations(); name == "spoilt" {
				wantError(t, err, "__trap")
			} else if err != nil {
				t.Error(err)
			}
		})
	}
}

// A trajectory that meets NaN must be rejected, so it may not be lost. Nor may it reach a step that comes before it.
func TestNaNSpreadsOnlyOnwards(t *testing.T) {
	const at = 300
	l := everyRegime()
	eliminate, scan := l.Programs[0].Steps[0].(graph.Recursion), l.Programs[1].Steps[0].(graph.Scan)
	l.Spoil(eliminate.Values.Scale, at)
	l.Spoil(scan.Gain, at)
	cudatest.Start(t, standin.Config{Sanitize: true})
	e := twinsOf(t, l, firstGPU().New, 1).Engine
	must(0, runAll(l, e))
	for path, isSpoilt := range map[*graph.Tensor]func(step int) bool{
		eliminate.Shrinkage: func(step int) bool { return step <= at }, scan.Out: func(step int) bool { return step >= at },
	} {
		for i, value := range fetchPath(l, e, path) {
			if step := i / l.Dim; math.IsNaN(float64(value)) != isSpoilt(step) {
				t.Fatalf("component %d is %g at step %d", i%l.Dim, value, step)
			}
		}
	}
}

// The planted line stops a launch in which a chain has too few blocks, or a block has no stretch.
func TestRecursionsKeep128BlocksAtWork(t *testing.T) {
	const chains, loop = 4, "FOR_EVERY(i, Hands::index(), nodes * BAND"
	strand := lagged(1, 1, graphtest.Slow)
	for name, l := range map[string]*graphtest.Long{
		"T = 100,000, D = 1": graphtest.NewLong(100_000, strand...), "T = 100,000, two lags": graphtest.NewLong(100_000, lagged(1, 2, graphtest.Slow)...),
		"D = 10,000": graphtest.NewLong(2, slices.Repeat(strand, 10_000)...),
	} {
		t.Run(name, func(t *testing.T) {
			standin.Start(t, standin.Config{SMs: 32, Registers: 255})
			whitening, scans := l.Programs[0].Steps, l.Programs[1].Steps
			program := &graph.Program{Name: "recursions", Steps: []graph.Step{whitening[0], whitening[1], scans[0], scans[len(scans)-1]}}
			open := planted(t, loop, fmt.Sprintf("if (level == 0 && (nodes == 0 || chain_blocks() * %d < 128)) __trap();\n%s", chains, loop))
			e := must(open(graphtest.NewPlan(l.Sizes, graphtest.IdleSweep(), program), batch.Shard{Chains: chains}))
			e.Run(program, 0)
			if err := errors.Join(e.Wait(), e.Close()); err != nil {
				t.Error(err)
			}
		})
	}
}

func roundsOf(job *spec.Job) int { return must(kernels.Generate(host.Plan(job))).Kernels.Rounds }

func TestCountRoundsOfScans(t *testing.T) {
	const steps, most = 1000, 32
	const noise = "data y[t, s]\nsd ~ gamma(8, 20)\n"
	for name, job := range map[string]*spec.Job{
		"hybrid, D = 1": volatility(host.Hybrid, steps, 1, 32), "hybrid, D = 30": volatility(host.Hybrid, steps, 30, 32),
		"joint, D = 1": volatility(host.Joint, steps, 1, 32), "joint, D = 30": volatility(host.Joint, steps, 30, 32),
		"a dense twist, D = 8": resolved(model("linear-dense", "sv", steps, 8), using("twisted-agrad", 32)),
		"layers":               jointJob(layered, steps, 3, 32, "y"),
		"a local linear trend": jointJob(noise+`slope[1] ~ normal(0, 1)
slope[t] ~ normal(slope[t-1], 0.1)
level[1] ~ normal(0, 1)
level[t] ~ normal(level[t-1] + slope[t-1], sd)
y[t, s] ~ student_t(5, level[t], 0.7)`, steps, 1, 32, "y"),
		"AR(2)": jointJob(noise+`x[1:2] ~ normal(0, 1)
x[t] ~ normal(1.2*x[t-1] - 0.4*x[t-2], sd)
y[t, s] ~ student_t(5, x[t], 0.7)`, steps, 1, 32, "y"),
		"a trend and four seasons": jobOn(zoo.Case{File: "seasons", Steps: steps}.Instance(1).Problem, using(host.Joint, 32)),
	} {
		// No tree over so many steps has fewer than 10 levels.
		rounds := roundsOf(job)
		if t.Logf("%s: %d rounds", name, rounds); rounds < 10 || rounds > most {
			t.Errorf("%s takes %d rounds", name, rounds)
		}
	}
	if rounds := roundsOf(jointJob(seasonal, steps, 1, 32, "y", "v")); rounds != steps {
		t.Errorf("wide windows take %d rounds, but are run in turn", rounds)
	}
}
