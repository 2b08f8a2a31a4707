package summary

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/gpmala/gpmala/internal/store"
)

// What fits a screen.
const (
	shownSeries     = 6
	shownParameters = 10
	shownNotices    = 4
)

// WriteTable writes a summary for a terminal: the verdict, the settings, the
// parameters, the states of the first few series, and the warnings.
func (r *Result) WriteTable(w io.Writer) error {
	var p page
	p.paragraph("", r.Verdict())
	r.describeRun(&p)
	if r.Info.DrawsDone() > 0 {
		r.describeParameters(&p)
		r.describeStates(&p)
	}
	r.describeWarnings(&p)
	_, err := io.WriteString(w, p.String())
	return err
}

func (r *Result) describeRun(p *page) {
	i := r.Info
	engine, thinning := i.Engine, ""
	if i.SIMD != "" && i.SIMD != "none" {
		engine += " (" + i.SIMD + ")"
	}
	if i.Thin > 1 {
		thinning = fmt.Sprintf(" (1 in %d stored)", i.Thin)
	}
	p.blank()
	p.paragraph("Model    ", fmt.Sprintf("%s, %d series × %s (%s to %s)",
		i.Family, i.Dim, count(i.Steps, "time step"), shorten(r.Times[0]), shorten(r.Times[i.Steps-1])))
	p.paragraph("Sampler  ", fmt.Sprintf("%s, %d particles, %s, seed %d", i.Method, i.Particles, engine, i.Seed))
	p.paragraph("Draws    ", fmt.Sprintf("%s × %s%s in %.1f s, after %d of warm-up",
		count(i.Chains, "chain"), count(i.DrawsDone(), "sweep"), thinning, i.SamplingSeconds, min(i.Sweeps, i.Warmup)))
	p.paragraph("States   ", fmt.Sprintf("ESS median %s, min %s; R-hat max %s; update rate min %s",
		fixed(r.ESSBulkMedian, 0), fixed(r.ESSBulkMin, 0), fixed(r.RHatMax, 3), fixed(r.UpdateRateMin, 2)))
}

func (r *Result) describeParameters(p *page) {
	if len(r.Parameters) == 0 {
		return
	}
	groups := r.parameterGroups()
	each := valuesToShow(groups)
	lines := [][]string{{"parameter", "mean", "sd", "5%", "95%", "ESS", "R-hat"}}
	shown := 0
	for _, rows := range groups {
		for _, row := range rows[:min(each, len(rows))] {
			lines = append(lines, []string{row.Name(), beside(row.Mean, row.SD), beside(row.SD, row.SD),
				beside(row.Q5, row.SD), beside(row.Q95, row.SD), fixed(row.ESSBulk, 0), fixed(row.RHat, 3)})
			shown++
		}
	}
	p.blank()
	p.columns(lines)
	if hidden := len(r.Parameters) - shown; hidden > 0 {
		p.paragraph("", fmt.Sprintf("... and %s (see gpmala summary --format csv)", count(hidden, "more value")))
	}
}

// valuesToShow is how many values of each parameter fit: at least one.
func valuesToShow(groups [][]Row) int {
	for each := shownParameters; ; each-- {
		lines := 0
		for _, rows := range groups {
			lines += min(each, len(rows))
		}
		if lines <= shownParameters || each == 1 {
			return each
		}
	}
}

func (r *Result) describeStates(p *page) {
	lines := [][]string{{"state " + store.StateName, "average", "lowest", "highest", "last", "sd", "min ESS", "max R-hat"}}
	for d, name := range r.Series[:min(r.Info.Dim, shownSeries)] {
		var rows []Row
		for t := range r.Times {
			rows = append(rows, r.States[t*r.Info.Dim+d])
		}
		means, last := defined(rows, mean), rows[len(rows)-1]
		lines = append(lines, []string{name,
			beside(average(means), last.SD), beside(least(means), last.SD), beside(greatest(means), last.SD),
			beside(last.Mean, last.SD), beside(last.SD, last.SD),
			fixed(least(defined(rows, essBulk)), 0), fixed(greatest(defined(rows, rHat)), 3)})
	}
	p.blank()
	p.columns(lines)
	if hidden := r.Info.Dim - shownSeries; hidden > 0 {
		p.paragraph("", fmt.Sprintf("... and %d more series (see gpmala summary --format csv)", hidden))
	}
}

func (r *Result) describeWarnings(p *page) {
	if len(r.Warnings) == 0 {
		return
	}
	shown := len(r.Warnings)
	if first := slices.IndexFunc(r.Warnings, func(w Warning) bool { return w.Kind == InputNotice }); first >= 0 {
		shown = min(shown, first+shownNotices)
	}
	p.blank()
	p.paragraph("", "Warnings")
	for _, w := range r.Warnings[:shown] {
		p.paragraph("- ", w.Text)
	}
	if hidden := len(r.Warnings) - shown; hidden > 0 {
		p.paragraph("", fmt.Sprintf("... and %d more (see gpmala summary --format json)", hidden))
	}
}

func fixed(v float64, decimals int) string {
	switch {
	case math.IsNaN(v):
		return "-"
	case math.Abs(v) >= 1e9:
		return strconv.FormatFloat(v, 'g', 3, 64)
	case math.Abs(v) < 0.5*math.Pow10(-decimals):
		v = 0 // without a sign
	}
	return strconv.FormatFloat(v, 'f', decimals, 64)
}

// beside writes v to the place of the second digit of sd.
func beside(v, sd float64) string {
	if !finite(v) {
		return fixed(v, 0)
	}
	if !finite(sd) || sd == 0 {
		return strconv.FormatFloat(v, 'g', 4, 64)
	}
	decimals := 1 - int(math.Floor(math.Log10(sd)))
	if decimals > 6 {
		digits := math.Floor(math.Log10(math.Abs(v))) + 1 + float64(decimals)
		return strconv.FormatFloat(v, 'g', int(min(max(digits, 1), 7)), 64)
	}
	return fixed(v, max(decimals, 0))
}
