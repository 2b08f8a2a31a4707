// Package tuning has the engine adapt step sizes in warm-up.
package tuning

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/host/internal/particle"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
)

// meetingPeriod is the fewest sweeps between two meetings of a group, and a multiple of every tuner's period.
const meetingPeriod = densePeriod

// Tuning holds δ and the leaps of hybrid. The host waits for them only if it computes a dense twist,
// when groups of chains meet, or to choose how often the particles pass.
type Tuning struct {
	sampler   *particle.Sampler
	warmup    int
	StepSizes *Tuner
	leaps     []*Tuner
	// adapting lists the tuners that program moves.
	adapting []*Tuner
	program  *graph.Program
	// behind says that the engine has changed δ since the host last asked for it.
	behind bool
}

// New adds tuning to the plan. The leaps are those of hybrid's trajectories, with that of all the states first.
func New(s *particle.Sampler, settings spec.Settings, leaps []*Tuner) *Tuning {
	if len(leaps) == 0 {
		leaps = []*Tuner{{}}
	}
	t := &Tuning{sampler: s, warmup: settings.Warmup, StepSizes: newStepSizes(s, settings), leaps: leaps}
	var first []graph.Step
	var step graph.Precise
	for _, tuner := range t.tuners() {
		if tuner.adapts() {
			t.adapting, step.Assign = append(t.adapting, tuner), append(step.Assign, tuner.observe()...)
			first = append(first, tuner.first...)
		}
	}
	if len(t.adapting) > 0 {
		t.program = s.Program("tune", append(first, step)...)
	}
	return t
}

func (t *Tuning) tuners() []*Tuner { return append([]*Tuner{t.StepSizes}, t.leaps...) }

// Prepare gives the particles their δ_t.
func (t *Tuning) Prepare() graph.Step {
	return graph.Precisely(t.sampler.StepSize.Set(t.StepSizes.Values.Now()))
}

// Open gives the shard's chains their first tuning, on the host.
func (t *Tuning) Open(d *shard.Shard) {
	for _, tuner := range t.tuners() {
		tuner.open(d, t.warmup)
	}
	for _, c := range d.Chains {
		c.StepSizes = t.StepSizes.Values.of(d, c)
	}
}

// Load gives the engine the host's copies.
func (t *Tuning) Load(d *shard.Shard) {
	for _, tuner := range t.tuners() {
		for _, a := range append(tuner.lasting(), &tuner.terms) {
			a.Write(d)
		}
	}
}

// Fetch brings all the host's copies up to date by the next Wait.
func (t *Tuning) Fetch(d *shard.Shard) {
	for _, tuner := range t.adapting {
		for _, a := range tuner.lasting() {
			a.Fetch(d)
		}
	}
}

// FetchStepSizes does so for each chain's StepSizes.
func (t *Tuning) FetchStepSizes(d *shard.Shard) {
	if t.behind {
		t.StepSizes.Values.Fetch(d)
	}
	t.behind = false
}

// Arrays lists a chain's parts of the host's copies, in the order of a checkpoint. Its first version lacks the newer ones.
func (t *Tuning) Arrays(d *shard.Shard, c *shard.Chain) (older, newer []any) {
	var parts []any
	arrays := t.StepSizes.lasting()
	for _, leap := range t.leaps {
		arrays = append(arrays, &leap.Values, &leap.logSum)
	}
	for _, a := range arrays {
		parts = append(parts, a.of(d, c))
	}
	split := len(parts) - 2*len(t.leaps[1:])
	return parts[:split], parts[split:]
}

// RestartAverages has a chain's present values stand for all its rounds so far, whose length may have been another.
func (t *Tuning) RestartAverages(d *shard.Shard, c *shard.Chain) {
	for _, tuner := range t.adapting {
		counted := max(min(d.Sweep, t.warmup)/tuner.period-t.warmup/tuner.period/2, 0)
		for i, value := range tuner.Values.of(d, c) {
			tuner.logSum.of(d, c)[i] = float64(counted) * math.Log(value)
		}
	}
}

// Inherit takes the host's copies of another tuning of the same chains, where they fit.
func (t *Tuning) Inherit(old *Tuning) {
	for i, tuner := range t.tuners()[:1+min(len(t.leaps), len(old.leaps))] {
		if from := old.tuners()[i]; len(from.Values.Copy) == len(tuner.Values.Copy) {
			for k, a := range tuner.lasting() {
				copy(a.Copy, from.lasting()[k].Copy)
			}
		}
	}
}

// Begin tells the engine where in warm-up the next sweep lies.
func (t *Tuning) Begin(d *shard.Shard) {
	for _, tuner := range t.adapting {
		tuner.announceRound(d)
	}
}

// Adapt ends a sweep of warm-up. If the new values are wanted on the host, it waits for them.
func (t *Tuning) Adapt(d *shard.Shard, wanted bool) error {
	if t.program == nil {
		return nil
	}
	d.Engine.Run(t.program, d.Sweep)
	changed := t.StepSizes.endsRound(d)
	if changed {
		t.behind, d.Changed = true, d.Changed|shard.OnStepSize
	}
	meets := t.meetsAfter(d.Sweep+1) && slices.ContainsFunc(d.Groups, isShared)
	if needed := wanted || changed && t.sampler.DenseTwist(); !needed && !meets {
		return nil
	}
	for _, tuner := range t.adapting {
		tuner.Values.Fetch(d)
	}
	if err := d.Engine.Wait(); err != nil {
		return err
	}
	if t.behind = false; meets {
		t.meet(d)
	}
	for _, c := range d.Chains {
		t.sampler.ForgetTwist(c)
	}
	return nil
}

// meetsAfter is true at the end of warm-up's last round, and at about a half, a quarter and an eighth of the way there.
func (t *Tuning) meetsAfter(sweeps int) bool {
	period := t.adapting[0].period
	end := t.warmup / period * period
	return sweeps == end || slices.ContainsFunc([]int{2, 4, 8}, func(parts int) bool { return sweeps == end/parts/meetingPeriod*meetingPeriod })
}

func isShared(group []*shard.Chain) bool { return len(group) > 1 }

func (t *Tuning) meet(d *shard.Shard) {
	for _, tuner := range t.adapting {
		for _, group := range d.Groups {
			if isShared(group) {
				tuner.pool(d, group)
			}
		}
		tuner.Values.Write(d)
	}
}
