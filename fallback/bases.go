package fallback

import "github.com/gpmala/gpmala/fallback/internal/simd"

// The slices that every tape may address. Each points at the current chain and group.
const (
	baseTemps   = iota // what lasts for one tile; each thread has its own
	baseArena          // tensors without time
	baseCommon         // constants, and sums over particles and bands
	baseScratch        // the current group's intermediate results
	baseScores         // the backward log-weights
	fixedBases
)

// follows says what moves one of a kernel's own bases.
type follows int

const (
	followsTime      follows = iota // tensors over time, at a shift in steps or, along the path, in groups
	followsParticles                // particle tensors, at the current group
	followsParents                  // particle tensors at t−1, from their first group
	followsCount
)

// movingBase serves all the tensors whose groups have one size.
type movingBase struct {
	follows          follows
	shift, groupSize int
}

type numberedBase struct {
	movingBase
	number uint32
}

// base numbers a moving base, within the kernel.
func (c *compiler) base(b movingBase) uint32 {
	if _, ok := c.bases[b]; !ok {
		c.bases[b] = uint32(fixedBases + len(c.bases))
		c.kernel.bases[b.follows] = append(c.kernel.bases[b.follows], numberedBase{b, c.bases[b]})
		if len(c.frame.Bases) < fixedBases+len(c.bases) {
			c.frame.Bases = append(c.frame.Bases, nil)
		}
	}
	return c.bases[b]
}

func (m *machine) selectChain(chain int) {
	m.chain, m.arena, m.stream.Chain = chain, m.arenas[chain], m.shard.FirstChain+chain
	m.frame.Bases[baseArena] = m.arena
}

// beginSteps prepares to run a kernel at one step after another.
func (m *machine) beginSteps(k *kernel) {
	m.groups, m.particleBases = m.particleGroups, k.bases[followsParticles]
	m.pointAtScratch(0)
}

// selectStep points a kernel's bases at a time step. Any step outside the path is read from the nearest, which holds zeros.
func (m *machine) selectStep(t int, parents []int32, k *kernel) {
	m.time, m.parents = t, parents
	bases := m.frame.Bases
	for _, b := range k.bases[followsTime] {
		bases[b.number] = m.arena[position(min(max(t+b.shift, -1), m.Steps)+lanes, b.groupSize):]
	}
	for _, b := range k.bases[followsParents] {
		bases[b.number] = m.history[t*m.particleGroups*b.groupSize:]
	}
	if m.groups == 1 {
		m.pointAtParticles(0)
	}
}

// selectGroup is free when there is one group, which is the usual case.
func (m *machine) selectGroup(g int) {
	if m.groups > 1 {
		m.pointAtGroup(g)
	}
}

func (m *machine) pointAtGroup(g int) {
	m.pointAtScratch(g)
	m.pointAtParticles(g)
}

func (m *machine) pointAtScratch(g int) {
	bases := m.frame.Bases
	bases[baseScores], bases[baseScratch] = m.scores[g*lanes:], m.scratch[g*m.scratchSize:]
}

func (m *machine) pointAtParticles(g int) {
	bases, group := m.frame.Bases, (m.time+1)*m.particleGroups+g
	for _, b := range m.particleBases {
		bases[b.number] = m.history[group*b.groupSize:]
	}
	m.frame.Parents = m.parents[g*lanes:]
}

// beginPath prepares to run a kernel along the path, which has the scratch after the particles'.
func (m *machine) beginPath() {
	m.groups, m.frame.Bases[baseScratch] = 1, m.scratch[m.particleGroups*m.scratchSize:]
}

// selectTimes points a kernel's bases at a group of time steps.
func (m *machine) selectTimes(g int, k *kernel) {
	bases, steps := m.frame.Bases, min(lanes, m.Steps-g*lanes)
	for _, b := range k.bases[followsTime] {
		bases[b.number] = m.arena[(min(max(g+b.shift, -1), m.timeGroups)+1)*b.groupSize:]
	}
	m.time, m.realSteps = g*lanes, steps
}

// at is the storage of an operand in the current group.
func (m *machine) at(o simd.Operand) []float32 { return m.frame.Bases[o.Base][o.Offset:] }
