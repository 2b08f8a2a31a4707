package fallback

import (
	"math"

	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
)

// quad is the size of one block of uniforms: four words for each lane.
const quad = 4 * lanes

// smc runs the particles' passes of a sweep, for the machine's current chain.
type smc struct {
	*machine
	graph.Sweep
	propose, link *kernel
	copyLane      operation
	// The offsets of the sweep's tensors.
	state, logWeight, slot, chosen int
	chosenSize                     int // of a group

	lineage             []int32 // the parents, by step, padded to whole groups
	weights, cumulative []float32
	uniforms, choices   []float32
}

func newSMC(m *machine, sweep graph.Sweep) *smc {
	s := &smc{
		machine: m, Sweep: sweep, copyLane: m.byBands(m.Dim, copyLane),
		state: m.offsets[sweep.State], logWeight: m.offsets[sweep.LogWeight], slot: m.offsets[sweep.Slot], chosen: m.offsets[sweep.Chosen],
		chosenSize: m.groupSize(sweep.Chosen),
	}
	m.onAllocation(4*(float64(m.particleGroups)*float64((m.Steps+3)*lanes+quad)+float64(m.timeGroups*quad)), s.allocateBuffers)
	c := m.newCompiler(false)
	var outputs []output
	for _, a := range sweep.Forward {
		outputs = append(outputs, c.assignment(a))
	}
	if s.propose = c.compile(outputs); sweep.Link != nil {
		scores := simd.Operand{Kind: simd.Lane, Base: baseScores}
		s.link = m.newCompiler(false).compile([]output{{sink: sink{simd.Store, graph.Add(sweep.LogWeight.Now(), sweep.Link), scores, 1}}})
	}
	return s
}

func (s *smc) allocateBuffers() {
	slots := s.particleGroups * lanes
	s.weights, s.cumulative, s.scores = simd.Alloc(slots), simd.Alloc(slots), simd.Alloc(slots)
	s.uniforms, s.choices = simd.Alloc(s.particleGroups*quad), simd.Alloc(s.timeGroups*quad)
	s.lineage = make([]int32, s.Steps*slots)
	for i := range s.lineage {
		s.lineage[i] = int32(i % slots)
	}
}

func (s *smc) parentsAt(t int) []int32 { return s.lineage[t*len(s.weights):][:len(s.weights)] }

func (s *smc) logWeights(t int) []float32 { return s.particles(s.logWeight, lanes, t) }

// drawChoices prepares the uniforms of the steps from ≤ t < to.
func (s *smc) drawChoices(from, to int) {
	for g := from / lanes; g < groupsOf(to); g++ {
		s.level.Uniforms(s.choices[g*quad:], s.stream.Key(), s.stream.Counter(stream.Choice, g*lanes, 0, 0), 1)
	}
}

func (s *smc) choice(t, word int) float32 { return s.choices[position(t, quad)+word*lanes] }

func (s *smc) forward(from, to int) {
	s.drawChoices(from, to)
	s.beginSteps(s.propose)
	for t := from; t < to; t++ {
		switch {
		case t == 0 || s.Resampling == graph.NoResampling:
		case s.holds(t-1) || s.holds(t):
			clear(s.parentsAt(t))
		default:
			s.resample(t)
		}
		if s.selectStep(t, s.parentsAt(t), s.propose); s.Stretches.Starts(s.stream.Sweep, t) {
			s.forgetParents()
		}
		s.run(s.propose.stages)
		if s.Resampling == graph.NoResampling {
			s.carryWeights(t)
		}
	}
}

func (s *smc) holds(t int) bool { return s.Stretches.Holds(s.stream.Sweep, t) }

// forgetParents has the current step read its parents from before the path, which holds zeros.
func (s *smc) forgetParents() {
	for _, b := range s.propose.bases[followsParents] {
		s.frame.Bases[b.number] = s.history
	}
}

