package fallback

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/testkit/graphtest"
)

// The lengths give one stretch, whole stretches, and a last one that ends early.
func TestNarrowPassesMatchTheirDefinition(t *testing.T) {
	narrow := 0
	onEachLevel(t, rapid.MakeCheck(func(t *rapid.T) {
		g := graphtest.NewGrower(t)
		g.Steps, g.Dim = rapid.SampledFrom([]int{33, 64, 200, 256}).Draw(t, "steps"), min(g.Dim, 4)
		program := g.Passes("")
		plan := graphtest.NewPlan(g.Sizes, graphtest.IdleSweep(), program)
		for _, step := range program.Steps {
			if newMachine(plan, batch.Shard{}, level(), usualBanding).isNarrow(step.(graph.Pass)) {
				narrow++
				graphtest.NewTwins(t, New, plan, 2).RunPrograms()
				return
			}
		}
	}))
	if narrow < 20 {
		t.Errorf("only %d of the random programs have a narrow pass", narrow)
	}
}
