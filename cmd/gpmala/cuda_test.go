//go:build cuda

package main

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/gpu/standin"
)

// gapsDesk is not parallel, as a stand-in machine lives in the environment.
func gapsDesk(t *testing.T) (d desk, sample string) {
	d = desk{t, t.TempDir()}
	data, err := os.ReadFile(d.fromRepository("testdata/gaussian-gaps.csv"))
	d.check(err)
	d.write("data.csv", string(data))
	return d, "sample data.csv --seed 1 " + gapsModel
}

func TestCUDAFindsTheExactAnswer(t *testing.T) {
	cudatest.Start(t, standin.Config{Devices: 2, Order: standin.Shuffled})
	d, sample := gapsDesk(t)
	d.ok(sample + " --out run --engine cuda --chains 4 --warmup 200 --draws 1000")
	answer, err := os.ReadFile(d.fromRepository("testdata/gaussian-gaps.answer.csv"))
	d.check(err)
	d.agree(d.summary("run"), d.figures(string(answer)))
}

func TestCUDAFallsBackBeforeTheRunIsRecorded(t *testing.T) {
	for reason, start := range map[string]func(*testing.T){
		"no NVIDIA driver": func(t *testing.T) { t.Setenv(cuda.EnvDriver, "no-such-library.so") },
		"finds no GPU":     func(t *testing.T) { standin.Start(t, standin.Config{Devices: standin.NoDevices}) },
		"NVRTC": func(t *testing.T) {
			standin.Start(t, standin.Config{})
			t.Setenv(cuda.EnvNVRTC, "no-such-library.so")
		},
		"not enough memory on the GPU": func(t *testing.T) { standin.Start(t, standin.Config{Memory: 100_000}) },
	} {
		t.Run(reason, func(t *testing.T) {
			start(t)
			d, sample := gapsDesk(t)
			sample += " --warmup 10 --draws 10 --no-summary --out "
			// A small job stays on the CPU before it can find that a card is full.
			d.contains(d.ok(sample+"auto").stderr, "note: running on the CPU: ", strings.Replace(reason, "not enough memory on the GPU", "too few to repay", 1))
			d.ok(sample + "cpu --engine cpu")
			d.sameRuns("auto", "cpu")
			got := d.finish(d.command(sample + "cuda --engine cuda"))
			d.contains(got.stderr, "the CUDA engine cannot run", reason)
			if got.status == exitOK || slices.Contains(d.entries(), "cuda") {
				t.Errorf("--engine cuda exits with %d, and leaves %q", got.status, d.entries())
			}
		})
	}
}

func TestCUDAFailureLosesNoCommittedDraw(t *testing.T) {
	machine := standin.Start(t, standin.Config{})
	d, sample := gapsDesk(t)
	sample += " --engine cuda --chains 2 --warmup 10 --thin 1 --no-summary"
	d.ok(sample + " --draws 40 --out whole")
	for _, kind := range []standin.Call{standin.Launch, standin.Execute} {
		d.ok(sample + " --draws 20 --out broken --force")
		committed := d.ok("export broken").stdout
		machine.Fail(kind, 30)
		d.expect(d.command("resume broken --draws 20"), exitFailure, "GPU 0", "CUDA_ERROR")
		kept := d.ok("export broken").stdout
		for line := range strings.Lines(committed) {
			d.contains(kept, line)
		}
		d.ok("resume broken")
		d.sameRuns("whole", "broken")
	}
}

func TestCUDAIsCheckedByDoctor(t *testing.T) {
	machine := cudatest.Start(t, standin.Config{SMs: 1})
	d := desk{t, t.TempDir()}
	_, gpu, _ := strings.Cut(d.ok("doctor").stdout, "GPU 0")
	d.contains(gpu, "of plain Go", "standard errors", "sweeps a second")
	if machine != nil {
		machine.Fail(standin.Execute, 3)
		d.contains(d.expect(d.command("doctor"), exitFailure, "GPU 0", "failed a check").stdout, "FAILED")
	}
}
