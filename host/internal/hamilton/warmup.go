package hamilton

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/shard"
)

// schedule cuts warm-up into growing stretches. The coordinates change at the end of each but the last, which only sets the pace.
type schedule []int

func newSchedule(warmup int) schedule {
	const shortest, growth, tunedShare = 2, 0.35, 0.85
	ends, tuned := schedule{0}, int(tunedShare*float64(warmup))
	for end := 0; end < tuned; {
		length := max(shortest, int(growth*float64(end)))
		if end += length; end+length > tuned {
			end = tuned
		}
		ends = append(ends, end)
	}
	return append(ends, warmup)
}

func (s schedule) warmup() int { return s[len(s)-1] }

// tuned is the first sweep in the final coordinates.
func (s schedule) tuned() int { return s[len(s)-2] }

// place gives a sweep's number in its stretch, from 1, and the stretch's length. Both are 0 after warm-up.
func (s schedule) place(sweep int) (count, length int) {
	if i := slices.IndexFunc(s, func(end int) bool { return end > sweep }); i > 0 {
		return sweep - s[i-1] + 1, s[i] - s[i-1]
	}
	return 0, 0
}

// The host fits the coordinates after a stretch of at least fewestToWait sweeps, and so waits at most
// once in so many. fewestToShare is the shortest stretch that shows how fast a chain mixes.
const fewestToWait, fewestToShare = 10, 40

func (m *Move) adapt(d *shard.Shard) error {
	count, length := m.schedule.place(d.Sweep)
	if count == 0 {
		return nil
	}
	d.Engine.Run(m.programs.tune, d.Sweep)
	if d.Engine.Run(m.programs.follow, d.Sweep); count < length {
		return nil
	}
	last := d.Sweep >= m.schedule.tuned()
	if length < fewestToWait && !last {
		d.Engine.Run(m.programs.rescale, d.Sweep)
	} else if err := m.refitOnHost(d, length, last); err != nil {
		return err
	}
	if !last {
		m.recoordinate(d)
	}
	return nil
}

func (m *Move) recoordinate(d *shard.Shard) {
	d.Engine.Run(m.programs.refit, d.Sweep)
	m.Load(d)
	m.Rewhiten(d)
}

// refitOnHost gives the chains of each group one tuning, from the sums of them all.
func (m *Move) refitOnHost(d *shard.Shard, length int, last bool) error {
	shares := length >= fewestToShare && !m.holdsNormals
	if m.Fetch(d); shares {
		m.mixing.fetch(d)
	}
	if err := d.WaitForTheta(); err != nil {
		return err
	}
	for _, group := range d.Groups {
		var logLeaps [][]float64
		for _, c := range group {
			logLeaps = append(logLeaps, m.mirror.of(c)(m.pace.logLeap))
		}
		if shareLeap(logLeaps); shares {
			m.share(d, group)
		}
		if last {
			continue
		}
		s := &m.statistics
		m.metricOf(group[0]).refit(m.covariance(group, s.points), m.covariance(group, s.forces))
		// The last metric must be that of the coordinates in which it was learned.
		if d.Sweep+1 < m.schedule.tuned() {
			m.refitWhite(group, length)
		}
		m.mirror.spread(group, append(m.Free.Fitted(), m.root)...)
		m.mirror.clear(group, s.ofStretch()...)
	}
	if !last {
		m.TakeTheta(d)
	}
	m.Place(d)
	return nil
}

// covariance is that within the chains of a group, so that it holds if they lie in different modes.
func (m *Move) covariance(group []*shard.Chain, of sums) covariance {
	total := covariance{cells: make([]float64, of.products.Width)}
	for _, c := range group {
		own := m.mirror.of(c)
		total.add(own(m.statistics.count)[0], own(of.sum), own(of.products))
	}
	return total
}

// refitWhite changes what the white values of a group's first chain are, and its metric with them.
func (m *Move) refitWhite(group []*shard.Chain, length int) {
	first, s := group[0], &m.statistics
	fit, sum, root := m.mirror.of(first), m.mirror.sum(group), m.metricOf(first)
	changePool(m.Free, first.Theta, fit, root, func() { s.pool.refit(m.Free, fit, sum) })
	for _, shear := range m.Free.Shears {
		if shear.Refit(fit, sum) {
			m.mirror.clear(group, shear.Sums[:]...)
		}
	}
	for back := keptPoints - 1; back >= 0; back-- {
		for _, c := range group {
			if own := m.mirror.of(c); float64(back) < own(s.recentCount)[0] {
				point := own(s.recent)[2*s.size*back:]
				m.knees[first.Index].add(point[:s.size], point[s.size:2*s.size])
			}
		}
	}
	m.mirror.clear(group, s.recentCount)
	m.knees[first.Index].refit(root, length*len(group))
}
