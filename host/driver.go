// Package host drives gpmala's samplers.
//
// It owns the order of a sweep (auxiliary draw, forward steps, last pick,
// backward steps, parameter moves, adaptation), the recording of draws, and
// checkpoints. The packages under it write each move as expressions for an
// engine to compute. Particles never reach it. Its functions take internal
// types: programs use package gpmala instead.
package host

import (
	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/tuning"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
)

// Driver runs one shard of a job's chains on one engine.
type Driver struct {
	*design
	shard *shard.Shard
	job   *spec.Job
	// slots and accepted receive what warm-up tunes by.
	slots, accepted []float32
	saved           snapshot
	// leap reports a chain's leap as its step size.
	leap tuning.Tuner
}

// New opens an engine for a shard of a resolved job. Start or Restore must follow.
func New(job *spec.Job, span batch.Shard, open func(*batch.Plan, batch.Shard) (batch.Engine, error)) (*Driver, error) {
	d := declare(job).assemble()
	engine, err := open(d.sampler.Plan, span)
	if err != nil {
		return nil, err
	}
	return d.drive(engine, job, span), nil
}

func (d *design) drive(engine batch.Engine, job *spec.Job, span batch.Shard) *Driver {
	s := d.sampler
	held := shard.New(s.Builder, engine, job, span)
	for _, c := range held.Chains {
		c.Tuner = tuning.New(tuning.Sampler{Method: s.Method, Sweep: s.Sweep, DenseTwist: s.DenseTwist()}, c.Problem, job.Settings)
		if d.trajectory != nil {
			c.Leap = d.trajectory.NewLeapTuner(job.Warmup)
		}
		if d.joint != nil {
			d.joint.AddChain()
		}
		d.learner.AddChain(c.Problem)
		d.recorder.addChain()
	}
	return &Driver{design: d, shard: held, job: job, slots: make([]float32, span.Chains*s.Sizes.Steps), accepted: make([]float32, span.Chains)}
}

// load tells the engine everything that the host fills in.
func (d *Driver) load() {
	for _, c := range d.shard.Chains {
		d.sampler.ForgetTwist(c)
	}
	d.shard.Upload(shard.Everything)
	d.surrogate.Refit(d.shard, false)
	if d.shard.Engine.Run(d.prepare, 0); d.joint != nil {
		d.joint.Load(d.shard)
	}
	d.shard.Changed = 0
}

// Advance makes some sweeps, and returns each chain's stored draws until the next call.
func (d *Driver) Advance(sweeps int) ([]spec.Draws, error) {
	d.recorder.reserve(d, d.job.Stored(d.shard.Sweep+sweeps)-d.job.Stored(d.shard.Sweep))
	for range sweeps {
		if err := d.sweepOnce(); err != nil {
			return nil, err
		}
	}
	return d.recorder.collect(d)
}

// sweepOnce waits for the engine only to learn parameters, and to tune δ in warm-up.
func (d *Driver) sweepOnce() error {
	d.catchUp()
	warming := d.shard.Sweep < d.job.Warmup
	if d.shard.Sweep == d.job.Warmup {
		d.recorder.forgetUpdates(d)
	}
	if !d.sampler.Joint || d.joint.PassesParticles(d.shard) {
		d.passParticles()
	}
	if warming {
		d.surrogate.Refit(d.shard, true)
	}
	if d.joint != nil {
		if err := d.joint.Update(d.shard); err != nil {
			return err
		}
	}
	if err := d.learner.Update(d.shard, warming); err != nil {
		return err
	}
	if !warming {
		d.recorder.record(d)
	} else if err := d.adapt(); err != nil {
		return err
	}
	d.shard.Engine.Flush()
	d.shard.Sweep++
	return nil
}

func (d *Driver) passParticles() {
	engine, sweep, steps := d.shard.Engine, d.shard.Sweep, d.shard.Plan.Steps
	engine.Run(d.begin, sweep)
	engine.Forward(sweep, 0, steps)
	engine.Pick(sweep)
	engine.Backward(sweep, 0, steps-1)
	engine.Run(d.finish, sweep)
}

// catchUp readies the engine for the next sweep.
func (d *Driver) catchUp() {
	for _, c := range d.shard.Chains {
		if c.Stream.Sweep = d.shard.Sweep; c.Problem.Dynamics.Learns {
			d.sampler.ForgetTwist(c)
		}
	}
	if h := d.trajectory; h != nil {
		for _, c := range d.shard.Chains {
			h.DrawCourse(c)
		}
		d.shard.Upload(shard.OnCourse)
	}
	if d.shard.Changed != 0 {
		d.shard.Upload(d.shard.Changed)
		d.shard.Engine.Run(d.prepare, d.shard.Sweep)
		d.shard.Changed = 0
	}
}

func (d *Driver) adapt() error {
	stepSizes, h := d.shard.Chains[0].Tuner.Adapts, d.trajectory
	if !stepSizes && h == nil {
		return nil
	}
	if d.shard.Engine.Fetch(d.shard.Plan.Sweep.Slot, d.slots); h != nil {
		d.shard.Engine.Fetch(h.Accepted, d.accepted)
	}
	if err := d.shard.Engine.Wait(); err != nil {
		return err
	}
	for i, c := range d.shard.Chains {
		if stepSizes && c.Tuner.Observe(shard.Part(d.shard, d.slots, i), d.shard.Sweep) {
			d.sampler.ForgetTwist(c)
			d.shard.Changed |= shard.OnStepSize
		}
		if h != nil {
			c.Leap.Observe(shard.Part(d.shard, d.accepted, i), d.shard.Sweep)
		}
	}
	return nil
}

// Blurrable is the part of the potential that float32 must resolve, or nil for all of it.
func (d *Driver) Blurrable() *graph.Node {
	if !d.sampler.Joint {
		return nil
	}
	return d.joint.Blurrable()
}

// Close frees the engine.
func (d *Driver) Close() error { return d.shard.Engine.Close() }
