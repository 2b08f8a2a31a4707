package fallback

import (
	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
)

// stageBytes is about what the closures of a stage take.
const stageBytes = 64

// draft is a stage whose operands may still be unplaced.
type draft interface {
	operands() []*simd.Operand
	finish(c *compiler) stage
}

func (c *compiler) emitRounds() {
	home := map[*graph.Node]*tape{}
	for _, r := range c.rounds {
		for _, t := range r.tapes() {
			c.findHomes(t, home)
		}
	}
	drafts := c.drafts()
	moments := make([][]*simd.Operand, len(drafts))
	for i, d := range drafts {
		moments[i] = d.operands()
	}
	c.placeInTurn(moments, c.reserveScratch)
	c.bufferBytes += float64(stageBytes * len(drafts))
	for _, d := range drafts {
		c.kernel.stages = append(c.kernel.stages, d.finish(c))
	}
}

// findHomes has each value computed by the first tape that needs it, and kept if a later one does.
func (c *compiler) findHomes(t *tape, home map[*graph.Node]*tape) {
	var visit func(*graph.Node)
	visit = func(n *graph.Node) {
		switch {
		case !computed(n) || home[n] == t:
		case home[n] != nil:
			c.placeOf(n)
		default:
			home[n] = t
			for _, arg := range n.Args {
				visit(arg)
			}
		}
	}
	for _, s := range *t {
		visit(s.value)
	}
}

func (c *compiler) drafts() (all []draft) {
	done := map[*graph.Node]bool{}
	for _, r := range c.rounds {
		all = append(all, r.routines...)
		for _, t := range r.tapes() {
			w := &tapeWriter{compiler: c, done: done}
			for _, s := range *t {
				w.sink(s)
			}
			w.code = withoutCopies(w.code, c.held)
			if c.placeTemps(w.code); len(w.code) > 0 {
				all = append(all, tapeDraft{c.withPrefetches(w.code, (*t)[0].rows), (*t)[0].rows})
			}
		}
	}
	return all
}

type tapeDraft struct {
	code []simd.Instruction
	rows int
}

func (d tapeDraft) operands() (all []*simd.Operand) {
	for i := range d.code {
		all = append(all, &d.code[i].A, &d.code[i].B)
	}
	return all
}

func (d tapeDraft) finish(c *compiler) stage {
	var totals []simd.Operand
	for _, in := range d.code {
		if in.Op == simd.SumLanes {
			totals = append(totals, in.A)
		}
	}
	tape, rows := c.assemble(d.code, d.rows), d.rows
	run := func(m *machine) {
		for g := range m.groups {
			m.selectGroup(g)
			tape()
		}
	}
	if len(totals) == 0 {
		return run
	}
	return func(m *machine) {
		for _, total := range totals {
			clear(m.at(total)[:rows*lanes])
		}
		run(m)
	}
}
