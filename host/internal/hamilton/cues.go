package hamilton

import (
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/stream"
)

// cues are all that the host tells the engine for a sweep. None depends on a chain's state.
type cues struct {
	// flies says that the chain makes a trajectory, and stale that its density must first be measured.
	flies, stale *graph.Tensor
	// share sets the trajectory's length. It is the same for all chains, so that they finish together.
	share *graph.Tensor
	// tunes says that the coordinates will change again, and retries that warm-up is over.
	tunes, retries *graph.Tensor
	// The sweep is the count-th in a stretch of warm-up of this length.
	count, length *graph.Tensor

	// The host's side of them.
	sweep, counted int
	measured       bool
}

func (m *Move) declareCues() {
	c := &m.cues
	declare := func(name string, shared bool, value func(*shard.Chain) float64) *graph.Tensor {
		return m.Values(name, graph.Scalar, shard.Source{When: shard.OnCue, Shared: shared}, func(chain *shard.Chain, _, _ int) float64 { return value(chain) })
	}
	flag := func(name string, shared bool, holds func(*shard.Chain) bool) *graph.Tensor {
		return declare(name, shared, func(chain *shard.Chain) float64 { return algebra.Indicator(holds(chain)) })
	}
	m.Turn, c.flies = flag("turn", false, m.takesParticles), flag("flies", false, m.flies)
	// A chain that rests cannot clear this, and so counts as stale when it next flies.
	c.stale = flag("stale", false, func(chain *shard.Chain) bool {
		return !c.measured || m.takesParticles(chain) || m.periods[chain.Index].Trajectory > 1
	})
	c.tunes = flag("tunes", true, func(*shard.Chain) bool { return c.sweep < m.schedule.tuned() })
	c.retries = flag("retries", true, func(*shard.Chain) bool { return c.sweep >= m.schedule.warmup() })
	c.count = declare("count", true, func(*shard.Chain) float64 { return float64(c.counted) })
	c.length = declare("length", true, func(*shard.Chain) float64 {
		_, length := m.schedule.place(c.sweep)
		return float64(length)
	})
	c.share = declare("share", true, func(chain *shard.Chain) float64 {
		chain.Source.Reset(stream.Stream{Seed: chain.Stream.Seed, Sweep: c.sweep}, stream.Length)
		return chain.Random.Float64()
	})
}

func (m *Move) takesParticles(c *shard.Chain) bool {
	return m.mayCross && int64(m.cues.sweep)%m.periods[c.Index].Particles == 0
}

func (m *Move) flies(c *shard.Chain) bool {
	return m.cues.sweep < m.schedule.warmup() || int64(m.cues.sweep)%m.periods[c.Index].Trajectory == 0
}

func (m *Move) cueCount(d *shard.Shard, count int) {
	m.cues.sweep, m.cues.counted = d.Sweep, count
	d.Upload(shard.OnCue)
}
