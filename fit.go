package gpmala

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/results/summary"
	"github.com/gpmala/gpmala/internal/run/fit"
	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/model"
)

// Fit holds chains that are ready to sample into a run directory. It must be
// sampled or closed, and is not safe for concurrent use.
type Fit struct {
	// Notices are remarks for the user to see before sampling, such as why the engine is not the GPU.
	// [Fit.Sample] appends one, before it reports progress, when it lengthens the run or gives that up.
	Notices []string
	// Warnings are what in a new run's data puts the fit in doubt. Its summaries repeat them.
	Warnings []string

	dir     string
	session *fit.Session
	judge   *summary.Judge
	// sampled says that Sample has ended without an error.
	closed, sampled bool
}

// FitOptions says how to write a run. Set its fields by name.
type FitOptions struct {
	Labels Labels
	// Warnings about the data, such as those of [ReadTable], are stored with the run, and its summaries repeat them.
	Warnings []string
	// Replace allows a run in the directory to be replaced.
	Replace bool
}

// Labels says what a run's data are. They change no draw. Set its fields by name.
type Labels struct {
	// Times has a label for each step; by default those of a model file's data, or 1, 2, …. Dates as 2006-01-02 are stored as dates.
	Times []string
	// Series has a distinct label for each component; by default 1, 2, ….
	// A model file has neither Series nor Size: its arrays carry their own labels.
	Series []string
	// Transform names what was done to the data beforehand, such as "log-returns"; by default "none".
	Transform string
	// Size says what [model.Observations.Size] is, "exposure" or "trials". Only a formula leaves that open.
	Size string
}

// ResumeOptions says how to go on with a run. Set its fields by name.
type ResumeOptions struct {
	// MoreDraws is the number of sweeps to add to those planned. Any makes the length final.
	MoreDraws int
	// Threads and Engine are as in [Config]. By default the engine is the one that the run began on.
	Threads int
	Engine  string
	// Model is needed if the run's model has Go functions or matrices, which a
	// run cannot hold. It is refused if it is found to differ from that model.
	Model *model.Model
}

// Progress counts a run's sweeps.
type Progress struct {
	// Done and Planned include those of warm-up, which are the first Warmup. Planned grows if the run goes on to converge.
	Done, Planned, Warmup int
}

// Complete reports whether every planned sweep is done.
func (p Progress) Complete() bool { return p.Done >= p.Planned }

var errFitClosed = fault.Inputf("the fit is closed")

// NewFit checks a model and starts its chains, for a run in dir, which must be
// new or empty. It writes nothing: [Fit.Sample] creates the directory.
func NewFit(dir string, m model.Model, config Config, options FitOptions) (*Fit, error) {
	if err := CheckDir(dir, options.Replace); err != nil {
		return nil, err
	}
	judge := new(summary.Judge)
	req := request(m, config, options.Labels, judge)
	req.Dir, req.Force, req.Warnings = dir, options.Replace, options.Warnings
	s, err := fit.Begin(req)
	if err != nil {
		return nil, classify(err)
	}
	return &Fit{Notices: s.Notices, Warnings: append([]string(nil), s.Settings.Notices...), dir: dir, session: s, judge: judge}, nil
}

func request(m model.Model, config Config, labels Labels, judge *summary.Judge) fit.Request {
	return fit.Request{Model: m, Settings: spec.Settings(config), Times: labels.Times, Series: labels.Series, Transform: labels.Transform, SizeName: labels.Size, Judge: judge.Shortfall}
}

// CheckDir says whether [NewFit] and [Merge] would write to dir, for asking before the data are prepared.
func CheckDir(dir string, replace bool) error { return classify(store.CheckTarget(dir, replace)) }

// Resume locks the run in dir and restores its chains. On the same engine and
// instruction set, they go on to the very draws of an unbroken run.
func Resume(dir string, options ResumeOptions) (*Fit, error) {
	judge := new(summary.Judge)
	s, err := fit.Resume(fit.Continuation{Dir: dir, More: options.MoreDraws, Threads: options.Threads, Engine: options.Engine, Model: options.Model, Judge: judge.Shortfall})
	if err != nil {
		return nil, classify(err)
	}
	return &Fit{Notices: s.Notices, dir: dir, session: s, judge: judge}, nil
}

// Progress says how far the chains have come.
func (f *Fit) Progress() Progress {
	if f == nil || f.session == nil {
		return Progress{}
	}
	done, planned := f.session.Progress()
	return Progress{done, planned, f.session.Settings.Warmup}
}

// Sample makes the remaining sweeps, commits them to the directory as it goes, and closes the fit.
// It calls progress, unless that is nil, a few times a second and on the caller's goroutine.
// If ctx ends first, it commits what is done, for [Resume], and returns ctx's error.
func (f *Fit) Sample(ctx context.Context, progress func(Progress)) error {
	switch {
	case f == nil || f.session == nil || f.closed:
		return errFitClosed
	case ctx == nil:
		return errors.Join(errNilContext, f.Close())
	}
	told := len(f.session.Notices)
	err := f.session.Run(ctx, func(int) {
		f.Notices, told = append(slices.Clip(f.Notices), f.session.Notices[told:]...), len(f.session.Notices)
		if progress != nil {
			progress(f.Progress())
		}
	})
	if closeErr := f.Close(); err == nil || errors.Is(err, ctx.Err()) {
		if closeErr == nil {
			f.sampled = err == nil
			return err
		}
		err = closeErr
	}
	return f.explain(err)
}

// Summary is that of the run after [Fit.Sample]. It is the same as [Run.Summary], but costs
// nothing if the run has just been summarised to decide its length.
func (f *Fit) Summary() (*Summary, error) {
	if f == nil || f.session == nil {
		return nil, errFitClosed
	}
	if last := f.judge.Last; last != nil && f.sampled && last.Info.Sweeps == f.Progress().Done {
		return newSummary(last), nil
	}
	run, err := Open(f.dir)
	if err != nil {
		return nil, err
	}
	defer run.Close()
	return run.Summary()
}

// explain says what a failure has left. Once the run is open, a full or vanished disk is no fault of the input.
func (f *Fit) explain(err error) error {
	if !f.session.Opened() {
		return classify(err)
	}
	if info, readErr := store.ReadInfo(f.dir); readErr == nil {
		return fmt.Errorf("%w\nthe run keeps its first %d sweeps", err, info.Sweeps)
	}
	return err
}

// Close frees the engines and unlocks the run. Closing twice, or after [Fit.Sample], does no harm.
func (f *Fit) Close() error {
	if f == nil || f.session == nil || f.closed {
		return nil
	}
	f.closed = true
	return f.session.Close()
}
