package fallback

import (
	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
)

// storage holds a shard's tensors, and moves them to and from the host's layout.
type storage struct {
	*layout
	arenas   [][]float32
	history  []float32
	matrices map[*graph.Tensor][]float32
	wides    map[*graph.Tensor][]float64
	// chain is the one being worked on, and arena is its arena.
	chain int
	arena []float32
}

func newStorage(l *layout, chains int) storage {
	s := storage{
		layout: l, arenas: make([][]float32, chains), history: simd.Alloc(l.historySize),
		matrices: map[*graph.Tensor][]float32{}, wides: map[*graph.Tensor][]float64{},
	}
	all := simd.Alloc(chains * l.arenaSize)
	for i := range s.arenas {
		s.arenas[i] = all[i*l.arenaSize : (i+1)*l.arenaSize]
	}
	for _, t := range l.apart {
		if size := copies(t, chains) * l.apartSize(t); t.Wide {
			s.wides[t] = make([]float64, size)
		} else {
			s.matrices[t] = make([]float32, size)
		}
	}
	return s
}

// chainPart is one chain's part of a slice that holds size values for each copy of t.
func chainPart[V any](t *graph.Tensor, all []V, chain, size int) []V {
	if t.Shared {
		chain = 0
	}
	return all[chain*size : (chain+1)*size]
}

// own is the current chain's part of a host slice.
func (s *storage) own(t *graph.Tensor, all []float32) []float32 {
	return chainPart(t, all, s.chain, s.Len(t))
}

func (s *storage) wide(t *graph.Tensor, chain int) []float64 {
	return chainPart(t, s.wides[t], chain, s.apartSize(t))
}

// particles is a particle tensor at one step.
func (s *storage) particles(offset, groupSize, t int) []float32 {
	size := s.particleGroups * groupSize
	return s.history[offset+(t+1)*size:][:size]
}

func (s *storage) write(chain int, t *graph.Tensor, all []float32) {
	values := chainPart(t, all, chain, s.Len(t))
	switch rows, size := s.rows(t.Shape, t.Width), s.groupSize(t); {
	case t.Matrix:
		if chain == 0 {
			copy(s.matrices[t], all)
		}
	case t.Shape.Has(graph.PerParticle):
		for step := range s.Steps {
			toLanes(s.particles(s.offsets[t], size, step), values[step*s.Particles*rows:][:s.Particles*rows], rows, size)
		}
	case t.Shape.Has(graph.PerStep):
		toLanes(s.arenas[chain][s.offsets[t]:], values, rows, size)
	default:
		broadcast(s.arenas[chain][s.offsets[t]:], values)
	}
}

func (s *storage) fetch(t *graph.Tensor, all []float32) {
	dst := s.own(t, all)
	switch rows, size := s.rows(t.Shape, t.Width), s.groupSize(t); {
	case t.Matrix:
		copy(dst, s.own(t, s.matrices[t]))
	case t.Shape.Has(graph.PerParticle):
		for step := range s.Steps {
			fromLanes(dst[step*s.Particles*rows:][:s.Particles*rows], s.particles(s.offsets[t], size, step), rows, size)
		}
	default:
		fromLanes(dst, s.arena[s.offsets[t]:], rows, size)
	}
}

func (s *storage) writeWide(chain int, t *graph.Tensor, all []float64) {
	if values := chainPart(t, all, chain, s.Len(t)); t.Shape == graph.Path {
		toLanes(s.wide(t, chain), values, s.Components(t.Width), s.groupSize(t))
	} else {
		copy(s.wide(t, chain), values)
	}
}

func (s *storage) fetchWide(t *graph.Tensor, all []float64) {
	if dst := chainPart(t, all, s.chain, s.Len(t)); t.Shape == graph.Path {
		fromLanes(dst, s.wide(t, s.chain), s.Components(t.Width), s.groupSize(t))
	} else {
		copy(dst, s.wide(t, s.chain))
	}
}
