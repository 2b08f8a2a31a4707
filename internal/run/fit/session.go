package fit

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"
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
	// lastQueue is the most states of the last commit that wait to be written.
	lastQueue = 4
)

// Session is a run whose chains are ready to advance. It must be closed.
type Session struct {
	// Settings has every default filled in.
	Settings store.Settings
	// Notices are for the user to see before sampling. Run adds those on the length.
	Notices []string

	runner   *runner.Runner // nil if nothing is left to do
	create   func() (*store.Writer, error)
	writer   *store.Writer
	judge    Judge
	findRoom func(dir string, need float64) error
	// backlog has the writer to itself until it is waited for. committing says that it holds a commit.
	backlog    *backlog
	committing atomic.Bool
	// The spares have been written. The pool holds *[]byte.
	spareDraws       spares
	spareCheckpoints sync.Pool
	// seconds is the wall time after warm-up.
	seconds    float64
	nextCommit time.Time
}

func newSession(p *problem.Problem, job spec.Job) (*Session, error) {
	job.Problems = []*problem.Problem{p}
	r, err := runner.Settle(job)
	if err != nil {
		return nil, runner.Blame(err)
	}
	s := &Session{runner: r, Notices: r.Notices, findRoom: store.CheckSpace, backlog: newBacklog(runner.StretchBytes)}
	r.Piecemeal, r.Job.Memory = r.Crowded(), s.memoryForDraws
	return s, nil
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
	if s.runner == nil {
		return nil
	}
	if err := s.open(); err != nil {
		return err
	}
	s.nextCommit = time.Now().Add(stretchTime)
	for !s.finished() {
		if stop := ctx.Err(); stop != nil {
			return cmp.Or(s.commit(), s.backlog.wait(), stop)
		}
		if err := s.advance(); err != nil {
			return cmp.Or(err, s.backlog.wait())
		}
		report(s.runner.Sweeps)
	}
	return nil
}

// open creates the directory of a new run, with the chains' starting points in it if the seed cannot give them again.
func (s *Session) open() (err error) {
	if s.writer != nil {
		return nil
	}
	if s.writer, err = s.create(); err != nil || len(s.runner.Job.Start) == 0 {
		return err
	}
	return cmp.Or(s.commit(), s.backlog.wait())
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
	if err := s.checkSettled(); err != nil {
		return err
	}
	if s.finished() {
		if err := s.backlog.wait(); err != nil {
			return err
		}
	}
	charge()
	if !s.finished() && time.Now().Before(s.nextCommit) {
		return nil
	}
	defer charge()
	switch {
	case !s.finished():
		return s.commit()
	case s.Settings.Growth.MostDraws > 0:
		return s.commitOrGrow()
	}
	return cmp.Or(s.commit(), s.backlog.wait())
}

func (s *Session) checkSettled() error {
	doubt, err := s.runner.DoubtSettled()
	if doubt == nil && err == nil {
		return nil
	}
	if failure := s.backlog.wait(); err != nil || failure != nil {
		return cmp.Or(s.discardIfRefused(runner.Blame(err)), failure)
	}
	s.writer.AddNotice("A tail of the posterior may be cut short, as where a scale can be almost zero: " + doubt.Error() + ".")
	return nil
}

// discardIfRefused removes a run that this session created, if its input turns out to be unusable.
func (s *Session) discardIfRefused(err error) error {
	if !errors.Is(err, fault.ErrInput) || s.create == nil {
		return err
	}
	return errors.Join(err, s.writer.Discard())
}

func (s *Session) saveStates() error {
	return s.runner.Save(func(chain int, m spec.Moments, checkpoint []byte) error {
		if s.finished() {
			// No sweep is left to overlap, and a short queue reuses its memory.
			if err := s.backlog.waitUntil(func() bool { return len(s.backlog.writes) < lastQueue }); err != nil {
				return err
			}
		}
		kept, ok := s.spareCheckpoints.Get().(*[]byte)
		if !ok {
			kept = new([]byte)
		}
		*kept = append((*kept)[:0], checkpoint...)
		state := store.State{
			Count: m.Count, X: store.Moments{Mean: m.Mean, Variance: m.Variance},
			Parameters: store.Moments{Mean: m.LearnedMean, Variance: m.LearnedVariance},
			UpdateRate: m.UpdateRate, StepSize: m.StepSize, Checkpoint: *kept,
			Divergences: int64(m.Divergences), Trajectories: int64(m.Trajectories),
		}
		return s.backlog.add(len(checkpoint)+16*len(m.Mean), func() error {
			defer s.spareCheckpoints.Put(kept)
			return s.writer.SaveState(chain, state)
		})
	})
}

// commit first waits for the last one to leave the backlog, so that a slow disk falls no further behind.
func (s *Session) commit() error {
	began, sweeps, seconds := time.Now(), s.runner.Sweeps, s.seconds
	err := s.backlog.waitUntil(func() bool { return !s.committing.Load() })
	if err == nil {
		err = s.saveStates()
	}
	if err == nil {
		s.committing.Store(true)
		err = s.backlog.add(0, func() error {
			defer s.committing.Store(false)
			return s.writer.StartCommit(sweeps, seconds)
		})
	}
	s.nextCommit = time.Now().Add(max(stretchTime, stretchPerCommit*time.Since(began)))
	return err
}

// Close frees the engines and waits for the last commit, whose failure it returns.
func (s *Session) Close() (err error) {
	if s.runner != nil {
		err = s.runner.Close()
		_ = s.backlog.wait() // Run has waited already, and reported any failure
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
