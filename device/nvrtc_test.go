//go:build cuda

package device_test

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/device"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/modeltest"
	"github.com/gpmala/gpmala/kernels"
)

const sharedLimit = 48 << 10

// paperCase is stochastic volatility at the paper's size.
func paperCase(method string) trial {
	return trial{model("equicorrelated", "sv", 128, 30), using(method, 32)}
}

func sourceOf(job *spec.Job) cuda.Source {
	return cuda.Source{Name: "gpmala.cu", Text: must(kernels.Generate(host.Plan(job))).Source}
}

// compile builds a trial with one of the real compilers, and logs what its kernels take.
func (c trial) compile(t *testing.T, compiler *cuda.Compiler, arch cuda.Arch) {
	t.Run(fmt.Sprintf("%v,%s,NVRTC%d,%s", c.Case, c.Method, compiler.Version.Major, arch), func(t *testing.T) {
		t.Parallel()
		program, err := compiler.Compile(sourceOf(resolved(c.Case, c.Settings)), arch)
		if err != nil {
			t.Fatal(err)
		}
		if len(program.Resources) == 0 {
			if os.Getenv("CI") == "true" {
				t.Fatal("no kernel was assembled")
			}
			t.Skipf("NVRTC %s gives only PTX for %s", compiler.Version, arch)
		}
		var others cuda.Resources
		for name, r := range program.Resources {
			mostSpilled := 0
			if name == "run_fly" && c.Dynamics == "full" {
				mostSpilled = 1024 // docs/gpu.md states this exception
			}
			if r.SharedBytes > sharedLimit || c.Dim == 30 && r.SpillStores+r.SpillLoads > mostSpilled {
				t.Errorf("%s takes %+v", name, r)
			}
			if name != "forward" && name != "backward" {
				others.Registers, others.SharedBytes = max(others.Registers, r.Registers), max(others.SharedBytes, r.SharedBytes)
			}
		}
		forward, backward := program.Resources["forward"], program.Resources["backward"]
		t.Logf("registers and shared bytes: forward %d, %d; backward %d, %d; others %d, %d",
			forward.Registers, forward.SharedBytes, backward.Registers, backward.SharedBytes, others.Registers, others.SharedBytes)
	})
}

func TestHybridCompilesForEveryCardWithoutSpills(t *testing.T) {
	for _, compiler := range cudatest.Compilers(t) {
		for _, arch := range cudatest.Archs {
			paperCase(host.Hybrid).compile(t, compiler, arch)
		}
	}
}

// Each trial gets one pair of compiler and architecture, in rotation.
func TestEveryMethodCompilesWithoutSpills(t *testing.T) {
	trials := []trial{
		{learned(model("full", "sv-t", 128, 30)), using("", 32)},
		{model("linear-varying", "linear", 8, 30), using("twisted-agrad", 32)},
		{model("nonlinear", "go", 8, 30), using("amala+", 32)},
		{model("student", "sv", 8, 30), using("csmc", 32)},
		{model("independent", "sv", 3, 1), using("mgrad", 2000)},
		{model("independent", "sv", 3, 200), using("mala", 512)},
	}
	for _, method := range host.Methods() {
		trials = append(trials, paperCase(method))
	}
	compilers := cudatest.Compilers(t)
	for i, c := range trials {
		c.compile(t, compilers[i%len(compilers)], cudatest.Archs[i%len(cudatest.Archs)])
	}
}

// Each model gets its default method, and one pair of compiler and architecture, in rotation.
func TestNVRTCCompilesThePublishedModels(t *testing.T) {
	sizes := map[string]int{"t": 100, "s": 60, "d": 40, "j": 6, "k": 3}
	compilers, published := cudatest.Compilers(t), modeltest.Published(t, "..", func(index string) int { return sizes[index] })
	for i, name := range slices.Sorted(maps.Keys(published)) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			job := jobOn(must(problem.New(published[name])), spec.Settings{Particles: 32})
			program, err := compilers[i%len(compilers)].Compile(sourceOf(job), cudatest.Archs[i%len(cudatest.Archs)])
			if err != nil {
				t.Fatal(err)
			}
			for kernel, r := range program.Resources {
				if r.SharedBytes > sharedLimit {
					t.Errorf("%s takes %+v", kernel, r)
				}
			}
		})
	}
}

func TestNVRTCCompilesTheExamples(t *testing.T) {
	compiler := cudatest.Compilers(t)[0]
	for name, dynamics := range map[string]string{"lorenz96": "nonlinear", "studentt": "student"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			source := string(must(os.ReadFile("../examples/" + name + "/" + name + ".cu")))
			if _, err := compiler.Compile(sourceOf(withSource(dynamics, "amala+", source)), 86); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestNVRTCPointsAtAModelsOwnMistake(t *testing.T) {
	// The first line takes a name that the kernels use too.
	const source = "constexpr int WIDTH = 3;\n__device__ float mean(int t, int d, const float* data, const float* prev) { return unknown; }"
	for _, compiler := range cudatest.Compilers(t) {
		_, err := compiler.Compile(sourceOf(withSource("nonlinear", "agrad", source)), 86)
		refusal, ok := errors.AsType[*cuda.CompileError](err)
		if !ok {
			t.Fatalf("got error %v", err)
		}
		wantError(t, device.Explain(refusal.Log), `the model's CUDA source does not compile: model1.cu(2): error: identifier "unknown"`)
	}
}
