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
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
)

// Driver runs one shard of a job's chains on one engine.
type Driver struct {
	*design
	shard *shard.Shard
	job   *spec.Job
	saved snapshot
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
	d.tuning.Open(held)
	for _, c := range held.Chains {
		d.learner.AddChain(c.Problem)
		d.recorder.addChain()
	}
	if d.joint != nil {
		d.joint.Attach(held)
	}
	if d.rota != nil {
		d.rota.Open(held)
	}
	return &Driver{design: d, shard: held, job: job}
}

// load tells the engine everything that the host fills in, after the host has set the parameters.
func (d *Driver) load() {
	if d.joint != nil {
		d.joint.TakeTheta(d.shard)
	}
	d.reload()
}

func (d *Driver) reload() {
	for _, c := range d.shard.Chains {
		d.sampler.ForgetTwist(c)
	}
	if d.shard.Upload(shard.Everything); d.joint != nil {
		d.joint.Place(d.shard)
	}
	d.tuning.Load(d.shard)
	d.recorder.load(d)
	d.surrogate.Refit(d.shard, false)
	if d.runPrepare(0); d.joint != nil {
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
	d.tuning.FetchStepSizes(d.shard)
	return d.recorder.collect(d)
}

// sweepOnce waits for the engine only for parameters that are not resident, and now and then in warm-up.
func (d *Driver) sweepOnce() error {
	crosses := d.joint != nil && d.joint.Cue(d.shard)
	d.catchUp()
	warming := d.shard.Sweep < d.job.Warmup
	if d.shard.Sweep == d.job.Warmup {
		d.recorder.forgetUpdates(d)
	}
	if d.trajectory != nil {
		d.moveHybrid()
	} else if !d.sampler.Joint || crosses {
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

func (d *Driver) moveHybrid() {
	if d.rota.Passes(d.shard) {
		d.passParticles()
	}
	d.rota.NoteParticles(d.shard)
	for _, flight := range d.flights {
		d.shard.Engine.Run(flight, d.shard.Sweep)
	}
}

func (d *Driver) adapt() error {
	chooses := d.rota != nil && d.rota.NoteTrajectory(d.shard)
	if err := d.tuning.Adapt(d.shard, chooses); err != nil || !chooses {
		return err
	}
	d.rota.Choose(d.shard)
	return nil
}

// catchUp readies the engine for the next sweep.
func (d *Driver) catchUp() {
	for _, c := range d.shard.Chains {
		if c.Stream.Sweep = d.shard.Sweep; c.Problem.Dynamics.Learns {
			d.sampler.ForgetTwist(c)
		}
	}
	if d.trajectory != nil {
		d.shard.Upload(shard.OnCourse)
	}
	if d.shard.Sweep < d.job.Warmup {
		d.tuning.Begin(d.shard)
	}
	if d.shard.Changed != 0 {
		d.shard.Upload(d.shard.Changed)
		d.runPrepare(d.shard.Sweep)
		d.shard.Changed = 0
	}
}

func (d *Driver) runPrepare(sweep int) {
	if d.factorise != nil {
		d.shard.Engine.Run(d.factorise, sweep)
	}
	d.shard.Engine.Run(d.prepare, sweep)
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
