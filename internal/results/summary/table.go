package summary

import (
	"fmt"
	"io"
	"slices"

	"github.com/gpmala/gpmala/internal/results/page"
	"github.com/gpmala/gpmala/internal/run/store"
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
	var p page.Page
	p.Paragraph("", r.Verdict())
	r.describeRun(&p)
	if r.Info.DrawsDone() > 0 {
		r.describeParameters(&p)
		r.describeStates(&p)
	}
	r.describeWarnings(&p)
	_, err := io.WriteString(w, p.String())
	return err
}

func (r *Result) describeRun(p *page.Page) {
	i := r.Info
	engine, thinning := i.Engine, ""
	if i.SIMD != "" && i.SIMD != "none" {
		engine += " (" + i.SIMD + ")"
	}
	if i.Thin > 1 {
		thinning = fmt.Sprintf(", thin %d", i.Thin)
	}
	p.Blank()
	p.Paragraph("Model    ", fmt.Sprintf("%s, %d series × %s (%s to %s)",
		i.Family, i.Dim, count(i.Steps, "time step"), page.Shorten(r.Times[0]), page.Shorten(r.Times[i.Steps-1])))
	p.Paragraph("Sampler  ", fmt.Sprintf("%s, %d particles, %s, seed %d", i.Method, i.Particles, engine, i.Seed))
	p.Paragraph("Draws    ", fmt.Sprintf("%s × %s in %.1f s (warm-up %d%s)",
		count(i.Chains, "chain"), count(i.DrawsDone(), "sweep"), i.SamplingSeconds, min(i.Sweeps, i.Warmup), thinning))
	p.Paragraph("States   ", fmt.Sprintf("ESS median %s, min %s; R-hat max %s; update rate min %s",
		page.Fixed(r.ESSBulkMedian, 0), page.Fixed(r.ESSBulkMin, 0), page.Fixed(r.RHatMax, 3), page.Fixed(r.UpdateRateMin, 2)))
}

func (r *Result) describeParameters(p *page.Page) {
	if len(r.Parameters) == 0 {
		return
	}
	groups := r.parameterGroups()
	each := valuesToShow(groups)
	lines := [][]string{{"parameter", "mean", "sd", "5%", "95%", "ESS", "R-hat"}}
	shown := 0
	for _, rows := range groups {
		for _, row := range rows[:min(each, len(rows))] {
			lines = append(lines, []string{row.Name(), page.Beside(row.Mean, row.SD), page.Beside(row.SD, row.SD),
				page.Beside(row.Q5, row.SD), page.Beside(row.Q95, row.SD), page.Fixed(row.ESSBulk, 0), page.Fixed(row.RHat, 3)})
			shown++
		}
	}
	p.Blank()
	p.Columns(lines)
	if hidden := len(r.Parameters) - shown; hidden > 0 {
		p.Paragraph("", fmt.Sprintf("... and %s (see gpmala summary --format csv)", count(hidden, "more value")))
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

func (r *Result) describeStates(p *page.Page) {
	lines := [][]string{{"state " + store.StateName, "average", "lowest", "highest", "last", "sd", "min ESS", "max R-hat"}}
	for d, name := range r.Series[:min(r.Info.Dim, shownSeries)] {
		var rows []Row
		for t := range r.Times {
			rows = append(rows, r.States[t*r.Info.Dim+d])
		}
		means, last := defined(rows, mean), rows[len(rows)-1]
		lines = append(lines, []string{name,
			page.Beside(average(means), last.SD), page.Beside(least(means), last.SD), page.Beside(greatest(means), last.SD),
			page.Beside(last.Mean, last.SD), page.Beside(last.SD, last.SD),
			page.Fixed(least(defined(rows, essBulk)), 0), page.Fixed(greatest(defined(rows, rHat)), 3)})
	}
	p.Blank()
	p.Columns(lines)
	if hidden := r.Info.Dim - shownSeries; hidden > 0 {
		p.Paragraph("", fmt.Sprintf("... and %d more series (see gpmala summary --format csv)", hidden))
	}
}

func (r *Result) describeWarnings(p *page.Page) {
	if len(r.Warnings) == 0 {
		return
	}
	shown := len(r.Warnings)
	if first := slices.IndexFunc(r.Warnings, func(w Warning) bool { return w.Kind == InputNotice }); first >= 0 {
		shown = min(shown, first+shownNotices)
	}
	p.Blank()
	p.Paragraph("", "Warnings")
	for _, w := range r.Warnings[:shown] {
		p.Paragraph("- ", w.Text)
	}
	if hidden := len(r.Warnings) - shown; hidden > 0 {
		p.Paragraph("", fmt.Sprintf("... and %d more (see gpmala summary --format json)", hidden))
	}
}
