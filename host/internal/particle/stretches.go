package particle

import (
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
)

const (
	// A stretch has at least leastStretch steps, and freePerHeld for each that is held.
	leastStretch, freePerHeld = 1024, 64
	// A path is cut only into leastStretches or more, and into no more than about mostStretches.
	leastStretches, mostStretches = 8, 128
)

// stretches cuts a long path, so that a GPU can pass its particles on many blocks. Every engine gets the same cuts.
//
// No factor of the target spans more than Order + 1 states, but for the tilt of lookahead, which reads Order steps
// to either side. So given the held states the stretches are independent, and the link weighs each one's end.
func (s *Sampler) stretches(settings spec.Settings) graph.Stretches {
	cut := graph.Stretches{Held: s.Problem.Order}
	if s.Lookahead {
		cut.Held *= 2
	}
	length := max(leastStretch, freePerHeld*cut.Held, s.Sizes.Steps/mostStretches)
	if s.Sweep.Link != nil && !settings.Paper && s.Sizes.Steps >= leastStretches*length {
		cut.Length = length
	}
	return cut
}
