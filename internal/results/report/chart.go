package report

import (
	"fmt"
	"html/template"
	"math"
	"strconv"

	"golang.org/x/text/width"
)

// Paths are whole numbers on this grid, which the browser stretches to fit.
const gridWidth, gridHeight = 2000, 500

type chart struct {
	Title, Note string
	Height      int // in pixels
	X, Y        axis
	Layers      []*layer
	Image       template.URL
	Key         []keyEntry
	// Blank, if set, says why there is nothing to draw.
	Blank string
}

// keyEntry explains the layers of a class.
type keyEntry struct{ Class, Label string }

// Swatch is the path that stands for the class in a key, 18 wide and 10 high.
func (k keyEntry) Swatch() string {
	switch k.Class {
	case "band", "missing", "pooled":
		return "M0 0h18v10H0z"
	case "needles":
		return "M3 3v4M7 1v6M11 4v5M15 2v5"
	case "dots":
		return "M3 6h0M9 3h0M15 6h0"
	}
	return "M1 5h16"
}

func (*chart) ViewBox() string { return fmt.Sprint("0 0 ", gridWidth, gridHeight) }

// Crowding is the class by which the style sheet thins the labels of a narrow chart.
func (c *chart) Crowding() string {
	widest := 0
	for _, t := range c.X.Ticks {
		widest = max(widest, labelWidth(t.Label))
	}
	switch room := widest * len(c.X.Ticks); {
	case room > 460:
		return "crowded"
	case room > 230:
		return "busy"
	}
	return ""
}

// Margin is the room, in pixels, that the labels of the vertical axis need.
func (c *chart) Margin() int {
	widest := 0
	for _, t := range c.Y.Ticks {
		widest = max(widest, labelWidth(t.Label))
	}
	if widest == 0 {
		return 12
	}
	return max(56, widest+8)
}

func labelWidth(label string) (pixels int) {
	for _, r := range label {
		if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
			pixels += 4
		}
		pixels += 8
	}
	return pixels
}

// layer is one SVG path, in the style of its class.
type layer struct {
	Class  string
	chart  *chart
	path   []byte
	x, y   int
	inLine bool
}

func (c *chart) layer(class string) *layer {
	l := &layer{Class: class, chart: c}
	c.Layers = append(c.Layers, l)
	return l
}

func (l *layer) Path() string { return string(l.path) }

func (l *layer) move(x, y float64) {
	l.path, l.inLine = append(l.path, 'm'), false
	l.step(x, y)
}

func (l *layer) line(x, y float64) {
	if !l.inLine {
		l.path, l.inLine = append(l.path, 'l'), true
	}
	l.step(x, y)
}

// step writes a point relative to the last, which takes the fewest digits.
func (l *layer) step(x, y float64) {
	toX, toY := onGrid(l.chart.X.share(x), gridWidth), onGrid(1-l.chart.Y.share(y), gridHeight)
	for _, n := range [...]int{toX - l.x, toY - l.y} {
		if n >= 0 && l.path[len(l.path)-1] <= '9' {
			l.path = append(l.path, ' ')
		}
		l.path = strconv.AppendInt(l.path, int64(n), 10)
	}
	l.x, l.y = toX, toY
}

// onGrid holds a point that is far outside the chart just out of sight.
func onGrid(share float64, size int) int {
	return int(math.Round(min(max(share, -0.1), 1.1) * float64(size)))
}

// stroke draws from lo to hi at x: a dot if they are equal, and nothing unless both are finite.
func (l *layer) stroke(x, lo, hi float64) {
	if finite(lo) && finite(hi) {
		l.move(x, lo)
		l.line(x, hi)
	}
}

func (l *layer) level(y float64) {
	l.move(l.chart.X.lo, y)
	l.line(l.chart.X.hi, y)
}

type point struct{ x, lo, hi float64 }

func (l *layer) polyline(points []point) {
	l.move(points[0].x, points[0].hi)
	for _, p := range points[1:] {
		l.line(p.x, p.hi)
	}
}

func (l *layer) polygon(points []point) {
	l.polyline(points)
	for i := len(points) - 1; i >= 0; i-- {
		l.line(points[i].x, points[i].lo)
	}
}

// curve draws a value over time.
func (l *layer) curve(bins []bin, value func(bin) float64) {
	for _, points := range stretches(bins, func(b bin) (lo, hi float64) { return 0, value(b) }) {
		l.polyline(points)
	}
}

// band fills the room between two values over time.
func (l *layer) band(bins []bin, bounds func(bin) (lo, hi float64)) {
	for _, points := range stretches(bins, bounds) {
		l.polygon(points)
	}
}

// stretches splits bins at gaps in time and at undefined values. Each stretch
// reaches the outer edges of its bins, so that a lone bin shows.
func stretches(bins []bin, bounds func(bin) (lo, hi float64)) [][]point {
	var all [][]point
	var points []point
	for _, b := range bins {
		lo, hi := bounds(b)
		defined := !math.IsNaN(lo) && !math.IsNaN(hi)
		if points != nil && (!defined || !b.joined) {
			all, points = append(all, points), nil
		}
		if !defined {
			continue
		}
		if points == nil {
			points = []point{{b.left, lo, hi}, {}}
		}
		points = append(points[:len(points)-1], point{b.at, lo, hi}, point{b.right, lo, hi})
	}
	if points != nil {
		all = append(all, points)
	}
	return all
}
