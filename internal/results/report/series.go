package report

import (
	"fmt"
	"slices"
	"strings"
)

const wideBins, narrowBins = 1100, 400

// layout is how the panels are set out.
type layout struct {
	wide         bool // one to a row, not two
	open         int  // the rest are folded away
	bins, height int
}

func (s *field) layout(panels int) layout {
	switch {
	case panels <= 3:
		return layout{true, panels, wideBins, s.roomyHeight()}
	case panels <= chosenPanels && !s.view.mirrored && s.Info.Steps > 150:
		// A band that follows its data needs more room to be seen than one around them.
		return layout{true, 4, wideBins, 130}
	case panels <= 6:
		return layout{false, panels, narrowBins, 170}
	}
	return layout{false, 4, narrowBins, 170}
}

// roomyHeight is less for a model file, whose page has several sections of panels.
func (s *field) roomyHeight() int {
	if s.Info.BuiltIn() {
		return 220
	}
	return 160
}

type seriesSection struct {
	ID, Title       string
	Caption, Choice string
	Key             []keyEntry
	Wide, Sparse    bool
	Open, Folded    []*chart
	FoldedNames     string
	Heat            []*heatMap
}

func (s *field) section(c choice) seriesSection {
	l := s.layout(len(c.picks))
	section := seriesSection{ID: s.id, Title: s.title, Caption: s.view.caption, Choice: c.why, Wide: l.wide, Sparse: 8*s.Info.Steps <= l.bins}
	bins := s.time.bins(l.bins)
	var panels []*chart
	var names []string
	for _, p := range c.picks {
		panels = append(panels, panel{s, p.series, bins}.chart(p.reason, l.height))
		names = append(names, tickName(s.labels[p.series]))
	}
	section.Open, section.Folded, section.FoldedNames = panels[:l.open], panels[l.open:], strings.Join(names[l.open:], ", ")
	section.Key = s.seriesKey(panels)
	if size := ceilDiv(s.Info.Steps, l.bins); size > 1 {
		section.Caption += fmt.Sprintf(" Each mark spans the extremes of %d time steps.", size)
	}
	if !s.hasDraws() {
		section.Caption = "The run has no draws yet, so there is no fit to show."
	}
	return section
}

// seriesKey explains the layers that some panel uses.
func (s *field) seriesKey(panels []*chart) []keyEntry {
	centre := s.view.centre + ", posterior median"
	switch {
	case s.Info.Stored > 0:
	case s.Info.BuiltIn():
		centre = s.view.centre + ", at the posterior mean of x"
	default:
		centre = "posterior mean"
	}
	key := []keyEntry{{"needles", "data"}, {"dots", "data"}, {"centre", centre}, {"edge", centre}, {"band", "its 90% interval"}, {"missing", "no data"}}
	return slices.DeleteFunc(key, func(k keyEntry) bool {
		return !slices.ContainsFunc(panels, func(c *chart) bool {
			return slices.ContainsFunc(c.Layers, func(l *layer) bool { return l.Class == k.Class && len(l.path) > 0 })
		})
	})
}
