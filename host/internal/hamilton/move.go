package hamilton

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
)

// Attach gives a shard's chains their first tuning.
func (m *Move) Attach(d *shard.Shard) {
	m.mirror = newMirror(d, m.lastingWide())
	for _, c := range d.Chains {
		own := m.mirror.of(c)
		own(m.pace.logLeap)[0], own(m.pace.stretch)[0] = math.Log(firstLeap), 1
		m.metricOf(c).start(m.Free.Widths)
		startPool(m.Free, own, m.metricOf(c))
		m.periods, m.knees = append(m.periods, periods{Particles: 4, Trajectory: 1}), append(m.knees, newKnees(m.Free, own))
	}
}

func (m *Move) metricOf(c *shard.Chain) metric { return metric{m.White.Width, m.mirror.of(c)(m.root)} }

// Fetch asks for the tensors behind Tuning and Leap.
func (m *Move) Fetch(d *shard.Shard) { m.mirror.transfer(d, d.Engine.FetchWide) }

// Tuning lists the arrays that a chain carries besides the lasting tensors.
func (m *Move) Tuning(c *shard.Chain) []any {
	arrays := []any{&m.periods[c.Index], m.knees[c.Index].points, &m.knees[c.Index].count}
	for _, t := range m.mirror.tensors {
		arrays = append(arrays, m.mirror.of(c)(t))
	}
	return arrays
}

// Leap is the widest angle of a chain's leaps.
func (m *Move) Leap(c *shard.Chain) float64 { return math.Exp(m.mirror.of(c)(m.pace.logLeap)[0]) }

// TakeTheta finds the white values of the host's parameters. Place must follow.
func (m *Move) TakeTheta(d *shard.Shard) {
	for _, c := range d.Chains {
		m.Free.Whiten(m.mirror.of(c)(m.heldWhite), c.Theta, m.mirror.of(c))
	}
}

// Place gives the engine the host's white values and tuning, and has it find all that follows from the parameters.
func (m *Move) Place(d *shard.Shard) {
	m.mirror.transfer(d, d.Engine.WriteWide)
	m.climb.fitAll(d)
	m.longest = 0
	for _, c := range d.Chains {
		m.longest = max(m.longest, int(m.leapsAt(c, 1))+1) // an engine may round the other way
	}
	d.Engine.Run(m.programs.place, d.Sweep)
	m.cues.measured = false
}

// Load follows Place, and any writing of the lasting tensors.
func (m *Move) Load(d *shard.Shard) {
	m.FitTangents(d)
	d.Engine.Run(m.programs.settle, d.Sweep)
	m.cues.measured = false
}

// Rewhiten follows any change of the path, or of the coordinates, that was not a sweep's.
func (m *Move) Rewhiten(d *shard.Shard) {
	d.Engine.Run(m.programs.whiten, d.Sweep)
	m.cues.measured = false
}

// Cue starts a sweep. It reports whether any chain is to make a sweep of csmc first; those that are not ignore it.
func (m *Move) Cue(d *shard.Shard) bool {
	// What a Go function reads may change between sweeps.
	m.cues.measured = m.cues.measured && m.Resident && !m.holdsNormals && len(m.Problem.Tangents()) == 0
	count, _ := m.schedule.place(d.Sweep)
	m.cueCount(d, count)
	return slices.ContainsFunc(d.Chains, m.takesParticles)
}

// Update makes one trajectory, and tunes in warm-up. If the parameters are Resident, it waits only where a longer stretch of warm-up ends.
func (m *Move) Update(d *shard.Shard) error {
	run := func(p *graph.Program) { d.Engine.Run(p, d.Sweep) }
	if !m.Resident {
		m.TakeTheta(d)
		d.Engine.WriteWide(m.heldWhite, m.mirror.values[m.heldWhite])
		run(m.programs.place)
	}
	if d.Sweep < m.schedule.warmup() && slices.ContainsFunc(d.Chains, m.takesParticles) {
		run(m.mixing.afterParticles)
	}
	if run(m.programs.setOff); slices.ContainsFunc(d.Chains, m.flies) {
		if m.programs.fly.Turns = mostTurns(m.longest, true); d.Sweep < m.schedule.warmup() {
			m.programs.fly.Turns = mostTurns(mostLeaps, false)
		}
		run(m.programs.fly)
	}
	if m.cues.measured = true; !m.Resident {
		if err := m.followOnHost(d); err != nil {
			return err
		}
	}
	if run(m.programs.commit); len(m.Free.Widths) > 0 && (m.mayCross || m.holdsNormals) {
		d.Changed |= shard.OnSweep
	}
	return m.adapt(d)
}

// followOnHost derives the law from the new parameters, and takes a trajectory back if float32 cannot hold that.
func (m *Move) followOnHost(d *shard.Shard) error {
	accepted, before := make([]float32, len(d.Chains)), make([][]float64, len(d.Chains))
	for i, c := range d.Chains {
		before[i] = slices.Clone(c.Theta)
	}
	d.Engine.Fetch(m.Accepted, accepted)
	if err := d.WaitForTheta(); err != nil {
		return err
	}
	for i, c := range d.Chains {
		if !c.Settle(before[i]) {
			accepted[i] = 0
		}
	}
	d.Engine.Write(m.Accepted, accepted)
	d.Upload(shard.OnTheta)
	return nil
}

// HasSitesOf reports whether the lasting tensors of another model's move fit this one.
func (m *Move) HasSitesOf(old *Move) bool {
	return slices.EqualFunc(m.Lasting(), old.Lasting(), func(a, b *graph.Tensor) bool { return m.Sizes.Len(a) == m.Sizes.Len(b) })
}

// FitAtAnchor fits the sites with no regard to the chain's path, which it overwrites.
func (m *Move) FitAtAnchor(d *shard.Shard) {
	d.Engine.Run(m.programs.goToAnchor, d.Sweep)
	m.fitAtPath(d)
}

// Inherit takes over the fetched tuning of a move whose model had other values. Of other pools and shears, it keeps its own.
func (m *Move) Inherit(old *Move) {
	for i, t := range m.mirror.tensors[:min(len(m.mirror.tensors), len(old.mirror.tensors))] {
		if theirs := old.mirror.tensors[i]; t.Name == theirs.Name && t.Width == theirs.Width {
			copy(m.mirror.values[t], old.mirror.values[theirs])
		}
	}
	m.periods = old.periods
	for i, own := range m.knees {
		if theirs := old.knees[i]; len(own.points) == len(theirs.points) {
			own.points, own.count = theirs.points, theirs.count
		}
	}
}
