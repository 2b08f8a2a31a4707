// Package report shows a run as one HTML page that needs no network and no script.
//
// Charts are SVG written by html/template, so that their text is laid out by
// the browser, in any script and at any page width. Heat maps are embedded
// PNG. Every part has a cap, so the page's size is bounded whatever the run.
package report

import (
	"bytes"
	"embed"
	"fmt"
	"html/template"
	"path/filepath"
	"sync"

	"github.com/gpmala/gpmala/internal/results/summary"
	"github.com/gpmala/gpmala/internal/run/store"
)

//go:embed page.html chart.html style.css
var sources embed.FS

var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.ParseFS(sources, "*.html", "*.css"))
})

// UsageError is a request that cannot be met, found before any work is done.
type UsageError struct{ error }

func refuse(format string, args ...any) error { return UsageError{fmt.Errorf(format, args...)} }

type page struct {
	Title, Subject string
	Verdict        verdict
	Series         seriesSection
	Heat           []*heatMap
	Parameters     parameterSection
	Traces         traceSection
	Mixing         []*chart
	Settings       []fact
}

// fit is what the sections are drawn from.
type fit struct {
	*summary.Result
	data store.Data
	time *timeline
	view view
}

// Render makes the page for a run. It draws the named series, or makes its own
// choice if there are none.
func Render(run *store.Run, series []string) ([]byte, error) {
	p, err := newPage(run, series)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = templates().ExecuteTemplate(&out, "page.html", p)
	return out.Bytes(), err
}

func newPage(run *store.Run, series []string) (*page, error) {
	named, err := findSeries(run.Data.Series(), series)
	if err != nil {
		return nil, err
	}
	result, err := summary.Compute(run)
	if err != nil {
		return nil, err
	}
	f := &fit{result, run.Data, newTimeline(run.Data.Times), viewOf(run.Family)}
	traces, err := f.traces(run)
	if err != nil {
		return nil, err
	}
	return &page{
		Title: runName(run.Dir()), Subject: f.subject(), Verdict: f.verdict(),
		Series: f.seriesSection(named), Heat: f.stateMaps(), Parameters: f.parameterSection(),
		Traces: traces, Mixing: f.mixing(), Settings: f.settings(),
	}, nil
}

// runName leaves out the path, which a shared page should not give away.
func runName(dir string) string { return name(filepath.Base(absolute(dir))) }

func (f *fit) state(t, d int) *summary.Row { return &f.States[t*f.Info.Dim+d] }

func (f *fit) observed(t, d int) bool { return finite(f.data.Y()[t*f.Info.Dim+d]) }

func (f *fit) hasDraws() bool { return f.Info.DrawsDone() > 0 }
