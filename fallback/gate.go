package fallback

import (
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
)

// gate lets a pass skip the groups of steps in which its one value is kept nowhere.
type gate struct{ condition, out, groupSize int }

// gateOf is nil unless the pass is t = Keep(c, …), for a tensor c with a value for each step.
func (m *machine) gateOf(p graph.Pass) *gate {
	if len(p.Assign) != 1 || len(p.Totals) > 0 || p.Assign[0].Value.Op != graph.OpKeep {
		return nil
	}
	out, condition := p.Assign[0].Tensor, p.Assign[0].Value.Args[0]
	if condition.Op != graph.OpLoad || condition.Shape != graph.PerStep || condition.Lag != 0 {
		return nil
	}
	return &gate{m.offsets[condition.Tensor], m.offsets[out], m.groupSize(out)}
}

// zeroes writes a group's zeros, if that is all that the pass would do there.
func (g *gate) zeroes(m *machine, group int) bool {
	if g == nil || slices.ContainsFunc(m.arena[g.condition+group*lanes:][:lanes], func(c float32) bool { return c != 0 }) {
		return false
	}
	clear(m.arena[g.out+group*g.groupSize:][:g.groupSize])
	return true
}
