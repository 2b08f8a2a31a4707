package hamilton

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/stream"
)

// A trajectory fails if its energy changes by more than failure, either way. After warm-up it is then made again with leaps that are
// finer, which lets a chain enter and leave a narrow part of the posterior, such as the neck of a funnel. That is delayed
// rejection: the finer trajectory counts only if the usual one, back from its end, would have failed too.
const failure, finer = 3, 4

// leg is a part of a flight, at whose end the density is measured.
type leg float64

const (
	standing  leg = iota + 1 // no leap, at the chain's state, if its density is not known
	usual                    // the trajectory
	retried                  // the finer one
	backwards                // the usual one from the end of that
	returning                // no leap, at that end
	rejected                 // only puts the coefficients back
)

// mostTurns is the number of leaps and measures of all legs, if the usual one has some leaps.
func mostTurns(leaps int, retries bool) int {
	return leaps + algebra.KeepIf(retries, leaps*(finer+1)) + int(rejected)
}

// flight is a sweep's trajectories, as one loop that an engine runs with no word from the host. A turn makes a leap, or ends a leg.
type flight struct {
	// These say what a turn does.
	flying, launching, leaping, landing *graph.Tensor
	// These are for the passes: the factors of a kick and of the drift that follows, and whether a leg starts where the last, or the retried one, ended.
	kick, drift, reverses, returns *graph.Tensor
	// The rest are wide. Of a leg's leaps, left are still to be made.
	leg, stride, leaps, left *graph.Tensor
	// speed is the velocity of ξ, force the gradient in the white values, and whiteEnd those at the end of the retried leg.
	speed, force, whiteEnd *graph.Tensor
	// allowance is the gain in energy up to which a trajectory is accepted.
	allowance, endDensity, firstSpeed *graph.Tensor
}

func number(name string) *graph.Tensor { return &graph.Tensor{Name: name} }

func wide(name string) *graph.Tensor { return shard.WideTensor(name, graph.Scalar) }

func newFlight(g *Target) flight {
	return flight{
		flying: number("flying"), launching: number("launching"), leaping: number("leaping"), landing: number("landing"),
		kick: number("kick"), drift: number("drift"), reverses: number("reverses"), returns: number("returns"),
		leg: wide("leg"), stride: wide("stride"), leaps: wide("leaps"), left: wide("leaps left"),
		speed: g.vector("speed"), force: g.vector("white force"), whiteEnd: g.vector("white end"),
		allowance: wide("allowance"), endDensity: wide("end density"), firstSpeed: wide("first speed"),
	}
}

func (l leg) node() symbols.Expr { return graph.Const(float64(l)) }

// on is 1 during one of some legs.
func (f *flight) on(legs ...leg) symbols.Expr {
	total := symbols.Zero
	for _, l := range legs {
		total = graph.Add(total, graph.Not(graph.Sub(f.leg.Now(), l.node())))
	}
	return total
}

// normals are the same throughout a sweep: two for the allowance, and then the first speed.
func (m *Move) normals(first, count int) symbols.Expr {
	if count == 0 {
		return symbols.Zero
	}
	all := 2 + len(m.Free.Widths)
	return graph.Span(all, first, count).Apply(graph.Normals(stream.Steering, all))
}

func halfSquares(v symbols.Expr, size int) symbols.Expr {
	return graph.Scale(0.5, graph.Sum(graph.Square(v), size))
}

// setOff readies the flight of a sweep.
func (m *Move) setOff() graph.Step {
	flies := m.cues.flies.Now()
	return graph.Precisely(append(m.statistics.setOff(m),
		m.flying.Set(flies), m.launching.Set(flies), m.leg.Set(graph.Select(m.cues.stale.Now(), standing.node(), usual.node())),
		m.allowance.Set(halfSquares(m.normals(0, 2), 2)), m.Accepted.Set(symbols.Zero),
		m.Gain.Set(graph.Select(flies, symbols.Zero, graph.Const(method.Rested))))...)
}

