package report

import (
	"fmt"
	"math"

	"github.com/gpmala/gpmala/internal/results/summary"
	"github.com/gpmala/gpmala/internal/run/store"
)

const (
	maxParameters  = 10 // that get charts
	maxTableRows   = 100
	maxIntervals   = 500
	maxMatrixCells = 200 // along a side
	maxMatrices    = 2
)

type parameterSection struct {
	Open, Folded []tableRow
	Omitted      string
	Intervals    []*chart
	Matrices     []*heatMap
}

type tableRow struct {
	Name    string
	Figures []figure
}

type figure struct {
	Text string
	Poor bool // beyond a warning limit
}

// parameter is a learned parameter with the rows of its values.
type parameter struct {
	store.Variable
	offset int // among the values of all parameters
	rows   []summary.Row
}

func (f *fit) parameters() []parameter {
	var all []parameter
	offset := 0
	for _, p := range f.Info.Parameters {
		size := p.Size()
		all = append(all, parameter{p, offset, f.Parameters[offset:][:size]})
		offset += size
	}
	return all
}

func (f *fit) chartedParameters() []parameter {
	all := f.parameters()
	return all[:min(len(all), maxParameters)]
}

// slowest is the row with the lowest ESS. One whose ESS is undefined is slower still.
func slowest(rows []summary.Row) int {
	return highest(len(rows), func(i int) float64 {
		if math.IsNaN(rows[i].ESSBulk) {
			return 0
		}
		return -rows[i].ESSBulk
	})
}

func (f *fit) parameterSection() (s parameterSection) {
	if !f.hasDraws() {
		return s
	}
	s.fillTables(f.parameters())
	for _, p := range f.chartedParameters() {
		switch {
		case len(p.rows) == 1:
		case len(p.Indices) == 1:
			s.Intervals = append(s.Intervals, f.intervals(p))
		case len(s.Matrices) < maxMatrices:
			s.Matrices = append(s.Matrices, f.matrix(p))
		}
	}
	return s
}

// fillTables puts small parameters in the open table, and the first values of the others in the folded one.
func (s *parameterSection) fillTables(all []parameter) {
	const small = 4
	var large []parameter
	total := 0
	for _, p := range all {
		if total += len(p.rows); len(p.rows) > small || len(s.Open)+len(p.rows) > maxTableRows/4 {
			large = append(large, p)
		} else {
			s.Open = appendRows(s.Open, p.rows)
		}
	}
	for _, p := range large {
		room := min(max(maxTableRows/len(large), 1), maxTableRows-len(s.Folded))
		s.Folded = appendRows(s.Folded, p.rows[:min(len(p.rows), room)])
	}
	if rest := total - len(s.Open) - len(s.Folded); rest > 0 {
		s.Omitted = plural(rest, "more value")
	}
}

func appendRows(table []tableRow, rows []summary.Row) []tableRow {
	for _, r := range rows {
		var figures []figure
		for _, v := range []float64{r.Mean, r.SD, r.Q5, r.Q50, r.Q95} {
			figures = append(figures, figure{Text: toError(v, r.SD)})
		}
		figures = append(figures, essFigure(r.ESSBulk), essFigure(r.ESSTail), figure{rHatText(r.RHat), r.RHat > rHatLimit})
		table = append(table, tableRow{name(r.Name()), figures})
	}
	return table
}

func essFigure(ess float64) figure { return figure{essText(ess), ess < essLimit} }

// intervals draws a per-series parameter, with the series along the chart.
func (f *fit) intervals(p parameter) *chart {
	c := &chart{Title: name(p.Name) + " by series", Note: "posterior median and 90% interval", Height: 130, X: namesAcross(f.Series)}
	groups := spans(len(p.rows), maxIntervals)
	if len(groups) < len(p.rows) {
		c.Note += fmt.Sprintf("; each mark spans up to %d series", ceilDiv(len(p.rows), len(groups)))
	}
	var values extent
	for i := range p.rows {
		values.add(p.rows[i].Q5, median(&p.rows[i]), p.rows[i].Q95)
	}
	c.Y = numberAxis(values)
	whiskers, medians := c.layer("whisker"), c.layer("estimate")
	if len(groups) > 100 {
		whiskers.Class, medians.Class = "whisker fine", "estimate fine"
	}
	for _, g := range groups {
		var interval, centre extent
		for i := g.first; i < g.end; i++ {
			interval.add(p.rows[i].Q5, p.rows[i].Q95)
			centre.add(median(&p.rows[i]))
		}
		at := float64(g.first+g.end) / 2
		whiskers.stroke(at, interval.least(), interval.greatest())
		medians.stroke(at, centre.mean(), centre.mean())
	}
	return c
}

// namesAcross labels as many series as fit side by side under a wide chart.
func namesAcross(names []string) axis {
	const room = 1000 // pixels
	short, widest := make([]string, len(names)), 0
	for i := range names {
		short[i] = elide(names[i], 12)
		widest = max(widest, labelWidth(short[i]))
	}
	return nameAxis(short, room/(widest+8))
}

func (f *fit) matrix(p parameter) *heatMap {
	dim, unit := f.Info.Dim, "posterior mean"
	value := func(i, j int) float64 { return p.rows[i*dim+j].Mean }
	if mean := value; p.Name == "cov" {
		unit = "correlation in the posterior mean"
		value = func(i, j int) float64 { return mean(i, j) / math.Sqrt(mean(i, i)*mean(j, j)) }
	}
	cells := spans(dim, maxMatrixCells)
	r := newRaster(cells, cells, value)
	m := newHeatMap(name(p.Name)+", series by series", unit, namesAcross(f.Series), f.Series, r, diverging(extentOf(r.cells...)))
	m.HasBlanks = false // a blank here is undefined, not missing
	if len(cells) < dim {
		m.Map.Note = fmt.Sprintf("each cell averages up to %[1]d × %[1]d entries", ceilDiv(dim, len(cells)))
	}
	return m
}
