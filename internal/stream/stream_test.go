package stream

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gpmala/gpmala/internal/philox"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
)

// Addresses next to one another and at the limits must give different blocks, whichever field differs.
func TestNoTwoAddressesShareABlock(t *testing.T) {
	seen := map[[4]uint32]string{}
	for _, s := range neighbouringStreams() {
		for purpose := Proposal; purpose <= Simulation; purpose++ {
			for _, time := range []int{0, 1, 1<<28 - 1} {
				for _, particle := range []int{0, 1, MaxParticles - 1} {
					for _, quad := range []int{0, 1, MaxDim/4 - 1} {
						block, address := philox.Block(s.Key(), s.Counter(purpose, time, particle, quad)), fmt.Sprint(s, purpose, time, particle, quad)
						if other, ok := seen[block]; ok {
							t.Fatalf("%s and %s share a block", other, address)
						}
						seen[block] = address
					}
				}
			}
		}
	}
}

func neighbouringStreams() (all []Stream) {
	for _, seed := range []uint64{0, 1, 2, 1 << 32, 1<<64 - 1} {
		for _, chain := range []int{0, 1, 2, MaxChains - 1} {
			for _, sweep := range []int{0, 1, MaxSweeps} {
				all = append(all, Stream{seed, chain, sweep})
			}
		}
	}
	return all
}

func TestNeighbouringSourcesShareNoValue(t *testing.T) {
	seen := map[uint64]Stream{}
	for _, s := range neighbouringStreams() {
		for _, purpose := range []Purpose{Start, Parameters, Simulation} {
			random := s.Rand(purpose)
			for range 200 {
				value := random.Uint64()
				if other, ok := seen[value]; ok {
					t.Fatalf("%v and %v share a value", other, s)
				}
				seen[value] = s
			}
		}
	}
}

func TestResetRepeatsASource(t *testing.T) {
	var source Source
	address := Stream{3, 4, 5}
	for range 2 {
		source.Reset(address, Parameters)
		fresh := address.Rand(Parameters)
		for i := range 3 {
			if source.Uint64() != fresh.Uint64() {
				t.Errorf("a source that was reset differs from a new one at value %d", i)
			}
		}
	}
}

func TestVariatesOfNeighboursAreUncorrelated(t *testing.T) {
	names := []string{"normal 0", "normal 1", "uniform 0", "the next seed's", "the next chain's", "the next sweep's", "the next particle's"}
	var tally statcheck.Tally
	for time := range statcheck.Scaled(20000) {
		at := func(seed uint64, chain, sweep, particle int) Variates {
			return Variates{Stream{statcheck.Seed() + seed, chain, sweep}, time, particle}
		}
		v := at(0, 0, 0, 0)
		row := statcheck.Moments(nil, []float64{
			v.Normal(0), v.Normal(1), distuv.UnitNormal.Quantile(v.Uniform(0)),
			at(1, 0, 0, 0).Normal(0), at(0, 1, 0, 0).Normal(0), at(0, 0, 1, 0).Normal(0), at(0, 0, 0, 1).Normal(0),
		})
		for i := range names {
			row[(i+1)*(i+4)/2-1]-- // the square of each
		}
		tally.Add(row)
	}
	if verdict := tally.Judge(func(column int) string { return statcheck.MomentName(names, column) }); !verdict.Passes() {
		t.Error(verdict)
	}
}
