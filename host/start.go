package host

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/modelling/start"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/stream"
)

// Start gives each group of chains its first parameters and path, and checks the model's gradients there.
func (d *Driver) Start() error {
	var err error
	// The first whitening owes nothing to a start that is given, which may be a draw from the posterior.
	if d.joint != nil {
		if err = d.place(false); err == nil {
			err = d.joint.Climb(d.shard)
		}
	}
	if d.joint == nil || d.job.StartTheta != nil || len(d.job.Start) > 0 || d.job.Paper {
		if err = d.place(true); err == nil && d.joint != nil {
			d.joint.Rewhiten(d.shard)
		}
	}
	if err != nil {
		return err
	}
	if d.seedMomentum != nil {
		d.shard.Engine.Run(d.seedMomentum, 0)
	}
	return d.shard.Engine.Wait()
}

// Pose takes the place of Start on an engine that only counts calls. It searches for nothing:
// the chains are at the given sweep, with typical parameters.
func (d *Driver) Pose(sweep int) {
	for _, c := range d.shard.Chains {
		copy(c.Theta, c.Problem.Typical)
		c.Problem.SetLaw(c.Law, c.Theta)
	}
	d.surrogate.Start(d.shard)
	d.load()
	d.shard.Sweep = sweep
}

func (d *Driver) place(asGiven bool) error {
	paths := make([]float32, len(d.shard.Chains)*d.shard.Plan.Steps*d.shard.Plan.Dim)
	finder, groups, size := start.NewFinder(d.job.Seed, d.job.Paper), d.shard.Groups, max(d.job.Group, 1)
	if len(d.job.Problems) > 1 || asGiven && max(len(d.job.Start), len(d.job.StartTheta)) > 1 {
		groups, size = slices.Collect(slices.Chunk(d.shard.Chains, 1)), 1
	}
	finder.Group = size
	for _, group := range groups {
		first := group[0]
		var given start.Point
		if asGiven && d.job.StartTheta != nil {
			given.Theta = spec.ForChain(d.job, d.job.StartTheta, first.Stream.Chain)
		}
		if asGiven && len(d.job.Start) > 0 {
			given.Path = spec.ForChain(d.job, d.job.Start, first.Stream.Chain)
		}
		path := shard.Part(d.shard, paths, first.Index)
		if err := d.startChain(first, finder, given, path); err != nil {
			return err
		}
		for _, c := range group[1:] {
			copy(c.Theta, first.Theta)
			c.Problem.SetLaw(c.Law, c.Theta)
			copy(shard.Part(d.shard, paths, c.Index), path)
		}
	}
	d.shard.Engine.Write(d.sampler.Path, paths)
	d.surrogate.Start(d.shard)
	d.load()
	return nil
}

func (d *Driver) startChain(c *shard.Chain, finder *start.Finder, given start.Point, dst []float32) error {
	c.Source.Reset(c.Stream, stream.Start)
	var found start.Point
	var err error
	if given.Path == nil && len(d.job.Start) > 0 { // this one serves only the first whitening
		found, err = start.Rough(c.Problem, c.Stream.Chain, c.Random)
	} else {
		found, err = finder.Find(c.Problem, c.Stream.Chain, given, c.Random)
	}
	if err != nil {
		return err
	}
	copy(c.Theta, found.Theta)
	c.Problem.SetLaw(c.Law, c.Theta)
	if err := c.CentrePath(dst, found.Path); err != nil || c.Stream.Chain != d.job.FirstChain || d.sampler.NoGradient && !d.sampler.Joint {
		return err
	}
	return start.CheckGradients(c.Problem, c.Stream.Chain, found.Path, start.Gradients{
		Potential: true, Dynamics: d.sampler.Family == method.Local || d.sampler.Joint, Prev: d.sampler.Lookahead || d.sampler.Joint,
	})
}
