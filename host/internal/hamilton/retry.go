package hamilton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
)

// A trajectory fails if its energy changes by more than failure, either way. It is then made again with leaps that are finer.
const failure, finer = 3, 4

func (c *chain) failed() bool { return !(math.Abs(c.gain) < failure) }

// retry lets a chain enter and leave a narrow part of the posterior, such as the neck of a funnel. It is delayed
// rejection: the finer trajectory counts only if the usual one, back from its end, would have failed too.
func (m *Move) retry(d *shard.Shard) error {
	for _, c := range m.chains {
		c.flies = c.flies && c.failed()
	}
	if !m.anyFlies() {
		return nil
	}
	m.eachFlying(d, func(c *shard.Chain, own *chain) {
		m.drawCourse(c, own)
		own.stride, own.leaps = own.stride/finer, own.leaps*finer
	})
	if err := m.fly(d, m.launch); err != nil {
		return err
	}
	for _, c := range m.chains {
		c.flies = c.flies && c.accepted()
	}
	if !m.anyFlies() {
		return nil
	}
	return m.checkReverse(d)
}

// checkReverse leaves each chain where its finer trajectory ended.
func (m *Move) checkReverse(d *shard.Shard) error {
	type end struct {
		gain, reached float64
		theta         []float64
	}
	ends := map[*chain]end{}
	m.eachFlying(d, func(c *shard.Chain, own *chain) {
		ends[own] = end{own.gain, own.reached, slices.Clone(c.Theta)}
		floats.Scale(-1, own.velocity)
		own.stride, own.leaps = own.stride*finer, own.leaps/finer
	})
	if err := m.fly(d, m.turnBack); err != nil {
		return err
	}
	m.eachFlying(d, func(c *shard.Chain, own *chain) {
		if !own.failed() {
			own.allowance = math.Inf(-1)
		}
		own.gain, own.reached = ends[own].gain, ends[own].reached
		copy(c.Theta, ends[own].theta)
	})
	m.set(d, m.active, func(c *chain) float64 { return algebra.Indicator(c.flies) })
	d.Engine.Run(m.returnToEnd, d.Sweep)
	return m.measurePosition(d)
}
