package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/results/summary"
)

const wideBins, narrowBins = 1100, 400

// layout is how the panels are set out.
type layout struct {
	wide         bool // one to a row, not two
	open         int  // the rest are folded away
	bins, height int
}

func (f *fit) layout(panels int) layout {
	switch {
	case panels <= 3:
		return layout{true, panels, wideBins, 220}
	case panels <= chosenPanels && !f.view.mirrored && f.Info.Steps > 150:
		// A band that follows its data needs more room to be seen than one around them.
		return layout{true, 4, wideBins, 130}
	case panels <= 6:
		return layout{false, panels, narrowBins, 170}
	}
	return layout{false, 4, narrowBins, 170}
}

type seriesSection struct {
	Caption, Choice string
	Key             []keyEntry
	Wide, Sparse    bool
	Open, Folded    []*chart
	FoldedNames     string
}

func (f *fit) seriesSection(named []pick) seriesSection {
	picks, why := f.choose(named)
	l := f.layout(len(picks))
	s := seriesSection{Caption: f.view.caption, Choice: why, Wide: l.wide, Sparse: 8*f.Info.Steps <= l.bins}
	bins := f.time.bins(l.bins)
	var panels []*chart
	var names []string
	for _, p := range picks {
		panels = append(panels, panel{f, p.series, bins}.chart(p.reason, l.height))
		names = append(names, tickName(f.Series[p.series]))
	}
	s.Open, s.Folded, s.FoldedNames = panels[:l.open], panels[l.open:], strings.Join(names[l.open:], ", ")
	s.Key = f.seriesKey(panels)
	if size := ceilDiv(f.Info.Steps, l.bins); size > 1 {
		s.Caption += fmt.Sprintf(" Each mark spans the extremes of %d time steps.", size)
	}
	if !f.hasDraws() {
		s.Caption = "The run has no draws yet, so there is no fit to show."
	}
	return s
}

// seriesKey explains the layers that some panel uses.
func (f *fit) seriesKey(panels []*chart) []keyEntry {
	centre := f.view.centre + ", posterior median"
	if f.Info.Stored == 0 {
		centre = f.view.centre + ", at the posterior mean of x"
	}
	key := []keyEntry{{"needles", "data"}, {"dots", "data"}, {"centre", centre}, {"edge", centre}, {"band", "its 90% interval"}, {"missing", "no data"}}
	return slices.DeleteFunc(key, func(k keyEntry) bool {
		return !slices.ContainsFunc(panels, func(c *chart) bool {
			return slices.ContainsFunc(c.Layers, func(l *layer) bool { return l.Class == k.Class && len(l.path) > 0 })
		})
	})
}

// panel draws one series.
type panel struct {
	*fit
	d    int
	bins []bin
}

func (p panel) y(t int) float64 { return p.data.Y()[t*p.Info.Dim+p.d] }

func (p panel) onScale(t int, x float64) float64 {
	size := 1.0
	if second := p.data.Second().Values; second != nil {
		size = second[t*p.Info.Dim+p.d]
	}
	return p.view.scale(x, size)
}

func (p panel) low(t int) float64    { return p.onScale(t, p.state(t, p.d).Q5) }
func (p panel) high(t int) float64   { return p.onScale(t, p.state(t, p.d).Q95) }
func (p panel) middle(t int) float64 { return p.onScale(t, median(p.state(t, p.d))) }

// median falls back on the mean, which is known before any draw is stored.
func median(row *summary.Row) float64 {
	if math.IsNaN(row.Q50) {
		return row.Mean
	}
	return row.Q50
}

func (p panel) centre(b bin) float64 { return b.gather(p.middle).mean() }

func (p panel) interval(b bin) (lo, hi float64) {
	return b.gather(p.low).least(), b.gather(p.high).greatest()
}

func (p panel) chart(reason string, height int) *chart {
	c := &chart{Title: name(p.Series[p.d]), Note: p.note(reason), Height: height, X: p.time.axis}
	values := p.extent()
	if values.n == 0 {
		c.Blank = "Nothing to draw."
		return c
	}
	c.Y = numberAxis(values)
	if p.view.mirrored {
		p.drawSpread(c)
	} else {
		p.drawLevel(c)
	}
	c.layer("missing").band(p.bins, func(b bin) (lo, hi float64) {
		if b.gather(p.y).n > 0 {
			return math.NaN(), math.NaN()
		}
		return c.Y.lo, c.Y.hi
	})
	return c
}

// extent leaves out the band where there are no data, since an exponential
// scale can make it so wide there as to flatten the rest.
func (p panel) extent() (e extent) {
	for t := range p.Times {
		if !p.view.withoutData {
			e.add(p.y(t))
		}
		if e.add(p.middle(t)); p.observed(t, p.d) || p.high(t) == p.state(t, p.d).Q95 {
			e.add(p.low(t), p.high(t))
		}
	}
	if p.view.mirrored && e.n > 0 {
		e.add(-e.lo, -e.hi)
	}
	return e
}

func (p panel) drawSpread(c *chart) {
	c.layer("inside").band(p.bins, func(b bin) (lo, hi float64) { return -p.centre(b), p.centre(b) })
	band, edge := c.layer("band"), c.layer("edge")
	for _, sign := range []float64{1, -1} {
		band.band(p.bins, func(b bin) (lo, hi float64) {
			lo, hi = p.interval(b)
			return sign * lo, sign * hi
		})
		edge.curve(p.bins, func(b bin) float64 { return sign * p.centre(b) })
	}
	needles := c.layer("needles")
	for _, b := range p.bins {
		y := b.gather(p.y)
		needles.stroke(b.at, min(y.least(), 0), max(y.greatest(), 0))
	}
}

func (p panel) drawLevel(c *chart) {
	c.layer("band").band(p.bins, p.interval)
	c.layer("centre").curve(p.bins, p.centre)
	if p.view.withoutData {
		return
	}
	class := "dots"
	if len(p.bins) < p.Info.Steps {
		class = "needles"
	}
	marks := c.layer(class)
	for _, b := range p.bins {
		y := b.gather(p.y)
		marks.stroke(b.at, y.least(), y.greatest())
	}
	if class == "needles" {
		slices.Reverse(c.Layers) // or they would hide the band
	}
}

func (p panel) note(reason string) string {
	var parts []string
	if reason != "" {
		parts = append(parts, reason)
	}
	seen, inside := 0, 0
	for t := range p.Times {
		if p.observed(t, p.d) {
			seen++
		}
		if math.Abs(p.y(t)) <= p.middle(t) {
			inside++
		}
	}
	if missing := p.Info.Steps - seen; missing > 0 {
		parts = append(parts, whole(missing)+" missing")
	}
	if p.view.mirrored && p.hasDraws() && seen > 0 {
		parts = append(parts, fmt.Sprintf("%.1f%% inside", 100*float64(inside)/float64(seen)))
	}
	if mixing := p.profile(p.d); mixing.ess.n > 0 {
		parts = append(parts, "min ESS "+essText(mixing.ess.lo), "max R-hat "+rHatText(mixing.rHat.greatest()))
	}
	return strings.Join(parts, " · ")
}
