package hamilton

import (
	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
)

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
	return m.density.of(d, c) + c.Normaliser.Total(c.Theta) + m.free.WhiteLogPrior(c.Theta, m.chains[c.Index].pooling.Likeness)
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

func (m *Move) kineticOf(d *shard.Shard, c *shard.Chain) float64 {
	v := m.chains[c.Index].velocity
	return m.kinetic.of(d, c) + floats.Dot(v, v)/2
}
