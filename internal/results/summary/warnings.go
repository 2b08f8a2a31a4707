package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Kind says which check gave a warning.
type Kind string

// The kinds of warning, the gravest first.
const (
	Incomplete  Kind = "incomplete"
	NonFinite   Kind = "non-finite"
	FrozenChain Kind = "frozen-chain"
	FrozenStep  Kind = "frozen-step"
	Constant    Kind = "constant"
	Resolution  Kind = "resolution"
	Divergent   Kind = "divergent"
	FewDraws    Kind = "few-draws"
	HighRHat    Kind = "high-rhat"
	Unmixed     Kind = "unmixed"
	StrayChain  Kind = "stray-chain"
	Drifting    Kind = "drifting"
	OneGroup    Kind = "one-group"
	LowESS      Kind = "low-ess"
	InputNotice Kind = "input"
)

// Warning is a reason for doubt, in plain words and with a remedy. Its text
// holds users' names as they are.
type Warning struct {
	Kind Kind
	Text string
}

const (
	// Among thousands of values some pass any fixed limit by chance. So the first
	// limit of each pair may be passed by chanceShare of each
	// variable's values; the second by none.
	rHatLimit, rHatOutlier = 1.05, 1.2
	essLimit, essOutlier   = 100, 20
	chanceShare            = 0.01

	minDraws       = 10 // in each chain, or each group of them, for ESS and R-hat to mean anything
	minUlpsInSD    = 16 // below this, rounding to float32 shows in the spread
	namesInWarning = 3
)

func (r *Result) warn(chains *chainStats) []Warning {
	all := []Warning{
		{Incomplete, r.incomplete()},
		{NonFinite, r.nonFinite()},
		{FrozenChain, r.frozenChains(chains.frozenChains)},
		{FrozenStep, r.frozenSteps(chains.frozenAt)},
		{Constant, r.constant(chains)},
		{Resolution, r.coarse()},
		{Divergent, r.divergent()},
		{FewDraws, r.fewDraws()},
	}
	if r.canBeJudged() {
		all = append(all, Warning{HighRHat, r.highRHat()})
		all = append(all, r.warnOfGroups()...)
		all = append(all, Warning{LowESS, r.lowESS()})
	}
	for _, notice := range r.Info.Notices {
		all = append(all, Warning{InputNotice, notice})
	}
	return slices.DeleteFunc(all, func(w Warning) bool { return w.Text == "" })
}

func (r *Result) incomplete() string {
	i := r.Info
	if i.Complete {
		return ""
	}
	done := fmt.Sprintf("%d of %d sweeps after warm-up", i.DrawsDone(), i.Draws)
	if i.Sweeps < i.Warmup {
		done = fmt.Sprintf("%d of %d warm-up sweeps", i.Sweeps, i.Warmup)
	}
	return fmt.Sprintf("The run is incomplete: %s are done. Unless it is still going, finish it with `gpmala resume`.", done)
}

func (r *Result) nonFinite() string {
	if r.Info.DrawsDone() == 0 {
		return ""
	}
	rows := r.where(func(row *Row) bool {
		return !finite(row.Mean) || r.Info.Stored > 0 && !finite(row.Q50) || r.Info.DrawsDone() > 1 && !finite(row.SD)
	})
	if len(rows) == 0 {
		return ""
	}
	return fmt.Sprintf("Some draws of %s are infinite or not a number, so the fit cannot be used. %s", listRows(rows), r.remedy(
		"Look for extreme values in the data or the parameters, and rescale or remove them.",
		"Look for extreme values in the data, and in the model for very wide priors or dynamics that explode."))
}

func (r *Result) frozenChains(numbers []int) string {
	const remedy = "Sample again with a longer --warmup, more --particles or another --method."
	switch len(numbers) {
	case 0:
		return ""
	case r.Info.Chains:
		return "Every chain is frozen: the states hardly ever move, so the draws say nothing of the posterior. " + remedy
	}
	subject := "Chain %s is"
	if len(numbers) > 1 {
		subject = "Chains %s are"
	}
	names := list(len(numbers), func(i int) string { return fmt.Sprint(numbers[i]) })
	return fmt.Sprintf(subject, names) + " frozen while others move, which distorts every figure. " + remedy
}

func (r *Result) frozenSteps(frozenAt []int) string {
	var times []string
	for t, chains := range frozenAt {
		if chains > 0 {
			times = append(times, r.Times[t])
		}
	}
	if len(times) == 0 {
		return ""
	}
	return fmt.Sprintf("The state is frozen at time %s: it hardly ever moves there, in up to %d of %s. "+
		"Look for an outlier in the data there, or sample again with a longer --warmup or more --particles.",
		list(len(times), func(i int) string { return times[i] }), slices.Max(frozenAt), count(r.Info.Chains, "chain"))
}

// constant finds values that never change, unless a freeze accounts for them.
func (r *Result) constant(chains *chainStats) string {
	if !r.canBeJudged() || len(chains.frozenChains) > 0 || slices.Max(chains.frozenAt) > 0 {
		return ""
	}
	rows := r.where(func(row *Row) bool { return finite(row.Q50) && math.IsNaN(row.ESSBulk) })
	if len(rows) == 0 {
		return ""
	}
	return fmt.Sprintf("The draws of %s never change, so their ESS and R-hat are undefined. %s", listRows(rows), r.remedy(
		"Centre and rescale the data, or sample again with a longer --warmup.",
		"Look in the model for a law whose scale is nearly zero, or sample again with a longer --warmup."))
}

