//go:build cuda

package device_test

import (
	"slices"
	"testing"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/fallback"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/gpu/standin"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
)

func TestCountCallsPerSweep(t *testing.T) {
	const sweeps = 160
	machine := standin.Start(t, standin.Config{})
	learning := resolved(learned(model("equicorrelated", "sv", 19, 5)), spec.Settings{})
	for _, c := range []struct {
		name             string
		job              *spec.Job
		warmup, thin     int
		launches, copies float64
	}{
		{"storing every sweep", small(), 0, 1, 9, 2},
		{"storing none", small(), 0, 1000, 9, 2},
		{"in warm-up", small(), 1000, 1, 13, 1},
		{"learning mu, phi, tau and rho", learning, 0, 1, 14, 2},
	} {
		c.job.Warmup, c.job.Draws, c.job.Thin = c.warmup, 2*sweeps, c.thin
		d := must(host.New(c.job, batch.Shard{FirstChain: firstChain, Chains: 1}, firstGPU().New))
		must(0, d.Start())
		must(d.Advance(2))
		before, traffic := machine.Counters(), machine.Traffic()
		must(d.Advance(sweeps))
		calls := func(kind standin.Call) float64 {
			return float64(machine.Counters().Calls[kind]-before.Calls[kind]) / sweeps
		}
		launches, copies, waits := calls(standin.Launch), calls(standin.Copy), calls(standin.Wait)-1.0/sweeps // one ends Advance
		all := float64(machine.Traffic().DriverCalls-traffic.DriverCalls) / sweeps
		must(0, d.Close())
		t.Logf("%s: %.2f calls a sweep, of which %.2f launches, %.2f copies and %.2f waits", c.name, all, launches, copies, waits)
		// The slack is for the turns of the rings.
		if launches > c.launches || copies > 1.1*c.copies || waits != 0 || all > 1.05*(launches+copies+waits) {
			t.Errorf("%s: want %g launches, %g copies, no wait and hardly any other call", c.name, c.launches, c.copies)
		}
	}
}

// counter tallies what an engine is asked to do for one chain. A launch moves each tensor
// that it writes once, and each that it reads once, unless it has just written that itself.
type counter struct {
	batch.Engine
	*batch.Plan
	// particleBytes is the part of bytes in particle tensors. parentBytes, which is not, is read back one step after it is written.
	bytes, particleBytes, parentBytes int
	work                              graph.Work
}

func (c *counter) size(t *graph.Tensor) int {
	if t.Wide {
		return 8 * c.Len(t)
	}
	return 4 * c.Len(t)
}

func (c *counter) move(tensors ...*graph.Tensor) {
	for i, t := range tensors {
		if slices.Contains(tensors[:i], t) {
			continue
		}
		if c.bytes += c.size(t); t.Shape.Has(graph.PerParticle) {
			c.particleBytes += c.size(t)
		}
	}
}

func (c *counter) count() graph.Counter { return graph.Counter{Sizes: c.Sizes} }

// evaluate counts the parents that are read, and returns what is loaded.
func (c *counter) evaluate(roots ...*graph.Node) (loaded []*graph.Tensor) {
	interner := graph.NewInterner()
	for i := range roots {
		roots[i] = interner.Intern(roots[i])
	}
	graph.Walk(roots, func(n *graph.Node) {
		switch n.Op {
		case graph.OpParent:
			c.parentBytes += c.size(n.Tensor)
		case graph.OpLoad:
			loaded = append(loaded, n.Tensor)
		}
	})
	return loaded
}

func (c *counter) assign(assignments []graph.Assignment) (read, written []*graph.Tensor) {
	for _, a := range assignments {
		written = append(written, a.Tensor)
	}
	return c.evaluate(graph.Values(assignments)...), written
}

