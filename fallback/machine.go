package fallback

import (
	"math"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
)

// Each group's scratch starts with two masks over its lanes.
const (
	realLanes     = iota * lanes // the particles that exist
	referenceLane                // slot 0
	maskFloats
)

// stage is one part of a compiled computation.
type stage func(*machine)

// machine runs stages.
type machine struct {
	storage
	banding
	shard  batch.Shard
	level  simd.Level
	frame  simd.Frame
	stream stream.Stream

	// time is the current step or, along the path, the first of the current
	// group, which has realSteps. groups is how many groups a stage covers.
	time, realSteps, groups int
	parents                 []int32 // at this step
	particleBases           []numberedBase
	scores                  []float32

	common      []float32
	scratch     []float32
	scratchSize int // for each group
	constants   map[[lanes]uint32]int
	masks       map[*graph.Map]int
	whitenings  map[*graph.Whitening]*whitening
	tempsSize   int
	buffers     []func()
	bufferBytes float64

	// The crew shares out work of up to mostBands bands. frames serve its hands after the first.
	crew      *crew
	frames    []simd.Frame
	mostBands int

	// calling is the model's routine that is running, if any.
	calling  *graph.Routine
	callTime int
}

// newMachine can compile, but has no memory to run in before allocate.
func newMachine(plan *batch.Plan, shard batch.Shard, level simd.Level, bands banding) *machine {
	l := newLayout(plan)
	return &machine{
		storage: storage{layout: l}, banding: bands, shard: shard, level: level, stream: stream.Stream{Seed: shard.Seed},
		frame:       simd.Frame{Bases: make([][]float32, fixedBases), Groups: l.particleGroups},
		scratchSize: maskFloats, constants: map[[lanes]uint32]int{}, masks: map[*graph.Map]int{},
		whitenings: map[*graph.Whitening]*whitening{}, crew: &crew{},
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
	m.tempsSize = max(m.tempsSize, (i+1)*blockSize(1))
	return simd.Operand{Kind: simd.Temp, Base: baseTemps, Offset: i * blockSize(1)}
}

// onAllocation puts off making a buffer, so that a plan can be measured without the memory to run it.
func (m *machine) onAllocation(bytes float64, allocate func()) {
	m.bufferBytes, m.buffers = m.bufferBytes+bytes, append(m.buffers, allocate)
}

// bytes is what allocate will take, with the compiled tapes.
func (m *machine) bytes() float64 {
	floats := float64(len(m.common)+m.tempsSize) + float64(m.particleGroups+1)*float64(m.scratchSize)
	return m.tensorBytes(m.shard.Chains) + 4*floats + m.bufferBytes
}

// allocate ends compiling.
func (m *machine) allocate() {
	m.storage = newStorage(m.layout, m.shard.Chains)
	for _, allocate := range m.buffers {
		allocate()
	}
	aligned := simd.Alloc(len(m.common) + overhang)
	copy(aligned, m.common)
	m.common, m.frame.Bases[baseCommon] = aligned, aligned
	// The path has the scratch after the particles'.
	m.scratch = simd.Alloc((m.particleGroups+1)*m.scratchSize + overhang)
	m.scratch[referenceLane] = 1
	for n := range m.Particles {
		m.scratch[realLanes+position(n, m.scratchSize)] = 1
	}
	m.frame.Bases[baseTemps] = simd.Alloc(m.tempsSize + overhang)
	m.hire()
}

func (m *machine) run(stages []stage) {
	for _, s := range stages {
		s(m)
	}
}
