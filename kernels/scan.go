package kernels

import (
	"fmt"

	"github.com/gpmala/gpmala/internal/graph"
)

// The doubles of an AffineMap and of a MoebiusMap, each with its state.
const affineDoubles, moebiusDoubles = 3, 5

func cutScan(sizes graph.Sizes, s graph.Scan) cut {
	if !s.Gain.Matrix {
		return cutForThreads(sizes.Steps, 1, sizes.Components(s.Out.Width)).inRegisters(affineDoubles)
	}
	count := sizes.Components(s.Gain.Width)
	if c := cutForThreads(sizes.Steps, 1, 1); count <= widestForThread && c.levels() > 0 {
		return c.inSlots(count, false)
	}
	return wholePath(sizes.Steps, 1, 1, warp)
}

func (g *generator) scan(s graph.Scan) call {
	m, blocks := g.member, g.blocksAlong(s.Out)
	c, count, paths := g.carrying(cutScan(g.Sizes, s)), g.Components(s.Gain.Width), fmt.Sprintf("%s, %s, %s", m(s.Out), m(s.Offset), m(s.Gain))
	switch {
	case !s.Gain.Matrix:
		return chainCall(blocks, "run_in_registers<%v>(ScanRule<%d, %t>{%s}, c.carries);", c, count, s.Backward, paths)
	case c.levels() > 0:
		return chainCall(blocks, "matrix_scan<%v, %d, %t>(%s, c.carries);", c, count, s.Backward, paths)
	}
	return chainCall(blocks, "matrix_scan_in_turn<Teams<%d>, %d, %t>(%s);", g.teamFor(count), count, s.Backward, paths)
}

func (g *generator) riccati(s graph.Riccati) call {
	count := g.Components(s.Out.Width)
	m, c := g.member, g.carrying(cutForThreads(g.Steps, 1, count).inRegisters(moebiusDoubles))
	return chainCall(g.blocksAlong(s.Out), "run_in_registers<%v>(RiccatiRule<%d>{%s, %s, %s, %s}, c.carries);", c, count, m(s.Out), m(s.A), m(s.B), m(s.C))
}

// carrying makes room for a cut in the chain's carries, and counts its rounds.
func (g *generator) carrying(c cut) cut {
	g.carryDoubles, g.kernels.Rounds = max(g.carryDoubles, c.doubles()), max(g.kernels.Rounds, c.rounds())
	return c
}
