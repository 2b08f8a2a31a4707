package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

const (
	maxPanels    = 30
	chosenPanels = 12 // when not all series fit
)

// pick is a series to draw, with the reason if it was singled out.
type pick struct {
	series int
	reason string
}

func findSeries(all, wanted []string) ([]pick, error) {
	if len(wanted) > maxPanels {
		return nil, refuse("a report draws at most %d series, and %d were named", maxPanels, len(wanted))
	}
	var picks []pick
	for _, w := range wanted {
		d := slices.Index(all, w)
		if d < 0 {
			return nil, refuse("the run has no series %q; it has %s", w, elide(strings.Join(all, ", "), 200))
		}
		picks = append(picks, pick{series: d})
	}
	return picks, nil
}

// profile describes the states of one series over time.
type profile struct{ mean, ess, rHat extent }

func (f *fit) profile(d int) (p profile) {
	for t := range f.Times {
		row := f.state(t, d)
		p.mean.add(row.Mean)
		p.ess.add(row.ESSBulk)
		p.rHat.add(row.RHat)
	}
	return p
}

var distinctions = []struct {
	reason string
	score  func(profile) float64
}{
	{"lowest ESS", func(p profile) float64 { return -p.ess.least() }},
	{"highest R-hat", func(p profile) float64 { return p.rHat.greatest() }},
	{"highest average state", func(p profile) float64 { return p.mean.mean() }},
	{"lowest average state", func(p profile) float64 { return -p.mean.mean() }},
	{"widest swing", func(p profile) float64 { return p.mean.greatest() - p.mean.least() }},
}

// choose picks the series to draw, and says which and why unless it picks all.
func (f *fit) choose(named []pick) (picks []pick, why string) {
	dim := f.Info.Dim
	if len(named) > 0 {
		return named, fmt.Sprintf("Drawn are %d of %s, as named by --columns.", len(named), plural(dim, "series"))
	}
	if dim <= maxPanels {
		return withFirst(nil, dim), ""
	}
	picks = withFirst(f.distinguished(), chosenPanels)
	var names []string
	for _, p := range picks {
		if p.reason != "" {
			names = append(names, fmt.Sprintf("%s (%s)", name(f.Series[p.series]), p.reason))
		}
	}
	which := "the first ones in the data"
	if len(names) > 0 {
		which = strings.Join(names, ", ") + ", then the first others in the data"
	}
	return picks, fmt.Sprintf("To keep the page small, %d of %s are drawn: %s. Name others with --columns.",
		len(picks), plural(dim, "series"), which)
}

func (f *fit) distinguished() (picks []pick) {
	profiles := make([]profile, f.Info.Dim)
	for d := range profiles {
		profiles[d] = f.profile(d)
	}
	for _, distinction := range distinctions {
		d := highest(len(profiles), func(d int) float64 { return distinction.score(profiles[d]) })
		if i := position(picks, d); i >= 0 {
			picks[i].reason += ", " + distinction.reason
		} else if d >= 0 {
			picks = append(picks, pick{d, distinction.reason})
		}
	}
	return picks
}

func withFirst(picks []pick, total int) []pick {
	for d := 0; len(picks) < total; d++ {
		if position(picks, d) < 0 {
			picks = append(picks, pick{series: d})
		}
	}
	return picks
}

func position(picks []pick, series int) int {
	return slices.IndexFunc(picks, func(p pick) bool { return p.series == series })
}

// highest is the index of the highest of n scores, or −1 if none is defined.
func highest(n int, score func(i int) float64) int {
	best, top := -1, math.Inf(-1)
	for i := range n {
		if s := score(i); s > top {
			best, top = i, s
		}
	}
	return best
}
