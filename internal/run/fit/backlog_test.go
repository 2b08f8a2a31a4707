package fit

import (
	"errors"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/run/store"
)

// stall holds a backlog up, as a slow disk would, until it is sent the result of the write.
func stall(t *testing.T, b *backlog, bytes int) chan<- error {
	result := make(chan error)
	must(t, b.add(bytes, func() error { return <-result }))
	return result
}

func TestAFullBacklogHoldsTheChainsBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBacklog(10)
		disk := stall(t, b, 4)
		var added, written []int
		go func() {
			for i, bytes := range []int{6, 1, 50} {
				_ = b.add(bytes, func() error { written = append(written, i); return nil })
				added = append(added, i)
			}
		}()
		if synctest.Wait(); len(added) != 1 || len(written) != 0 {
			t.Errorf("behind a stalled write, %v were added and %v written", added, written)
		}
		disk <- nil
		if synctest.Wait(); b.wait() != nil || !slices.Equal(written, []int{0, 1, 2}) {
			t.Errorf("%v were written", written)
		}
	})
}

// stalledRun has made half its draws, in single sweeps, and queued a commit, all behind a stalled write.
func stalledRun(t *testing.T, req Request) (*Session, chan<- error) {
	s, err := Begin(req)
	must(t, err)
	must(t, s.open())
	disk := stall(t, s.backlog, 0)
	for range req.Settings.Warmup + req.Settings.Draws/2 {
		must(t, s.runner.Advance(1, s.keepDraws))
	}
	must(t, s.commit())
	must(t, s.runner.Advance(1, s.keepDraws))
	return s, disk
}

func TestSamplingGoesOnWhileTheDiskStalls(t *testing.T) {
	m := builtin.Model{Family: "sv", Dynamics: "independent"}
	whole, stalled := smallRequest(t, m, 20, 1), smallRequest(t, m, 20, 1)
	s, err := Begin(whole)
	finish(t, s, err)
	s, disk := stalledRun(t, stalled)
	disk <- nil
	must(t, s.Close()) // what follows the commit is dropped, as after a kill
	s, err = Resume(Continuation{Dir: stalled.Dir})
	must(t, err)
	if done, _ := s.Progress(); done != stalled.Settings.Warmup+10 {
		t.Errorf("the run resumes at sweep %d", done)
	}
	if finish(t, s, nil); content(t, stalled.Dir) != content(t, whole.Dir) {
		t.Error("the stalled run differs")
	}
}

func TestNoCommitFollowsAFailedWrite(t *testing.T) {
	req, full := smallRequest(t, builtin.Model{Family: "sv", Dynamics: "independent"}, 20, 1), errors.New("the disk is full")
	s, disk := stalledRun(t, req)
	disk <- full
	if err := s.Run(t.Context(), func(int) {}); !errors.Is(err, full) {
		t.Errorf("got error %v", err)
	}
	must(t, s.Close())
	info, err := store.ReadInfo(req.Dir)
	if must(t, err); info.Sweeps != 0 {
		t.Errorf("sweep %d was committed", info.Sweeps)
	}
}
