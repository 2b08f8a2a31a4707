package host

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
)

// probe reads the target of joint's trajectories at any position: the free parameters, and then z.
type probe struct {
	*Driver
	t     *testing.T
	chain *shard.Chain
	free  *problem.Free
	// learned is the number of free parameters.
	learned int

	coloured                *graph.Tensor
	totals                  []graph.Assignment
	measure, slopes, whiten *graph.Program
}

// newProbe takes the coordinates that one chain has after warm-up. The chain cannot go on afterwards.
func newProbe(t *testing.T, job spec.Job, v variant, warmup int) *probe {
	b := &probe{t: t, coloured: shard.PathTensor("coloured")}
	v.plant.declared = func(d *design) {
		c := d.joint.Coordinates
		b.totals = c.Density()
		b.measure = c.Program("probe_measure", append(c.Colour(), graph.Pass{Assign: []graph.Assignment{b.coloured.Set(c.Coloured())}, Totals: b.totals})...)
		b.slopes, b.whiten = c.Program("probe_slopes", c.Gradient()...), c.Program("probe_whiten", c.Whiten()...)
	}
	job.Chains, job.Warmup = 1, warmup
	b.Driver = v.start(t, job)
	_, err := b.Advance(warmup)
	check(t, err)
	b.chain = b.shard.Chains[0]
	b.free = b.chain.Problem.NewFree(b.joint.Coefficients.Weighted())
	b.learned = len(b.free.Widths)
	// The trajectory's own adjoints would add to the probe's.
	eachStep(b.design, func(step graph.Step) {
		pass, _ := step.(graph.Pass)
		for _, total := range pass.Totals {
			if total.Tensor.Wide {
				b.shard.Engine.WriteWide(total.Tensor, make([]float64, b.shard.Plan.Len(total.Tensor)))
			}
		}
	})
	return b
}

// eachStep visits the steps of all programs, and those that they repeat.
func eachStep(d *design, visit func(graph.Step)) {
	var walk func([]graph.Step)
	walk = func(steps []graph.Step) {
		for _, step := range steps {
			if repeat, ok := step.(graph.Repeat); ok {
				walk(repeat.Steps)
			}
			visit(step)
		}
	}
	for _, p := range d.sampler.Plan.Programs {
		walk(p.Steps)
	}
}

// whitenings has one for each layer.
func whitenings(d *design) (all []*graph.Whitening) {
	eachStep(d, func(step graph.Step) {
		if r, ok := step.(graph.Recursion); ok && !slices.Contains(all, r.Whitening) {
			all = append(all, r.Whitening)
		}
	})
	return all
}

func (b *probe) theta(position []float64) []float64 {
	theta := slices.Clone(b.chain.Theta)
	b.free.Into(theta, position[:b.learned])
	return theta
}

func (b *probe) run(program *graph.Program, position []float64) {
	b.free.Into(b.chain.Theta, position[:b.learned])
	b.shard.Upload(shard.OnLeap)
	b.shard.Write(b.joint.Position, func(_ *shard.Chain, dst []float32) { shard.Narrow(dst, position[b.learned:]) })
	b.shard.Engine.Run(program, 0)
}

func (b *probe) fetch(tensor *graph.Tensor) []float64 {
	narrow := make([]float32, b.shard.Plan.Len(tensor))
	b.shard.Engine.Fetch(tensor, narrow)
	check(b.t, b.shard.Engine.Wait())
	return tabulate(len(narrow), func(i int) float64 { return float64(narrow[i]) })
}

// position is that of a theta and a path.
func (b *probe) position(theta []float64, path [][]float64) []float64 {
	position := make([]float64, b.learned+len(path)*len(path[0]))
	b.free.From(position, theta)
	b.shard.Write(b.sampler.Path, func(c *shard.Chain, dst []float32) { check(b.t, c.CentrePath(dst, path)) })
	b.run(b.whiten, position)
	copy(position[b.learned:], b.fetch(b.joint.Position))
	return position
}

func (b *probe) path(position []float64) [][]float64 {
	b.run(b.measure, position)
	path := slices.Collect(slices.Chunk(b.fetch(b.coloured), b.shard.Plan.Dim))
	for t, row := range path {
		floats.Add(row, b.chain.Law.Centre.At(t))
	}
	return path
}

func (b *probe) density(position []float64) float64 {
	b.run(b.measure, position)
	total := b.chain.Normaliser.Total(b.chain.Theta) + b.free.LogPrior(b.chain.Theta)
	for _, a := range b.totals {
		sums := make([]float64, b.shard.Plan.Len(a.Tensor))
		b.shard.Engine.FetchWide(a.Tensor, sums)
		check(b.t, b.shard.Engine.Wait())
		total += floats.Sum(sums)
	}
	return total
}

func (b *probe) gradient(position []float64) []float64 {
	b.run(b.slopes, position)
	b.joint.Coefficients.Fetch(b.shard)
	gradient := append(make([]float64, b.learned), b.fetch(b.joint.Force)...)
	b.free.Gradient(gradient[:b.learned], position[:b.learned], b.chain.Theta, func(t *graph.Tensor) []float64 { return b.joint.Coefficients.Adjoint(0, t) })
	return gradient
}
