package runner

import (
	"slices"
	"testing"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/device"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
)

func cardOf(full int, most int64) *card {
	return &card{room: device.Room{Full: full, PerChain: 1, Available: most}}
}

func TestChainsAreDealtByTheCardsSizes(t *testing.T) {
	for _, c := range []struct {
		cards  []*card
		chains int
		want   []int
	}{
		{[]*card{cardOf(10, 99), cardOf(30, 99)}, 40, []int{10, 30}},
		{[]*card{cardOf(10, 99), cardOf(30, 5)}, 40, []int{35, 5}},
		{[]*card{cardOf(10, 0), cardOf(10, 9), cardOf(10, 9)}, 3, []int{2, 1}},
	} {
		var got []int
		next := 7
		for _, shard := range shardsOf(deal(c.cards, c.chains, 1), 1, next) {
			if got = append(got, shard.Chains); shard.FirstChain != next {
				t.Errorf("a shard starts at %d, want %d", shard.FirstChain, next)
			}
			next += shard.Chains
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("got shards of %v, want %v", got, c.want)
		}
	}
}

func TestDefaultChainsFitTheHost(t *testing.T) {
	const all = 128
	cards := []*card{cardOf(all, all)}
	plan := &batch.Plan{Sizes: graph.Sizes{Steps: 1 << 18, Dim: 1000}}
	if chains := fitting(cards, plan, spec.Settings{Chains: all, Group: 16}, 1); chains >= all || chains > 1 && checkHost(cards, plan, chains, 1) != nil {
		t.Errorf("the host cannot hold %d chains", chains)
	}
}
