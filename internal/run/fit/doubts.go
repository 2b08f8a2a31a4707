package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/modelling/formula"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/table"
)

const (
	// A series has many zeros if it has zeroRun in a row, or that many and over zeroShare of its values.
	zeroRun, zeroShare = 6, 0.05

	// A jump is at least jumpSize times the deviation of the jumpWindow values on either side.
	// Where the volatility itself moves fast, the limit rises to jumpRarity times the 98th percentile of that ratio.
	jumpSize, jumpRarity, jumpWindow = 20, 7, 10
	// medianAbsNormal is the median of |z| for a standard normal z.
	medianAbsNormal = 0.6745

	// A series with oneSigned values of one sign, and none of the other, is not centred on zero.
	oneSigned = 30

	namesShown = 3
)

// doubts lists what in the data puts a volatility fit in doubt. The run keeps them as warnings.
func doubts(m builtin.Model, data *table.Table) []string {
	var found []string
	if m.Family == "sv" || m.Family == "sv-t" {
		found = append(found, levels(data), manyZeros(data))
	}
	if m.Family == "sv" {
		found = append(found, jumps(data))
	}
	return slices.DeleteFunc(found, func(text string) bool { return text == "" })
}

func levels(data *table.Table) string {
	var cases []string
	for d, name := range data.Series {
		above, below := 0, 0
		for _, row := range data.Values {
			if row[d] > 0 {
				above++
			} else if row[d] < 0 {
				below++
			}
		}
		if min(above, below) == 0 && max(above, below) >= oneSigned {
			cases = append(cases, name)
		}
	}
	if len(cases) == 0 {
		return ""
	}
	return "The values of " + abridge(cases) + " never change sign, but a volatility model is for data centred on zero. " +
		"For prices, use --transform log-returns; for counts or levels, choose another --model."
}

func manyZeros(data *table.Table) string {
	var cases []string
	for d, name := range data.Series {
		observed, zeros, longest := countZeros(data.Values, d)
		if longest >= zeroRun || zeros >= zeroRun && float64(zeros) > zeroShare*float64(observed) {
			cases = append(cases, fmt.Sprintf("%s (%d of %d, up to %d in a row)", name, zeros, observed, longest))
		}
	}
	if len(cases) == 0 {
		return ""
	}
	return "There are many exact zeros in " + abridge(cases) + ", as from a peg or a stale price. " +
		"Zeros pull the volatility down without limit, and distort the parameters that all series share. " +
		"Treat them as missing with --zeros-missing, or leave those series out with --columns."
}

func countZeros(values [][]float64, d int) (observed, zeros, longest int) {
	inARow := 0
	for _, row := range values {
		if math.IsNaN(row[d]) {
			continue
		}
		if observed++; row[d] != 0 {
			inARow = 0
			continue
		}
		zeros, inARow = zeros+1, inARow+1
		longest = max(longest, inARow)
	}
	return observed, zeros, longest
}

// surprise is the size of an observation, in deviations of its neighbours.
type surprise struct {
	time, series int
	ratio        float64
}

func jumps(data *table.Table) string {
	var all []surprise
	for d := range data.Series {
		all = appendSurprises(all, data.Values, d)
	}
	if len(all) == 0 {
		return ""
	}
	slices.SortStableFunc(all, func(a, b surprise) int { return cmp.Compare(b.ratio, a.ratio) })
	limit := max(jumpSize, jumpRarity*all[min(len(all)/50+1, len(all)-1)].ratio)
	var cases []string
	for _, s := range all {
		if s.ratio > limit {
			cases = append(cases, fmt.Sprintf("%s at %s (%.3g times its usual size)", data.Series[s.series], data.Times[s.time], s.ratio))
		}
	}
	if len(cases) == 0 {
		return ""
	}
	return "There is a jump in " + abridge(cases) + ". The model sv reads a jump as a burst of volatility. " +
		"Check the data, or allow for heavy tails with --model sv-t."
}

// appendSurprises passes over zeros, which have their own warning.
func appendSurprises(all []surprise, values [][]float64, d int) []surprise {
	var times []int
	var sizes, window []float64
	for t, row := range values {
		if size := math.Abs(row[d]); size > 0 {
			times, sizes = append(times, t), append(sizes, size)
		}
	}
	const width = 2*jumpWindow + 1
	for i := 0; i < len(sizes) && len(sizes) >= width; i++ {
		from := min(max(i-jumpWindow, 0), len(sizes)-width)
		window = append(window[:0], sizes[from:from+width]...)
		slices.Sort(window)
		all = append(all, surprise{times[i], d, sizes[i] * medianAbsNormal / window[jumpWindow]})
	}
	return all
}

func abridge(cases []string) string {
	if len(cases) > namesShown {
		return fmt.Sprintf("%s and %d more", strings.Join(cases[:namesShown], ", "), len(cases)-namesShown)
	}
	return strings.Join(cases, ", ")
}

// formulaNotices points out the names in formulas that may be slips.
func formulaNotices(m builtin.Model, p *problem.Problem, sizeName string) []string {
	var notices []string
	for _, q := range p.Learned() {
		if q.Implicit && m.Priors[q.Name] == "" && m.Priors["sqrt("+q.Name+")"] == "" {
			notices = append(notices, fmt.Sprintf(
				"%s, in the formula, is learned with the prior normal(0, 10); if it is no typo, --prior or --set confirms it", q.Name))
		}
	}
	if kernel, err := formula.Parse(m.Loglik, formula.Rules{}); err == nil && graph.Uses(kernel, "size") != (sizeName != "") {
		notices = append(notices, "--exposure and --trials reach a formula as the variable size, which is otherwise 1; only one of the two is here")
	}
	return notices
}
