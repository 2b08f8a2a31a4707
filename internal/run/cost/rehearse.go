package cost

import (
	"cmp"
	"math"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
)

// rehearsed is the number of sweeps that stand for each part of a run.
const rehearsed = 16

// calls counts what the host asks of an engine.
type calls struct {
	runs          map[*graph.Program]float64
	passes, waits float64
}

// counter is an engine that computes nothing. Every fetch gives zeros.
type counter struct{ calls }

func (*counter) Write(*graph.Tensor, []float32)           {}
func (*counter) WriteWide(*graph.Tensor, []float64)       {}
func (*counter) Fetch(_ *graph.Tensor, dst []float32)     { clear(dst) }
func (*counter) FetchWide(_ *graph.Tensor, dst []float64) { clear(dst) }
func (c *counter) Run(p *graph.Program, _ int)            { c.runs[p]++ }
func (*counter) Forward(_, _, _ int)                      {}
func (c *counter) Pick(int)                               { c.passes++ }
func (*counter) Backward(_, _, _ int)                     {}
func (*counter) Flush()                                   {}
func (c *counter) Wait() error                            { c.waits++; return nil }
func (*counter) Close() error                             { return nil }

// take returns the calls so far, and counts anew.
func (c *counter) take() (made calls) {
	made, c.calls = c.calls, calls{runs: map[*graph.Program]float64{}}
	return made
}

// Sweeps holds the calls of a job's sweeps, in warm-up and after it.
type Sweeps struct {
	plan              *batch.Plan
	warming, sampling calls
}

// Rehearse runs the host's side of a few sweeps of one chain, and counts its calls. The job has its lengths.
func Rehearse(job spec.Job) (s Sweeps, err error) {
	job.Warmup, job.Thin = max(job.Warmup, 4*rehearsed), math.MaxInt32
	engine := new(counter)
	engine.take()
	driver, err := host.New(&job, batch.Shard{FirstChain: job.FirstChain, Chains: 1}, func(plan *batch.Plan, _ batch.Shard) (batch.Engine, error) {
		s.plan = plan
		return engine, nil
	})
	if err != nil {
		return s, err
	}
	from := func(sweep int) calls {
		driver.Pose(sweep)
		engine.take()
		_, failure := driver.Advance(rehearsed)
		err = cmp.Or(err, failure)
		engine.waits-- // the one that ends any stretch
		return engine.take()
	}
	s.warming, s.sampling = from(job.Warmup/2), from(job.Warmup)
	return s, err
}
