package summary

import (
	"fmt"
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/run/store"
)

const (
	// A run of open length aims at these for every parameter, and for all but chanceShare of each state's values.
	rHatGoal, essGoal = 1.01, 400

	// R-hat is falling if twice the draws leave less than this share of its excess over 1.
	fallingShare = 0.9
	// Short chains may yet meet. They are given up only when at most this many times shorter than their cap.
	patience = 16
)

// Judge decides whether runs are long enough, and keeps its last summary.
type Judge struct{ Last *Result }

// Shortfall says in a clause what a run lacks that more draws could supply, or nothing.
// It is hopeless if they plainly would not. Both depend on the draws alone.
func (j *Judge) Shortfall(run *store.Run) (lack string, hopeless bool, err error) {
	r, err := Compute(run)
	if j.Last = r; err != nil || r.warns(NonFinite) || r.allFrozen {
		return "", false, err
	}
	lack = r.lack()
	worst := r.highestRHat()
	switch {
	case lack == "" || run.Nested() && patience*run.Draws < run.Growth.MostDraws:
		return lack, false, nil
	case greatest(r.figures(stray)) > strayOutlier:
		return lack, true, nil
	case run.Stored*r.chainsPooled() < 2*minDraws || !(worst > r.farRHat()):
		return lack, false, nil
	}
	half, err := Compute(run.FirstHalf())
	if err != nil {
		return "", false, err
	}
	return lack, worst-1 >= fallingShare*(half.highestRHat()-1), nil
}

// farRHat marks chains in different modes. However long the run, one of four
// chains in a mode of its own gives an R-hat of 1.5, and one of eight groups 1.3.
func (r *Result) farRHat() float64 {
	if r.Info.Nested() {
		return 1.2
	}
	return 1.4
}

func (r *Result) warns(kind Kind) bool {
	return slices.ContainsFunc(r.Warnings, func(w Warning) bool { return w.Kind == kind })
}

func (r *Result) figures(figure func(Row) float64) []float64 {
	return append(defined(r.Parameters, figure), defined(r.States, figure)...)
}

func (r *Result) highestRHat() float64 {
	return greatest(append(r.figures(rHat), r.figures(splitRHat)...))
}

func (r *Result) lack() string {
	// Unless the thinning is fixed, a longer run stores no more draws than this one.
	storesMore := r.Info.Growth.FixedThin
	if !r.canBeJudged() {
		if storesMore {
			return "too few draws are stored to judge"
		}
		return ""
	}
	high, low := r.beyond(rHat, rHatLimit, rHatOutlier), r.beyond(minusESS, -essLimit, -essOutlier)
	ess := leastESS
	if storesMore || r.Info.Chains*r.Info.Stored >= 2*essGoal {
		high = r.shortOf(r.rHatLessChance, r.rHatGoal(), rHatLimit)
		if len(low) == 0 {
			low, ess = r.shortOf(func(row Row) float64 { return -row.ESSBulk }, -essGoal, -essLimit), essBulk
		}
	}
	isParameter := func(row *Row) bool { return !row.timed }
	switch {
	case !storesMore && r.fewButIndependent() && !slices.ContainsFunc(slices.Concat(high, low), isParameter):
		return ""
	case len(high) > 0:
		return fmt.Sprintf("%s is %.3f for %s", r.RHatName(), high[0].RHat, high[0].Name())
	case len(low) > 0:
		return fmt.Sprintf("the ESS is %.0f for %s", math.Floor(ess(*low[0])), low[0].Name())
	}
	return r.lackOfGroups()
}

// fewButIndependent reports stored states that are too few to pass the limits in every value, although they are as good as
// independent. Of 60 or more independent draws, the median bulk ESS is over 0.8 of their number, and 99% are over a sixth of it.
func (r *Result) fewButIndependent() bool {
	stored := float64(r.Info.Chains * r.Info.Stored)
	if stored >= 2*essGoal || r.Info.Thin == 1 {
		return false
	}
	sizes := slices.Sorted(slices.Values(defined(r.States, essBulk)))
	return len(sizes) > 0 && sizes[len(sizes)/2] > 0.7*stored && sizes[int(chanceShare*float64(len(sizes)))] > stored/6
}

// rHatLessChance allows for the noise in the R-hat of states that are thinned further than the parameters, which no longer
// run would lessen. With 1/2n for a chain of n draws, the goal asks about as much of their mixing as it would of all draws.
func (r *Result) rHatLessChance(row Row) float64 {
	if row.timed && r.Info.ParameterThin != 0 {
		return row.RHat - 0.5/float64(r.Info.Stored)
	}
	return row.RHat
}

// shortOf is beyond, with no allowance for chance among the parameters.
func (r *Result) shortOf(figure func(Row) float64, goal, outlier float64) []*Row {
	return worstFirst(append(r.beyond(figure, goal, outlier), matching(r.Parameters, func(row *Row) bool { return figure(*row) >= goal })...), figure)
}
