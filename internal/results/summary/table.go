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
	shownVariables  = 20 // of a model file, of each kind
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
	engine, thinning, divergent := i.Engine, "", ""
	if i.SIMD != "" && i.SIMD != "none" {
		engine += " (" + i.SIMD + ")"
	}
	if i.Thin > 1 {
		thinning = fmt.Sprintf(", thin %d", i.Thin)
	}
	if i.ParameterThin != 0 {
		thinning += " for states"
	}
	if i.CountsDivergences {
		divergent = fmt.Sprintf(", %d divergent", r.Divergences)
	}
	chains := count(i.Chains, "chain")
	if i.Group > 1 {
		chains += fmt.Sprintf(" in groups of %d", i.Group)
	}
	p.Blank()
	p.Paragraph("Model    ", fmt.Sprintf("%s, %s × %s (%s to %s)",
		i.Family, r.width(), count(i.Steps, "time step"), page.Shorten(r.Times[0]), page.Shorten(r.Times[i.Steps-1])))
	p.Paragraph("Sampler  ", fmt.Sprintf("%s, %d particles, %s, seed %d", i.Method, i.Particles, engine, i.Seed))
	p.Paragraph("Draws    ", fmt.Sprintf("%s × %s in %.1f s (warm-up %d%s)%s",
		chains, count(i.DrawsDone(), "sweep"), i.SamplingSeconds, min(i.Sweeps, i.Warmup), thinning, divergent))
	p.Paragraph("States   ", fmt.Sprintf("ESS median %s, min %s; %s max %s; update rate min %s",
		page.Fixed(r.ESSBulkMedian, 0), page.Fixed(r.ESSBulkMin, 0), r.RHatName(), page.Fixed(r.RHatMax, 3), page.Fixed(r.UpdateRateMin, 2)))
}

// width says how many values a time step has.
func (r *Result) width() string {
	if r.Info.BuiltIn() {
		return fmt.Sprintf("%d series", r.Info.Dim)
	}
	return count(store.Width(r.Info.SampledStates()), "state")
}

func (r *Result) describeParameters(p *page.Page) {
	if len(r.Parameters) == 0 {
		return
	}
	lines := [][]string{{"parameter", "mean", "sd", "5%", "95%", "ESS", r.RHatName()}}
	r.eachShown(r.ParameterGroups, shownParameters, func(g Group, value int) {
		row := g.Rows[value]
		lines = append(lines, []string{row.Name(), page.Beside(row.Mean, row.SD), page.Beside(row.SD, row.SD),
			page.Beside(row.Q5, row.SD), page.Beside(row.Q95, row.SD), page.Fixed(row.ESSBulk, 0), page.Fixed(row.RHat, 3)})
	})
	p.Blank()
	p.Columns(lines)
	if hidden := len(r.Parameters) - (len(lines) - 1); hidden > 0 {
		p.Paragraph("", fmt.Sprintf("... and %s (see gpmala summary --format csv)", count(hidden, "more value")))
	}
}

// eachShown calls show with the first values of each variable: as many as fit
// in room lines, and at least one.
func (r *Result) eachShown(groups []Group, room int, show func(g Group, value int)) {
	if !r.Info.BuiltIn() {
		groups = groups[:min(len(groups), shownVariables)]
	}
	each := valuesToShow(groups, room)
	for _, g := range groups {
		for value, shown := 0, 0; value < min(len(g.Labels), len(g.Rows)) && shown < each; value++ {
			if r.Info.BuiltIn() || !isRedundant(g.Variable, value) {
				show(g, value)
				shown++
			}
		}
	}
}

// isRedundant says whether a value follows from the form of its matrix.
func isRedundant(v store.Variable, value int) bool {
	return v.Form != "" && value/v.Indices[0].Size > value%v.Indices[0].Size || isUnitDiagonal(v, value)
}

func valuesToShow(groups []Group, room int) int {
	for each := room; ; each-- {
		lines := 0
		for _, g := range groups {
			lines += min(each, len(g.Labels))
		}
		if lines <= room || each == 1 {
			return each
		}
	}
}

func (r *Result) describeStates(p *page.Page) {
	lines := [][]string{{"state", "average", "lowest", "highest", "last", "sd", "min ESS", "max R-hat"}}
	name := Row.nameWithoutTime
	if r.Info.BuiltIn() {
		lines[0][0], name = "state "+store.StateName, func(row Row) string { return row.Series }
	}
	r.eachShown(r.StateGroups, shownSeries, func(g Group, value int) {
		var rows []Row
		for t := g.FirstStep; t < r.Info.Steps; t++ {
			rows = append(rows, *g.At(t, value))
		}
		means, last := defined(rows, mean), rows[len(rows)-1]
		lines = append(lines, []string{name(last),
			page.Beside(average(means), last.SD), page.Beside(least(means), last.SD), page.Beside(greatest(means), last.SD),
			page.Beside(last.Mean, last.SD), page.Beside(last.SD, last.SD),
			page.Fixed(least(defined(rows, essBulk)), 0), page.Fixed(greatest(defined(rows, rHat)), 3)})
	})
	p.Blank()
	p.Columns(lines)
	if hidden := r.Info.Dim - (len(lines) - 1); hidden > 0 {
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
