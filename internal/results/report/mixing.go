package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/internal/results/summary"
)

// The limits at which the summary warns.
const essLimit, rHatLimit = 100, 1.05

// course is a figure by time step, typical and at its worst.
type course struct {
	title          string
	typical, worst []float64
	names          [2]string
	// pick takes the worst of the steps that are drawn as one.
	pick   func(extent) float64
	covers []float64 // values that the axis must reach
	limit  float64   // 0 if there is none
}

func (f *fit) mixing() []*chart {
	if !f.hasDraws() {
		return nil
	}
	ess, leastESS := f.acrossSeries(func(r *summary.Row) float64 { return r.ESSBulk }, extent.least)
	rHat, greatestRHat := f.acrossSeries(func(r *summary.Row) float64 { return r.RHat }, extent.greatest)
	if f.Info.Dim == 1 {
		ess, rHat = nil, nil
	}
	return []*chart{
		f.courseChart(course{"Update rate", f.UpdateRate, f.LeastUpdateRate, [2]string{"mean of chains", "lowest"}, extent.least, []float64{0, 1}, 0}),
		f.courseChart(course{"Bulk ESS", ess, leastESS, [2]string{"median of series", "lowest"}, extent.least, []float64{0, essLimit}, essLimit}),
		f.courseChart(course{"Step size", f.StepSize, nil, [2]string{"mean of chains"}, extent.least, []float64{0}, 0}),
		f.courseChart(course{"R-hat", rHat, greatestRHat, [2]string{"median of series", "highest"}, extent.greatest, []float64{1, rHatLimit}, rHatLimit}),
	}
}

func (f *fit) acrossSeries(figure func(*summary.Row) float64, pick func(extent) float64) (medians, worst []float64) {
	var values []float64
	for t := range f.Times {
		values = values[:0]
		for _, g := range f.StateGroups {
			for d := range g.Labels {
				if row := g.At(t, d); row != nil && finite(figure(row)) {
					values = append(values, figure(row))
				}
			}
		}
		middle := math.NaN()
		if slices.Sort(values); len(values) > 0 {
			middle = stat.Mean(values[(len(values)-1)/2:len(values)/2+1], nil)
		}
		medians, worst = append(medians, middle), append(worst, pick(extentOf(values...)))
	}
	return medians, worst
}

func (f *fit) courseChart(s course) *chart {
	c := &chart{Title: s.title, Height: 120, X: f.time.axis}
	values := extentOf(slices.Concat(s.typical, s.worst)...)
	if values.n == 0 {
		c.Blank = "Undefined for this run."
		return c
	}
	values.add(s.covers...)
	c.Y = numberAxis(values)
	bins := f.time.bins(narrowBins)
	draw := func(class, label string, figures []float64, pick func(extent) float64) {
		if figures != nil {
			c.layer(class).curve(bins, func(b bin) float64 { return pick(extentOf(figures[b.first:b.end]...)) })
			c.Key = append(c.Key, keyEntry{class, label})
		}
	}
	draw("worst", s.names[1], s.worst, s.pick)
	draw("centre", s.names[0], s.typical, extent.mean)
	if s.limit != 0 {
		c.layer("limit").level(s.limit)
		c.Key = append(c.Key, keyEntry{"limit", "warning limit"})
	}
	return c
}
