//go:build cuda

package device_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/device"
	"github.com/gpmala/gpmala/fallback"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/doctor"
	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/gpu/standin"
	"github.com/gpmala/gpmala/internal/memory"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/spec"
)

// Every stand-in machine also fails its test if anything is still allocated at the end.

func planted(t *testing.T, right, wrong string) doctor.Opener {
	return device.Tampered(firstGPU(), func(source string) string {
		if strings.Count(source, right) != 1 {
			t.Errorf("the kernels do not hold %q once", right)
		}
		return strings.Replace(source, right, wrong, 1)
	})
}

func TestAMissingBarrierIsCaught(t *testing.T) {
	machine := standin.Start(t, standin.Config{})
	for _, barrier := range []string{"__syncthreads();  // the parents are drawn", "meet_step();  // the candidates are scored"} {
		open, caught := planted(t, barrier, ""), false
		for _, order := range standin.Orders {
			machine.SetOrder(order)
			_, err := doctor.Compare(small(), fallback.New, open)
			caught = caught || err != nil && !strings.Contains(err.Error(), "compile")
			t.Logf("%s, %s: %.200v", barrier, order, err)
		}
		if machine.TakeViolations(); !caught {
			t.Errorf("no order shows the lack of %s", barrier)
		}
	}
}

func TestAnOverrunIsCaught(t *testing.T) {
	machine := standin.Start(t, standin.Config{Sanitize: true})
	_, err := doctor.Compare(small(), fallback.New, planted(t, "i < (Offset)STEPS * PITCH(COUNT)", "i <= (Offset)STEPS * PITCH(COUNT)"))
	if violations := strings.Join(machine.TakeViolations(), "\n"); err == nil || !strings.Contains(violations, "moments.cu") {
		t.Errorf("got error %v and violations %q", err, violations)
	}
}

// wantCPU checks that engine auto falls back for the reason given, and that engine cuda refuses.
func wantCPU(t *testing.T, job spec.Job, arm func(), reason string) {
	t.Helper()
	// So many long chains for one core belong on the card.
	job.Chains, job.Draws, job.Threads, job.Engine = 256, 1<<20, 1, "cuda"
	arm()
	_, _, refusal := fit(job)
	wantError(t, refusal, "the CUDA engine cannot run", reason)
	job.Engine = "auto"
	arm()
	r, err := runner.Settle(job)
	if err != nil {
		t.Fatal(err)
	}
	notice := strings.Join(r.Notices, "\n")
	if r.Job.Engine != "cpu" || !strings.Contains(notice, reason) || strings.Contains(notice, "\n") {
		t.Errorf("%d chains on %s, with the notice %q", r.Job.Chains, r.Job.Engine, notice)
	}
}

func TestAFailureWhileSettlingFallsBack(t *testing.T) {
	for _, c := range []struct {
		kind   standin.Call
		nth    int
		reason string
	}{
		{standin.Init, 1, "start the NVIDIA driver"}, {standin.Compile, 1, "NVRTC"},
		{standin.Retain, 1, "open"}, {standin.Retain, 2, "open"}, {standin.Load, 1, "load"}, {standin.Load, 2, "load"},
		{standin.Alloc, 1, "out of memory"}, {standin.Alloc, 20, "out of memory"},
	} {
		t.Run(c.reason, func(t *testing.T) {
			machine := standin.Start(t, standin.Config{SMs: 128})
			wantCPU(t, *small(), func() { machine.Fail(c.kind, c.nth) }, c.reason)
		})
	}
}

func TestAModelWithoutUsableSourceFallsBack(t *testing.T) {
	cudatest.Start(t, standin.Config{SMs: 128})
	const mean = "__device__ float mean(int t, int d, const float* data, const float* prev) "
	for source, reason := range map[string]string{
		"":                              "the dynamics' Mean is written in Go and has no CUDA source",
		"// " + mean + "{ return 0; }":  "lacks the function mean",
		mean + "{\n return unknown; }":  "the model's CUDA source does not compile: model1.cu",
		"__device__ float mean(int t);": "is not declared as package model asks",
	} {
		wantCPU(t, *withSource("nonlinear", "agrad", source), func() {}, reason)
	}
	wantCPU(t, *resolved(model("state-dependent", "sv", 3, 2), spec.Settings{}), func() {}, "CovarianceAt runs only on the CPU")
}

func TestABrokenCardIsLeftOut(t *testing.T) {
	standin.Start(t, standin.Config{Devices: 2}).Fail(standin.Retain, 1)
	job := *small()
	job.Engine = "cuda"
	r, _, err := fit(job)
	if err != nil || r.Job.Engine != "cuda" || len(r.Notices) != 1 || !strings.Contains(r.Notices[0], "leaving out GPU 0") {
		t.Errorf("got error %v and runner %+v", err, r)
	}
}

func TestChainsThatDoNotFitAreRefusedWithTheNumberThatWould(t *testing.T) {
	machine := standin.Start(t, standin.Config{Devices: 2, SMs: 100, Memory: 7_700_000})
	job := *small()
	job.Engine, job.Chains = "cuda", 1000
	_, err := runner.Settle(job)
	wantError(t, err, "GB", "at most")
	if !errors.Is(err, memory.ErrTooLarge) || machine.Counters().Calls[standin.Alloc] != 0 {
		t.Errorf("%v, after %d allocations", err, machine.Counters().Calls[standin.Alloc])
	}
	var most int
	_, advice, _ := strings.Cut(err.Error(), "at most")
	must(fmt.Sscan(advice, &most))
	for _, job.Chains = range []int{0, most} {
		if r, _, err := fit(job); err != nil || r.Job.Chains != most {
			t.Fatalf("asking for %d chains, where %d fit: error %v, runner %+v", job.Chains, most, err, r)
		}
	}
	job.Chains = most + 1
	_, err = runner.Settle(job)
	wantError(t, err, "would fit")
}

func TestAFailureInASweepSticks(t *testing.T) {
	machine := standin.Start(t, standin.Config{})
	for _, kind := range []standin.Call{standin.Launch, standin.Execute, standin.Copy, standin.Wait} {
		for _, nth := range []int{1, 2} {
			d := must(host.New(small(), batch.Shard{FirstChain: firstChain, Chains: 2}, firstGPU().New))
			must(0, d.Start())
			machine.Fail(kind, nth)
			_, err := d.Advance(2)
			if err == nil { // each stretch waits only once
				_, err = d.Advance(3)
			}
			wantError(t, err, "GPU 0", "CUDA_ERROR")
			before := machine.Counters().Calls
			if _, again := d.Advance(1); !errors.Is(again, err) || machine.Counters().Calls != before {
				t.Errorf("after %v, the engine went on and gave %v", err, again)
			}
			if err := d.Close(); err != nil || machine.Counters().LiveBytes != 0 {
				t.Errorf("closing gave %v, and left %+v", err, machine.Counters())
			}
		}
	}
}
