// Package summary computes a run's posterior summaries and warnings, and
// writes them as a table, CSV or JSON.
//
// Means and deviations come from the running moments, so they use every sweep.
// Quantiles, ESS, R-hat and MCSE come from the stored draws. Thinning never
// lowers the variance of a stationary chain's mean, so that MCSE errs on the
// safe side. An undefined figure is NaN.
package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/run/store"
)

// Result is the summary of a run.
type Result struct {
	Info  store.Info
	Times []string

	// Rows lie variable by variable, in the order of Info.States and Info.Parameters.
	States, Parameters           []Row
	StateGroups, ParameterGroups []Group // the same rows

	// Over the states for which they are defined.
	ESSBulkMin, ESSBulkMedian, ESSTailMin, RHatMax float64

	// By time step: the mean and the least over chains.
	UpdateRate, LeastUpdateRate, StepSize []float64
	ChainUpdateRate                       []float64 // by chain: the mean over time
	UpdateRateMin                         float64   // over chains and time steps

	// Divergences counts those among the Trajectories of all chains after warm-up. Both are 0 unless the run counts them.
	Divergences, Trajectories int

	Warnings []Warning // the gravest first

	allFrozen bool
}

// Compute summarises a run on all cores. Its memory does not grow with the
// number of draws until those of a few variables fill a slab.
func Compute(run *store.Run) (*Result, error) {
	r := newResult(run)
	summarized := make(chan error, 1)
	go func() { summarized <- r.summarizeDraws(run, slabValues) }()
	chains, err := poolChains(run)
	if err = cmp.Or(<-summarized, err); err != nil {
		return nil, err
	}
	chains.fill(r)
	clearConstants(r.States)
	clearConstants(r.Parameters)
	bulk := defined(r.States, essBulk)
	r.ESSBulkMin, r.ESSBulkMedian = least(bulk), median(bulk)
	r.ESSTailMin = least(defined(r.States, func(r Row) float64 { return r.ESSTail }))
	r.RHatMax = greatest(defined(r.States, rHat))
	r.Warnings = r.warn(chains)
	return r, nil
}

func (r *Result) summarizeDraws(run *store.Run, values int) error {
	return cmp.Or(
		newSlabs(run.AllParameterDraws(), run.Info, run.ParameterDraws(), values).summarize(r.ParameterGroups),
		newSlabs(run, run.Info, run.Stored, values).summarize(r.StateGroups))
}

func newResult(run *store.Run) *Result {
	r := &Result{Info: run.Info, Times: run.Data.Times}
	r.States, r.StateGroups = newRows(run.States, r.Times, run.Data)
	r.Parameters, r.ParameterGroups = newRows(run.Parameters, nil, run.Data)
	return r
}

func (r *Result) groups() []Group { return slices.Concat(r.ParameterGroups, r.StateGroups) }

// Verdict says in one sentence whether the results can be relied on.
func (r *Result) Verdict() string {
	switch {
	case len(r.Warnings) == 0:
		return "OK: every check of convergence passed."
	case !r.Info.Complete:
		return "INCOMPLETE: the run has not reached its last sweep."
	case r.Warnings[0].Kind == InputNotice:
		return "CHECK THE DATA: the chains converged, but the input puts the fit in doubt."
	}
	return "IN DOUBT: read what is wrong, below, before you use these results."
}

func essBulk(r Row) float64 { return r.ESSBulk }
func rHat(r Row) float64    { return r.RHat }
func mean(r Row) float64    { return r.Mean }

// defined lists a figure of the rows, where it is not NaN.
func defined(rows []Row, figure func(Row) float64) []float64 {
	var values []float64
	for _, row := range rows {
		if v := figure(row); !math.IsNaN(v) {
			values = append(values, v)
		}
	}
	return values
}

func least(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return slices.Min(values)
}

func greatest(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return slices.Max(values)
}

func median(values []float64) float64 {
	n := len(values)
	if n == 0 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(n-1)/2] + sorted[n/2]) / 2
}

func average(values []float64) float64 {
	sum := 0.0
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// count writes "1 chain" or "4 chains".
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
