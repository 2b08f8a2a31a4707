package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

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

func (f *fit) chartedParameters() []summary.Group {
	return slices.Clone(f.ParameterGroups[:min(len(f.ParameterGroups), maxParameters)])
}

// slowest is the row with the lowest ESS. One whose ESS is undefined is slower
// still, unless it is derived. It is −1 if only such rows are given.
func slowest(rows []summary.Row) int {
	return highest(len(rows), func(i int) float64 {
		if math.IsNaN(rows[i].ESSBulk) && !rows[i].Derived {
			return 0
		}
		return -rows[i].ESSBulk
	})
}

func (f *fit) parameterSection() (s parameterSection) {
	if !f.hasDraws() {
		return s
	}
	s.fillTables(f.ParameterGroups)
	for _, p := range f.chartedParameters() {
		switch {
		case len(p.Rows) == 1:
		case len(p.Indices) == 1:
			s.Intervals = append(s.Intervals, intervals(p))
		case len(s.Matrices) < maxMatrices:
			s.Matrices = append(s.Matrices, f.matrix(p))
		}
	}
	return s
}

// fillTables puts small parameters in the open table, and the first values of the others in the folded one.
func (s *parameterSection) fillTables(all []summary.Group) {
	const small = 4
	var large []summary.Group
	total := 0
	for _, p := range all {
		if total += len(p.Rows); len(p.Rows) > small || len(s.Open)+len(p.Rows) > maxTableRows/4 {
			large = append(large, p)
		} else {
			s.Open = appendRows(s.Open, p.Rows)
		}
	}
	for _, p := range large {
		room := min(max(maxTableRows/len(large), 1), maxTableRows-len(s.Folded))
		s.Folded = appendRows(s.Folded, p.Rows[:min(len(p.Rows), room)])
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

// intervals draws a parameter of one index, with its labels along the chart.
func intervals(p summary.Group) *chart {
	c := &chart{Title: name(p.Name) + " by " + indexNames(p.Indices), Note: "posterior median and 90% interval", Height: 130, X: namesAcross(p.Labels)}
	groups := spans(len(p.Rows), maxIntervals)
	if len(groups) < len(p.Rows) {
		c.Note += fmt.Sprintf("; each mark spans up to %d series", ceilDiv(len(p.Rows), len(groups)))
	}
	var values extent
	for i := range p.Rows {
		values.add(p.Rows[i].Q5, median(&p.Rows[i]), p.Rows[i].Q95)
	}
	c.Y = numberAxis(values)
	whiskers, medians := c.layer("whisker"), c.layer("estimate")
	if len(groups) > 100 {
		whiskers.Class, medians.Class = "whisker fine", "estimate fine"
	}
	for _, g := range groups {
		var interval, centre extent
		for i := g.first; i < g.end; i++ {
			interval.add(p.Rows[i].Q5, p.Rows[i].Q95)
			centre.add(median(&p.Rows[i]))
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

// matrix has the first index down, and the others across.
func (f *fit) matrix(p summary.Group) *heatMap {
	down, across, unit := f.data.CellLabels(p.Indices[:1]), f.data.CellLabels(p.Indices[1:]), "posterior mean"
	value := func(i, j int) float64 { return p.Rows[i*len(across)+j].Mean }
	title := name(p.Name) + ", " + indexNames(p.Indices)
	if f.Info.BuiltIn() {
		title = name(p.Name) + ", series by series"
	}
	if mean := value; f.Info.BuiltIn() && p.Form == store.Symmetric {
		unit = "correlation in the posterior mean"
		value = func(i, j int) float64 { return mean(i, j) / math.Sqrt(mean(i, i)*mean(j, j)) }
	}
	r := newRaster(spans(len(down), maxMatrixCells), spans(len(across), maxMatrixCells), value)
	m := newHeatMap(title, unit, namesAcross(across), down, r, diverging(extentOf(r.cells...)))
	m.HasBlanks = false // a blank here is undefined, not missing
	if len(r.cells) < len(p.Rows) {
		m.Map.Note = fmt.Sprintf("each cell averages up to %d × %d entries", ceilDiv(len(down), r.height), ceilDiv(len(across), r.width))
	}
	return m
}

func indexNames(indices []store.Index) string {
	var names []string
	for _, index := range indices {
		names = append(names, index.Name)
	}
	return name(strings.Join(names, " by "))
}
