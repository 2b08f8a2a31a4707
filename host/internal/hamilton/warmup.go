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

// fewestToShare is the shortest stretch that shows how fast a chain mixes.
const fewestToShare = 40

func (m *Move) adapt(d *shard.Shard) error {
	count, length := m.schedule.place(d.Sweep)
	if count == 0 {
		return nil
	}
	last := d.Sweep >= m.schedule.tuned()
	for i, c := range m.chains {
		if c.pace.observe(c.gain, count, length, last); c.accepted() && !last {
			c.metric.keep()
			c.pooling.keep()
			c.knees.keep()
			m.free.NoteShears(d.Chains[i].Theta, c.pooling.Likeness)
		}
		m.free.From(c.force, c.before)
		m.free.From(c.position, d.Chains[i].Theta)
		c.jumps.observe(c.force, c.position, count)
	}
	if m.followPath(d, count); count < length {
		return nil
	}
	if !last {
		for i, c := range m.chains {
			// The last metric must be that of the coordinates in which it was learned.
			if c.metric.refit(); d.Sweep+1 < m.schedule.tuned() {
				c.pooling.refit(m.free, d.Chains[i].Theta, c.metric)
				c.knees.refit(c.metric, length)
			}
		}
		m.recoordinate(d)
	}
	if length < fewestToShare || m.holdsNormals {
		return nil
	}
	return m.share(d)
}

func (m *Move) followPath(d *shard.Shard, count int) {
	m.set(d, m.count, func(*chain) float64 { return float64(count) })
	d.Upload(shard.OnLeap)
	d.Engine.Run(m.follow, d.Sweep)
}

func (m *Move) recoordinate(d *shard.Shard) {
	d.Engine.Run(m.refit, d.Sweep)
	m.Load(d)
	m.Rewhiten(d)
}

// fitAtPath anchors the coordinates at the path. It takes two turns, since a site of an outer layer reads the anchor.
func (m *Move) fitAtPath(d *shard.Shard) {
	m.followPath(d, 1)
	d.Engine.Run(m.refit, d.Sweep)
	m.followPath(d, 1)
	m.recoordinate(d)
}

// Climb takes each starting path towards its nearest mode. As z = 0 is the mode of the likeness, shrinking z is Newton's method.
func (m *Move) Climb(d *shard.Shard) error {
	const mostSteps = 50
	climbing := slices.Clone(m.chains)
	for step := 0; step < mostSteps && len(climbing) > 0; step++ {
		m.fitAtPath(d)
		err := m.measureHeld(d)
		if err == nil {
			climbing, err = m.search(d, climbing)
		}
		if err != nil {
			return err
		}
	}
	m.fitAtPath(d)
	return d.Engine.Wait()
}

// search halves Newton's step until the density rises, and returns the chains for which it rose by much.
func (m *Move) search(d *shard.Shard, climbing []*chain) ([]*chain, error) {
	const shortest, enough = 1e-6, 1
	var risen []*chain
	for length := 1.0; length > shortest && len(climbing) > 0; length /= 2 {
		m.set(d, m.kept, func(*chain) float64 { return 1 - length })
		d.Engine.Run(m.recall, d.Sweep)
		if err := m.measurePosition(d); err != nil {
			return nil, err
		}
		for i, c := range d.Chains {
			m.chains[i].gain = m.chains[i].density - m.densityOf(d, c)
		}
		rose := func(c *chain) bool { return c.gain < 0 && slices.Contains(climbing, c) }
		m.accept(d, rose)
		for _, c := range climbing {
			if c.gain < -enough {
				risen = append(risen, c)
			}
		}
		climbing = slices.DeleteFunc(climbing, func(c *chain) bool { return c.gain < 0 })
	}
	return risen, nil
}
