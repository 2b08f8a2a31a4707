package fallback

import (
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/testkit/graphtest"
)

// inTiles opens an engine whose bands are single tiles.
func inTiles(threads int) func(*batch.Plan, batch.Shard) (batch.Engine, error) {
	return func(plan *batch.Plan, shard batch.Shard) (batch.Engine, error) {
		shard.Threads = threads
		e := compilePlan(plan, shard, banding{bandRows: 8, mostUncut: 8})
		e.allocate()
		return e, nil
	}
}

func TestBandsMatchTheDefinitionAndAreTheSameOnAnyThreads(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sizes := graph.Sizes{Steps: rapid.SampledFrom([]int{2, 17}).Draw(t, "steps"), Particles: rapid.SampledFrom([]int{3, 17}).Draw(t, "particles"), Dim: 19}
		g := graphtest.NewSizedGrower(t, sizes, 1, 26)
		var plan *batch.Plan
		switch rapid.IntRange(0, 2).Draw(t, "kind") {
		case 0:
			g.Steps = 3
			plan = graphtest.NewPlan(g.Sizes, g.Sweep())
		case 1:
			plan = graphtest.NewPlan(g.Sizes, graphtest.IdleSweep(), g.Passes(""))
		default:
			plan = graphtest.NewPlan(g.Sizes, graphtest.IdleSweep(), g.Recursions())
		}
		var results [][]float32
		for _, threads := range []int{1, 3} {
			w := graphtest.NewTwins(t, inTiles(threads), plan, 1)
			e := w.Engine.(*engine)
			if w.RunPrograms(); plan.Sweep.Link != nil {
				w.RunSweep(func() []float32 { return e.scores })
			}
			results = append(results, slices.Concat(e.arena, e.history))
		}
		if !slices.EqualFunc(results[0], results[1], func(a, b float32) bool { return math.Float32bits(a) == math.Float32bits(b) }) {
			t.Error("threads change the results")
		}
	})
}

func TestACrewDoesEachPartOnceAndWaitsForIt(t *testing.T) {
	c := &crew{shares: make([]share, 3)}
	c.summon()
	defer c.dismiss()
	counts := make([]atomic.Int32, 11)
	for round := range 5000 {
		parts := 1 + round%len(counts)
		c.each(parts, func(_, part int) { counts[part].Add(1) })
		for part := range counts {
			if done := counts[part].Swap(0); (done == 1) != (part < parts) || done > 1 {
				t.Fatalf("part %d of %d was done %d times", part, parts, done)
			}
		}
	}
}

func TestAPassSkipsOnlyTheStepsWhereNothingIsKept(t *testing.T) {
	const steps = 100
	condition, values := &graph.Tensor{Shape: graph.PerStep}, &graph.Tensor{Shape: graph.Path}
	kept := graph.Assign(values.Set(graph.Keep(condition.Now(), graph.Add(values.Now(), graph.Const(1)))))
	plan := graphtest.NewPlan(graph.Sizes{Steps: steps, Particles: 2, Dim: 9}, graphtest.IdleSweep(), &graph.Program{Steps: []graph.Step{kept}})
	e, _ := New(plan, batch.Shard{Chains: 1})
	where, got := make([]float32, steps), slices.Repeat([]float32{2}, plan.Len(values))
	where[15], where[48], where[99] = 1, -1, 1
	e.Write(condition, where)
	e.Write(values, got)
	e.Run(plan.Programs[0], 0)
	if e.Fetch(values, got); e.Wait() != nil {
		t.Fatal(e.Wait())
	}
	for i, value := range got {
		if c := where[i/plan.Dim]; value != 3*c*c {
			t.Fatalf("step %d has %g", i/plan.Dim, value)
		}
	}
}
