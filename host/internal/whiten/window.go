package whiten

import (
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
)

// slot is a component of x, some steps back.
type slot struct{ component, back int }

func (l *layer) slotOf(e graph.Entry) slot { return slot{l.component(e), -e.Lag} }

// structure says what each component of a layer's Factor, Curvature and Slope stands for.
type structure struct {
	factors    []factor
	curvatures numbering[[2]slot]
	slopes     numbering[slot]
}

// factor is the derivative of a component's mean by a slot.
type factor struct {
	component int
	by        slot
}

// numbering numbers keys in the order in which they come.
type numbering[K comparable] struct {
	keys    []K
	numbers map[K]int32
}

func (n *numbering[K]) number(key K) int32 {
	if n.numbers == nil {
		n.numbers = map[K]int32{}
	}
	if _, known := n.numbers[key]; !known {
		n.numbers[key], n.keys = int32(len(n.keys)), append(n.keys, key)
	}
	return n.numbers[key]
}

// window gives each slot of a block a place, from when it is drawn until it is last read.
type window struct {
	members []int
	// factors, curvatures and slopes list the block's own components of those tensors.
	factors            map[int][]int
	curvatures, slopes []int
}

func (l *layer) schedule(s *structure) []graph.Block {
	windows := make([]window, len(l.blocks))
	for i := range windows {
		windows[i] = window{members: l.blocks[i], factors: map[int][]int{}}
	}
	for row, f := range s.factors {
		w := &windows[l.blockOf[f.component]]
		w.factors[f.component] = append(w.factors[f.component], row)
	}
	for row, pair := range s.curvatures.keys {
		w := &windows[l.blockOf[pair[0].component]]
		w.curvatures = append(w.curvatures, row)
	}
	for row, at := range s.slopes.keys {
		w := &windows[l.blockOf[at.component]]
		w.slopes = append(w.slopes, row)
	}
	blocks := make([]graph.Block, len(windows))
	for i, w := range windows {
		blocks[i] = w.schedule(s)
		blocks[i].Last = lastCells(blocks[i].Next, l.Steps)
	}
	return blocks
}

// lifetimes gives the furthest that each component is read back, and the last member that reads each slot. Sites read after all.
func (w *window) lifetimes(s *structure) (lags map[int]int, lastReader map[slot]int) {
	lags, lastReader = map[int]int{}, map[slot]int{}
	read := func(at slot, by int) { lags[at.component], lastReader[at] = max(lags[at.component], at.back), by }
	for i, d := range w.members {
		read(slot{d, 0}, i)
		for _, row := range w.factors[d] {
			read(s.factors[row].by, i)
		}
	}
	for _, row := range w.slopes {
		read(s.slopes.keys[row], len(w.members))
	}
	return lags, lastReader
}

func (w *window) schedule(s *structure) (b graph.Block) {
	lags, lastReader := w.lifetimes(s)
	places, size := map[slot]int{}, 0
	var free []int
	take := func(at slot) {
		if len(free) == 0 {
			free, size = append(free, size), size+1
		}
		places[at], free = free[0], free[1:]
	}
	for _, d := range w.members {
		for back := 1; back <= lags[d]; back++ {
			take(slot{d, back})
		}
	}
	for i, d := range w.members {
		take(slot{d, 0})
		member := graph.Member{Component: d, Place: places[slot{d, 0}]}
		for _, row := range w.factors[d] {
			member.Factors = append(member.Factors, graph.Term{Row: row, Place: places[s.factors[row].by]})
		}
		b.Members = append(b.Members, member)
		for _, other := range w.members {
			if oldest := (slot{other, lags[other]}); lastReader[oldest] == i {
				free = append(free, places[oldest])
			}
		}
	}
	for _, row := range w.curvatures {
		b.Curvatures = append(b.Curvatures, graph.Pair{Row: row, First: places[s.curvatures.keys[row][0]], Second: places[s.curvatures.keys[row][1]]})
	}
	for _, row := range w.slopes {
		b.Slopes = append(b.Slopes, graph.Term{Row: row, Place: places[s.slopes.keys[row]]})
	}
	b.Next = slices.Repeat([]int{-1}, size)
	carried := 0
	for _, d := range w.members {
		for back := range lags[d] {
			b.Next[places[slot{d, back}]], carried = places[slot{d, back + 1}], carried+1
		}
	}
	for k, next := range b.Next {
		if next < 0 {
			b.Next[k], carried = carried, carried+1
		}
	}
	return b
}

func lastCells(next []int, steps int) []int {
	cells, moved := make([]int, len(next)), make([]int, len(next))
	for k := range cells {
		cells[k] = k
	}
	for range steps - 1 {
		for k, to := range next {
			moved[to] = cells[k]
		}
		cells, moved = moved, cells
	}
	return cells
}