func (s *smc) resample(t int) {
	parents, killing := s.parentsAt(t), s.Resampling == graph.Killing
	for g := range s.particleGroups {
		s.level.Uniforms(s.uniforms[g*quad:], s.stream.Key(), s.stream.Counter(stream.Resample, t, g*lanes, 0), 0)
	}
	s.level.Weigh(s.weights, s.cumulative, s.logWeights(t-1), s.Particles)
	s.level.Resample(parents, s.weights, s.cumulative, s.uniforms, s.Particles, killing)
	if killing {
		// The reference's child lands in a slot whose own line was killed, and the two change names.
		// The sign of uniform − weight decides, since a branch on it could not be predicted.
		slot := min(int(float32(s.Particles)*s.choice(t, stream.WordSwapSlot)), s.Particles-1)
		survived := int(math.Float32bits(s.choice(t, stream.WordSwap)-s.weights[slot]) >> 31)
		parents[slot] = parents[slot*survived]
	}
	parents[0] = 0
}

func (s *smc) carryWeights(t int) {
	current, before := s.logWeights(t)[:s.Particles], s.logWeights(t-1)
	largest := float32(-math.MaxFloat32)
	for _, logWeight := range current {
		if logWeight > largest {
			largest = logWeight
		}
	}
	for n := range current {
		current[n] = (current[n] - largest) + before[n]
	}
}

func (s *smc) pick() {
	t := s.Steps - 1
	if s.holds(t) {
		s.choose(t, 0)
		return
	}
	s.drawChoices(t, t+1)
	s.level.Weigh(s.weights, s.cumulative, s.logWeights(t), s.Particles)
	if s.ForcedMove {
		s.choose(t, forcedMove(s.weights[:s.Particles], s.choice(t, stream.WordPick), s.choice(t, stream.WordAccept)))
	} else {
		s.choose(t, s.level.Pick(s.weights, s.cumulative, s.Particles, s.choice(t, stream.WordPick)))
	}
}

// forcedMove adds up the other weights, since 1 − W would round to 0.
func forcedMove(weights []float32, pick, accept float32) int {
	without := func(slot int) (sum float64) {
		for n, weight := range weights {
			if n != slot {
				sum += float64(weight)
			}
		}
		return sum
	}
	others, cumulative := without(0), 0.0
	for n := 1; n < len(weights); n++ {
		if cumulative += float64(weights[n]); cumulative > float64(pick)*others {
			if float64(accept)*without(n) < others {
				return n
			}
			break
		}
	}
	return 0
}

func (s *smc) backward(from, to int) {
	s.drawChoices(from, to)
	if s.link != nil {
		s.beginSteps(s.link)
	}
	for t := to - 1; t >= from; t-- {
		if s.holds(t) {
			s.choose(t, 0)
			continue
		}
		if s.link == nil {
			child := int(s.arena[s.slot+position(t+1, lanes)])
			s.choose(t, int(s.parentsAt(t + 1)[child]))
			continue
		}
		s.selectStep(t, s.parentsAt(t), s.link)
		s.run(s.link.stages)
		s.level.Weigh(s.weights, s.cumulative, s.scores, s.Particles)
		s.choose(t, s.level.Pick(s.weights, s.cumulative, s.Particles, s.choice(t, stream.WordPick)))
	}
}

func (s *smc) choose(t, slot int) {
	s.arena[s.slot+position(t, lanes)] = float32(slot)
	s.copyLane(s.machine, 0, s.arena[s.chosen+position(t, s.chosenSize):], s.particles(s.state, s.block, t)[position(slot, s.block):])
}

func copyLane(_ int, dst, src []float32, first, rows int) {
	span := (rows-1)*lanes + 1
	from, to := src[first*lanes:][:span], dst[first*lanes:][:span]
	for i := 0; i < len(from); i += lanes {
		to[i] = from[i]
	}
}

func (s *smc) fetchParents(dst []float32) {
	for t := range s.Steps {
		for n, parent := range s.parentsAt(t)[:s.Particles] {
			dst[t*s.Particles+n] = float32(parent)
		}
	}
}
