package kernels

import (
	"testing"

	"github.com/gpmala/gpmala/internal/graph"
)

func TestNarrowBlocksOfUpToSixMembersTakeAtMost32Rounds(t *testing.T) {
	for members := 1; members <= 6; members++ {
		b := bundle{class: narrow, blocks: make([]*graph.Block, 1), window: widestForThread, members: members}
		for steps := 1; steps <= 1000; steps++ {
			c := b.cut(steps, graph.Eliminate, warp)
			if c.rounds() > 32 || c.length*c.stretches() < steps || c.stretches() > 1<<c.levels() {
				t.Fatalf("%d members take %d rounds at %d steps, in %v", members, c.rounds(), steps, c)
			}
		}
	}
}
