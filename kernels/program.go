package kernels

import (
	"fmt"
	"slices"

	"github.com/gpmala/gpmala/internal/gpu/launch"
	"github.com/gpmala/gpmala/internal/graph"
)

// writeParticleFunctions writes what forward.cu and backward.cu call at each step.
func (g *generator) writeParticleFunctions(c *code) {
	write := func(name string, outputs []output) {
		body, _ := g.evaluate(overParticles(g.Particles, g.stepsAreShared), outputs)
		g.defineOnChain(c, name, ", const Slots& slots, int t", body)
	}
	write("propose_and_weigh", g.outputs(g.sweep.Forward))
	var scores []output
	if g.sweep.Link != nil {
		scores = []output{{value: graph.Add(g.sweep.LogWeight.Now(), g.sweep.Link), place: "slots.score[n]", tensor: g.sweep.LogWeight}}
	}
	write("score_links", scores)
	k := &g.kernels
	k.Forward, k.Backward = launch.Kernel{Name: "forward", Blocks: g.particleBlocks}, launch.Kernel{Name: "backward", Blocks: g.particleBlocks}
	if k.Pick = (launch.Kernel{Name: "pick", Blocks: g.particleBlocks}); !g.stepsAreShared {
		k.Pick.Blocks, k.Stretch = 1, g.sweep.Stretches.Length
	}
}

func (g *generator) outputs(assignments []graph.Assignment) []output {
	read := map[*graph.Tensor]bool{}
	for _, t := range graph.Reads(graph.Values(assignments)...) {
		read[t] = true
	}
	var outputs []output
	for _, a := range assignments {
		outputs = append(outputs, output{
			value: a.Value, place: g.element(a.Tensor, "t", "n"), tensor: a.Tensor,
			overwrites: read[a.Tensor] && !a.Tensor.Shape.Has(graph.PerParticle),
		})
	}
	return outputs
}

// writeProgram writes one kernel.
func (g *generator) writeProgram(c *code, p *graph.Program) {
	var body call
	kernel, parameters := launch.Kernel{Name: "run_" + p.Name, Loop: soleLoop(p)}, "SHARD"
	if kernel.Loop != nil {
		body, parameters = g.writeWhile(c, p.Name+"_step0", *kernel.Loop, "turns"), "SHARD, int turns"
	} else {
		body = g.writeSteps(c, p.Name, p.Steps)
	}
	g.defineKernel(c, kernel.Name+"("+parameters+")", body.code)
	kernel.Blocks = max(body.blocks, 1)
	g.kernels.Programs[p] = kernel
}

// soleLoop gives the While that is the whole of a program, or nil.
func soleLoop(p *graph.Program) *graph.While {
	if len(p.Steps) == 1 {
		if loop, ok := p.Steps[0].(graph.While); ok {
			return &loop
		}
	}
	return nil
}

// writeSteps writes the steps' functions, and returns the calls to them.
func (g *generator) writeSteps(c *code, prefix string, steps []graph.Step) call {
	var calls []call
	for i, step := range steps {
		calls = append(calls, g.writeStep(c, fmt.Sprintf("%s_step%d", prefix, i), step)...)
	}
	return inTurn(calls)
}

func (g *generator) writeStep(c *code, name string, step graph.Step) []call {
	switch s := step.(type) {
	case graph.Pass:
		return g.writePass(c, name, s)
	case graph.Repeat:
		head := fmt.Sprintf("for (int left = (int)%s; left > 0; left--)", g.element(s.Count, "0", "0"))
		return []call{loopOf(head, nil, g.writeSteps(c, name, s.Steps), "if (left > 1) "+barrier)}
	case graph.While:
		return []call{g.writeWhile(c, name, s, fmt.Sprint(s.Most))}
	case graph.Recursion:
		g.writeRecursion(c, name, s)
		return []call{chainCall(g.blocksAlong(s.Shrinkage), "%s(c);", name)}
	case graph.Precise:
		g.writePrecise(c, name, s)
		return []call{{code: code{fmt.Sprintf("if (chain_block() == 0) %s(c);", name)}}}
	case graph.Scan:
		return []call{g.scan(s)}
	case graph.Riccati:
		return []call{g.riccati(s)}
	case graph.Moments:
		return []call{g.addMoments(s)}
	case graph.Products:
		return g.products(s)
	}
	panic(fmt.Sprintf("kernels: unknown step %T", step))
}

func (g *generator) writeWhile(c *code, name string, w graph.While, turns string) call {
	head := fmt.Sprintf("for (int left = %s; left > 0 && %s != 0.0f; left--)", turns, g.element(w.Flag, "0", "0"))
	return loopOf(head, code{barrier + "  // all have read the flag"}, g.writeSteps(c, name, w.Steps), barrier)
}

// writePass writes a pass's functions, and returns the calls that make it.
func (g *generator) writePass(c *code, name string, pass graph.Pass) (calls []call) {
	untimed := func(a graph.Assignment) bool { return !a.Tensor.Shape.Has(graph.PerStep) }
	timed, once := slices.Clone(pass.Assign), []graph.Assignment(nil)
	if slices.ContainsFunc(timed, untimed) {
		timed, once = nil, timed
	}
	totals := summation{generator: g}
	for i, a := range pass.Totals {
		terms := g.terms(i, a.Tensor)
		timed = append(timed, terms.Set(a.Value))
		totals.addTerms(a.Tensor, terms)
	}
	write := func(name string, over rows, assignments []graph.Assignment) {
		if len(assignments) > 0 {
			body, shared := g.evaluate(over, g.outputs(assignments))
			g.defineOnChain(c, name, "", body)
			calls = append(calls, call{code{name + "(c);"}, g.blocksFor(shared.tasks, shared.turns), shared.tasks > 1})
		}
	}
	write(name, overSteps(g.Steps), timed)
	write(name+"_once", overSteps(1), once)
	return append(calls, totals.calls()...)
}
