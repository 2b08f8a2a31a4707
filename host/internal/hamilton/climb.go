package hamilton

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
)

// climb takes each starting path towards its nearest mode. As z = 0 is the mode of the likeness, shrinking z is Newton's method.
type climb struct {
	// fitting is 0 for a chain that has finished climbing while others have not, and at all other times 1.
	fitting       *graph.Tensor
	begin, search *graph.Program
}

func (c climb) fitAll(d *shard.Shard) {
	d.Write(c.fitting, func(_ *shard.Chain, dst []float32) { dst[0] = 1 })
}

// planClimb halves Newton's step until the density rises. A chain climbs on if it rose by much.
func (m *Move) planClimb(totals []graph.Assignment) {
	const halvings, slight, enough = 20, 0.01, 1
	fitting, searching, length := number("fitting"), number("searching"), number("length of a step")
	density, tries := m.LogDensity(totals), graph.Positive(length.Now())
	rises := func(by float64) symbols.Expr {
		return graph.Keep(tries, graph.Less(graph.Const(by), graph.Sub(density, m.density.Now())))
	}
	// A change that is slight either way is that of rounding, at the mode.
	goesOn := graph.Mul(graph.Not(rises(-slight)), graph.Not(graph.Keep(tries, graph.Less(length.Now(), graph.Const(1.5/(1<<(halvings-1)))))))
	m.climb = climb{
		fitting: fitting,
		begin:   m.Program("begin_search", graph.Precisely(searching.Set(fitting.Now()), length.Set(symbols.Zero), m.Accepted.Set(symbols.Zero))),
		search: m.Program("search", graph.While{Flag: searching, Most: halvings + 1, Steps: slices.Concat(
			[]graph.Step{graph.Assign(m.Position.Set(graph.Mul(graph.Sub(symbols.One, length.Now()), m.held.Now())))}, m.Colour(),
			[]graph.Step{graph.Pass{Totals: totals}, graph.Precisely(
				m.density.Set(graph.Select(tries, m.density.Now(), density)), length.Set(graph.Select(tries, graph.Scale(0.5, length.Now()), symbols.One)),
				searching.Set(goesOn), m.Accepted.Set(rises(slight)), fitting.Set(rises(enough)))},
		)}),
	}
}

// Climb asks only now and then whether any chain is still at it.
func (m *Move) Climb(d *shard.Shard) error {
	const mostSteps, unasked = 48, 4
	fitting := slices.Repeat([]float32{1}, len(d.Chains))
	for step := 1; step <= mostSteps && slices.Contains(fitting, 1); step++ {
		m.fitAtPath(d)
		for _, p := range []*graph.Program{m.climb.begin, m.climb.search, m.programs.commit} {
			d.Engine.Run(p, d.Sweep)
		}
		if step%unasked == 0 {
			d.Engine.Fetch(m.climb.fitting, fitting)
			if err := d.Engine.Wait(); err != nil {
				return err
			}
		}
	}
	m.climb.fitAll(d)
	m.fitAtPath(d)
	return nil
}

// fitAtPath anchors the coordinates at the path. It takes two turns, since a site of an outer layer reads the anchor.
func (m *Move) fitAtPath(d *shard.Shard) {
	m.cueCount(d, 1)
	for _, p := range []*graph.Program{m.programs.follow, m.programs.refit, m.programs.follow} {
		d.Engine.Run(p, d.Sweep)
	}
	m.recoordinate(d)
}
