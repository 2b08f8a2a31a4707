package gpmala

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/results/export"
	"github.com/gpmala/gpmala/internal/run/fit"
	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/model"
)

// Run is a run directory as it was when it was opened, even if sampling goes on.
// Its methods, but for Close, are safe for concurrent use.
type Run struct{ stored *store.Run }

// Info holds a run's settings, and how far it has come.
type Info struct {
	// Config has no Threads or Start, which a run does not hold.
	Config   Config
	Progress Progress
}

var errRunClosed = fault.Inputf("the run is closed")

// RunFormat is the version of the run directories that are written. All earlier ones are read too.
func RunFormat() int { return store.FormatVersion }

// Open opens the run in dir, finished or not, after checking every checksum. The caller must close it.
func Open(dir string) (*Run, error) {
	stored, err := store.Open(dir)
	if err != nil {
		return nil, classify(err)
	}
	return &Run{stored}, nil
}

// ReadInfo is [Run.Info] without the pass over the draws that [Open] makes.
func ReadInfo(dir string) (Info, error) {
	info, err := store.ReadInfo(dir)
	if err != nil {
		return Info{}, classify(err)
	}
	return newInfo(info), nil
}

func newInfo(i store.Info) Info {
	return Info{Config(fit.Settings(i.Settings)), Progress{i.Sweeps, i.Warmup + i.Draws, i.Warmup}}
}

// MergeOptions says how to write a merged run. Set its fields by name.
type MergeOptions struct {
	// Replace allows a run in the directory to be replaced.
	Replace bool
}

// Merge writes to dir the run of all the chains of runs that differ only in
// Config.FirstChain and Config.Chains. It appears whole or not at all.
func Merge(ctx context.Context, dir string, runs []string, options MergeOptions) error {
	if ctx == nil {
		return errNilContext
	}
	return classify(store.Merge(ctx, dir, runs, options.Replace))
}

func (r *Run) closed() bool { return r == nil || r.stored == nil }

// Info is zero if the run is closed.
func (r *Run) Info() Info {
	if r.closed() {
		return Info{}
	}
	return newInfo(r.stored.Info)
}

// Labels has every default filled in. It is zero if the run is closed.
func (r *Run) Labels() Labels {
	if r.closed() {
		return Labels{}
	}
	data := r.stored.Data
	labels := Labels{Times: slices.Clone(data.Times), Transform: fit.Transform(r.stored.Settings)}
	if r.stored.ModelText == "" {
		labels.Series, labels.Size = slices.Clone(data.Series()), data.Second().Name
	}
	return labels
}

// Model returns the run's model with its data, unless it has Go functions or matrices.
// The arrays of a model file have the labels of their times and indices.
func (r *Run) Model() (model.Model, error) {
	checked, err := r.recall(nil)
	return checked.Model, err
}

func (r *Run) recall(given *model.Model) (fit.Checked, error) {
	if r.closed() {
		return fit.Checked{}, errRunClosed
	}
	checked, err := fit.Recall(r.stored.Settings, r.stored.Data, given)
	if err != nil {
		return fit.Checked{}, classify(fmt.Errorf("%s: %w", r.stored.Dir(), err))
	}
	return checked, nil
}

// Export writes every draw that is stored with its states. The one format is "csv", as R's posterior package reads it.
func (r *Run) Export(w io.Writer, format string) error {
	if r.closed() {
		return errRunClosed
	}
	return formats{"csv": func(w io.Writer) error { return export.WriteCSV(w, r.stored) }}.write(w, format)
}

// Close releases the run's files. Closing twice does no harm.
func (r *Run) Close() error {
	if r.closed() {
		return nil
	}
	stored := r.stored
	r.stored = nil
	return stored.Close()
}
