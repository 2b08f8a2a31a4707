package fit

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/spec"
)

var known = builtin.Model{Family: "sv", Dynamics: "independent", Fixed: map[string][]float64{"mu": {0}, "phi": {0.9}, "tau": {0.3}}}

func wanting(draws int) Judge {
	return func(run *store.Run) (string, bool, error) {
		if run.Draws < draws {
			return "it is short", false, nil
		}
		return "", false, nil
	}
}

func readInfo(t *testing.T, dir string) store.Info {
	t.Helper()
	info, err := store.ReadInfo(dir)
	must(t, err)
	return info
}

func TestOnlyARunLeftToItsDefaultsGrows(t *testing.T) {
	hopeless := func(*store.Run) (string, bool, error) { return "it is split", true, nil }
	for name, c := range map[string]struct {
		judge       Judge
		ask         func(*spec.Settings)
		draws, thin int
		notice      string
	}{
		"converged":    {wanting(0), func(*spec.Settings) {}, 1000, 1, "[]"},
		"short":        {wanting(3000), func(*spec.Settings) {}, 4000, 4, "after 2000 sweeps it is short: going on to 4000, of at most 16000"},
		"capped":       {wanting(1e6), func(*spec.Settings) {}, 16000, 16, "stopping at that cap"},
		"hopeless":     {hopeless, func(*spec.Settings) {}, 1000, 1, "it is split, and is not falling"},
		"thin":         {wanting(2000), func(s *spec.Settings) { s.Thin = 3 }, 2000, 3, "going on to 2000"},
		"draws":        {wanting(1e6), func(s *spec.Settings) { s.Draws = 1000 }, 1000, 1, "[]"},
		"first chain":  {wanting(1e6), func(s *spec.Settings) { s.FirstChain = 2 }, 1000, 1, "[]"},
		"fixed length": {wanting(1e6), func(s *spec.Settings) { s.FixedLength = true }, 1000, 1, "[]"},
		"method":       {wanting(1e6), func(s *spec.Settings) { s.Method = "hybrid" }, 1000, 1, "[]"},
	} {
		t.Run(name, func(t *testing.T) {
			req := smallRequest(t, known, 0, 0)
			req.Judge, req.Settings.Chains = c.judge, 1
			c.ask(&req.Settings)
			s, err := Begin(req)
			finish(t, s, err)
			if !strings.Contains(fmt.Sprint(s.Notices), c.notice) {
				t.Errorf("the notices are %q", s.Notices)
			}
			s, err = Resume(Continuation{Dir: req.Dir, Judge: wanting(1e6)})
			finish(t, s, err)
			if got := readInfo(t, req.Dir); !got.Complete || got.Draws != c.draws || got.Thin != c.thin || got.Growth != (store.Growth{}) {
				t.Errorf("the run is %+v", got)
			}
		})
	}
}

func TestARunWithNoRoomToGrowIsCompleteAsItStands(t *testing.T) {
	req := smallRequest(t, known, 0, 0)
	req.Judge, req.Settings.Chains = wanting(1e6), 1
	s, err := Begin(req)
	must(t, err)
	s.findRoom = func(string, float64) error { return store.ErrNoSpace }
	finish(t, s, nil)
	if got := readInfo(t, req.Dir); !got.Complete || got.Draws != 1000 || !strings.Contains(fmt.Sprint(s.Notices), "for lack of room") {
		t.Errorf("the run is %+v, with the notices %q", got, s.Notices)
	}
}

func TestAGrownRunEqualsTheRunOfItsLengthWhateverStopsIt(t *testing.T) {
	whole, grown := smallRequest(t, walled(true), 4000, 0), smallRequest(t, walled(true), 0, 0)
	s, err := Begin(whole)
	finish(t, s, err)

	errKilled := errors.New("killed while judging")
	grown.Judge = func(*store.Run) (string, bool, error) { return "", false, errKilled }
	s, err = Begin(grown)
	must(t, err)
	if err := errors.Join(s.Run(t.Context(), func(int) {}), s.Close()); !errors.Is(err, errKilled) || readInfo(t, grown.Dir).Complete {
		t.Fatalf("got %v, and the run %+v", err, readInfo(t, grown.Dir))
	}
	for _, past := range []int{1059, 1060, 1061, 2060} {
		s, err = Resume(Continuation{Dir: grown.Dir, Threads: 1 + past%2, Judge: wanting(4000)})
		must(t, err)
		ctx, cancel := context.WithCancel(t.Context())
		err = s.Run(ctx, func(done int) {
			if done >= past {
				cancel()
			}
		})
		if cancel(); !errors.Is(err, context.Canceled) {
			must(t, err)
		}
		must(t, s.Close())
	}
	s, err = Resume(Continuation{Dir: grown.Dir, Judge: wanting(4000)})
	if finish(t, s, err); content(t, grown.Dir) != content(t, whole.Dir) {
		t.Error("the runs differ")
	}
	if count, _ := divergences(t, grown.Dir); count == 0 {
		t.Error("no trajectory diverged")
	}
}

func TestAddingDrawsMakesTheLengthFinal(t *testing.T) {
	req := smallRequest(t, known, 0, 0)
	req.Judge = wanting(1e6)
	s, err := Begin(req)
	must(t, err)
	stopAt(t, s, 100)
	s, err = Resume(Continuation{Dir: req.Dir, More: 7, Judge: req.Judge})
	finish(t, s, err)
	if got := readInfo(t, req.Dir); !got.Complete || got.Draws != 1007 {
		t.Errorf("the run is %+v", got)
	}
}

func TestAGivenThinningGrowsOnlyWithinTheBudget(t *testing.T) {
	req := smallRequest(t, known, 0, 1)
	req.Judge = wanting(1e6)
	s, err := Begin(req)
	must(t, errors.Join(err, s.Close()))
	// A draw takes 49 bytes, so 2 GB hold 4,081 draws of 10,000 chains.
	s.Settings.Chains = 10000
	if s.planGrowth(req.Settings); s.Settings.Growth.MostDraws != 4000 {
		t.Errorf("the growth is %+v", s.Settings.Growth)
	}
}
