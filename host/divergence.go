package host

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/spec"
)

// divergences is one chain's tally after warm-up. A checkpoint holds its fields.
type divergences struct {
	// Latest numbers the last divergent sweep, from 1. Unlike a flag, it holds under any thinning.
	Count, Latest int64
	Trajectories  int64
}

// CountsDivergences reports whether a resolved job makes trajectories.
func CountsDivergences(job *spec.Job) bool {
	m, _ := method.Find(job.Method)
	return m.Hamiltonian || method.Steers(job)
}

// gainLog holds the gains in energy of the sweeps in flight.
type gainLog struct {
	gains  []gains
	sweeps int
}

// gains are those of one sweep's trajectories, by chain: that of hybrid, and that which moves the parameters.
type gains struct{ ofPath, ofParameters []float32 }

// note logs the sweep's trajectories, without waiting for the engine.
func (l *gainLog) note(d *Driver) {
	if d.trajectory == nil && d.joint == nil {
		return
	}
	if none := []float32{method.Rested}; l.sweeps == len(l.gains) {
		l.gains = append(l.gains, gains{slices.Repeat(none, len(d.shard.Chains)), slices.Repeat(none, len(d.shard.Chains))})
	}
	g := l.gains[l.sweeps]
	if l.sweeps++; d.trajectory != nil {
		d.shard.Engine.Fetch(d.trajectory.EnergyGain, g.ofPath)
	}
	if d.joint != nil {
		d.shard.Engine.Fetch(d.joint.Gain, g.ofParameters)
	}
}

// tally adds a chain's logged sweeps to own, and appends for each stored draw whether any since the last diverged.
func (l *gainLog) tally(d *Driver, c *shard.Chain, own *divergences, diverging []bool) []bool {
	sweep, thin := int64(d.shard.Sweep-d.job.Warmup-l.sweeps), int64(d.job.Thin)
	for _, g := range l.gains[:l.sweeps] {
		gain := max(g.ofPath[c.Index], g.ofParameters[c.Index])
		if gain != method.Rested {
			own.Trajectories++
		}
		if sweep++; !(gain < method.DivergentGain) {
			own.Count, own.Latest = own.Count+1, sweep
		}
		if sweep%thin == 0 {
			diverging = append(diverging, own.Latest > sweep-thin)
		}
	}
	return diverging
}
