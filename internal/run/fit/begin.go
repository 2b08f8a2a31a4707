package fit

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/table"
	"github.com/gpmala/gpmala/model"
)

// Request is a run to be made.
type Request struct {
	Model model.Model
	// Times, Series, Transform and SizeName are as in gpmala.Labels.
	Times, Series       []string
	Transform, SizeName string
	// Warnings are the caller's doubts about the data.
	Warnings []string
	Settings spec.Settings
	// Judge decides the length, if the settings leave it open. Without one it is the default.
	Judge Judge

	Dir   string
	Force bool
}

// Begin checks a request and starts its chains. It writes nothing: Session.Run creates the directory.
func Begin(req Request) (*Session, error) {
	c, err := check(req.Model)
	if err != nil {
		return nil, err
	}
	s, data, err := settle(req, c)
	if err == nil {
		err = s.checkSpace(req.Dir, s.Settings)
	}
	if err == nil {
		err = s.closeIf(runner.Blame(s.runner.Start()))
	}
	if err != nil {
		return nil, err
	}
	s.create = func() (*store.Writer, error) { return store.Create(req.Dir, s.Settings, data, req.Force) }
	return s, nil
}

// settle fills in every default of a run. The session holds nothing yet.
func settle(req Request, c Checked) (s *Session, data store.Data, err error) {
	if data, err = req.data(c); err != nil {
		return nil, data, err
	}
	if s, err = newSession(c.Problem, spec.Job{Settings: req.Settings, Judged: req.Judge != nil && req.Settings.Method == ""}); err != nil {
		return nil, data, err
	}
	if s.Settings, err = newRecord(c, req).storedSettings(c, s.runner, req.Settings); err != nil {
		return nil, data, fault.Input(err)
	}
	if s.Settings.Notices = slices.Clone(req.Warnings); c.Model.File == nil {
		observed := &table.Table{Values: rows(data.Y(), len(data.Series())), Times: data.Times, Series: data.Series()}
		s.Settings.Notices = append(s.Settings.Notices, doubts(c.Named, observed)...)
		s.Notices = append(s.Notices, formulaNotices(c.Named, c.Problem, data.Second().Name)...)
	}
	if s.judge = req.Judge; s.Settings.Thin == 0 {
		s.chooseThinning(req.Settings)
	}
	s.planGrowth(req.Settings)
	return s, data, nil
}

func (s *Session) diskBytes(planned store.Settings) float64 {
	// A checkpoint holds four float32 paths, two float64 sums, and a few values for each step and parameter.
	p := s.runner.Job.Problems[0]
	checkpoint, data := p.Steps*(32*p.Width()+64)+64*len(p.Typical), 0
	for _, values := range p.Data {
		data += len(values)
	}
	return store.EstimateBytes(planned, p.Steps, max(data, 2*p.Steps*p.Dim), checkpoint)
}

func (s *Session) checkSpace(dir string, planned store.Settings) error {
	if err := store.CheckSpace(dir, s.diskBytes(planned)); err != nil {
		return fmt.Errorf("%w; ask for fewer draws or chains, or a larger --thin", err)
	}
	return nil
}

// Continuation says how to go on with a run.
type Continuation struct {
	Dir string
	// More is the number of sweeps to add to those planned.
	More    int
	Threads int
	// Engine, if set, replaces the recorded one.
	Engine string
	// Model, if set, stands for the recorded one.
	Model *model.Model
	// Judge must be the one that a run of open length began with.
	Judge Judge
}

// Resume locks a run and restores its chains, unless it is complete and stays so.
func Resume(c Continuation) (*Session, error) {
	if c.More < 0 {
		return nil, fault.Inputf("cannot add %d draws to a run", c.More)
	}
	w, err := store.Resume(c.Dir)
	if err != nil {
		return nil, err
	}
	s := &Session{Settings: w.Info().Settings}
	if !w.Info().Complete || c.More > 0 {
		if s, err = restore(w, c); err != nil {
			return nil, errors.Join(err, w.Close())
		}
	}
	s.writer, s.seconds, s.judge, s.Settings.Growth = w, w.Info().SamplingSeconds, c.Judge, w.Info().Growth
	return s, nil
}

func restore(w *store.Writer, c Continuation) (*Session, error) {
	info := w.Info()
	rec, err := readRecord(info.Settings)
	var checked Checked
	if err == nil {
		checked, err = rec.recall(info.Settings, w.Data(), c.Model)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.Dir, err)
	}
	info.Draws += min(c.More, math.MaxInt-info.Draws)
	settings := Settings(info.Settings)
	settings.Threads, settings.Engine = c.Threads, cmp.Or(c.Engine, settings.Engine)
	// A run that counts no divergences has tuned no trajectory of its parameters.
	s, err := newSession(checked.Problem, spec.Job{Settings: settings, Walks: !info.CountsDivergences, ParameterThin: info.ParameterThin})
	if err != nil {
		return nil, err
	}
	s.Settings = info.Settings
	remaining := info.Settings
	remaining.Draws -= info.DrawsDone()
	if err := s.checkSpace(c.Dir, remaining); err != nil {
		return nil, err
	}
	if err := s.restoreChains(w, rec); err != nil {
		return nil, s.closeIf(fmt.Errorf("%s: %w", c.Dir, err))
	}
	s.noteOtherMachine()
	return s, s.closeIf(w.Extend(c.More))
}

func (s *Session) restoreChains(w *store.Writer, rec record) error {
	first, err := w.State(0)
	switch {
	case err != nil:
		return err
	case len(first.Checkpoint) == 0 && rec.Start != "":
		return fault.Inputf("the run was stopped before it saved its starting paths; sample it again with --force")
	case len(first.Checkpoint) == 0:
		err = s.runner.Start()
	default:
		err = s.runner.Restore(func(chain int) ([]byte, error) {
			state, err := w.State(chain)
			return state.Checkpoint, err
		})
	}
	if err == nil && s.runner.Sweeps != w.Info().Sweeps {
		return fmt.Errorf("%w: its chains are at sweep %d, and its draws at %d", store.ErrDamaged, s.runner.Sweeps, w.Info().Sweeps)
	}
	return runner.Blame(err)
}

func (s *Session) noteOtherMachine() {
	was, now := s.Settings, s.runner
	if was.Engine != now.Job.Engine || was.SIMD != now.SIMD {
		s.Notices = append(s.Notices, fmt.Sprintf(
			"the run began on %s (instruction set %s) and goes on with %s (%s): the draws stay valid, but differ from those of an unbroken run",
			was.Engine, was.SIMD, now.Job.Engine, now.SIMD))
	}
}