// fly takes the steps that give the gradient, and those that colour the path and add up its density.
func (m *Move) fly(gradient, colour []graph.Step, density []graph.Assignment) graph.Step {
	z, v := m.Position, shard.PathTensor("velocity")
	first, last := shard.WideTensor("first kinetic energy", graph.PerComponent), shard.WideTensor("kinetic energy", graph.PerComponent)
	drawn, kicked := graph.Normal(stream.Velocity, graph.Path), graph.Add(v.Now(), graph.Mul(m.kick.Now(), m.Force.Now()))
	if m.holdsNormals {
		drawn, kicked = symbols.Zero, symbols.Zero
	}
	end, reverses := shard.PathTensor("end of a trajectory"), m.reverses.Now()
	from := graph.Select(reverses, z.Now(), graph.Select(m.returns.Now(), end.Now(), m.held.Now()))
	velocity := graph.Select(reverses, graph.Neg(v.Now()), drawn)
	launch := graph.Pass{
		Assign: []graph.Assignment{v.Set(velocity), z.Set(graph.Add(from, graph.Mul(m.drift.Now(), velocity))), end.Set(from)},
		Totals: []graph.Assignment{first.Set(graph.Scale(0.5, graph.Square(velocity)))},
	}
	leap := graph.Assign(v.Set(kicked), z.Set(graph.Add(z.Now(), graph.Mul(m.drift.Now(), kicked))))
	measure := graph.Pass{Totals: append(slices.Clone(density), last.Set(graph.Scale(0.5, graph.Square(v.Now()))))}
	kinetic := graph.Add(graph.Sub(m.sum(last), m.sum(first)), graph.Sub(halfSquares(m.speed.Now(), m.speed.Width), m.firstSpeed.Now()))
	return graph.While{Flag: m.flying, Most: mostTurns(mostLeaps, true), Steps: []graph.Step{
		graph.Repeat{Count: m.launching, Steps: []graph.Step{m.launch(), launch}},
		m.aim(),
		graph.Repeat{Count: m.leaping, Steps: slices.Concat(gradient, []graph.Step{leap}, m.leap())},
		graph.Repeat{Count: m.landing, Steps: append(slices.Clone(colour), measure, m.land(m.LogDensity(density), kinetic))},
	}}
}

// launch cuts a leg into leaps, and makes the first drift of the parameters.
func (m *Move) launch() graph.Step {
	angle, count := cut(m.pace.logLeap.Now(), m.pace.stretch.Now(), m.cues.share.Now())
	fineness, moves := graph.Select(m.on(retried), graph.Const(finer), symbols.One), m.on(usual, retried, backwards)
	half := graph.Scale(0.5, angle)
	stride := graph.Div(graph.Scale(2, graph.Div(graph.Apply(graph.OpSin, half), graph.Apply(graph.OpCos, half))), fineness)
	leaps, drift := graph.Keep(moves, graph.Mul(count, fineness)), graph.Keep(moves, graph.Scale(0.5, stride))
	from := graph.Select(m.on(backwards), m.White.Now(), graph.Select(m.on(returning), m.whiteEnd.Now(), m.heldWhite.Now()))
	speed := graph.Select(m.on(backwards), graph.Neg(m.speed.Now()), m.normals(2, len(m.Free.Widths)))
	return graph.Precisely(
		m.stride.Set(stride), m.leaps.Set(leaps), m.left.Set(leaps), m.drift.Set(drift), m.kick.Set(kickOf(stride)),
		m.reverses.Set(m.on(backwards)), m.returns.Set(m.on(returning)), m.whiteEnd.Set(from),
		m.speed.Set(speed), m.firstSpeed.Set(halfSquares(speed, m.speed.Width)), m.White.Set(graph.Add(from, graph.Mul(drift, m.times(speed, false)))))
}

func kickOf(stride symbols.Expr) symbols.Expr {
	return graph.Div(stride, graph.Add(symbols.One, graph.Scale(0.25, graph.Square(stride))))
}

// nextDrift is halved at the end of a leg, and before that serves two leaps.
func (f *flight) nextDrift() symbols.Expr {
	return graph.Mul(f.stride.Now(), graph.Select(graph.Less(symbols.One, f.left.Now()), symbols.One, graph.Const(0.5)))
}

