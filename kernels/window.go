package kernels

import (
	"cmp"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
)

// The widest windows that one thread and one warp take.
const widestForThread, widestForWarp = 8, warp

// savedScalars and windowVectors are the counts in window.cu.
const savedScalars, windowVectors = 5, 5

// blockInts is the size of a Block of window.cu.
const blockInts = 10

// list is a List of window.cu.
type list struct{ start, count int }

// blockTables lists a whitening's blocks by the crew that they can keep busy.
type blockTables struct{ narrow, middling, wide list }

// workOf is the room that a block takes in Work.
func workOf(b *graph.Block, steps int) int {
	window := len(b.Next)
	return window*(windowVectors+window) + steps*len(b.Members)*(savedScalars+window)
}

func compareShapes(a, b graph.Block) int {
	return cmp.Or(len(a.Next)-len(b.Next), len(a.Members)-len(b.Members))
}

// placeBlocks puts a whitening's tables in the array of indices. The work of narrow blocks of
// one shape is interleaved, so that neighbouring threads touch neighbouring values.
func (g *generator) placeBlocks(w *graph.Whitening) blockTables {
	if tables, ok := g.whitenings[w]; ok {
		return tables
	}
	var narrow, middling, wide []int32
	blocks, work := slices.SortedStableFunc(slices.Values(w.Blocks), compareShapes), 0
	for len(blocks) > 0 {
		records, alike := &wide, 1
		if window := len(blocks[0].Next); window <= widestForThread {
			for records = &narrow; alike < len(blocks) && compareShapes(blocks[0], blocks[alike]) == 0; {
				alike++
			}
		} else if window <= widestForWarp {
			records = &middling
		}
		for i := range alike {
			*records = append(*records, g.blockRecord(&blocks[i], work+i, alike)...)
		}
		blocks, work = blocks[alike:], work+alike*workOf(&blocks[0], g.Steps)
	}
	place := func(records []int32) list { return g.placeList(records, len(records)/blockInts) }
	g.whitenings[w] = blockTables{place(narrow), place(middling), place(wide)}
	return g.whitenings[w]
}

func (g *generator) placeList(records []int32, count int) list {
	g.indices = append(g.indices, records...)
	return list{len(g.indices) - len(records), count}
}

func (l list) record() []int32 { return ints(l.start, l.count) }

func ints(values ...int) []int32 {
	narrow := make([]int32, len(values))
	for i, value := range values {
		narrow[i] = int32(value)
	}
	return narrow
}

func (g *generator) blockRecord(b *graph.Block, work, stride int) []int32 {
	places := placeRecords(b.Next)
	placeTerms := func(terms []graph.Term) []int32 {
		var records []int32
		for _, term := range terms {
			records = append(append(records, int32(term.Row)), places[term.Place]...)
		}
		return g.placeList(records, len(terms)).record()
	}
	var members, pairs []int32
	for _, m := range b.Members {
		members = append(members, slices.Concat(ints(m.Component), places[m.Place], placeTerms(m.Factors))...)
	}
	for _, p := range b.Curvatures {
		pairs = append(pairs, slices.Concat(ints(p.Row), places[p.First], places[p.Second])...)
	}
	return slices.Concat(ints(len(b.Next), stride, int(int64(work)>>32), work),
		g.placeList(members, len(b.Members)).record(), g.placeList(pairs, len(b.Curvatures)).record(), placeTerms(b.Slopes))
}

// placeRecords gives each cycle of next a run of cells, such that place next[k] has at t + 1 the cell of place k at t.
func placeRecords(next []int) [][]int32 {
	records, first := make([][]int32, len(next)), 0
	for start := range next {
		if records[start] != nil {
			continue
		}
		cycle := []int{start}
		for k := next[start]; k != start; k = next[k] {
			cycle = append(cycle, k)
		}
		for i, k := range cycle {
			records[k] = ints(first, len(cycle)-1-i, len(cycle))
		}
		first += len(cycle)
	}
	return records
}
