//go:build cuda

package device_test

import (
	"testing"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/gpu/standin"
	"github.com/gpmala/gpmala/internal/spec"
)

// tuningJobs have a rule each, and warm up for long enough to end a round of any.
func tuningJobs() map[string]*spec.Job {
	jobs := map[string]*spec.Job{
		"hybrid":        small(),
		"the paper's":   resolved(model("equicorrelated", "sv", 3, 2), spec.Settings{Method: "mgrad", Paper: true, TargetRate: 0.6123}),
		"a dense twist": resolved(model("linear-dense", "sv", 3, 2), using("twisted-agrad", 5)),
	}
	for _, job := range jobs {
		job.Warmup, job.Draws = 11, 1
	}
	return jobs
}

func TestTuningAgreesWithTheCPU(t *testing.T) {
	standin.Start(t, standin.Config{Order: standin.Shuffled, Seed: 1})
	for name, job := range tuningJobs() {
		t.Run(name, func(t *testing.T) { compare(t, job, firstGPU()) })
	}
}

func TestCountCallsInTheWarmupOfAGroup(t *testing.T) {
	const sweeps, chains = 200, 2
	machine := standin.Start(t, standin.Config{})
	for name, job := range tuningJobs() {
		job.Warmup, job.Chains, job.Group, job.FirstChain = sweeps, chains, chains, 0
		d := must(host.New(job, batch.Shard{Chains: chains}, firstGPU().New))
		must(0, d.Start())
		before, traffic := machine.Counters(), machine.Traffic()
		must(d.Advance(sweeps))
		waits := machine.Counters().Calls[standin.Wait] - before.Calls[standin.Wait]
		calls := float64(machine.Traffic().DriverCalls-traffic.DriverCalls) / sweeps
		must(0, d.Close())
		// One wait ends Advance.
		if t.Logf("%s: %.2f calls a sweep, and %d waits in %d sweeps", name, calls, waits, sweeps); calls > 20 || waits > 1+sweeps/10 {
			t.Errorf("%s: want at most 20 calls a sweep, and one wait in ten sweeps", name)
		}
	}
}
