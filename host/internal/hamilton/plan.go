// Package hamilton makes a Hamiltonian trajectory of the path and the parameters together.
//
// It moves (ξ, z): the parameters on the whole line and standardised by a metric, and the path as package
// whiten has it. In both the posterior is nearly standard normal, for which the leap
//
//	q += (ε/2) v,   v += ε/(1 + ε²/4) ∇log π(q),   q += (ε/2) v
//
// keeps the energy exactly. The engine moves both, accepts or rejects, and adds up what warm-up learns from.
// The host fits the coordinates to those sums, at the end of each longer stretch of warm-up.
package hamilton

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
)

// Move is the trajectory, with its tuning, for the chains of a shard.
type Move struct {
	*Target
	flight
	// Turn is 1 if the chain takes this sweep's particles, and Accepted if it took the trajectory.
	// Gain is that of the trajectory's energy: not finite if it was lost, and method.Rested if there was none.
	Turn, Accepted, Gain *graph.Tensor

	// holdsNormals says that only the parameters move, and that another method moves the path between trajectories.
	holdsNormals bool
	// mayCross says that the path may have modes between which a sweep of csmc can cross.
	mayCross bool
	schedule schedule
	cues     cues

	// held and heldWhite are the chain's z and white values. They outlast a sweep, since rounding would not let them be
	// found again. density is theirs, unless the cue says that it is stale. Between sweeps, White is heldWhite, and located.
	held, heldWhite, density *graph.Tensor
	// root is the metric's.
	root       *graph.Tensor
	pace       pace
	statistics statistics
	mixing     *mixing
	jumps      jumps
	climb      climb

	// The host's part of each chain.
	mirror  *mirror
	periods []periods
	knees   []*knees
	// longest bounds the leaps of any chain's trajectory after warm-up.
	longest int

	programs struct {
		place, setOff, fly, commit, tune, rescale *graph.Program
		whiten, follow, refit, settle, goToAnchor *graph.Program
	}
}

// New takes a problem that is not Opaque.
func New(s *symbols.Symbols, warmup int, holdsNormals bool) *Move {
	g := newTarget(s)
	m := &Move{
		Target: g, flight: newFlight(g), Accepted: number("accepted"), Gain: number("gain"),
		holdsNormals: holdsNormals, mayCross: !holdsNormals && method.MayCross(s.Problem), schedule: newSchedule(warmup),
		held: shard.PathTensor("held normals"), heldWhite: g.vector("held white values"), density: wide("held density"), root: newRoot(g.White.Width),
		pace: pace{wide("log leap"), wide("sum of log leaps"), wide("stretch")}, statistics: newStatistics(g), mixing: newMixing(), jumps: newJumps(g),
	}
	m.declareCues()
	return m
}

// Plan adds the programs, with any assignments to be made after each trajectory.
// It returns the steps that must follow a sweep of particles, given where that changed the path.
func (m *Move) Plan(replaced symbols.Expr, after ...graph.Assignment) []graph.Step {
	p, z, count := &m.programs, m.Position, m.cues.count.Now()
	whiten := func() []graph.Step { return append(m.Whiten(), graph.Assign(m.held.Set(z.Now()))) }
	p.whiten, p.settle, p.goToAnchor = m.Program("whiten", whiten()...), m.Program("settle", m.Settle()...), m.Program("go_to_anchor", m.GoToAnchor())
	gradient, density, follow := m.Gradient(), m.Density(), append(m.Follow(count), m.mixing.plan(m.Symbols, count))

	m.planClimb(density)
	p.follow = m.Program("follow", graph.Repeat{Count: m.climb.fitting, Steps: follow})
	p.refit = m.Program("refit", graph.Repeat{Count: m.climb.fitting, Steps: []graph.Step{m.Refit(count)}})
	p.place = m.AfterTheta("place", graph.Precisely(m.White.Set(m.heldWhite.Now())), graph.Precisely(m.Locate()...))
	if m.holdsNormals { // every trajectory then starts by whitening, and to set off at other times does no harm
		p.whiten.Steps, p.setOff = append(p.whiten.Steps, m.setOff()), p.whiten
	} else {
		p.setOff = m.Program("set_off", m.setOff())
	}
	p.fly = m.Program("fly", m.fly(gradient, m.Colour(), density))
	p.commit = m.AfterTheta("commit", graph.Assign(append([]graph.Assignment{
		m.held.Set(graph.Select(m.Accepted.Now(), z.Now(), m.held.Now())), m.Path.Set(graph.Select(m.Accepted.Now(), m.Coloured(), m.Path.Now())),
	}, after...)...))
	p.tune, p.rescale = m.Program("tune_trajectory", m.tune()...), m.Program("rescale", m.rescale())
	if !m.mayCross {
		return nil
	}
	changes := number("changes")
	return []graph.Step{
		graph.Pass{Totals: []graph.Assignment{changes.Set(replaced)}}, graph.Assign(changes.Set(graph.Positive(changes.Now()))),
		graph.Repeat{Count: changes, Steps: whiten()},
	}
}

// Lasting lists the float32 tensors that a chain carries from one sweep to the next, the anchor first.
func (m *Move) Lasting() []*graph.Tensor {
	return slices.Concat(m.Tuned(), m.mixing.tensors(), []*graph.Tensor{m.held})
}

// lastingWide lists the others.
func (m *Move) lastingWide() []*graph.Tensor {
	s := &m.statistics
	all := slices.Concat([]*graph.Tensor{m.heldWhite, m.root, m.pace.logLeap, m.pace.logSum, m.pace.stretch, s.origin, s.recent, s.recentCount},
		s.ofStretch(), m.jumps.tensors(), m.Free.Fitted())
	for _, shear := range m.Free.Shears {
		all = append(all, shear.Sums[:]...)
	}
	return all
}
