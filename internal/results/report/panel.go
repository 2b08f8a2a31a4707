package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/results/summary"
)

// panel draws one series.
type panel struct {
	*field
	d    int
	bins []bin
}

func (p panel) y(t int) float64 {
	if p.field.y == nil {
		return math.NaN()
	}
	return p.field.y(t, p.d)
}

func (p panel) onScale(t int, x float64) float64 {
	size := 1.0
	if p.size != nil {
		size = p.size(t, p.d)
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
	c := &chart{Title: p.seriesName(p.d), Note: p.note(reason), Height: height, X: p.time.axis}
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
		if p.field.y == nil || b.gather(p.y).n > 0 {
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
		if e.add(p.middle(t)); !p.missing(t, p.d) || p.high(t) == p.state(t, p.d).Q95 {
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
		if !p.missing(t, p.d) {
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
	if p.view.predictive {
		parts = append(parts, p.coverage()...)
	}
	if mixing := p.profile(p.d); mixing.ess.n > 0 {
		parts = append(parts, "min ESS "+essText(mixing.ess.lo), "max R-hat "+rHatText(mixing.rHat.greatest()))
	}
	return strings.Join(parts, " · ")
}

// coverage tells the share of the data inside the band, if any can be compared with it.
func (p panel) coverage() []string {
	compared, inside := 0, 0
	for t := range p.Times {
		if y := p.y(t); finite(y) && !math.IsNaN(p.low(t)) {
			// Replicates are held as float32, and a count on the band's edge is inside it.
			if compared++; float32(p.low(t)) <= float32(y) && float32(y) <= float32(p.high(t)) {
				inside++
			}
		}
	}
	if compared == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%.1f%% inside", 100*float64(inside)/float64(compared))}
}
