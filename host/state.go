package host

import (
	"errors"
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// Current returns each chain's path and theta.
func (d *Driver) Current() (paths [][][]float64, thetas [][]float64, err error) {
	centred := resize(d.saved.path, len(d.chains)*d.plan.Steps*d.plan.Dim)
	d.saved.path = centred
	d.engine.Fetch(d.sampler.path, centred)
	if err := d.engine.Wait(); err != nil {
		return nil, nil, err
	}
	for i, c := range d.chains {
		path, w := algebra.NewMatrix(d.plan.Steps, d.plan.Dim), part(d, centred, i)
		for t, row := range path {
			for k, centre := range c.law.Centre.At(t) {
				row[k] = centre + float64(w[t*len(row)+k])
			}
		}
		paths, thetas = append(paths, path), append(thetas, slices.Clone(c.theta))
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
	old.eachTensor(s, old.engine.Fetch, old.engine.FetchWide)
	if err := old.engine.Wait(); err != nil {
		return err
	}
	for i, c := range d.chains {
		if err := d.inherit(c, old.chains[i], thetas[i], old.recorder.learned); err != nil {
			return err
		}
		if err := c.centrePath(part(d, s.path, i), paths[i]); err != nil {
			return err
		}
	}
	d.sweep = old.sweep
	d.eachTensor(s, d.engine.Write, d.engine.WriteWide)
	d.load()
	return d.engine.Wait()
}

func (d *Driver) inherit(c, old *chain, theta []float64, learned []int) error {
	if !slices.EqualFunc(c.problem.Learned(), old.problem.Learned(), func(a, b *problem.Parameter) bool {
		return a.Name == b.Name && a.Size == b.Size
	}) || !slices.EqualFunc(c.walks, old.walks, func(a, b walk) bool { return len(a.roots) == len(b.roots) }) {
		return errors.New("the new model must learn the same parameters as the old")
	}
	for i, place := range d.recorder.learned {
		c.theta[place] = theta[learned[i]]
	}
	if !c.problem.SetLaw(c.law, c.theta) {
		return errors.New("the new model's variances lie outside what float32 can hold")
	}
	if len(c.tuner.steps) == len(old.tuner.steps) {
		c.tuner = old.tuner
	}
	c.leap, c.walks, c.updates, c.mean, c.squares = old.leap, old.walks, old.updates, old.mean, old.squares
	return nil
}
