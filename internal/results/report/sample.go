package report

import (
	"slices"

	"github.com/gpmala/gpmala/internal/run/store"
)

// However long the run, no more draws of a value are held than these.
const (
	keptByChain = 2000
	keptPooled  = 8000
)

// sample is evenly spaced draws of one value.
type sample struct {
	value   func(d store.Draws, draw int) float64
	byChain [][]float64 // for the chains that are drawn
	pooled  []float64   // from all chains
}

func chainStride(info store.Info) int { return ceilDiv(info.Stored, keptByChain) }

// fillSamples reads the run once, a batch at a time.
func fillSamples(run *store.Run, drawn []int, samples []*sample) error {
	for _, s := range samples {
		s.byChain = make([][]float64, len(drawn))
	}
	for chain := range run.Chains {
		if err := sampleChain(run, chain, slices.Index(drawn, chain), samples); err != nil {
			return err
		}
	}
	return nil
}

func sampleChain(run *store.Run, chain, slot int, samples []*sample) error {
	stride, pooledStride := chainStride(run.Info), ceilDiv(run.Chains*run.Stored, keptPooled)
	draw := 0
	return run.EachBatch(chain, func(d store.Draws) error {
		for i := range d.Len() {
			for _, s := range samples {
				if slot >= 0 && draw%stride == 0 {
					s.byChain[slot] = append(s.byChain[slot], s.value(d, i))
				}
				// Chains take turns, so that short ones do not all give their first draw.
				if (draw+chain)%pooledStride == 0 {
					s.pooled = append(s.pooled, s.value(d, i))
				}
			}
			draw++
		}
		return nil
	})
}
