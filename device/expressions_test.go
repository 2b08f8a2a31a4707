//go:build cuda

package device_test

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/device"
	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/gpu/standin"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/testkit/graphtest"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/kernels"
)

// randomPlan has many programs, since compiling a module costs more than running it.
func randomPlan(seed int) *batch.Plan {
	return rapid.Custom(func(t *rapid.T) *batch.Plan {
		g := graphtest.NewGrower(t)
		programs := []*graph.Program{g.Recursions()}
		for i := range 8 {
			programs = append(programs, g.Passes(fmt.Sprint("passes", i)))
		}
		return graphtest.NewPlan(g.Sizes, g.Sweep(), programs...)
	}).Example(int(statcheck.Seed())*1000 + seed)
}

func checkAgainstDefinition(t *testing.T, plan *batch.Plan) {
	opener := func(plan *batch.Plan, shard batch.Shard) (batch.Engine, error) {
		e, err := device.Apart{GPU: firstGPU()}.New(plan, shard)
		if err == nil {
			t.Cleanup(func() { must(0, e.Close()) })
		}
		return e, err
	}
	if graphtest.NewTwins(t, opener, plan, 2).RunPrograms(); plan.Sweep.Link != nil {
		graphtest.NewTwins(t, opener, plan, 1).RunSweep(nil)
	}
}

func TestRandomPlansMatchTheirDefinition(t *testing.T) {
	for seed := range statcheck.Scaled(8) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			if machine := cudatest.Start(t, standin.Config{Sanitize: seed == 0, Seed: 1}); machine != nil {
				machine.SetOrder(standin.Orders[seed%len(standin.Orders)])
			}
			checkAgainstDefinition(t, randomPlan(seed))
		})
	}
}

func TestExtremePlansMatchTheirDefinition(t *testing.T) {
	for name, plan := range graphtest.Extremes(200) {
		t.Run(name, func(t *testing.T) {
			cudatest.Start(t, standin.Config{})
			checkAgainstDefinition(t, plan)
		})
	}
}

func TestEveryCrewMatchesTheDefinitionInEveryOrderUnderSanitizers(t *testing.T) {
	for _, order := range standin.Orders {
		t.Run(order.String(), func(t *testing.T) {
			cudatest.Start(t, standin.Config{Sanitize: true, Seed: 1, Order: order})
			checkAgainstDefinition(t, graphtest.Extremes(200)["many windows"])
		})
	}
}

func TestNVRTCCompilesWidthsAndMaps(t *testing.T) {
	compilers, extremes := cudatest.Compilers(t), graphtest.Extremes(200)
	for i, plan := range []*batch.Plan{randomPlan(0), extremes["many widths"], extremes["a million components"]} {
		source := cuda.Source{Name: "gpmala.cu", Text: must(kernels.Generate(plan)).Source}
		for name, r := range must(compilers[i%len(compilers)].Compile(source, 86)).Resources {
			if r.SharedBytes > sharedLimit {
				t.Errorf("%s of plan %d takes %+v", name, i, r)
			}
		}
	}
}

func TestNVRTCKeepsWhiteningOutOfLocalMemory(t *testing.T) {
	source := cuda.Source{Name: "gpmala.cu", Text: must(kernels.Generate(graphtest.Extremes(200)["many windows"])).Source}
	for _, compiler := range cudatest.Compilers(t) {
		r := must(compiler.Compile(source, 86)).Resources["run_whitening"]
		if t.Logf("NVRTC %s: %+v", compiler.Version, r); r.Registers == 0 || r.StackBytes > 0 {
			t.Error("want an assembled kernel without a stack")
		}
	}
}
