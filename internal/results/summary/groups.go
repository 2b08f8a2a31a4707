package summary

import "fmt"

// RHatName says which R-hat the rows hold.
func (r *Result) RHatName() string {
	if r.Info.Nested() {
		return "nested R-hat"
	}
	return "R-hat"
}

// chainsPooled is the number of chains whose draws R-hat takes together.
func (r *Result) chainsPooled() int {
	if r.Info.Nested() {
		return r.Info.Group
	}
	return 1
}

func (r *Result) canBeJudged() bool { return r.chainsPooled()*r.Info.Stored >= minDraws }

// rHatGoal allows for the 1/n that a group's n draws add to the square of nested R-hat even if they are independent.
func (r *Result) rHatGoal() float64 {
	if !r.Info.Nested() {
		return rHatGoal
	}
	return rHatGoal + 0.5/float64(r.Info.Group*r.Info.Stored)
}

// Nested R-hat passes whatever all groups have in common. These checks look for that, with pairs of limits like those of R-hat.
const (
	// Short chains need not each give a precise answer, but must overlap. A tenth of them in a mode of their own give 1.2.
	unmixedLimit, unmixedOutlier = 1.2, 1.4
	// Fewer than that, down to one, give a stray of 1 to 2.4.
	strayLimit, strayOutlier = 1, 1.5
	driftLimit, driftOutlier = 0.1, 0.3
)

func splitRHat(r Row) float64 { return r.splitRHat }
func stray(r Row) float64     { return r.stray }
func drift(r Row) float64     { return r.drift }

func (r *Result) warnOfGroups() (all []Warning) {
	if r.Info.Group > 1 && !r.Info.Nested() {
		return []Warning{{OneGroup, fmt.Sprintf("All %d chains are of one group, which starts from one point and shares its tuning, so R-hat may "+
			"pass a wrong answer. Merge this run with other groups, or sample again with more --chains or without --group.", r.Info.Chains)}}
	}
	if rows := r.beyond(splitRHat, unmixedLimit, unmixedOutlier); len(rows) > 0 {
		all = append(all, Warning{Unmixed, fmt.Sprintf("Single chains disagree on %s, with a split R-hat of up to %.3g: they are too short, "+
			"or lie in different modes, whose shares may then be wrong. %s", listRows(rows), rows[0].splitRHat, r.moreDraws())})
	} else if rows := r.beyond(stray, strayLimit, strayOutlier); len(rows) > 0 {
		all = append(all, Warning{StrayChain, fmt.Sprintf("Chain %d stays far from the others in %s: it is stuck, or has found a mode "+
			"that they miss. Sample again with a longer --warmup and more --draws.", r.Info.FirstChain+rows[0].strayChain, rows[0].Name())})
	}
	if rows := r.beyond(drift, driftLimit, driftOutlier); len(rows) > 0 {
		all = append(all, Warning{Drifting, fmt.Sprintf("The chains still drift together in %s: warm-up was too short for them to forget "+
			"their starts, and the estimates are biased. Sample again with a longer --warmup.", listRows(rows))})
	}
	return all
}

func (r *Result) lackOfGroups() string {
	switch {
	case r.warns(Unmixed):
		return "single chains disagree"
	case r.warns(StrayChain):
		return "a chain stays far from the others"
	case r.warns(Drifting):
		return "the chains still drift"
	}
	return ""
}
