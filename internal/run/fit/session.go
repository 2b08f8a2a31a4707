package fit

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/spec"
)

const (
	// pollInterval is about how often a run reports progress and looks for an interrupt.
	pollInterval = 200 * time.Millisecond
	// A stretch lasts stretchTime, or stretchPerCommit times as long as the last commit took if that is more.
	stretchTime      = time.Second
	stretchPerCommit = 20
)

// Session is a run whose chains are ready to advance. It must be closed.
type Session struct {
	// Settings has every default filled in.
	Settings store.Settings
	// Notices are for the user to see before sampling. Run adds those on the length.
	Notices []string

	runner *runner.Runner // nil if nothing is left to do
	create func() (*store.Writer, error)
	writer *store.Writer
	judge  Judge
	// seconds is the wall time after warm-up.
	seconds    float64
	nextCommit time.Time
}

func newSession(p *problem.Problem, settings spec.Settings, walks bool) (*Session, error) {
	r, err := runner.Settle(spec.Job{Problems: []*problem.Problem{p}, Settings: settings, Walks: walks})
	if err != nil {
		return nil, runner.Blame(err)
	}
	return &Session{runner: r, Notices: r.Notices}, nil
}

// Progress gives the sweeps done and planned, warm-up included.
func (s *Session) Progress() (done, planned int) {
	planned = s.Settings.Warmup + s.Settings.Draws
	if s.runner == nil {
		return planned, planned
	}
	return s.runner.Sweeps, planned
}

func (s *Session) finished() bool {
	done, planned := s.Progress()
	return done >= planned
}

// Run makes the remaining sweeps, and calls report with the number done a few
// times a second. If ctx ends first, it commits what is done and returns ctx's error.
func (s *Session) Run(ctx context.Context, report func(done int)) error {
	if err := s.open(); err != nil {
		return err
	}
	s.nextCommit = time.Now().Add(stretchTime)
	for !s.finished() {
		stop := ctx.Err()
		if stop != nil {
			return cmp.Or(s.commit(), stop)
		}
		if err := s.advance(); err != nil {
			return err
		}
		report(s.runner.Sweeps)
	}
	return nil
}

// open creates the directory of a new run, with the chains' starting points in it.
func (s *Session) open() (err error) {
	if s.writer != nil {
		return nil
	}
	if s.writer, err = s.create(); err != nil {
		return err
	}
	return s.commit()
}

func (s *Session) advance() error {
	began, sampling := time.Now(), s.runner.Sweeps >= s.Settings.Warmup
	charge := func() {
		if now := time.Now(); sampling {
			s.seconds, began = s.seconds+now.Sub(began).Seconds(), now
		}
	}
	if err := s.runner.Advance(s.runner.Stretch(pollInterval), s.keepDraws); err != nil {
		return err
	}
	if doubt, err := s.runner.DoubtSettled(); err != nil {
		return s.discardIfRefused(runner.Blame(err))
	} else if doubt != nil {
		s.writer.AddNotice("A tail of the posterior may be cut short, as where a scale can be almost zero: " + doubt.Error() + ".")
	}
	charge()
	if !s.finished() && time.Now().Before(s.nextCommit) {
		return nil
	}
	defer charge()
	if s.finished() && s.Settings.Growth.MostDraws > 0 {
		return s.commitOrGrow()
	}
	return s.commit()
}

// discardIfRefused removes a run that this session created, if its input turns out to be unusable.
func (s *Session) discardIfRefused(err error) error {
	if !errors.Is(err, fault.ErrInput) || s.create == nil {
		return err
	}
	return errors.Join(err, s.writer.Discard())
}

func (s *Session) keepDraws(chain int, d spec.Draws) error {
	return s.writer.Append(chain, store.Draws{X: d.X, Parameters: d.Learned, LP: d.LogDensity, AcceptanceRate: d.UpdateRate, StepSize: d.StepSize, Diverging: d.Diverging})
}

func (s *Session) saveStates() error {
	return s.runner.Save(func(chain int, m spec.Moments, checkpoint []byte) error {
		return s.writer.SaveState(chain, store.State{
			Count: m.Count, X: store.Moments{Mean: m.Mean, Variance: m.Variance},
			Parameters: store.Moments{Mean: m.LearnedMean, Variance: m.LearnedVariance},
			UpdateRate: m.UpdateRate, StepSize: m.StepSize, Checkpoint: checkpoint,
			Divergences: int64(m.Divergences), Trajectories: int64(m.Trajectories),
		})
	})
}

func (s *Session) commit() error {
	began := time.Now()
	err := s.saveStates()
	if err == nil {
		err = s.writer.StartCommit(s.runner.Sweeps, s.seconds)
	}
	s.nextCommit = time.Now().Add(max(stretchTime, stretchPerCommit*time.Since(began)))
	return err
}

// Close frees the engines and waits for the last commit, whose failure it returns.
func (s *Session) Close() (err error) {
	if s.runner != nil {
		err = s.runner.Close()
	}
	if s.writer != nil {
		err = errors.Join(s.writer.Close(), err)
	}
	return err
}

// closeIf closes the session after a failure.
func (s *Session) closeIf(err error) error {
	if err == nil {
		return nil
	}
	return errors.Join(err, s.Close())
}

// Opened reports whether the session has come as far as writing to its directory.
func (s *Session) Opened() bool { return s.writer != nil }
