package fallback

import (
	"math"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
)

// The slices that tapes address. Each points at the current chain, step and group.
const (
	baseArena     = iota // tensors without time
	baseCommon           // constants, temporaries, and sums over particles
	baseScratch          // the current group's intermediate results
	baseParticles        // particle tensors with components
	baseWeights          // particle tensors without
	baseParents          // particle tensors at t−1, from their first group
	baseScores           // the backward log-weights
	baseRows             // tensors over time with components, at the lags −1 … 2
	baseScalars   = baseRows + lagCount

	firstLag, lagCount = -1, 4
)

// Each group's scratch starts with two masks over its lanes.
const (
	realLanes     = iota * lanes // the particles, or time steps, that exist
	referenceLane                // slot 0
	maskFloats
)

// stage is one part of a compiled computation.
type stage func(*machine)

// machine runs stages.
type machine struct {
	storage
	shard  batch.Shard
	level  simd.Level
	frame  simd.Frame
	stream stream.Stream

	// time is the current step or, along the path, the first of the current
	// group, which has width real steps. groups is how many groups a stage covers.
	time, width, groups int
	parents             []int32 // at this step
	scores              []float32

	common      []float32
	scratch     []float32
	scratchSize int // for each group
	constants   map[[lanes]uint32]int
	temps       []int

	// calling is the model's routine that is running, if any.
	calling  *graph.Routine
	callTime int
}

func newMachine(plan *batch.Plan, shard batch.Shard, level simd.Level) *machine {
	l := newLayout(plan)
	return &machine{
		storage: newStorage(l, shard.Chains), shard: shard, level: level, stream: stream.Stream{Seed: shard.Seed},
		frame: simd.Frame{Groups: l.particleGroups}, scores: simd.Alloc(l.particleGroups * lanes),
		scratchSize: maskFloats, constants: map[[lanes]uint32]int{},
	}
}

// reserveCommon adds zeros to the common area, while compiling.
func (m *machine) reserveCommon(floats int) int {
	m.common = append(m.common, make([]float32, floats)...)
	return len(m.common) - floats
}

func (m *machine) constant(value func(lane int) float32) simd.Operand {
	var bits [lanes]uint32
	for lane := range bits {
		bits[lane] = math.Float32bits(value(lane))
	}
	if _, ok := m.constants[bits]; !ok {
		m.constants[bits] = m.reserveCommon(lanes)
		for lane := range lanes {
			m.common[m.constants[bits]+lane] = value(lane)
		}
	}
	return simd.Operand{Kind: simd.Lane, Base: baseCommon, Offset: m.constants[bits]}
}

// temp is the i-th temporary of a tape. All tapes use the same ones.
func (m *machine) temp(i int) simd.Operand {
	for len(m.temps) <= i {
		m.temps = append(m.temps, m.reserveCommon(simd.PadRows(1)*lanes))
	}
	return simd.Operand{Kind: simd.Temp, Base: baseCommon, Offset: m.temps[i]}
}

// allocateScratch ends compiling.
func (m *machine) allocateScratch() {
	aligned := simd.Alloc(len(m.common))
	copy(aligned, m.common)
	m.common, m.frame.Bases[baseCommon] = aligned, aligned
	// The path has the scratch after the particles', with masks of its own.
	m.scratch = simd.Alloc((m.particleGroups + 1) * m.scratchSize)
	m.scratch[referenceLane] = 1
	for n := range m.Particles {
		m.scratch[realLanes+position(n, m.scratchSize)] = 1
	}
}

func (m *machine) selectChain(chain int) {
	m.chain, m.arena, m.stream.Chain = chain, m.arenas[chain], m.shard.FirstChain+chain
	m.frame.Bases[baseArena] = m.arena
}

// selectStep points the bases that a kernel uses at a time step.
func (m *machine) selectStep(t int, parents []int32, k *kernel) {
	m.time, m.groups, m.parents = t, m.particleGroups, parents
	for _, b := range k.timed {
		m.frame.Bases[b.base] = m.arena[position(t+b.lag+lanes, b.groupSize):]
	}
	m.frame.Bases[baseParents] = m.history[t*m.particleGroups*m.block:]
	m.pointAtGroup(0)
}

// selectGroup is free when there is one group, which is the usual case.
func (m *machine) selectGroup(g int) {
	if m.groups > 1 {
		m.pointAtGroup(g)
	}
}

func (m *machine) pointAtGroup(g int) {
	bases, group := &m.frame.Bases, (m.time+1)*m.particleGroups+g
	bases[baseScratch], bases[baseScores] = m.scratch[g*m.scratchSize:], m.scores[g*lanes:]
	bases[baseParticles], bases[baseWeights] = m.history[group*m.block:], m.history[group*lanes:]
	m.frame.Parents = m.parents[g*lanes:]
}

// selectTimes points the bases at a group of time steps.
func (m *machine) selectTimes(g int) {
	bases, width := &m.frame.Bases, min(lanes, m.Steps-g*lanes)
	bases[baseScratch] = m.scratch[m.particleGroups*m.scratchSize:]
	bases[baseRows-firstLag], bases[baseScalars-firstLag] = m.arena[g*m.block:], m.arena[g*lanes:]
	if width != m.width {
		mask := bases[baseScratch][realLanes:][:lanes]
		broadcast(mask, []float32{1})
		clear(mask[width:])
	}
	m.time, m.width, m.groups = g*lanes, width, 1
}

// at is the storage of an operand in the current group.
func (m *machine) at(o simd.Operand) []float32 { return m.frame.Bases[o.Base][o.Offset:] }

func (m *machine) run(stages []stage) {
	for _, s := range stages {
		s(m)
	}
}
