package fit

import (
	"cmp"
	"fmt"

	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/spec"
)

// mostGrowth is how many times the default length of a few chains a run may reach, by doublings.
const mostGrowth = 16

// Judge says what a run lacks that more draws could supply, if anything, and whether they plainly would not.
type Judge func(*store.Run) (lack string, hopeless bool, err error)

// lengthIsOpen holds if the user has chosen neither the length nor the method, and the run is no part of another.
func (s *Session) lengthIsOpen(asked spec.Settings) bool {
	return s.judge != nil && !asked.FixedLength && asked.Draws == 0 && asked.FirstChain == 0 && asked.Method == ""
}

func (s *Session) planGrowth(asked spec.Settings) {
	if !s.lengthIsOpen(asked) {
		return
	}
	longest := s.Settings
	for 2*longest.Draws <= mostGrowth*s.runner.UsualDraws {
		longest.Draws *= 2
	}
	for asked.Thin != 0 && longest.Draws > s.Settings.Draws && s.thinFor(longest, store.DefaultBudget) > asked.Thin {
		longest.Draws /= 2
	}
	if longest.Draws > s.Settings.Draws {
		s.Settings.Growth = store.Growth{MostDraws: longest.Draws, FixedThin: asked.Thin != 0}
	}
}

// doubled is twice a run, which stores no more draws unless its thinning is fixed.
func doubled(run store.Settings) store.Settings {
	if run.Draws *= 2; !run.Growth.FixedThin {
		run.Thin, run.ParameterThin = 2*run.Thin, 2*run.ParameterThin
	}
	return run
}

// peakDiskBytes allows for the longest run, and for the copy that thins it.
func (s *Session) peakDiskBytes() float64 {
	run := s.Settings
	peak := s.diskBytes(run)
	for run.Draws < run.Growth.MostDraws {
		next := doubled(run)
		bytes := s.diskBytes(next)
		if next.Thin != run.Thin {
			bytes += s.diskBytes(run)
		}
		peak, run = max(peak, bytes), next
	}
	return peak
}

// commitOrGrow commits the last planned sweep of a run of open length, which then either is complete or doubles.
func (s *Session) commitOrGrow() error {
	if err := cmp.Or(s.saveStates(), s.backlog.wait()); err != nil {
		return err
	}
	var notice string
	err := s.writer.CommitLast(s.seconds, func(run *store.Run) (store.Length, error) {
		lack, hopeless, err := s.judge(run)
		next, lackOfSpace := run.Settings, s.findRoom(run.Dir(), s.diskBytes(doubled(run.Settings)))
		switch {
		case err != nil || lack == "":
		case hopeless:
			notice = fmt.Sprintf("after %d sweeps %s, and is not falling: stopping, since more would not help", run.Draws, lack)
		case run.Draws >= run.Growth.MostDraws:
			notice = fmt.Sprintf("after %d sweeps %s: stopping at that cap; gpmala resume --draws adds more", run.Draws, lack)
		case lackOfSpace != nil:
			notice = fmt.Sprintf("after %d sweeps %s: stopping, for lack of room to go on (%v); gpmala resume --draws adds more", run.Draws, lack, lackOfSpace)
		default:
			next = doubled(next)
			notice = fmt.Sprintf("after %d sweeps %s: going on to %d, of at most %d (see --draws)", run.Draws, lack, next.Draws, run.Growth.MostDraws)
		}
		return store.Length{Draws: next.Draws, Thin: next.Thin}, err
	})
	if err != nil {
		return err
	}
	if s.Settings = s.writer.Info().Settings; notice != "" {
		s.Notices = append(s.Notices, notice)
	}
	s.runner.Job.Draws, s.runner.Job.Thin, s.runner.Job.ParameterThin = s.Settings.Draws, s.Settings.Thin, s.Settings.ParameterThin
	return nil
}
