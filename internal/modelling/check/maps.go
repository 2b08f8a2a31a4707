package check

import (
	"fmt"
	"iter"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
)

// cells visits every combination of values of some axes, the last fastest. It reuses the slice.
func cells(sizes []int) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		at := make([]int, len(sizes))
		for range product(sizes) {
			if !yield(at) {
				return
			}
			for i := len(at) - 1; i >= 0; i-- {
				if at[i]++; at[i] < sizes[i] {
					break
				}
				at[i] = 0
			}
		}
	}
}

// mapPool makes maps with equal contents the same pointer, which is how nodes compare them.
type mapPool struct {
	byHash   map[uint64][]*graph.Map
	byRecipe map[any]*graph.Map
}

func newMapPool() mapPool { return mapPool{map[uint64][]*graph.Map{}, map[any]*graph.Map{}} }

func (p mapPool) share(m *graph.Map) *graph.Map {
	hash := uint64(m.From)
	for _, part := range [][]int32{m.Starts, m.Columns} {
		for _, number := range part {
			hash = (hash ^ uint64(number)) * 1099511628211
		}
	}
	for _, known := range p.byHash[hash] {
		if known.From == m.From && slices.Equal(known.Starts, m.Starts) && slices.Equal(known.Columns, m.Columns) {
			return known
		}
	}
	p.byHash[hash] = append(p.byHash[hash], m)
	return m
}

// made builds the map of a recipe only once.
func (p mapPool) made(recipe any, build func() *graph.Map) *graph.Map {
	if p.byRecipe[recipe] == nil {
		p.byRecipe[recipe] = p.share(build())
	}
	return p.byRecipe[recipe]
}

// position says where to read along one axis of a value, round a ring of the given size.
type position struct {
	// axis is the axis of the result to which offset is added, or picked for none.
	axis, offset, size int
}

const picked = -1

// layout gathers a result with axes of the given sizes.
func (p mapPool) layout(sizes []int, positions []position) *graph.Map {
	return p.made(fmt.Sprint(sizes, positions), func() *graph.Map {
		from, picks := 1, make([]int32, 0, product(sizes))
		for _, along := range positions {
			from *= along.size
		}
		for at := range cells(sizes) {
			pick := 0
			for _, along := range positions {
				place := along.offset
				if along.axis != picked {
					place = (place + at[along.axis]) % along.size
				}
				pick = pick*along.size + place
			}
			picks = append(picks, int32(pick))
		}
		return graph.Gather(from, picks)
	})
}

// composed has the rows of m that a gather picks.
func (p mapPool) composed(picks, m *graph.Map) *graph.Map {
	return p.made([2]*graph.Map{picks, m}, func() *graph.Map {
		result := &graph.Map{From: m.From, Starts: make([]int32, 1, picks.Rows()+1)}
		for _, row := range picks.Columns {
			result.Columns = append(result.Columns, m.Row(int(row))...)
			result.Starts = append(result.Starts, int32(len(result.Columns)))
		}
		return result
	})
}

// totals adds up each run of the given length.
func (p mapPool) totals(runs, length int) *graph.Map {
	return p.made([2]int{runs, length}, func() *graph.Map {
		starts := make([]int32, runs+1)
		for i := range starts {
			starts[i] = int32(i * length)
		}
		return runTotals(starts)
	})
}

// runTotals adds up the runs that begin at the starts.
func runTotals(starts []int32) *graph.Map {
	terms := int(starts[len(starts)-1])
	return &graph.Map{From: terms, Starts: starts, Columns: graph.Span(terms, 0, terms).Columns}
}