func (r *Result) coarse() string {
	if r.Info.DrawsDone() < minDraws {
		return ""
	}
	rows := r.where(func(row *Row) bool { return row.timed && row.SD > 0 && row.nearRounding() })
	if len(rows) == 0 {
		return ""
	}
	return fmt.Sprintf("The spread of %s is near the limit of float32 precision (sd %.2g around %.7g), so the draws are coarse. %s",
		listRows(rows), rows[0].SD, rows[0].Mean, r.remedy(
			"Subtract the level from the data before sampling.",
			"Write the state in the model as a deviation from its level."))
}

// TooManyDivergences says whether they are 1% of the trajectories or more.
func TooManyDivergences(divergences, trajectories int) bool {
	return divergences > 0 && 100*divergences >= trajectories
}

func (r *Result) divergent() string {
	if !TooManyDivergences(r.Divergences, r.Trajectories) {
		return ""
	}
	return fmt.Sprintf("%d of %d trajectories diverged (%.1f%%). They were rejected, but so many mark a region that the chains seldom enter, "+
		"and the estimates may miss it. Sample again with a longer --warmup, %s", r.Divergences, r.Trajectories,
		100*float64(r.Divergences)/float64(r.Trajectories), r.remedy(
			"or with a --prior that keeps the scales from extreme values.",
			"or look in the model for scales that their priors let come near zero, and for jumps or bounds in a density."))
}

func (r *Result) fewDraws() string {
	if r.canBeJudged() || !r.Info.Complete {
		return ""
	}
	return fmt.Sprintf("With %s stored for each chain, convergence cannot be judged. %s", count(r.Info.Stored, "draw"), r.moreDraws())
}

func (r *Result) highRHat() string {
	rows := r.beyond(rHat, rHatLimit, rHatOutlier)
	if len(rows) == 0 {
		return ""
	}
	modes := " If that does not help, the model may have several equal answers, such as the signs of a factor: let a prior choose one."
	if rows[0].RHat < r.farRHat() {
		modes = r.remedy("", modes)
	}
	return fmt.Sprintf("%s is above %v for %s, reaching %.3g: the chains have not settled on one answer. "+
		"Sample again with a longer --warmup and more --draws.%s", strings.Replace(r.RHatName(), "n", "N", 1), rHatLimit, listRows(rows), rows[0].RHat, modes)
}

func leastESS(row Row) float64 {
	if row.ESSTail < row.ESSBulk {
		return row.ESSTail
	}
	return row.ESSBulk
}

func minusESS(row Row) float64 { return -leastESS(row) }

func (r *Result) lowESS() string {
	rows := r.beyond(minusESS, -essLimit, -essOutlier)
	if len(rows) == 0 {
		return ""
	}
	text := fmt.Sprintf("The effective sample size (ESS) is below %d for %s, as low as %.0f: means and intervals are imprecise. %s",
		essLimit, listRows(rows), math.Floor(leastESS(*rows[0])), r.moreDraws())
	if r.fewButIndependent() {
		text += fmt.Sprintf(" With only %s stored, some states show this by chance.", count(r.Info.Chains*r.Info.Stored, "draw"))
	}
	return text
}

func (r *Result) moreDraws() string {
	remedy := "Add draws with `gpmala resume --draws`"
	if r.Info.Thin > 1 {
		return remedy + ", or sample again with a smaller --thin."
	}
	return remedy + "."
}

// beyond lists the rows whose figure is over the limit, the worst first, in
// each variable where that is more than chance.
func (r *Result) beyond(figure func(Row) float64, limit, outlier float64) []*Row {
	var found []*Row
	for _, g := range r.groups() {
		over := matching(g.Rows, func(row *Row) bool { return figure(*row) > limit })
		if float64(len(over)) > chanceShare*float64(len(g.Rows)) ||
			slices.ContainsFunc(over, func(row *Row) bool { return figure(*row) > outlier }) {
			found = append(found, over...)
		}
	}
	return worstFirst(found, figure)
}

func worstFirst(rows []*Row, figure func(Row) float64) []*Row {
	slices.SortStableFunc(rows, func(a, b *Row) int { return cmp.Compare(figure(*b), figure(*a)) })
	return rows
}

// where finds sampled values. A definition that is constant, infinite or
// undefined puts nothing else in doubt.
func (r *Result) where(test func(*Row) bool) []*Row {
	sampled := func(row *Row) bool { return !row.Derived && test(row) }
	return append(matching(r.Parameters, sampled), matching(r.States, sampled)...)
}

// remedy picks the advice for a built-in model, or for one that the user wrote and can change.
func (r *Result) remedy(builtIn, written string) string {
	if r.Info.BuiltIn() {
		return builtIn
	}
	return written
}

func matching(rows []Row, test func(*Row) bool) []*Row {
	var found []*Row
	for i := range rows {
		if test(&rows[i]) {
			found = append(found, &rows[i])
		}
	}
	return found
}

func listRows(rows []*Row) string {
	return list(len(rows), func(i int) string { return rows[i].Name() })
}

// list names the first few of n things: "a, b, c and 7 more".
func list(n int, name func(i int) string) string {
	var names []string
	for i := range min(n, namesInWarning) {
		names = append(names, name(i))
	}
	if n > len(names) {
		names = append(names, fmt.Sprintf("%d more", n-len(names)))
	}
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return names[0]
}
