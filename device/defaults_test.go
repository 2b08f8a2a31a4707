//go:build cuda

package device_test

import (
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/gpu/standin"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/modeltest"
)

func galleryProblem(name string, steps, series int) *problem.Problem {
	sizes := map[string]int{"t": steps, "s": series}
	return must(problem.New(must(modeltest.MadeUp(string(must(os.ReadFile("../examples/gallery/"+name+".ssm"))), func(index string) int { return sizes[index] }))))
}

// traffic is what some sweeps asked of the driver.
type traffic struct{ sweeps, calls, launches, waits, blocks, up, down float64 }

func (c traffic) String() string {
	return fmt.Sprintf("%.0f sweeps with %.0f waits; each has %.1f calls, %.1f launches of %.0f blocks, %.1f kB up and %.1f kB down",
		c.sweeps, c.waits, c.calls/c.sweeps, c.launches/c.sweeps, c.blocks/c.launches, c.up/c.sweeps/1e3, c.down/c.sweeps/1e3)
}

// advance goes by the runner's stretches, and leaves out the wait that ends each, by which the host takes the draws.
func advance(machine *standin.Machine, r *runner.Runner, sweeps int) traffic {
	counted, all := machine.Counters(), machine.Traffic()
	stretches := int64(0)
	for end := r.Sweeps + sweeps; r.Sweeps < end; stretches++ {
		must(0, r.Advance(r.Stretch(time.Hour), nil))
	}
	now, allNow := machine.Counters(), machine.Traffic()
	return traffic{
		sweeps: float64(sweeps), calls: float64(allNow.DriverCalls - all.DriverCalls), blocks: float64(allNow.Blocks - all.Blocks),
		launches: float64(now.Calls[standin.Launch] - counted.Calls[standin.Launch]), waits: float64(now.Calls[standin.Wait] - counted.Calls[standin.Wait] - stretches),
		up: float64(now.BytesToDevice - counted.BytesToDevice), down: float64(now.BytesToHost - counted.BytesToHost),
	}
}

// The card does no work, so warm-up learns nothing, and a model that may have modes gets few particle passes.
func TestCountCallsOfDefaultRuns(t *testing.T) {
	for name, p := range map[string]*problem.Problem{
		"paper": model("equicorrelated", "sv", 128, 30).Instance(1).Problem, "README": galleryProblem("volatility", 1022, 26),
		"leverage": galleryProblem("leverage", 1000, 1), "cycle": galleryProblem("cycle", 1000, 1), "factors": galleryProblem("factors", 200, 8),
	} {
		t.Run(name, func(t *testing.T) {
			machine := standin.Start(t, standin.Config{Null: true, SMs: 128, Memory: 24 << 30, Registers: 128})
			r := must(runner.Settle(spec.Job{Problems: []*problem.Problem{p}, Settings: spec.Settings{Engine: "cuda"}, Judged: true}))
			defer r.Close()
			r.Job.Thin = r.UsualThin
			must(0, r.Start())
			warming, sampling := advance(machine, r, r.Job.Warmup), advance(machine, r, r.Job.Draws)
			t.Logf("%s, %d chains in groups of %d, thinned by %d, in %.0f MB, with %d rounds\nwarm-up: %v\nafterwards: %v",
				r.Job.Method, r.Job.Chains, r.Job.Group, r.Job.Thin, r.GPUBytes/1e6, roundsOf(r.Job), warming, sampling)
			if warming.waits > warming.sweeps/10 || sampling.waits > 0 || sampling.calls > 20*sampling.sweeps {
				t.Error("want at most one wait in ten sweeps of warm-up, and afterwards none, and at most 20 calls a sweep")
			}
			if os.Getenv("GPMALA_TEST_ALL_PTX") == "1" {
				logRegisters(t, r.Job)
			}
		})
	}
}

func logRegisters(t *testing.T, job *spec.Job) {
	compiler := cudatest.Compilers(t)[0]
	registers, spilled, shared := 0, 0, 0
	for _, r := range must(compiler.Compile(sourceOf(job), 89)).Resources {
		registers, spilled, shared = max(registers, r.Registers), max(spilled, r.SpillStores), max(shared, r.SharedBytes)
	}
	t.Logf("by NVRTC %s for sm_89, a kernel takes at most %d registers and %d shared bytes, and spills %d bytes", compiler.Version, registers, shared, spilled)
}
