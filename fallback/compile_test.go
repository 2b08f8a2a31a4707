package fallback

import (
	"flag"
	"math"
	"os"
	"runtime"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/testkit/graphtest"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
)

func TestMain(m *testing.M) {
	for name, value := range map[string]string{
		"rapid.seed": strconv.FormatUint(statcheck.Seed()+1, 10), "rapid.checks": strconv.Itoa(statcheck.Scaled(250)), "rapid.nofailfile": "true",
	} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

func onEachLevel(t *testing.T, test func(t *testing.T)) {
	for _, l := range simd.Levels() {
		t.Run(l.String(), func(t *testing.T) {
			if t.Setenv("GPMALA_SIMD", l.String()); SIMD() != l.String() {
				t.Fatalf("the engine uses %s", SIMD())
			}
			test(t)
		})
	}
}

func TestPassesMatchTheirDefinition(t *testing.T) {
	onEachLevel(t, rapid.MakeCheck(func(t *rapid.T) {
		g := graphtest.NewGrower(t)
		graphtest.NewTwins(t, New, graphtest.NewPlan(g.Sizes, graphtest.IdleSweep(), g.Passes("")), 2).RunPrograms()
	}))
}

func TestRecursionsMatchTheirDefinition(t *testing.T) {
	onEachLevel(t, rapid.MakeCheck(func(t *rapid.T) {
		g := graphtest.NewGrower(t)
		graphtest.NewTwins(t, New, graphtest.NewPlan(g.Sizes, graphtest.IdleSweep(), g.Recursions()), 2).RunPrograms()
	}))
}

func checkSweep(t rapid.TB, plan *batch.Plan) {
	w := graphtest.NewTwins(t, New, plan, 1)
	w.RunSweep(func() []float32 { return w.Engine.(*engine).scores })
}

func TestSweepsMatchTheirDefinition(t *testing.T) {
	onEachLevel(t, rapid.MakeCheck(func(t *rapid.T) {
		g := graphtest.NewGrower(t)
		g.Steps, g.Dim = min(g.Steps, rapid.SampledFrom([]int{3, 3, 3, 18}).Draw(t, "steps")), min(g.Dim, 17)
		checkSweep(t, graphtest.NewPlan(g.Sizes, g.Sweep()))
	}))
}

func TestExtremePlansMatchTheirDefinition(t *testing.T) {
	for name, plan := range graphtest.Extremes(30000) {
		t.Run(name, func(t *testing.T) {
			if graphtest.NewTwins(t, New, plan, 1).RunPrograms(); plan.Sweep.Link != nil {
				checkSweep(t, plan)
			}
		})
	}
}

func TestBytesIsWhatAnEngineTakes(t *testing.T) {
	for name, plan := range graphtest.Extremes(30000) {
		var before, after runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&before)
		e, _ := New(plan, batch.Shard{Chains: 2})
		runtime.GC()
		runtime.ReadMemStats(&after)
		taken := float64(after.HeapAlloc) - float64(before.HeapAlloc)
		if counted := Bytes(plan, 2); math.Abs(counted-taken) > 0.1*taken+256<<10 {
			t.Errorf("%s: %.0f bytes are counted and %.0f taken", name, counted, taken)
		}
		runtime.KeepAlive(e)
	}
}

func TestIntermediateResultsShareScratch(t *testing.T) {
	scratch := func(nodes int) int {
		return compilePlan(graphtest.Extremes(nodes)["deep"], batch.Shard{}, usualBanding).scratchSize
	}
	if short, long := scratch(200), scratch(2000); long > short {
		t.Errorf("scratch grows with depth, from %d floats to %d", short, long)
	}
}

func TestSweepsDoNotAllocate(t *testing.T) {
	plan := graphtest.Extremes(1)["many widths"]
	e := graphtest.NewTwins(t, New, plan, 1).Engine
	if testing.AllocsPerRun(3, func() {
		e.Run(plan.Programs[0], 0)
		e.Forward(0, 0, plan.Steps)
		e.Pick(0)
		e.Backward(0, 0, plan.Steps-1)
		e.Flush()
	}) > 0 {
		t.Error("a sweep allocates")
	}
}
