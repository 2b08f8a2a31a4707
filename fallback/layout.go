package fallback

import (
	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
)

const (
	lanes = simd.Lanes
	// overhang is how far a tile may be read past a group, if it starts at a later row or lane.
	overhang = 8 * lanes
)

// layout places a plan's tensors. The unit is a group: 16 lanes for each
// component, padded to whole tiles, or a single row of 16 lanes.
//
//   - A tensor over time is a group for each 16 steps, in the chain's arena.
//     It has zeros past the last step, and a group of zeros on either side.
//   - A tensor without time is one group in the arena, the same in every lane.
//   - A particle tensor is, for each step from −1, a group for each 16
//     particles, in the history, which the engine's chains use in turn.
//   - Matrices and float64 tensors without time lie as they do on the host.
type layout struct {
	graph.Sizes
	block                      int // floats in a group of Dim components
	timeGroups, particleGroups int
	offsets                    map[*graph.Tensor]int
	arenaSize, historySize     int
	// apart lists the tensors that are in neither the arena nor the history.
	apart []*graph.Tensor
	// workSizes has the room that whitenings take in their Work, whatever its width.
	workSizes map[*graph.Tensor]int
}

func groupsOf(n int) int { return (n + lanes - 1) / lanes }

func blockSize(rows int) int { return simd.PadRows(rows) * lanes }

func newLayout(plan *batch.Plan) *layout {
	l := &layout{
		Sizes: plan.Sizes, block: blockSize(plan.Dim), offsets: map[*graph.Tensor]int{}, workSizes: map[*graph.Tensor]int{},
		timeGroups: groupsOf(plan.Steps), particleGroups: groupsOf(plan.Particles),
		arenaSize: lanes, // a lag along the path may start this far before a group
	}
	for _, t := range plan.Tensors {
		size := l.groupSize(t)
		switch {
		case t.Matrix || t.Wide:
			l.apart = append(l.apart, t)
		case t.Shape.Has(graph.PerParticle):
			l.offsets[t] = l.historySize
			l.historySize += (l.Steps + 1) * l.particleGroups * size
		case t.Shape.Has(graph.PerStep):
			l.offsets[t] = l.arenaSize + size
			// An odd number of groups spreads the tensors over the sets of the cache.
			l.arenaSize += ((l.timeGroups + 2) | 1) * size
		default:
			l.offsets[t] = l.arenaSize
			l.arenaSize += size
		}
	}
	l.arenaSize, l.historySize = l.arenaSize+overhang, l.historySize+overhang
	return l
}

func (l *layout) groupSize(t *graph.Tensor) int {
	// Padding a single row would leave seven in eight of the cache's sets unused along the path.
	if rows := l.rows(t.Shape, t.Width); rows > 1 || t.Shape.Has(graph.PerParticle|graph.PerComponent) {
		return blockSize(rows)
	}
	return lanes
}

func (l *layout) rows(shape graph.Shape, width int) int {
	if shape.Has(graph.PerComponent) {
		return l.Components(width)
	}
	return 1
}

// apartSize is the length of one chain's copy of a tensor that lies apart.
func (l *layout) apartSize(t *graph.Tensor) int {
	if size, isWork := l.workSizes[t]; isWork {
		return size
	}
	if t.Shape == graph.Path {
		return l.timeGroups * l.groupSize(t)
	}
	return l.Len(t)
}

func copies(t *graph.Tensor, chains int) int {
	if t.Shared {
		return 1
	}
	return chains
}

func (l *layout) tensorBytes(chains int) float64 {
	floats := float64(l.historySize) + float64(chains)*float64(l.arenaSize)
	for _, t := range l.apart {
		size := float64(l.apartSize(t)) * float64(copies(t, chains))
		if floats += size; t.Wide {
			floats += size
		}
	}
	return 4 * floats
}

// position is the place of item i, a time step or a particle, in groups of the given size.
func position(i, groupSize int) int { return i>>4*groupSize + i&(lanes-1) }

// toLanes turns items of the given number of rows, one after another, into groups.
func toLanes[G, V float32 | float64](groups []G, items []V, rows, groupSize int) {
	for i := range len(items) / rows {
		column := groups[position(i, groupSize):]
		for row, value := range items[i*rows : (i+1)*rows] {
			column[row*lanes] = G(value)
		}
	}
}

// fromLanes undoes toLanes. It takes eight rows of a group at a time, or else one, so that it reads each once.
func fromLanes[V, G float32 | float64](items []V, groups []G, rows, groupSize int) {
	const tile = 8
	for first := 0; first < len(items); first += lanes * rows {
		group, own := groups[first/(lanes*rows)*groupSize:], items[first:min(first+lanes*rows, len(items))]
		for row := 0; row < rows && rows < tile; row++ {
			for lane, at := 0, row; at < len(own); lane, at = lane+1, at+rows {
				own[at] = V(group[row*lanes+lane])
			}
		}
		for next := 0; next < rows && rows >= tile; next += tile {
			row := min(next, rows-tile) // the last overlaps the one before
			from := (*[tile * lanes]G)(group[row*lanes:])
			for lane, at := 0, row; lane < lanes && at < len(own); lane, at = lane+1, at+rows {
				to := (*[tile]V)(own[at:])
				to[0], to[1], to[2], to[3] = V(from[lane]), V(from[lanes+lane]), V(from[2*lanes+lane]), V(from[3*lanes+lane])
				to[4], to[5], to[6], to[7] = V(from[4*lanes+lane]), V(from[5*lanes+lane]), V(from[6*lanes+lane]), V(from[7*lanes+lane])
			}
		}
	}
}

// broadcast gives every lane of each row its value.
func broadcast[V float32 | float64](group []float32, values []V) {
	for row, value := range values {
		v := float32(value)
		*(*[lanes]float32)(group[row*lanes:]) = [lanes]float32{v, v, v, v, v, v, v, v, v, v, v, v, v, v, v, v}
	}
}
