// Package host drives gpmala's samplers.
//
// It holds the table of methods and writes each as expressions for an engine
// to compute. It owns the order of a sweep (auxiliary draw, forward steps, last
// pick, backward steps, parameter moves, adaptation), and all algebra that
// needs float64. Particles never reach it. Its functions take internal types:
// programs use package gpmala instead.
package host

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/start"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/stream"
)

// Driver runs one shard of a job's chains on one engine.
type Driver struct {
	*design
	job    *spec.Job
	engine batch.Engine
	chains []*chain
	// sweep is the number of sweeps made.
	sweep int
	// changed is what the engine has yet to be told before the next sweep.
	changed change
	staging []float32
	// slots and accepted receive what warm-up tunes by.
	slots, accepted []float32
	saved           snapshot
}

// chain is what the host knows of one chain.
type chain struct {
	index      int // in the shard
	stream     stream.Stream
	problem    *problem.Problem
	theta      []float64
	law        *problem.Law
	normaliser func(theta []float64) float64
	source     stream.Source
	random     *rand.Rand

	// tuner tunes δ, and leap the trajectories.
	tuner, leap tuner
	course      course
	twisted     []*denseStep
	walks       []walk
	// updates counts the changes of each state since warm-up.
	updates []float64
	// Welford's running mean and sum of squared deviations of the learned values.
	mean, squares []float64
}

// New opens an engine for a shard of a resolved job. Start or Restore must follow.
func New(job *spec.Job, shard batch.Shard, open func(*batch.Plan, batch.Shard) (batch.Engine, error)) (*Driver, error) {
	d := &Driver{design: newDesign(job), job: job}
	var err error
	if d.engine, err = open(d.plan, shard); err != nil {
		return nil, err
	}
	for i := range shard.Chains {
		d.chains = append(d.chains, d.newChain(i, stream.Stream{Seed: shard.Seed, Chain: shard.FirstChain + i}))
	}
	d.slots, d.accepted = make([]float32, shard.Chains*d.plan.Steps), make([]float32, shard.Chains)
	return d, nil
}

func (d *Driver) newChain(index int, address stream.Stream) *chain {
	p := spec.ForChain(d.job, d.job.Problems, address.Chain)
	learned := len(d.recorder.learned)
	c := &chain{
		index: index, stream: address, problem: p, theta: slices.Clone(p.Typical), law: p.NewLaw(), normaliser: p.Normaliser(),
		tuner: newTuner(d.sampler, p, d.job.Settings), walks: d.learner.newWalks(p),
		updates: make([]float64, p.Steps), mean: make([]float64, learned), squares: make([]float64, learned),
	}
	c.leap = d.sampler.newLeapTuner(d.job.Warmup)
	c.tuner.allowRelief(d.sampler)
	c.random = rand.New(&c.source)
	return c
}

// Start gives each chain its first parameters and path, and checks the model's gradients there.
func (d *Driver) Start() error {
	paths := make([]float32, len(d.chains)*d.plan.Steps*d.plan.Dim)
	for i, c := range d.chains {
		if err := d.startChain(c, part(d, paths, i)); err != nil {
			return err
		}
	}
	d.engine.Write(d.sampler.path, paths)
	d.startSurrogate()
	d.load()
	if d.seedMomentum != nil {
		d.engine.Run(d.seedMomentum, 0)
	}
	return d.engine.Wait()
}

func (d *Driver) startChain(c *chain, dst []float32) (err error) {
	c.source.Reset(c.stream, stream.Start)
	if d.job.StartTheta != nil {
		copy(c.theta, spec.ForChain(d.job, d.job.StartTheta, c.stream.Chain))
	} else {
		c.theta = start.Theta(c.problem, c.random)
	}
	if !c.problem.SetLaw(c.law, c.theta) {
		return errors.New("the starting parameters give variances that float32 cannot hold; check the priors, or rescale the data")
	}
	var path [][]float64
	if len(d.job.Start) > 0 {
		path = spec.ForChain(d.job, d.job.Start, c.stream.Chain)
	} else if path, err = start.Path(c.problem, c.stream.Chain, c.theta, d.job.Paper, c.random); err != nil {
		return err
	}
	if err := c.centrePath(dst, path); err != nil || c.stream.Chain != d.job.FirstChain || d.sampler.noGradient {
		return err
	}
	return start.CheckGradients(c.problem, c.stream.Chain, path, start.Gradients{
		Potential: true, Dynamics: d.sampler.family == local, Prev: d.sampler.lookahead,
	})
}

func (c *chain) centrePath(dst []float32, path [][]float64) error {
	for t, row := range path {
		for i, x := range row {
			w := x - c.law.Centre.At(t)[i]
			if err := c.problem.CheckResolved(c.law, t, i, w); err != nil {
				return fmt.Errorf("the start of chain %d: %w", c.stream.Chain, err)
			}
			dst[t*len(row)+i] = float32(w)
		}
	}
	return nil
}

// load tells the engine everything that the host fills in.
func (d *Driver) load() {
	d.upload(everything)
	d.refit(false)
	d.engine.Run(d.prepare, 0)
	d.changed = 0
}

// Advance makes some sweeps, and returns each chain's stored draws until the next call.
func (d *Driver) Advance(sweeps int) ([]spec.Draws, error) {
	d.recorder.reserve(d, d.job.Stored(d.sweep+sweeps)-d.job.Stored(d.sweep))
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
	steps, warming := d.plan.Steps, d.sweep < d.job.Warmup
	if d.sweep == d.job.Warmup {
		d.recorder.forgetUpdates(d)
	}
	d.engine.Run(d.begin, d.sweep)
	d.engine.Forward(d.sweep, 0, steps)
	d.engine.Pick(d.sweep)
	d.engine.Backward(d.sweep, 0, steps-1)
	d.engine.Run(d.finish, d.sweep)
	if warming {
		d.refit(true)
	}
	if err := d.learner.update(d, warming); err != nil {
		return err
	}
	if !warming {
		d.recorder.record(d)
	} else if err := d.adapt(); err != nil {
		return err
	}
	d.engine.Flush()
	d.sweep++
	return nil
}

// catchUp readies the engine for the next sweep.
func (d *Driver) catchUp() {
	for _, c := range d.chains {
		c.stream.Sweep = d.sweep
	}
	if h := d.sampler.trajectory; h != nil {
		for _, c := range d.chains {
			h.drawCourse(c)
		}
		d.upload(newCourse)
	}
	if d.changed != 0 {
		d.upload(d.changed)
		d.engine.Run(d.prepare, d.sweep)
		d.changed = 0
	}
}

func (d *Driver) adapt() error {
	stepSizes, h := d.chains[0].tuner.adapts, d.sampler.trajectory
	if !stepSizes && h == nil {
		return nil
	}
	if d.engine.Fetch(d.plan.Sweep.Slot, d.slots); h != nil {
		d.engine.Fetch(h.accepted, d.accepted)
	}
	if err := d.engine.Wait(); err != nil {
		return err
	}
	for i, c := range d.chains {
		if stepSizes && c.tuner.observe(part(d, d.slots, i), d.sweep) {
			c.twisted, d.changed = nil, d.changed|newStepSize
		}
		if h != nil {
			c.leap.observe(part(d, d.accepted, i), d.sweep)
		}
	}
	return nil
}

// Close frees the engine.
func (d *Driver) Close() error { return d.engine.Close() }
