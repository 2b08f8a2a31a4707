package hamilton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/stream"
)

// chain is the host's part of one chain's trajectory.
type chain struct {
	metric  *metric
	pace    pace
	jumps   jumps
	pooling *pooling
	knees   *knees
	// density is that of the chain's state, and before is its theta.
	density float64
	before  []float64

	// The velocity and the force are those of ξ.
	position, velocity, force []float64
	stride, allowance         float64
	leaps, left               int
	flies                     bool
	// gain is the change of energy, which is NaN if the trajectory was lost, and reached the density at its end.
	gain, reached float64
}

func newChain(free *problem.Pooled, typical []float64) *chain {
	vector, metric := func() []float64 { return make([]float64, len(free.Widths)) }, newMetric(free.Widths)
	pooling, knees := newPooling(free, typical, metric), newKnees(free)
	pooling.Knees, pooling.Shears = knees.knees, free.NewShears()
	return &chain{
		metric: metric, pooling: pooling, knees: knees, pace: newPace(), jumps: jumps{vector(), vector(), vector()},
		position: vector(), velocity: vector(), force: vector(),
	}
}

func (c *chain) kick() float64 { return c.stride / (1 + c.stride*c.stride/4) }

// drift is halved at both ends of a trajectory, and between them serves two leaps.
func (c *chain) drift() float64 { return c.stride / 2 * (1 + algebra.Indicator(c.left > 1)) }

// Diverged reports whether a chain's last trajectory did.
func (m *Move) Diverged(c *shard.Chain) bool { return !(m.chains[c.Index].gain < method.DivergentGain) }

// Leap is the widest angle of a chain's leaps.
func (m *Move) Leap(c *shard.Chain) float64 { return math.Exp(m.chains[c.Index].pace.LogLeap) }

// Rests reports whether a chain makes no trajectory in this sweep.
func (m *Move) Rests(d *shard.Shard, c *shard.Chain) bool { return m.rests(d, m.chains[c.Index]) }

// PassesParticles reports whether any chain is to make a sweep of csmc now. Those that are not ignore it.
func (m *Move) PassesParticles(d *shard.Shard) bool {
	if !m.mayCross {
		return false
	}
	due := func(c *chain) bool { return d.Sweep%int(c.pace.ParticlePeriod) == 0 }
	m.set(d, m.Turn, func(c *chain) float64 { return algebra.Indicator(due(c)) })
	m.passed = slices.ContainsFunc(m.chains, due)
	return m.passed
}

func (m *Move) rests(d *shard.Shard, c *chain) bool {
	return d.Sweep >= m.schedule.warmup() && d.Sweep%int(c.pace.TrajectoryPeriod) != 0
}

// Update makes one trajectory, and tunes in warm-up.
func (m *Move) Update(d *shard.Shard) error {
	if m.holdsNormals {
		m.Rewhiten(d)
	}
	// What a Go function reads may change between sweeps.
	if m.measured = m.measured && !m.passed && len(m.Problem.Tangents()) == 0; m.passed && d.Sweep < m.schedule.warmup() {
		d.Engine.Run(m.mixing.afterParticles, d.Sweep)
	}
	for _, c := range m.chains {
		c.flies, c.gain, c.allowance = !m.rests(d, c), 0, math.Inf(-1)
	}
	if !m.anyFlies() {
		m.accept(d, (*chain).accepted)
		return nil
	}
	if !m.measured {
		if err := m.measureHeld(d); err != nil {
			return err
		}
	}
	for i, c := range d.Chains {
		own := m.chains[i]
		if own.before = append(own.before[:0], c.Theta...); own.flies {
			m.drawCourse(c, own)
		}
	}
	err := m.fly(d, m.launch)
	if err == nil && d.Sweep >= m.schedule.warmup() {
		err = m.retry(d)
	}
	if err != nil {
		return err
	}
	m.decide(d)
	return m.adapt(d)
}

func (m *Move) anyFlies() bool {
	return slices.ContainsFunc(m.chains, func(c *chain) bool { return c.flies })
}

// drawCourse goes back to the chain's state. It draws the same throughout a sweep.
func (m *Move) drawCourse(c *shard.Chain, own *chain) {
	c.Source.Reset(c.Stream, stream.Course)
	own.stride, own.leaps = own.pace.draw(c.Random)
	own.allowance, own.reached = c.Random.ExpFloat64(), own.density
	for k := range own.velocity {
		own.velocity[k] = c.Random.NormFloat64()
	}
	copy(c.Theta, own.before)
	m.free.Whiten(own.position, c.Theta, own.pooling.Likeness)
	own.metric.forget()
}

