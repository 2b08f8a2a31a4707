//go:build cuda

package device_test

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/gpu/standin"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

// agreeAsPTX holds NVRTC's PTX against the CPU, step by step and in whole launches of several chains.
// The jobs are dealt to each compiler at an architecture before Blackwell and at one after, for which NVRTC has separate front ends.
func agreeAsPTX(t *testing.T, jobs map[string]*spec.Job) {
	compilers, names := cudatest.Compilers(t), slices.Sorted(maps.Keys(jobs))
	archs := []int{86, 120, 100, 75}
	for turn, arch := range archs {
		compiler := compilers[turn/2%len(compilers)]
		t.Run(fmt.Sprintf("NVRTC%d,sm_%d", compiler.Version.Major, arch), func(t *testing.T) {
			standin.StartPTX(t, standin.Config{Arch: arch, Order: standin.Shuffled, Seed: 1}, compiler)
			for i := turn; i < len(names); i += len(archs) {
				t.Run(names[i], func(t *testing.T) {
					compare(t, jobs[names[i]], firstGPU())
					compareLaunches(t, jobs[names[i]])
				})
			}
		})
	}
}

func compareLaunches(t *testing.T, job *spec.Job) {
	seen, err := replay(job, firstGPU().New)
	if t.Logf("%+v", seen); err != nil {
		t.Fatal(err)
	}
	if seen.Values == 0 || job.Method != host.Joint && seen.LongestSpan < 3 {
		t.Error("too little was compared")
	}
	if loop, has := map[string]string{host.Hybrid: "glide", host.Joint: "fly"}[job.Method]; has && seen.Loops[loop] == 0 {
		t.Error("no trajectory was compared")
	}
	if seen.OtherIndices > 1 {
		t.Errorf("the indices differ after %d launches", seen.OtherIndices)
	}
}

func TestPTXAgreesWithTheCPU(t *testing.T) {
	jobs := jobsOf([]trial{
		{learned(model("equicorrelated", "sv", 11, 17)), using(host.Hybrid, 33)},
		{model("equicorrelated", "formula-xprev", 3, 30), using("mgrad", 70)},
		{model("linear-dense", "linear", 3, 17), using("twisted-agrad", 5)},
		{model("nonlinear", "go", 4, 5), using("amala+", 9)},
		{model("nonlinear", "go", 3, 131), using("path-mala", 19)},
		{model("random-walk", "poisson", 3, 2), using("mala", 601)},
		{learned(zoo.Case{File: "ring", Steps: 5}), using("agrad+", 9)},
	})
	jobs["layered,joint"], jobs["seasonal,joint"] = layeredJob(), seasonalJob()
	agreeAsPTX(t, jobs)
}

// This takes minutes, and is for a change to the kernels or their generator.
func TestPTXOfEveryMethodAndFileAgreesWithTheCPU(t *testing.T) {
	if os.Getenv("GPMALA_TEST_ALL_PTX") != "1" {
		t.Skip("set GPMALA_TEST_ALL_PTX=1")
	}
	jobs := fileJobs(t)
	for _, method := range host.Methods() {
		maps.Copy(jobs, jobsOf([]trial{{model("equicorrelated", "formula-xprev", 5, 7), using(method, 19)}}))
	}
	jobs["D=1030,mgrad"], jobs["D=1030,hybrid"] = wide("mgrad", 1030), wide(host.Hybrid, 1030)
	agreeAsPTX(t, jobs)
}

// The threads take their turns in the order that hides most of these from a comparison of results.
func TestMistakesPlantedInTheKernelsShowInThePTX(t *testing.T) {
	job := resolved(model("equicorrelated", "sv", 5, 6), using("csmc", 19))
	for name, c := range map[string]struct {
		right, wrong string
		words        []string
	}{
		"a barrier before shared memory": {"__syncthreads();  // the parents are drawn", "", []string{"race", "shared_slots", "resample.cu"}},
		"a barrier between time steps":   {"meet_step();  // the particles are weighed", "", []string{"race", "kernel forward"}},
		"a barrier before global memory": {"meet_step();  // one is chosen", "", []string{"race", "kernel backward"}},
		"a warp's barrier":               {"slots.parent[0] = 0;\n  }\n  __syncwarp();", "slots.parent[0] = 0; }", []string{"race", "shared_slots"}},
		"chains that share an array":     {"+ blockIdx.x * length", "+ blockIdx.x / 2 * length", []string{"race", "an allocation", "of block 0", "block (1,0,0)"}},
	} {
		t.Run(name, func(t *testing.T) {
			machine := standin.StartPTX(t, standin.Config{}, cudatest.Compilers(t)[0])
			_, err := replay(job, planted(t, c.right, c.wrong))
			t.Log(machine.TakeViolations())
			wantError(t, err, c.words...)
		})
	}
}

// Neither mistake shows with one chain and one step to a launch.
func TestReplayFindsWhatOnlyWholeLaunchesShow(t *testing.T) {
	job := resolved(model("equicorrelated", "sv", 5, 6), using("csmc", 19))
	standin.Start(t, standin.Config{})
	for right, wrong := range map[string]string{
		"first_chain + blockIdx.x":        "first_chain",
		"propose_and_weigh(c, slots, t);": "propose_and_weigh(c, slots, t == from + 2 ? t - 1 : t);",
	} {
		seen, err := replay(job, planted(t, right, wrong))
		if err == nil && seen.OtherIndices <= 1 || err != nil && !strings.Contains(err.Error(), "on the CPU") {
			t.Errorf("with %q, got error %v after %+v", wrong, err, seen)
		}
	}
}
