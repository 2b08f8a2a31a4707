package host

import (
	"math"

	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/host/internal/shard"
)

// rested stands for the gain of a sweep that made no trajectory.
const rested = -math.MaxFloat32

// divergences is one chain's tally after warm-up. A checkpoint holds its fields.
type divergences struct {
	// Latest numbers the last divergent sweep, from 1. Unlike a flag, it holds under any thinning.
	Count, Latest int64
	Trajectories  int64
}

// Hamiltonian reports whether a method makes trajectories, whose divergences it then counts.
func Hamiltonian(name string) bool {
	m, found := method.Find(name)
	return found && m.Hamiltonian
}

// gainLog holds the gains in energy of the sweeps in flight, by sweep and then chain.
type gainLog struct {
	gains  [][]float32
	sweeps int
}

// note logs the sweep's trajectories, without waiting for the engine.
func (l *gainLog) note(d *Driver) {
	if !d.sampler.Hamiltonian {
		return
	}
	if l.sweeps == len(l.gains) {
		l.gains = append(l.gains, make([]float32, len(d.shard.Chains)))
	}
	gains := l.gains[l.sweeps]
	if l.sweeps++; d.trajectory != nil {
		d.shard.Engine.Fetch(d.trajectory.EnergyGain, gains)
		return
	}
	for i, c := range d.shard.Chains {
		switch {
		case d.joint.Rests(d.shard, c):
			gains[i] = rested
		case d.joint.Diverged(c):
			gains[i] = math.MaxFloat32
		default:
			gains[i] = 0
		}
	}
}

// tally adds a chain's logged sweeps to own, and appends for each stored draw whether any since the last diverged.
func (l *gainLog) tally(d *Driver, c *shard.Chain, own *divergences, diverging []bool) []bool {
	sweep, thin := int64(d.shard.Sweep-d.job.Warmup-l.sweeps), int64(d.job.Thin)
	for _, gains := range l.gains[:l.sweeps] {
		if gains[c.Index] != rested {
			own.Trajectories++
		}
		if sweep++; !(gains[c.Index] < method.DivergentGain) {
			own.Count, own.Latest = own.Count+1, sweep
		}
		if sweep%thin == 0 {
			diverging = append(diverging, own.Latest > sweep-thin)
		}
	}
	return diverging
}
