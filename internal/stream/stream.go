// Package stream lays out the random numbers of a run, the same on every engine.
//
// Each variate is a function of its address, through Philox4x32-10. The key is
// the seed, low word first, and the counter is
//
//	word 0: particle + (component/4) << 14
//	word 1: time step
//	word 2: sweep
//	word 3: purpose + chain << 4
//
// A counter gives four uniforms, or the normals of four neighbouring components.
package stream

import (
	"math/rand/v2"

	"github.com/gpmala/gpmala/internal/philox"
)

// The limits that the counter sets.
const (
	MaxParticles = 1 << 14
	MaxDim       = 1 << 20
	MaxChains    = 1 << 28
	MaxSweeps    = 1<<31 - 1
)

// Purpose separates the uses of randomness within a sweep.
type Purpose uint32

// The purposes.
const (
	Proposal   Purpose = iota // normals of each particle
	Auxiliary                 // normals of u
	Resample                  // uniforms of each particle
	Choice                    // uniforms of each time step, at particle 0
	Model                     // a model's own variates; see Variates
	Momentum                  // normals that start the over-relaxation
	Start                     // the host's Source for starting values
	Parameters                // the host's Source for parameter moves
	Simulation                // the host's Source for simulated data
	Velocity                  // normals that start a trajectory
	Course                    // normals that decide whether the trajectory of hybrid is accepted
	Tail                      // each particle's second normals, with which a law has heavy tails; and hybrid's second for Course
	Steering                  // normals of the parameters' velocity, and of their trajectory's acceptance
	Length                    // the host's Source, at chain 0, for the length of all chains' trajectories
	Level                     // normals of the level that series share, and of the trajectory of their mean
)

// The words of a Resample block.
const (
	WordKeep = iota
	WordParent
)

// The words of a Choice block.
const (
	WordSwapSlot = iota
	WordSwap
	WordPick
	WordAccept
)

// Stream addresses one sweep of one chain.
type Stream struct {
	Seed         uint64
	Chain, Sweep int
}

// Key is the Philox key.
func (s Stream) Key() philox.Key { return philox.Key{uint32(s.Seed), uint32(s.Seed >> 32)} }

// Counter addresses components 4·quad to 4·quad+3.
func (s Stream) Counter(purpose Purpose, time, particle, quad int) philox.Counter {
	return philox.Counter{uint32(particle) + uint32(quad)<<14, uint32(time), uint32(s.Sweep), uint32(purpose) + uint32(s.Chain)<<4}
}

// Variates are the random numbers that a model may use to draw one particle.
type Variates struct {
	Stream         Stream
	Time, Particle int
}

// Normal is the first normal of the Model block at quad k.
func (v Variates) Normal(k int) float64 { return float64(philox.Normals(v.block(k))[0]) }

// Uniform is the uniform of word 2 of the same block, and so independent of Normal(k).
func (v Variates) Uniform(k int) float64 { return float64(philox.Uniform(v.block(k)[2])) }

func (v Variates) block(k int) [4]uint32 {
	return philox.Block(v.Stream.Key(), v.Stream.Counter(Model, v.Time, v.Particle, k))
}

// Source is a math/rand/v2 source for the host. It counts through words 0 and 1.
type Source struct {
	stream  Stream
	purpose Purpose
	used    uint64
}

// Rand is a generator on a new Source.
func (s Stream) Rand(purpose Purpose) *rand.Rand {
	return rand.New(&Source{stream: s, purpose: purpose})
}

// Reset starts the sequence at the given address.
func (s *Source) Reset(stream Stream, purpose Purpose) { *s = Source{stream: stream, purpose: purpose} }

// Uint64 returns the next 64 bits.
func (s *Source) Uint64() uint64 {
	counter := s.stream.Counter(s.purpose, 0, 0, 0)
	counter[0], counter[1] = uint32(s.used), uint32(s.used>>32)
	s.used++
	words := philox.Block(s.stream.Key(), counter)
	return uint64(words[0]) | uint64(words[1])<<32
}
