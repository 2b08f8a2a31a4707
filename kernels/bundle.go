package kernels

import (
	"cmp"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
)

// The widest windows that one thread and one warp take.
const widestForThread, widestForWarp = 8, warp

// blockClass says who runs a block of a whitening, and how.
type blockClass int

const (
	strands blockClass = iota
	narrow
	middling
	wide
)

func classOf(b *graph.Block) blockClass {
	switch _, isStrand := b.Strand(); {
	case isStrand:
		return strands
	case len(b.Next) <= widestForThread:
		return narrow
	case len(b.Next) <= widestForWarp:
		return middling
	}
	return wide
}

// bundle is a whitening's blocks of one class, which are the columns of one recursion.
type bundle struct {
	class  blockClass
	blocks []*graph.Block
	// window and members are the most of any block.
	window, members int
	// table is set when the blocks are placed.
	table list
}

func compareShapes(a, b *graph.Block) int {
	return cmp.Or(len(a.Next)-len(b.Next), len(a.Members)-len(b.Members))
}

// sortBlocks puts the strands first, and blocks of one shape side by side.
func sortBlocks(w *graph.Whitening) []bundle {
	bundles := make([]bundle, wide+1)
	for i := range w.Blocks {
		block := &w.Blocks[i]
		class := classOf(block)
		b := &bundles[class]
		b.class, b.blocks = class, append(b.blocks, block)
		b.window, b.members = max(b.window, len(block.Next)), max(b.members, len(block.Members))
	}
	for _, b := range bundles[narrow:] {
		slices.SortStableFunc(b.blocks, compareShapes)
	}
	return slices.DeleteFunc(bundles, func(b bundle) bool { return b.members == 0 })
}

// cut takes the size of a block of threads.
func (b bundle) cut(steps int, kind graph.RecursionKind, threads int) cut {
	columns, hasMatrix := len(b.blocks), kind == graph.Eliminate || kind == graph.PullInputs
	c := wholePath(steps, b.members, columns, warp)
	switch {
	case b.class == strands:
		return cutForThreads(steps, 1, columns).inRegisters(kinds[kind].strandDoubles)
	case b.class == narrow:
		c = cutForThreads(steps, b.members, columns)
	case b.class == middling:
		c = cutForWarps(steps, b.members, columns, b.window)
	case hasMatrix: // the other kinds have too little to do for more than a warp
		c.crew = threads
	}
	c.checked = kind == graph.Eliminate
	return c.inSlots(b.window, hasMatrix)
}
