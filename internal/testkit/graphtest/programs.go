package graphtest

import (
	"pgregory.net/rapid"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
)

// Passes draws a few passes over tensors of their own.
func (g *Grower) Passes(name string) *graph.Program {
	g.newTensors()
	program := &graph.Program{Name: name}
	for range pick(g, 1, 2, 3) {
		program.Steps = append(program.Steps, g.pass())
	}
	return program
}

// pass assigns some of the inputs, which it may read too, and perhaps adds up totals.
func (g *Grower) pass() (p graph.Pass) {
	timeless, timed := g.inputs[:4], g.inputs[4:]
	choose := func(from []*graph.Tensor, least int) []*graph.Tensor {
		return rapid.Permutation(from).Draw(g.t, "targets")[:rapid.IntRange(least, 3).Draw(g.t, "count")]
	}
	var targets, totals []*graph.Tensor
	if pick(g, false, false, false, true) {
		targets = choose(timeless, 1)
		g.grow(nil, g.loads(timeless, targets)...)
	} else {
		targets = choose(timed, 0)
		totals = choose([]*graph.Tensor{{Wide: true}, {Wide: true, Shape: graph.PerComponent, Width: pick(g, g.widths...)}, {}, {Shape: graph.PerComponent, Width: pick(g, g.widths...)}}, 1-min(len(targets), 1))
		g.grow(allLags, append(g.loads(g.inputs, targets), graph.PathNormals(stream.Auxiliary, pick(g, g.widths...)))...)
	}
	for _, t := range targets {
		p.Assign = append(p.Assign, t.Set(g.within(t.Shape, t.Width)))
	}
	for _, t := range totals {
		p.Totals = append(p.Totals, t.Set(g.within(t.Shape|graph.PerStep, t.Width)))
	}
	return p
}

// Sweep draws a forward step and a link.
func (g *Grower) Sweep() graph.Sweep {
	g.newTensors()
	perParticle, other := graph.PerStep|graph.PerParticle, &graph.Tensor{Shape: graph.Particles, Width: pick(g, g.widths...)}
	s := graph.Sweep{
		Resampling: pick(g, graph.Killing, graph.Multinomial),
		State:      &graph.Tensor{Shape: graph.Particles}, LogWeight: &graph.Tensor{Shape: perParticle},
		Parents: &graph.Tensor{Shape: perParticle}, Slot: &graph.Tensor{Shape: graph.PerStep}, Chosen: &graph.Tensor{Shape: graph.Path},
	}
	noise := graph.Normal(stream.Proposal, graph.Particles)
	g.grow(allLags, append(g.loads(g.inputs, nil), other.Parent(), noise, s.State.Parent())...)
	bounded := func(n *graph.Node) *graph.Node { return graph.Apply(graph.OpClamp, n, graph.Const(2)) }
	s.Forward = []graph.Assignment{
		s.State.Set(bounded(graph.Add(g.within(graph.Particles, 0), noise))), s.LogWeight.Set(g.within(perParticle, 0)), other.Set(g.within(graph.Particles, other.Width)),
	}
	g.grow(allLags, append(g.loads(g.inputs, nil), s.Chosen.At(pick(g, 2, 3, 17)), other.Now(), s.Chosen.At(1), s.State.Now())...)
	s.Link = g.within(perParticle, 0)
	return s
}

// Recursions draws a program with every other kind of step.
func (g *Grower) Recursions() *graph.Program {
	path := func(name string) *graph.Tensor { return &graph.Tensor{Name: name, Shape: graph.Path} }
	wide := func() *graph.Tensor { return &graph.Tensor{Shape: graph.Path, Wide: true} }
	width := pick(g, g.widths...)
	sized := func(t *graph.Tensor) *graph.Tensor { t.Width = width; return t }
	scan := graph.Scan{Out: path(""), Offset: path(""), Gain: path(""), Backward: pick(g, false, true)}
	gain := &graph.Tensor{Name: "small", Shape: graph.PerStep, Matrix: true}
	dense := graph.Scan{Out: sized(path("")), Offset: sized(path("")), Gain: sized(gain), Backward: pick(g, false, true)}
	riccati := graph.Riccati{Out: sized(path("")), A: sized(path("positive")), B: sized(path("positive")), C: sized(path("positive"))}
	centre := &graph.Tensor{Shape: pick(g, graph.Path, graph.PerComponent)}
	moments := graph.Moments{Sum: sized(wide()), Squares: sized(wide()), X: dense.Out, Centre: sized(centre), Origin: sized(path(""))}
	// A read past the last step must find 0 after a recursion too.
	peek := graph.Assign(path("").Set(scan.Out.At(1)), sized(path("")).Set(graph.Add(dense.Out.At(1), riccati.Out.At(2))))
	products := graph.Products{Out: &graph.Tensor{Matrix: true, Wide: true}, X: scan.Out}
	count, again := &graph.Tensor{}, sized(path(""))
	inPlace := graph.Scan{Out: again, Offset: again, Gain: sized(path("")), Backward: pick(g, false, true)}
	setCount := graph.Assign(count.Set(graph.Const(pick(g, 0.0, 1, 3))))
	repeat := graph.Repeat{Count: count, Steps: []graph.Step{inPlace, graph.Assign(again.Set(graph.Scale(0.5, again.Now())))}}
	steps := []graph.Step{scan, dense, riccati, peek, moments, moments, products, setCount, repeat}
	return &graph.Program{Name: "recursions", Steps: append(steps, g.whitening()...)}
}
