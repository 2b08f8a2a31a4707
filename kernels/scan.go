package kernels

import (
	"fmt"

	"github.com/gpmala/gpmala/internal/graph"
)

// recursionFiles hold the recursions along time, each after those that it uses.
var recursionFiles = []string{"crew", "prefix", "slot", "scan", "riccati", "value", "strand", "window", "elements", "whitening"}

// The doubles of an AffineMap and of a MoebiusMap, each with its state.
const affineDoubles, moebiusDoubles = 3, 5

func cutScan(sizes graph.Sizes, s graph.Scan) cut {
	if !s.Gain.Matrix {
		return cutForThreads(sizes.Steps, 1, sizes.Dim).inRegisters(affineDoubles)
	}
	count := sizes.Components(s.Gain.Width)
	if c := cutForThreads(sizes.Steps, 1, 1); count <= widestForThread && c.levels() > 0 {
		return c.inSlots(count, false)
	}
	return wholePath(sizes.Steps, 1, 1, warp)
}

func cutRiccati(sizes graph.Sizes) cut {
	return cutForThreads(sizes.Steps, 1, sizes.Dim).inRegisters(moebiusDoubles)
}

// recursion calls the hand-written function of a Scan or a Riccati.
func (g *generator) recursion(step graph.Step) string {
	m := g.member
	if s, ok := step.(graph.Riccati); ok {
		return fmt.Sprintf("run_in_registers<%v>(RiccatiRule{%s, %s, %s, %s}, c.carries)", g.carrying(cutRiccati(g.Sizes)), m(s.Out), m(s.A), m(s.B), m(s.C))
	}
	s := step.(graph.Scan)
	c, count, paths := g.carrying(cutScan(g.Sizes, s)), g.Components(s.Gain.Width), fmt.Sprintf("%s, %s, %s", m(s.Out), m(s.Offset), m(s.Gain))
	switch {
	case !s.Gain.Matrix:
		return fmt.Sprintf("run_in_registers<%v>(ScanRule<%t>{%s}, c.carries)", c, s.Backward, paths)
	case c.levels() > 0:
		return fmt.Sprintf("matrix_scan<%v, %d, %t>(%s, c.carries)", c, count, s.Backward, paths)
	}
	return fmt.Sprintf("matrix_scan_in_turn<Teams<%d>, %d, %t>(%s)", g.teamFor(count), count, s.Backward, paths)
}

// carrying makes room for a cut in the chain's carries.
func (g *generator) carrying(c cut) cut {
	g.carryDoubles = max(g.carryDoubles, c.doubles())
	return c
}
