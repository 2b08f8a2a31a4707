package kernels

import (
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
)

// list is a List of value.cu.
type list struct{ start, count int }

// blockTables is a whitening's bundles, once placed, and the names of the functions that run them.
type blockTables struct {
	bundles   []bundle
	functions map[graph.RecursionKind]string
}

// placeBlocks puts a whitening's tables in the array of indices.
func (g *generator) placeBlocks(w *graph.Whitening) blockTables {
	if _, placed := g.whitenings[w]; !placed {
		bundles, work := sortBlocks(w), 0
		for i, b := range bundles {
			var records []int32
			if b.class == strands {
				records, work = strandRecords(b.blocks), len(b.blocks)*g.Steps*graph.SavedScalars
			} else {
				records, work = g.windowRecords(b, work)
			}
			bundles[i].table = g.placeList(records, len(b.blocks))
		}
		g.whitenings[w] = blockTables{bundles, map[graph.RecursionKind]string{}}
	}
	return g.whitenings[w]
}

func strandRecords(blocks []*graph.Block) (records []int32) {
	for _, b := range blocks {
		s, _ := b.Strand()
		records = append(records, ints(s.Component, s.Factor, s.Curvature, s.Slope)...)
	}
	return records
}

// windowRecords gives the blocks room in Work, from the given place on. That of narrow blocks
// of one shape is interleaved, so that neighbouring threads touch neighbouring values.
func (g *generator) windowRecords(b bundle, work int) (records []int32, end int) {
	for blocks := b.blocks; len(blocks) > 0; {
		first, alike := blocks[0], 1
		for b.class == narrow && alike < len(blocks) && compareShapes(first, blocks[alike]) == 0 {
			alike++
		}
		for i := range alike {
			records = append(records, g.blockRecord(blocks[i], work+i, alike)...)
		}
		blocks, work = blocks[alike:], work+alike*g.Steps*len(first.Members)*(graph.SavedScalars+len(first.Next))
	}
	return records, work
}

func (g *generator) placeList(records []int32, count int) list {
	g.indices = append(g.indices, records...)
	return list{len(g.indices) - len(records), count}
}

func (l list) record() []int32 { return ints(l.start, l.count) }

func ints(values ...int) []int32 {
	words := make([]int32, len(values))
	for i, value := range values {
		words[i] = int32(value)
	}
	return words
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
