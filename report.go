package gpmala

import (
	"context"

	"github.com/gpmala/gpmala/internal/results/forecast"
	"github.com/gpmala/gpmala/internal/results/report"
)

// ReportOptions says what a report shows. Set its fields by name.
type ReportOptions struct {
	// Series names those to draw; by default all, or 12 if there are over 30.
	Series []string
}

// Report returns the run's results as one HTML page that needs no network.
func (r *Run) Report(options ReportOptions) ([]byte, error) {
	if r.closed() {
		return nil, errRunClosed
	}
	shown := report.Options{Labels: options.Series}
	if r.stored.ModelText != "" {
		checked, err := r.recall(nil)
		if err != nil {
			return nil, err
		}
		shown.Replicate = forecast.NewReplicator(checked.Problem, r.stored.Seed).Draw
	}
	page, err := report.Render(r.stored, shown)
	return page, classify(err)
}

// SaveReport writes the report of the run in dir to a file, whole or not at all, and returns
// the file's name. An empty name asks for dir.html. It replaces only a report, an empty file,
// or an HTML file that is named. If ctx ends, it returns at once and writes nothing.
func SaveReport(ctx context.Context, dir, name string, options ReportOptions) (string, error) {
	if ctx == nil {
		return "", errNilContext
	}
	file, err := report.ChooseFile(dir, name)
	if err != nil {
		return "", classify(err)
	}
	var page []byte
	done := make(chan struct{})
	go func() {
		defer close(done)
		page, err = renderReport(dir, options)
	}()
	select {
	case <-ctx.Done():
		return "", ctx.Err()
	case <-done:
	}
	if err != nil {
		return "", err
	}
	return file.Name, file.Save(page)
}

func renderReport(dir string, options ReportOptions) ([]byte, error) {
	run, err := Open(dir)
	if err != nil {
		return nil, err
	}
	defer run.Close()
	return run.Report(options)
}
