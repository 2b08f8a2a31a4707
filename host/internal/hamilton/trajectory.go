package hamilton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/stream"
)

// divergence is the gain in energy past which a trajectory has diverged, as in Stan.
const divergence = 1000

// chain is the host's part of one chain's trajectory.
type chain struct {
	metric *metric
	pace   pace
	jumps  jumps
	// density is that of the chain's state, and before is its theta.
	density float64
	before  []float64

	// The velocity and the force are those of ξ.
	position, velocity, force []float64
	stride, allowance         float64
	leaps, left               int
	// gain is the change of energy, which is NaN if the trajectory was lost.
	gain float64
}

func newChain(widths []float64) *chain {
	vector := func() []float64 { return make([]float64, len(widths)) }
	return &chain{
		metric: newMetric(widths), pace: newPace(), jumps: jumps{vector(), vector(), vector()},
		position: vector(), velocity: vector(), force: vector(),
	}
}

func (c *chain) kick() float64 { return c.stride / (1 + c.stride*c.stride/4) }

// drift is halved at both ends of a trajectory, and between them serves two leaps.
func (c *chain) drift() float64 { return c.stride / 2 * (1 + algebra.Indicator(c.left > 1)) }

// Diverged reports whether a chain's last trajectory did.
func (m *Move) Diverged(c *shard.Chain) bool { return !(m.chains[c.Index].gain < divergence) }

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
	if m.measured = m.measured && !m.passed; m.passed && d.Sweep < m.schedule.warmup() {
		d.Engine.Run(m.mixing.afterParticles, d.Sweep)
	}
	for _, c := range m.chains {
		c.gain, c.allowance = 0, math.Inf(-1)
	}
	if !slices.ContainsFunc(m.chains, func(c *chain) bool { return !m.rests(d, c) }) {
		m.accept(d, (*chain).accepted)
		return nil
	}
	if !m.measured {
		if err := m.measureHeld(d); err != nil {
			return err
		}
	}
	if err := m.start(d); err != nil {
		return err
	}
	for slices.ContainsFunc(m.chains, func(c *chain) bool { return c.left > 0 }) {
		if err := m.leapOnce(d); err != nil {
			return err
		}
	}
	if err := m.decide(d); err != nil {
		return err
	}
	return m.adapt(d)
}

func (m *Move) set(d *shard.Shard, t *graph.Tensor, value func(*chain) float64) {
	d.Write(t, func(c *shard.Chain, dst []float32) { dst[0] = float32(value(m.chains[c.Index])) })
}

func (s *sums) fetch(d *shard.Shard) {
	s.fetched = shard.Resize(s.fetched, len(s.totals))
	for i, a := range s.totals {
		s.fetched[i] = shard.Resize(s.fetched[i], len(d.Chains)*d.Plan.Len(a.Tensor))
		d.Engine.FetchWide(a.Tensor, s.fetched[i])
	}
}

func (s *sums) of(d *shard.Shard, c *shard.Chain) (total float64) {
	for _, all := range s.fetched {
		total += floats.Sum(shard.Part(d, all, c.Index))
	}
	return total
}

// measurePosition colours z at each chain's theta, for densityOf.
func (m *Move) measurePosition(d *shard.Shard) error {
	d.Upload(shard.OnLeap)
	d.Engine.Run(m.measure, d.Sweep)
	m.density.fetch(d)
	m.kinetic.fetch(d)
	return d.Engine.Wait()
}

func (m *Move) densityOf(d *shard.Shard, c *shard.Chain) float64 {
	return m.density.of(d, c) + c.Normaliser.Total(c.Theta) + m.free.LogPrior(c.Theta)
}

func (m *Move) measureHeld(d *shard.Shard) error {
	m.set(d, m.kept, func(*chain) float64 { return 1 })
	d.Engine.Run(m.recall, d.Sweep)
	if err := m.measurePosition(d); err != nil {
		return err
	}
	for i, c := range d.Chains {
		m.chains[i].density = m.densityOf(d, c)
	}
	m.measured = true
	return nil
}

// start draws the course and the velocities, and makes the first drift.
func (m *Move) start(d *shard.Shard) error {
	for i, c := range d.Chains {
		own := m.chains[i]
		if m.rests(d, own) {
			continue
		}
		c.Source.Reset(c.Stream, stream.Course)
		own.stride, own.leaps = own.pace.draw(c.Random)
		own.allowance, own.before = c.Random.ExpFloat64(), append(own.before[:0], c.Theta...)
		for k := range own.velocity {
			own.velocity[k] = c.Random.NormFloat64()
		}
		m.free.From(own.position, c.Theta)
		own.metric.forget()
		m.moveTheta(c, own)
	}
	m.set(d, m.drift, (*chain).drift)
	d.Engine.Run(m.launch, d.Sweep)
	m.kinetic.fetch(d)
	if err := d.Engine.Wait(); err != nil {
		return err
	}
	for i, c := range d.Chains {
		if own := m.chains[i]; !m.rests(d, own) {
			own.left, own.gain = own.leaps, own.density-m.kineticOf(d, c)
		}
	}
	return nil
}

func (m *Move) kineticOf(d *shard.Shard, c *shard.Chain) float64 {
	v := m.chains[c.Index].velocity
	return m.kinetic.of(d, c) + floats.Dot(v, v)/2
}

func (m *Move) moveTheta(c *shard.Chain, own *chain) {
	own.metric.move(own.position, own.drift(), own.velocity)
	m.free.Into(c.Theta, own.position)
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
		m.free.Gradient(own.force, own.position, c.Theta, func(t *graph.Tensor) []float64 { return m.Coefficients.Adjoint(i, t) })
		if !algebra.IsFinite(floats.Sum(own.force)) {
			own.left, own.gain = 0, math.NaN()
			continue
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
func (m *Move) decide(d *shard.Shard) error {
	if err := m.measurePosition(d); err != nil {
		return err
	}
	for i, c := range d.Chains {
		own, density := m.chains[i], m.densityOf(d, c)
		if m.rests(d, own) {
			continue
		}
		own.gain += m.kineticOf(d, c) - density
		if !algebra.IsFinite(density) {
			own.gain = math.NaN()
		} else if !algebra.IsFinite(own.density) && d.Sweep < m.schedule.tuned() {
			own.gain = 0
		}
		if !own.accepted() {
			copy(c.Theta, own.before)
		} else if c.Settle(own.before) {
			own.density = density
		} else {
			own.allowance = math.Inf(-1)
		}
	}
	m.accept(d, (*chain).accepted)
	return nil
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
