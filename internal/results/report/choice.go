package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/run/store"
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

// choice is the series to draw, with which and why unless they are all.
type choice struct {
	picks []pick
	why   string
}

// knownLabels lists what can be named: the labels along each index of the arrays
// over time, those of their series, and the names of the arrays without an index.
func knownLabels(run *store.Run) (labels []string) {
	add := func(name string, indices []store.Index) {
		for _, index := range indices {
			labels = append(labels, run.Data.CellLabels([]store.Index{index})...)
		}
		if len(indices) == 0 {
			labels = append(labels, name)
		} else if len(indices) > 1 {
			labels = append(labels, run.Data.CellLabels(indices)...)
		}
	}
	for _, v := range run.States {
		add(v.Name, v.Indices)
	}
	for _, a := range run.Data.Arrays {
		if a.Timed && a.Observed {
			add(a.Name, a.Indices)
		}
	}
	seen := map[string]bool{}
	return slices.DeleteFunc(labels, func(label string) bool {
		again := seen[label]
		seen[label] = true
		return again
	})
}

func checkLabels(all, wanted []string) error {
	if len(wanted) > maxPanels {
		return refuse("a report draws at most %d series, and %d were named", maxPanels, len(wanted))
	}
	for _, w := range wanted {
		if !slices.Contains(all, w) {
			return refuse("the run has no series %q; it has %s", w, elide(strings.Join(all, ", "), 200))
		}
	}
	return nil
}

// named picks the series with the wanted labels, whole or along one of their indices.
func (s *field) named(wanted []string) (picks []pick) {
	for _, w := range wanted {
		if d := slices.Index(s.labels, w); d >= 0 {
			picks = append(picks, pick{series: d})
			continue
		}
		for d := 0; d < len(s.labels) && len(picks) < maxPanels; d++ {
			if s.hasLabel(d, w) && position(picks, d) < 0 {
				picks = append(picks, pick{series: d})
			}
		}
	}
	return picks
}

func (s *field) hasLabel(d int, label string) bool {
	for k, place := range store.Position(s.indices, d) {
		if s.data.Label(s.indices[k], place) == label {
			return true
		}
	}
	return false
}

// profile describes one series over time: its states, or its data if it has none.
type profile struct{ mean, ess, rHat extent }

func (s *field) profile(d int) (p profile) {
	for t := range s.Times {
		if s.view.withoutState {
			p.mean.add(s.y(t, d))
			continue
		}
		row := s.state(t, d)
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

// choose picks up to quota series to draw.
func (s *field) choose(wanted []string, quota int) choice {
	dim := len(s.labels)
	if named := s.named(wanted); len(named) > 0 {
		named = named[:min(len(named), quota)]
		return choice{named, fmt.Sprintf("Drawn are %d of %s, as named by --columns.", len(named), plural(dim, "series"))}
	}
	if dim <= quota {
		return choice{picks: withFirst(nil, dim)}
	}
	quota = min(quota, chosenPanels)
	picks := withFirst(s.distinguished(), quota)[:quota]
	var names []string
	for _, p := range picks {
		if p.reason != "" {
			names = append(names, fmt.Sprintf("%s (%s)", name(s.labels[p.series]), p.reason))
		}
	}
	which := "the first ones in the data"
	if len(names) > 0 {
		which = strings.Join(names, ", ") + ", then the first others in the data"
	}
	return choice{picks, fmt.Sprintf("To keep the page small, %d of %s are drawn: %s. Name others with --columns.",
		len(picks), plural(dim, "series"), which)}
}

func (s *field) distinguished() (picks []pick) {
	profiles := make([]profile, len(s.labels))
	for d := range profiles {
		profiles[d] = s.profile(d)
	}
	for _, distinction := range distinctions {
		d := highest(len(profiles), func(d int) float64 { return distinction.score(profiles[d]) })
		reason := distinction.reason
		if s.view.withoutState {
			reason = strings.TrimSuffix(reason, " state")
		}
		if i := position(picks, d); i >= 0 {
			picks[i].reason += ", " + reason
		} else if d >= 0 {
			picks = append(picks, pick{d, reason})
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
