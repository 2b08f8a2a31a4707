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
	Series         []seriesSection
	Undrawn        string // the arrays that got no section
	Heat           []*heatMap
	Parameters     parameterSection
	Traces         traceSection
	Mixing         []*chart
	Model          string
	Settings       []fact
}

// fit is what the sections are drawn from.
type fit struct {
	*summary.Result
	data store.Data
	time *timeline
}

// Options says what a page shows beyond the run itself.
type Options struct {
	// Labels name the series to draw. An array with none of them gets the report's own choice.
	Labels []string
	// Replicate, if set, gives a model file's observations their posterior predictive bands.
	Replicate Replicate
}

// Render makes the page for a run.
func Render(run *store.Run, options Options) ([]byte, error) {
	p, err := newPage(run, options)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = templates().ExecuteTemplate(&out, "page.html", p)
	return out.Bytes(), err
}

func newPage(run *store.Run, options Options) (*page, error) {
	if err := checkLabels(knownLabels(run), options.Labels); err != nil {
		return nil, err
	}
	result, err := summary.Compute(run)
	if err != nil {
		return nil, err
	}
	f := &fit{result, run.Data, newTimeline(run.Data.Times)}
	p := &page{
		Title: runName(run.Dir()), Subject: f.subject(), Verdict: f.verdict(), Parameters: f.parameterSection(),
		Mixing: f.mixing(), Model: modelText(run.ModelText), Settings: f.settings(),
	}
	if p.Traces, err = f.traces(run); err != nil {
		return nil, err
	}
	if !run.BuiltIn() {
		return p, f.addModelFile(p, run, options)
	}
	f.addBuiltIn(p, options.Labels)
	return p, nil
}

// runName leaves out the path, which a shared page should not give away.
func runName(dir string) string { return name(filepath.Base(absolute(dir))) }

func (f *fit) hasDraws() bool { return f.Info.DrawsDone() > 0 }
