package bench

import (
	"slices"
	"testing"
	"time"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/model"
)

// The size of the paper's case.
const paperSteps, paperDim, paperParticles = 128, 30, 32

// period is the longest in which hybrid passes its particles once. Timings cover whole ones.
const period = 32

func check(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// volatility is the paper's model, with simulated data.
func volatility(b *testing.B, steps, dim int, tau float64) model.Model {
	m := model.Model{
		Steps: steps, Dim: dim, Dynamics: model.Equicorrelated{}, Potential: model.Observations{Family: "sv"},
		Fixed: map[string][]float64{"mu": {0}, "phi": {0.9}, "tau": {tau}, "rho": {0.25}},
	}
	simulated, err := gpmala.Simulate(m, 1)
	check(b, err)
	m.Potential = model.Observations{Family: "sv", Y: simulated.Y}
	return m
}

func newJob(b *testing.B, m model.Model, settings spec.Settings) spec.Job {
	p, err := problem.New(m)
	check(b, err)
	settings.Engine = "cpu"
	return spec.Job{Problems: []*problem.Problem{p}, Settings: settings}
}

// warmed starts a job and takes it through its warm-up.
func warmed(b *testing.B, job spec.Job) *runner.Runner {
	r, err := runner.Settle(job)
	check(b, err)
	check(b, r.Start())
	b.Cleanup(func() { check(b, r.Close()) })
	check(b, r.Advance(r.Job.Warmup, nil))
	return r
}

// sweeper returns a function that makes periods of sweeps and keeps their moments, but stores no draws.
func sweeper(b *testing.B, m model.Model, settings spec.Settings) func(periods int) {
	settings.Chains, settings.Threads = max(settings.Chains, 1), max(settings.Threads, 1)
	settings.Warmup, settings.Draws, settings.Thin = 100, 1<<29, 1<<29
	r := warmed(b, newJob(b, m, settings))
	return func(periods int) { check(b, r.Advance(period*periods, nil)) }
}

// race times the functions in turn, over and over, and returns the median seconds for one unit of each.
func race(b *testing.B, contenders ...func(units int)) []float64 {
	const turn, leastTurns = 20 * time.Millisecond, 15
	timed := func(f func(int), units int) float64 {
		began := time.Now()
		f(units)
		return time.Since(began).Seconds() / float64(units)
	}
	units, times := make([]int, len(contenders)), make([][]float64, len(contenders))
	for i, f := range contenders {
		units[i] = 1 + int(turn.Seconds()/timed(f, 1))
	}
	for b.Loop() {
		for range leastTurns {
			for i, f := range contenders {
				times[i] = append(times[i], timed(f, units[i]))
			}
		}
	}
	b.ReportMetric(0, "ns/op")
	medians := make([]float64, len(contenders))
	for i := range medians {
		medians[i] = median(times[i])
	}
	return medians
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
