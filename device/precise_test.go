//go:build cuda

package device_test

import (
	"errors"
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/gpu/standin"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/testkit/graphtest"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/kernels"
)

func randomPrecisePlan(seed, programs int) *batch.Plan {
	return rapid.Custom(func(t *rapid.T) *batch.Plan {
		g, all := graphtest.NewGrower(t), make([]*graph.Program, programs)
		for i := range all {
			all[i] = g.Precise(fmt.Sprint("precise", i))
		}
		return graphtest.NewPlan(g.Sizes, graphtest.IdleSweep(), all...)
	}).Example(int(statcheck.Seed())*1000 + seed)
}

func TestPreciseStepsMatchTheirDefinition(t *testing.T) {
	for seed := range statcheck.Scaled(3) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			cudatest.Start(t, standin.Config{Seed: 1, Order: standin.Orders[seed%len(standin.Orders)]})
			checkAgainstDefinition(t, randomPrecisePlan(seed, 3))
		})
	}
	t.Run("extremes", func(t *testing.T) {
		cudatest.Start(t, standin.Config{Seed: 1, Order: standin.Shuffled})
		checkAgainstDefinition(t, graphtest.PreciseExtremes(67))
	})
}

func TestPTXOfPreciseStepsMatchesTheirDefinition(t *testing.T) {
	compilers := cudatest.Compilers(t)
	for seed := range statcheck.Scaled(2) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			standin.StartPTX(t, standin.Config{Arch: []int{86, 120}[seed%2], Order: standin.Shuffled, Seed: 1}, compilers[seed%len(compilers)])
			checkAgainstDefinition(t, randomPrecisePlan(100+seed, 2))
			checkAgainstDefinition(t, graphtest.PreciseExtremes(9+seed))
		})
	}
}

func TestNVRTCCompilesPreciseStepsWithoutSpills(t *testing.T) {
	source := cuda.Source{Name: "gpmala.cu", Text: must(kernels.Generate(graphtest.PreciseExtremes(30))).Source}
	resources := must(cudatest.Compilers(t)[0].Compile(source, 86)).Resources
	for _, kernel := range []string{"run_crowd", "run_matrices", "run_edges"} {
		r := resources[kernel]
		if t.Logf("%s: %+v", kernel, r); r.Registers == 0 || r.SpillStores > 0 {
			t.Errorf("%s: want an assembled kernel without spills", kernel)
		}
	}
}

func TestABarrierRemovedFromAPreciseStepShowsInThePTX(t *testing.T) {
	machine := standin.StartPTX(t, standin.Config{}, cudatest.Compilers(t)[0])
	x := &graph.Tensor{Shape: graph.PerComponent, Wide: true}
	program := &graph.Program{Name: "turn", Steps: []graph.Step{graph.Precisely(x.Set(graph.Gather(2, []int32{1, 0}).Apply(x.Now())))}}
	plan := graphtest.NewPlan(graph.Sizes{Steps: 1, Particles: 2, Dim: 2}, graphtest.IdleSweep(), program)
	e := must(planted(t, "__syncthreads();  // stage 1", "")(plan, batch.Shard{Chains: 1}))
	e.Run(program, 0)
	err := errors.Join(e.Wait(), e.Close())
	t.Log(machine.TakeViolations())
	wantError(t, err, "race", "run_turn")
}
