package kernels

import (
	"fmt"
	"slices"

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
	if g.blocks["forward"], g.blocks["backward"], g.blocks["pick"] = g.particleBlocks, g.particleBlocks, 1; g.stepsAreShared {
		g.blocks["pick"] = g.particleBlocks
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

// call is some lines of a kernel. Any two calls have a barrier between them.
type call struct {
	code
	// blocks is the number that it can keep busy, or 0 for no more than its neighbours.
	blocks int
	// spread says that it involves other blocks than the chain's first.
	spread bool
}

// chainCall is a call for the whole chain.
func chainCall(blocks int, format string, args ...any) call {
	return call{code{fmt.Sprintf(format, args...)}, blocks, true}
}

// join adds another call, with no barrier.
func (c *call) join(next call) {
	*c = call{slices.Concat(c.code, next.code), max(c.blocks, next.blocks), c.spread || next.spread}
}

const barrier = "meet_chain();"

// inTurn joins calls with barriers. Those that only the first block makes need only its own.
func inTurn(calls []call) (all call) {
	for i, next := range calls {
		switch {
		case i == 0:
		case next.spread || calls[i-1].spread:
			all.line(barrier)
		default:
			all.line("__syncthreads();")
		}
		all.join(next)
	}
	return all
}

// writeProgram writes one kernel.
func (g *generator) writeProgram(c *code, p *graph.Program) {
	var body call
	parameters := "SHARD"
	if loop, ok := SoleLoop(p); ok {
		body, parameters = g.writeWhile(c, p.Name+"_step0", loop, "turns"), "SHARD, int turns"
	} else {
		body = g.writeSteps(c, p.Name, p.Steps)
	}
	g.defineKernel(c, "run_"+p.Name+"("+parameters+")", body.code)
	g.blocks["run_"+p.Name] = max(body.blocks, 1)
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
		return []call{chainCall(g.blocksAlong(s.Out), "%s;", g.recursion(s))}
	case graph.Riccati:
		return []call{chainCall(g.blocksAlong(s.Out), "%s;", g.recursion(s))}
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

func loopOf(head string, opening code, turn call, closing string) call {
	loop := call{code{"#pragma unroll 1"}, turn.blocks, true}
	loop.define(head, slices.Concat(opening, turn.code, code{closing}))
	return loop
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

// SoleLoop gives the While that is the whole of a program, if it is one.
func SoleLoop(p *graph.Program) (loop graph.While, ok bool) {
	if len(p.Steps) == 1 {
		loop, ok = p.Steps[0].(graph.While)
	}
	return loop, ok
}