// aim says what the rest of the turn does, and at which parameters.
func (m *Move) aim() graph.Step {
	leaps, goesOn := graph.Positive(m.left.Now()), graph.Not(m.on(rejected))
	return graph.Precisely(append(m.Locate(),
		m.flying.Set(goesOn), m.launching.Set(symbols.Zero), m.leaping.Set(leaps), m.landing.Set(graph.Keep(goesOn, graph.Not(leaps))),
		m.drift.Set(m.nextDrift()), m.statistics.noting.Set(m.notes()))...)
}

// leap kicks the parameters and lets them drift. A force that is not finite ends the leg, with an energy that is not either.
func (m *Move) leap() []graph.Step {
	force := m.force.Now()
	speed := graph.Add(m.speed.Now(), graph.Mul(kickOf(m.stride.Now()), m.times(force, true)))
	return []graph.Step{
		graph.Precisely(m.force.Set(m.Slope())),
		graph.Repeat{Count: m.statistics.noting, Steps: []graph.Step{m.statistics.note(m.White.Now(), force)}},
		graph.Precisely(m.speed.Set(speed), m.White.Set(graph.Add(m.White.Now(), graph.Mul(m.nextDrift(), m.times(speed, false)))),
			m.left.Set(graph.Keep(graph.Finite(m.sum(m.force)), graph.Sub(m.left.Now(), symbols.One)))),
	}
}

// land takes a leg's density and its change of kinetic energy, and chooses the next leg, or accepts. A NaN rejects,
// but in warm-up a state without a density gives way to any that has one.
func (m *Move) land(density, kinetic symbols.Expr) graph.Step {
	before := graph.Select(m.on(backwards), m.endDensity.Now(), m.density.Now())
	rescues := graph.Mul(m.cues.tunes.Now(), graph.Mul(graph.Finite(density), graph.Not(graph.Finite(before))))
	gain := graph.Select(rescues, symbols.Zero, graph.Add(graph.Sub(before, density), kinetic))
	fails, allowed := graph.Not(graph.Less(graph.Abs(gain), graph.Const(failure))), graph.Less(gain, m.allowance.Now())
	// After 0, there is no next leg.
	next := graph.Add(
		graph.Keep(m.on(standing), usual.node()),
		graph.Keep(m.on(usual), graph.Select(graph.Mul(m.cues.retries.Now(), fails), retried.node(), graph.Keep(graph.Not(allowed), rejected.node()))),
		graph.Keep(m.on(retried), graph.Select(allowed, backwards.node(), rejected.node())),
		graph.Keep(m.on(backwards), graph.Select(fails, returning.node(), rejected.node())))
	accepts, rejects := graph.Not(next), graph.Not(graph.Sub(next, rejected.node()))
	setIf := func(condition symbols.Expr, t *graph.Tensor, value symbols.Expr) graph.Assignment {
		return t.Set(graph.Select(condition, value, t.Now()))
	}
	return graph.Precisely(
		m.leg.Set(next), m.flying.Set(graph.Not(accepts)), m.launching.Set(graph.Not(graph.Add(accepts, rejects))), m.Accepted.Set(accepts),
		setIf(m.on(usual, retried), m.Gain, gain), m.endDensity.Set(density), setIf(graph.Add(accepts, m.on(standing)), m.density, density),
		setIf(accepts, m.heldWhite, m.White.Now()), setIf(accepts, m.Theta, m.Trial.Now()), setIf(rejects, m.White, m.heldWhite.Now()))
}

// times multiplies a vector by the metric's root, or by its transpose.
func (m *Move) times(v symbols.Expr, transposed bool) symbols.Expr {
	if size := m.White.Width; m.root.Width > size {
		return graph.Form{Rows: size, Inner: size, Columns: 1, TurnA: transposed}.Product(m.root.Now(), v)
	}
	return graph.Mul(m.root.Now(), v)
}

func newRoot(size int) *graph.Tensor { return problem.WideVector("metric", metricCells(size)) }
