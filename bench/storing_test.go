package bench

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/fallback"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/run/fit"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/table"
	"github.com/gpmala/gpmala/model"
)

// forgetful is an engine that keeps no moments.
type forgetful struct{ batch.Engine }

func (e forgetful) Run(p *graph.Program, sweep int) {
	if p.Name != "add_moments" {
		e.Engine.Run(p, sweep)
	}
}

// BenchmarkStoring gives the share of a default run, after warm-up, that goes to draws, moments and checkpoints.
func BenchmarkStoring(b *testing.B) {
	fixed := map[string][]float64{"mu": {0}, "phi": {0.9}, "tau": {1}, "rho": {0.25}}
	data, err := table.Read("../testdata/sv-tau1.csv", table.Options{})
	check(b, err)
	m := model.Model{Dynamics: model.Equicorrelated{}, Potential: model.Observations{Family: "sv", Y: data.Values}, Fixed: fixed}
	request := fit.Request{Model: m, Settings: spec.Settings{Engine: "cpu"}, Dir: filepath.Join(b.TempDir(), "run")}
	var shares []float64
	for b.Loop() {
		for range 9 {
			shares = append(shares, 1-bareSeconds(b, m)/storingSeconds(b, request))
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(100*median(shares), "%storing")
}

func storingSeconds(b *testing.B, request fit.Request) float64 {
	session, err := fit.Begin(request)
	check(b, err)
	check(b, session.Run(b.Context(), func(int) {}))
	check(b, session.Close())
	info, err := store.ReadInfo(request.Dir)
	check(b, err)
	check(b, os.RemoveAll(request.Dir))
	return info.SamplingSeconds
}

// bareSeconds makes the same sweeps on the same threads, and keeps nothing.
func bareSeconds(b *testing.B, m model.Model) float64 {
	r, err := runner.Settle(newJob(b, m, spec.Settings{}))
	check(b, err)
	job := r.Job
	job.Thin = job.Draws + 1
	drivers := make([]*host.Driver, min(job.Threads, job.Chains))
	for i := range drivers {
		from, to := i*job.Chains/len(drivers), (i+1)*job.Chains/len(drivers)
		drivers[i], err = host.New(job, batch.Shard{FirstChain: from, Chains: to - from}, func(p *batch.Plan, s batch.Shard) (batch.Engine, error) {
			engine, err := fallback.New(p, s)
			return forgetful{engine}, err
		})
		check(b, err)
		check(b, drivers[i].Start())
	}
	advanceAll(b, drivers, job.Warmup)
	began := time.Now()
	advanceAll(b, drivers, job.Draws)
	return time.Since(began).Seconds()
}

func advanceAll(b *testing.B, drivers []*host.Driver, sweeps int) {
	done := make(chan error)
	for _, d := range drivers {
		go func() {
			_, err := d.Advance(sweeps)
			done <- err
		}()
	}
	for range drivers {
		check(b, <-done)
	}
}
