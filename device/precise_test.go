//go:build cuda

package device_test

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/device/cudatest"
	"github.com/gpmala/gpmala/device/internal/cuda"
	"github.com/gpmala/gpmala/device/internal/standin"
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
	source := cuda.Source{Name: "gpmala.cu", Text: must(kernels.Generate(randomPrecisePlan(100, 2))).Source}
	r := must(cudatest.Compilers(t)[0].Compile(source, 86)).Resources["run_precise0"]
	if t.Logf("%+v", r); r.Registers == 0 || r.SpillStores > 0 {
		t.Error("want an assembled kernel without spills")
	}
}
