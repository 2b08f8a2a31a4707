//go:build cuda

package device_test

import (
	"testing"

	"github.com/gpmala/gpmala/internal/gpu/standin"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/spec"
)

func TestEachCardIsDrivenFromOneThread(t *testing.T) {
	const cards = 2
	machine, job := standin.Start(t, standin.Config{Devices: cards}), *small()
	job.Engine, job.Chains = "cuda", cards
	r := must(runner.Settle(job))
	before := machine.Traffic()
	must(0, r.Start())
	defer r.Close()
	for range job.Sweeps() {
		done := make(chan error)
		go func() { done <- r.Advance(1, nil) }()
		must(0, <-done)
		must(0, r.Save(func(int, spec.Moments, []byte) error { return nil }))
		_, _, err := r.Current()
		must(0, err)
	}
	after := machine.Traffic()
	if after.ThreadChanges != before.ThreadChanges || after.Bindings-before.Bindings != cards || after.DriverCalls == before.DriverCalls {
		t.Errorf("want each card made current once, and no call from another thread; the traffic went from %+v to %+v", before, after)
	}
}