// fly makes the trajectories of the chains that fly, after a program that sets their velocity and makes the first drift.
func (m *Move) fly(d *shard.Shard, launch *graph.Program) error {
	m.eachFlying(d, m.moveTheta)
	m.set(d, m.drift, (*chain).drift)
	m.set(d, m.active, func(c *chain) float64 { return algebra.Indicator(c.flies) })
	d.Engine.Run(launch, d.Sweep)
	m.kinetic.fetch(d)
	err := d.Engine.Wait()
	m.eachFlying(d, func(c *shard.Chain, own *chain) { own.left, own.gain = own.leaps, own.reached-m.kineticOf(d, c) })
	for err == nil && slices.ContainsFunc(m.chains, func(c *chain) bool { return c.left > 0 }) {
		err = m.leapOnce(d)
	}
	if err == nil {
		err = m.measurePosition(d)
	}
	if err != nil {
		return err
	}
	m.eachFlying(d, func(c *shard.Chain, own *chain) {
		own.reached = m.densityOf(d, c)
		if own.gain += m.kineticOf(d, c) - own.reached; !algebra.IsFinite(own.reached) {
			own.gain = math.NaN()
		}
	})
	return nil
}

func (m *Move) eachFlying(d *shard.Shard, visit func(*shard.Chain, *chain)) {
	for i, c := range d.Chains {
		if m.chains[i].flies {
			visit(c, m.chains[i])
		}
	}
}

func (m *Move) moveTheta(c *shard.Chain, own *chain) {
	own.metric.move(own.position, own.drift(), own.velocity)
	m.free.Colour(c.Theta, own.position, own.pooling.Likeness)
}

func (m *Move) leapOnce(d *shard.Shard) error {
	d.Upload(shard.OnLeap)
	d.Engine.Run(m.leap, d.Sweep)
	m.Coefficients.Fetch(d)
	if err := d.Engine.Wait(); err != nil {
		return err
	}
	for i, c := range d.Chains {
		own := m.chains[i]
		if own.left == 0 {
			continue
		}
		m.free.WhiteGradient(own.force, own.position, c.Theta, own.pooling.Likeness, func(t *graph.Tensor) []float64 { return m.Coefficients.Adjoint(i, t) })
		if !algebra.IsFinite(floats.Sum(own.force)) {
			own.left, own.gain = 0, math.NaN()
			continue
		}
		if d.Sweep < m.schedule.tuned() && own.left == 1 {
			own.pooling.note(m.free, c.Theta, own.position, own.force)
			own.knees.note(own.position, own.force)
		}
		if own.metric.standardise(own.force); d.Sweep < m.schedule.tuned() && (own.left-1)%(own.leaps/mostNoted+1) == 0 {
			own.metric.note(own.position, own.force)
		}
		floats.AddScaled(own.velocity, own.kick(), own.force)
		m.moveTheta(c, own)
		own.left--
	}
	return nil
}

// decide accepts or rejects each trajectory. A NaN rejects, but in warm-up a state without a density gives way to any that has one.
func (m *Move) decide(d *shard.Shard) {
	for i, c := range d.Chains {
		own := m.chains[i]
		if d.Sweep < m.schedule.tuned() && algebra.IsFinite(own.reached) && !algebra.IsFinite(own.density) {
			own.gain = 0
		}
		switch {
		case !own.accepted():
			copy(c.Theta, own.before)
		case c.Settle(own.before):
			own.density = own.reached
		default:
			own.allowance = math.Inf(-1)
		}
	}
	m.accept(d, (*chain).accepted)
}

func (c *chain) accepted() bool { return c.gain < c.allowance }

// accept gives some chains the z and the path that were last measured.
func (m *Move) accept(d *shard.Shard, takes func(*chain) bool) {
	m.set(d, m.Accepted, func(c *chain) float64 { return algebra.Indicator(takes(c)) })
	if len(m.free.Widths) > 0 {
		if d.Upload(shard.OnTheta); m.mayCross {
			d.Changed |= shard.OnSweep | shard.OnLeap
		}
	}
	d.Engine.Run(m.commit, d.Sweep)
}
