package doctor

import (
	"fmt"
	"slices"
	"time"

	"github.com/gpmala/gpmala/diag"
	"github.com/gpmala/gpmala/internal/spec"
)

// watchedStates is the most that are traced. As a prime, it spreads them over the series as well as the steps.
const watchedStates = 61

// traces holds the learned parameters, or else some of the states, by chain, variable and draw.
type traces [][][]float64

func (all traces) keep(chain int, d spec.Draws) error {
	switch draws := len(d.LogDensity); {
	case draws == 0:
	case len(d.Learned) > 0:
		all[chain] = extend(all[chain], d.Learned, draws, len(d.Learned)/draws)
	default:
		all[chain] = extend(all[chain], d.X, draws, min(len(d.X)/draws, watchedStates))
	}
	return nil
}

// extend adds the draws of some evenly spaced variables.
func extend[V float32 | float64](traces [][]float64, values []V, draws, variables int) [][]float64 {
	if traces == nil {
		traces = make([][]float64, variables)
	}
	for draw := range slices.Chunk(values, len(values)/draws) {
		for i := range traces {
			traces[i] = append(traces[i], float64(draw[i*len(draw)/variables]))
		}
	}
	return traces
}

type score struct {
	ess, rHat float64
	took      time.Duration
	nested    bool
	run       string
}

// score takes the median bulk ESS, or the least, and the greatest R-hat.
func (all traces) score(took time.Duration, least bool, group int) score {
	s, chains := score{took: took, nested: group > 1}, make([][]float64, len(all))
	var sizes []float64
	var workspace diag.Workspace
	for i := range all[0] {
		for c := range chains {
			chains[c] = all[c][i]
		}
		summary := workspace.Summarize(chains)
		if s.nested {
			summary = workspace.SummarizeNested(chains, group).Summary
		}
		sizes, s.rHat = append(sizes, summary.ESSBulk), max(s.rHat, summary.RHat)
	}
	slices.Sort(sizes)
	if s.ess = sizes[len(sizes)/2]; least {
		s.ess = sizes[0]
	}
	return s
}

func (s score) rate() float64 { return s.ess / s.took.Seconds() }

func (s score) String() string {
	rHat := "R-hat"
	if s.nested {
		rHat = "nested R-hat"
	}
	return fmt.Sprintf("%9.1f ESS a second (%.0f in %.1f s, from %s, %s %.3f)", s.rate(), s.ess, s.took.Seconds(), s.run, rHat, s.rHat)
}
