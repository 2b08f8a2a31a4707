package kernels

import (
	"fmt"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
)

// writeParticleFunctions writes what forward.cu and backward.cu call at each step.
func (g *generator) writeParticleFunctions(c *code) {
	const parameters = "(const Chain& c, const Slots& slots, int t)"
	c.define("INLINE void propose_and_weigh"+parameters, g.evaluate(overParticles(g.Particles), g.outputs(g.sweep.Forward)))
	var scores []output
	if g.sweep.Link != nil {
		scores = []output{{value: graph.Add(g.sweep.LogWeight.Now(), g.sweep.Link), place: "slots.score[n]", tensor: g.sweep.LogWeight}}
	}
	c.line("")
	c.define("INLINE void score_links"+parameters, g.evaluate(overParticles(g.Particles), scores))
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
	body := append(code{"[[maybe_unused]] const Chain c = THIS_CHAIN;"}, g.writeSteps(c, p.Name, p.Steps)...)
	c.define("KERNEL run_"+p.Name+"(SHARD)", body)
	c.line("")
}

// writeSteps writes the steps' functions, and returns the calls to them with a barrier between each and the next.
func (g *generator) writeSteps(c *code, prefix string, steps []graph.Step) (body code) {
	meet := func() {
		if len(body) > 0 {
			body.line(barrier)
		}
	}
	for i, step := range steps {
		name := fmt.Sprintf("%s_step%d", prefix, i)
		switch s := step.(type) {
		case graph.Pass:
			for _, call := range g.writePass(c, name, s) {
				meet()
				body.line("%s;", call)
			}
		case graph.Repeat:
			meet()
			body.line("#pragma unroll 1")
			head := fmt.Sprintf("for (int left = (int)%s; left > 0; left--)", g.element(s.Count, "0", "0"))
			body.define(head, append(g.writeSteps(c, name, s.Steps), barrier))
		case graph.While:
			meet()
			body.line("#pragma unroll 1")
			head := fmt.Sprintf("for (int left = %d; left > 0 && %s != 0.0f; left--)", s.Most, g.element(s.Flag, "0", "0"))
			body.define(head, slices.Concat(code{barrier + "  // all have read the flag"}, g.writeSteps(c, name, s.Steps), code{barrier}))
		case graph.Recursion:
			meet()
			g.writeRecursion(c, name, s)
			// A Chain of its own, so that the kernel holds no registers for its many addresses in between.
			body.line("%s(THIS_CHAIN);", name)
		case graph.Precise:
			meet()
			g.writePrecise(c, name, s)
			body.line("if (chain_block() == 0) %s(THIS_CHAIN);", name)
		case graph.Scan, graph.Riccati:
			meet()
			body.line("%s;", g.recursion(step))
		default:
			meet()
			body.line("%s;", g.accumulation(step))
		}
	}
	return body
}

const barrier = "meet_chain();"

// accumulation calls the hand-written function of a step that adds up in float64.
func (g *generator) accumulation(step graph.Step) string {
	m := g.member
	switch s := step.(type) {
	case graph.Moments:
		return fmt.Sprintf("moments<%d>(%s, %s, %s, %s, %t, %s)", g.Components(s.X.Width),
			m(s.Sum), m(s.Squares), m(s.X), m(s.Centre), s.Centre.Shape.Has(graph.PerStep), m(s.Origin))
	case graph.Products:
		return fmt.Sprintf("products(%s, %s)", m(s.Out), m(s.X))
	}
	panic(fmt.Sprintf("kernels: unknown step %T", step))
}

// writePass writes a pass's functions, and returns the calls that make it.
func (g *generator) writePass(c *code, name string, pass graph.Pass) (calls []string) {
	untimed := func(a graph.Assignment) bool { return !a.Tensor.Shape.Has(graph.PerStep) }
	timed, once := slices.Clone(pass.Assign), []graph.Assignment(nil)
	if slices.ContainsFunc(timed, untimed) {
		timed, once = nil, timed
	}
	var totals []string
	for i, a := range pass.Totals {
		terms := g.terms(i, a.Tensor)
		timed, totals = append(timed, terms.Set(a.Value)), append(totals, g.total(a.Tensor, terms))
	}
	write := func(name string, over rows, assignments []graph.Assignment) {
		if len(assignments) > 0 {
			c.define("INLINE void "+name+"(const Chain& c)", g.evaluate(over, g.outputs(assignments)))
			c.line("")
			calls = append(calls, name+"(c)")
		}
	}
	write(name, overSteps(g.Steps), timed)
	write(name+"_once", overSteps(1), once)
	return append(calls, totals...)
}

func (g *generator) total(out, terms *graph.Tensor) string {
	a := g.arrayFor(terms)
	return fmt.Sprintf("total<%d, %d>(%s, %s)", a.Width, a.Pitch, g.member(out), g.member(terms))
}
