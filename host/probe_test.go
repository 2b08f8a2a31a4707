package host

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
)

// probe reads the target of joint's trajectories at any position: the white values, and then z.
type probe struct {
	*Driver
	t     *testing.T
	chain *shard.Chain
	// learned is the number of white values.
	learned int

	coloured, logDensity, slope     *graph.Tensor
	locate, measure, slopes, whiten *graph.Program
}

// newProbe takes the coordinates that one chain has after warm-up. The chain cannot go on afterwards.
func newProbe(t *testing.T, job spec.Job, v variant, warmup int) *probe {
	b := &probe{t: t, coloured: shard.PathTensor("coloured"), logDensity: shard.WideTensor("probed density", graph.Scalar)}
	v.plant.declared = func(d *design) {
		g := d.joint.Target
		gradient, totals := g.Gradient(), g.Density()
		b.slope, b.whiten = new(*g.White), g.Program("probe_whiten", g.Whiten()...)
		b.measure = g.Program("probe_measure", append(g.Colour(),
			graph.Pass{Assign: []graph.Assignment{b.coloured.Set(g.Coloured())}, Totals: totals}, graph.Precisely(b.logDensity.Set(g.LogDensity(totals))))...)
		b.slopes = g.Program("probe_slopes", append(gradient, graph.Precisely(b.slope.Set(g.Slope())))...)
		b.locate = g.Program("probe_locate", graph.Precisely(g.Locate()...))
	}
	job.Chains, job.Warmup = 1, warmup
	b.Driver = v.start(t, job)
	_, err := b.Advance(warmup)
	check(t, err)
	b.chain, b.learned = b.shard.Chains[0], len(b.joint.Free.Widths)
	b.chain.Problem.SetLaw(b.chain.Law, b.chain.Theta)
	return b
}

// whitenings has one for each layer.
func whitenings(d *design) (all []*graph.Whitening) {
	graph.WalkSteps(d.sampler.Plan.Programs, func(step graph.Step) {
		if r, ok := step.(graph.Recursion); ok && !slices.Contains(all, r.Whitening) {
			all = append(all, r.Whitening)
		}
	})
	return all
}

func (b *probe) place(position []float64) {
	b.shard.Engine.WriteWide(b.joint.White, append(slices.Clone(position[:b.learned]), 0)[:b.joint.White.Width])
	b.shard.Engine.Run(b.locate, 0)
}

func (b *probe) theta(position []float64) []float64 {
	b.place(position)
	theta := slices.Clone(b.chain.Theta)
	b.chain.Problem.ThetaOf(theta, b.fetchWide(b.joint.Trial))
	return theta
}

func (b *probe) run(program *graph.Program, position []float64) {
	b.place(position)
	b.shard.Write(b.joint.Position, func(_ *shard.Chain, dst []float32) { shard.Narrow(dst, position[b.learned:]) })
	b.shard.Engine.Run(program, 0)
}

func (b *probe) fetchWide(tensor *graph.Tensor) []float64 {
	values := make([]float64, b.shard.Plan.Len(tensor))
	b.shard.Engine.FetchWide(tensor, values)
	check(b.t, b.shard.Engine.Wait())
	return values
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
	b.joint.Free.Whiten(position, theta, b.fetchWide)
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
	return b.fetchWide(b.logDensity)[0]
}

func (b *probe) gradient(position []float64) []float64 {
	b.run(b.slopes, position)
	return append(b.fetchWide(b.slope)[:b.learned], b.fetch(b.joint.Force)...)
}

// freePrior is the density of the free values, for plain priors.
func (b *probe) freePrior(theta []float64) (total float64) {
	for _, q := range b.chain.Problem.Learned() {
		for k, each := range q.Priors {
			total += each.FreeLogDensity(q.Of(theta)[k])
		}
	}
	return total
}
