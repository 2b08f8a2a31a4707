//go:build cuda

package device_test

import (
	"bytes"
	"cmp"
	"fmt"
	"os/exec"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/doctor"
	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/gpu/standin"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/spec"
)

// history is all that came of some chains.
type history struct {
	draws       [][]float32
	checkpoints [][]byte
}

// sample makes the sweeps of each stretch in a driver of its own, which resumes from the last.
func sample(job *spec.Job, first, chains int, open doctor.Opener, stretches ...int) (h history, err error) {
	h.draws = make([][]float32, chains)
	for _, sweeps := range stretches {
		d, err := host.New(job, batch.Shard{Seed: job.Seed, FirstChain: first, Chains: chains}, open)
		if err != nil {
			return h, err
		}
		if err := cmp.Or(h.extend(d, first, sweeps), d.Close()); err != nil {
			return h, err
		}
	}
	return h, nil
}

func (h *history) extend(d *host.Driver, first, sweeps int) (err error) {
	if h.checkpoints == nil {
		err = d.Start()
	} else {
		_, err = d.Restore(func(chain int) ([]byte, error) { return h.checkpoints[chain-first], nil })
	}
	if err != nil {
		return err
	}
	draws, err := d.Advance(sweeps)
	for i := range draws {
		h.draws[i] = append(h.draws[i], draws[i].X...)
	}
	h.checkpoints = nil
	return cmp.Or(err, d.Save(func(_ spec.Moments, checkpoint []byte) error {
		h.checkpoints = append(h.checkpoints, bytes.Clone(checkpoint))
		return nil
	}))
}

// stepwise cuts every span into single steps, as doctor.Compare does.
type stepwise struct{ batch.Engine }

func (s stepwise) Forward(sweep, from, to int) {
	for t := from; t < to; t++ {
		s.Engine.Forward(sweep, t, t+1)
	}
}

func (s stepwise) Backward(sweep, from, to int) {
	for t := to - 1; t >= from; t-- {
		s.Engine.Backward(sweep, t, t+1)
	}
}

func inSteps(open doctor.Opener) doctor.Opener {
	return func(plan *batch.Plan, shard batch.Shard) (batch.Engine, error) {
		e, err := open(plan, shard)
		return stepwise{e}, err
	}
}

func TestDrawsDependOnNeitherShardsNorResumesNorSpans(t *testing.T) {
	cudatest.Start(t, standin.Config{Order: standin.Shuffled})
	open := firstGPU().New
	for _, job := range []*spec.Job{small(), resolved(learned(model("equicorrelated", "sv", 19, 5)), spec.Settings{}), wide("mala", 300), layeredJob()} {
		job.FirstChain = 0
		whole := must(sample(job, 0, 3, open, 6))
		if slices.Equal(whole.draws[1], whole.draws[2]) {
			t.Error("two chains have the same draws")
		}
		for name, other := range map[string]history{
			"a shard of their own": must(sample(job, 1, 2, open, 6)),
			"two resumes":          must(sample(job, 1, 2, open, 1, 3, 2)),
			"single steps":         must(sample(job, 1, 2, inSteps(open), 6)),
		} {
			if !reflect.DeepEqual(other, history{whole.draws[1:], whole.checkpoints[1:]}) {
				t.Errorf("%s: with %s, the chains differ", job.Method, name)
			}
		}
	}
}

// fit makes a job's sweeps as the library does, and returns each chain's draws.
func fit(job spec.Job) (r *runner.Runner, draws [][]float32, err error) {
	if r, err = runner.Settle(job); err != nil {
		return nil, nil, err
	}
	defer func() { err = cmp.Or(err, r.Close()) }()
	if err := r.Start(); err != nil {
		return r, nil, err
	}
	draws = make([][]float32, r.Job.Chains)
	return r, draws, r.Advance(r.Job.Sweeps(), func(chain int, stored spec.Draws) error {
		draws[chain] = slices.Clone(stored.X)
		return nil
	})
}

func TestDefaultsUseEveryCard(t *testing.T) {
	machine := standin.Start(t, standin.Config{Devices: 2, SMs: 1})
	job := *small()
	job.Chains, job.Engine = 0, "cuda"
	r, draws, err := fit(job)
	if err != nil {
		t.Fatal(err)
	}
	room := must(firstGPU().Room(host.Plan(r.Job)))
	if r.Job.Engine != "cuda" || r.Job.Chains != 32 || len(r.Notices) > 0 {
		t.Errorf("%d chains on %s; notices %q", r.Job.Chains, r.Job.Engine, r.Notices)
	}
	peak, planned := machine.Counters().PeakBytes, 2*room.Fixed+int64(r.Job.Chains)*room.PerChain
	if peak > planned || peak < planned-planned/1000 {
		t.Errorf("%d bytes were planned, and %d taken", planned, peak)
	}
	if one := must(sample(r.Job, job.FirstChain, r.Job.Chains, firstGPU().New, job.Sweeps())); !reflect.DeepEqual(one.draws, draws) {
		t.Error("two cards give other draws than one")
	}
}

func TestExamplesRun(t *testing.T) {
	cudatest.Start(t, standin.Config{})
	for _, name := range []string{"lorenz96", "studentt"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			flags := strings.Fields("-engine cuda -steps 20 -dim 4 -chains 1 -warmup 200 -draws 400")
			out, err := exec.Command("go", append([]string{"run", "-tags", "cuda", "../examples/" + name}, flags...)...).CombinedOutput()
			_, last, _ := strings.Cut(string(out), "posterior deviations: ")
			var covered float64
			if _, scanErr := fmt.Sscanf(last, "%f", &covered); cmp.Or(err, scanErr) != nil || !strings.Contains(string(out), "on cuda") || covered < 85 {
				t.Errorf("%v\n%s", err, out)
			}
		})
	}
}
