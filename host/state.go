package host

import (
	"errors"
	"slices"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// Current returns each chain's path and theta.
func (d *Driver) Current() (paths [][][]float64, thetas [][]float64, err error) {
	centred := shard.Resize(d.saved.path, len(d.shard.Chains)*d.shard.Plan.Steps*d.shard.Plan.Dim)
	d.saved.path = centred
	d.shard.Engine.Fetch(d.sampler.Path, centred)
	if err := d.shard.Engine.Wait(); err != nil {
		return nil, nil, err
	}
	for i, c := range d.shard.Chains {
		c.Problem.SetLaw(c.Law, c.Theta)
		path, w := algebra.NewMatrix(d.shard.Plan.Steps, d.shard.Plan.Dim), shard.Part(d.shard, centred, i)
		for t, row := range path {
			for k, centre := range c.Law.Centre.At(t) {
				row[k] = centre + float64(w[t*len(row)+k])
			}
		}
		paths, thetas = append(paths, path), append(thetas, slices.Clone(c.Theta))
	}
	return paths, thetas, nil
}

// Succeed takes the place of Start: it carries on from a driver of the same
// shard, method and learned parameters, whose model had other values.
func (d *Driver) Succeed(old *Driver) error {
	paths, thetas, err := old.Current()
	if err != nil {
		return err
	}
	s := &snapshot{}
	if err := old.fetch(s); err != nil {
		return err
	}
	d.tuning.Inherit(old.tuning)
	for i, c := range d.shard.Chains {
		if err := d.inherit(c, old, thetas[i]); err != nil {
			return err
		}
		if err := c.CentrePath(shard.Part(d.shard, s.path, i), paths[i]); err != nil {
			return err
		}
	}
	d.shard.Sweep = old.shard.Sweep
	if d.joint != nil {
		d.joint.Inherit(old.joint)
	}
	if d.rota != nil {
		copy(d.rota.Periods, old.rota.Periods)
	}
	otherSites := d.joint != nil && !d.joint.HasSitesOf(old.joint)
	if otherSites {
		s.joint = s.joint[:1:1] // the anchor
	}
	d.eachTensor(s, d.shard.Engine.Write, d.shard.Engine.WriteWide)
	if d.load(); otherSites {
		d.joint.FitAtAnchor(d.shard)
		d.shard.Engine.Write(d.sampler.Path, s.path)
	}
	if d.joint != nil {
		d.joint.Rewhiten(d.shard)
	}
	return d.shard.Engine.Wait()
}

func (d *Driver) inherit(c *shard.Chain, from *Driver, theta []float64) error {
	old := from.shard.Chains[c.Index]
	if !slices.EqualFunc(c.Problem.Learned(), old.Problem.Learned(), func(a, b *problem.Parameter) bool {
		return a.Name == b.Name && a.Size == b.Size
	}) {
		return errors.New("the new model must learn the same parameters as the old")
	}
	d.learner.Inherit(c, from.learner)
	for i, q := range old.Problem.Learned() {
		copy(c.Problem.Learned()[i].Of(c.Theta), q.Of(theta))
	}
	if !c.Problem.SetLaw(c.Law, c.Theta) {
		return errors.New("the new model's variances lie outside what float32 can hold")
	}
	if !slices.Equal(d.recorder.widths(), from.recorder.widths()) {
		return errors.New("the new model must report the same definitions as the old")
	}
	d.recorder.tallies[c.Index] = from.recorder.tallies[c.Index]
	return nil
}