// unrolled writes out each leap of hybrid, whose flag counts them down.
func (c *counter) unrolled(steps []graph.Step) (all []graph.Step) {
	for _, step := range steps {
		if loop, ok := step.(graph.While); ok {
			turns := []float32{0}
			c.Fetch(loop.Flag, turns)
			must(0, c.Wait())
			all = append(all, slices.Repeat(loop.Steps, int(turns[0]))...)
		} else {
			all = append(all, step)
		}
	}
	return all
}

func (c *counter) Run(p *graph.Program, sweep int) {
	var read, written []*graph.Tensor
	steps := c.unrolled(p.Steps)
	c.work.Add(1, c.count().Program(steps))
	for _, step := range steps {
		var in, out []*graph.Tensor
		switch s := step.(type) {
		case graph.Pass:
			in, out = c.assign(slices.Concat(s.Assign, s.Totals))
		case graph.Scan:
			in, out = []*graph.Tensor{s.Offset, s.Gain}, []*graph.Tensor{s.Out}
		case graph.Riccati:
			in, out = []*graph.Tensor{s.A, s.B, s.C}, []*graph.Tensor{s.Out}
		case graph.Moments:
			out = []*graph.Tensor{s.Sum, s.Squares}
			in = append(out, s.X, s.Centre, s.Origin)
		}
		in = slices.DeleteFunc(slices.Clone(in), func(t *graph.Tensor) bool { return slices.Contains(written, t) })
		read, written = append(read, in...), append(written, out...)
	}
	c.move(read...)
	c.move(written...)
	c.Engine.Run(p, sweep)
}

func (c *counter) Forward(sweep, from, to int) {
	c.work.Add(1, c.count().Forward(c.Sweep))
	read, written := c.assign(c.Sweep.Forward)
	c.move(read...)
	c.move(append(written, c.Sweep.Parents)...)
	c.Engine.Forward(sweep, from, to)
}

func (c *counter) Backward(sweep, from, to int) {
	c.work.Add(1, c.count().Backward(c.Sweep))
	if c.move(c.Sweep.Chosen, c.Sweep.Slot); c.Sweep.Link != nil {
		c.move(c.evaluate(graph.Add(c.Sweep.LogWeight.Now(), c.Sweep.Link))...)
	} else {
		c.bytes += c.size(c.Sweep.Chosen) // read from the particles
	}
	c.Engine.Backward(sweep, from, to)
}

func TestCountWorkPerSweep(t *testing.T) {
	const sweeps = 20
	// The work of joint goes by the leap, and not by the particles' history.
	for _, method := range append(host.PaperMethods(), host.Hybrid) {
		paper, c := paperCase(method), &counter{}
		job := resolved(paper.Case, paper.Settings)
		job.Warmup, job.Thin, job.Tuning = 0, 1000, nil
		d := must(host.New(job, batch.Shard{FirstChain: firstChain, Chains: 1}, func(plan *batch.Plan, shard batch.Shard) (batch.Engine, error) {
			c.Engine, c.Plan = must(fallback.New(plan, shard)), plan
			return c, nil
		}))
		must(0, d.Start())
		must(d.Advance(1))
		*c = counter{Engine: c.Engine, Plan: c.Plan}
		must(d.Advance(sweeps))
		history := 0
		for _, a := range c.Sweep.Forward {
			history += c.size(a.Tensor)
		}
		ratio := func(bytes int) float64 { return float64(bytes) / float64(sweeps*history) }
		t.Logf("%-15s history %d kB; traffic %d kB = %.2f×, of which particles %.2f×; parents %.2f×; %.1f M operations",
			method, history/1000, c.bytes/sweeps/1000, ratio(c.bytes), ratio(c.particleBytes), ratio(c.parentBytes),
			(c.work.Narrow+c.work.Wide)/sweeps/1e6)
		if ratio(c.particleBytes) > 2.1 || ratio(c.bytes) > 5 {
			t.Errorf("%s moves more than docs/gpu.md says", method)
		}
	}
}
