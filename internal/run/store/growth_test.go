package store

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// growingRun has 11 draws planned, of which 6 are committed.
func growingRun(t *testing.T) string {
	s := testSettings(2, 11)
	s.CountsDivergences, s.Growth = true, Growth{MostDraws: 44}
	dir := writeRun(t, s, testData(3, 2), 9)
	must(t, os.WriteFile(filepath.Join(dir, "notes.txt"), nil, 0o666))
	return dir
}

func growTo(t *testing.T, d disk, dir string, next Length) error {
	w, err := resume(d, dir)
	must(t, err)
	must(t, handOver(w, 14))
	return errors.Join(w.CommitLast(1, func(r *Run) (Length, error) {
		if !r.Complete || r.Stored != 11 {
			t.Errorf("the run to judge is %+v", r.Info)
		}
		return next, nil
	}), w.Close())
}

func TestAKillWhileThinningLeavesTheOldRunOrTheNew(t *testing.T) {
	dir, seen := growingRun(t), map[int]bool{}
	check := func(left string) {
		w, err := resume(quickDisk, left)
		must(t, err)
		must(t, w.Close())
		if seen[w.Info().Thin] = true; w.Info().Thin == 1 {
			checkRun(t, left)
			return
		}
		r, err := Open(left)
		must(t, err)
		defer r.Close()
		got, err := r.LastSteps(1, 0, r.Stored, r.Steps)
		must(t, err)
		all := testDraws(r.Info, 1, span{0, 11})
		if r.Complete || r.Draws != 22 || r.Sweeps != 14 || !exists(filepath.Join(left, "notes.txt")) ||
			!slices.Equal(got.LP, []float64{all.LP[2], all.LP[5], all.LP[8]}) || !slices.Equal(got.Diverging, []bool{false, true, false}) {
			t.Errorf("the run is %+v, with the draws %+v", r.Info, got)
		}
	}
	must(t, growTo(t, killedDisk(t, dir, check), dir, Length{22, 3}))
	if check(dir); !seen[1] || !seen[3] {
		t.Errorf("the thinnings seen are %v", seen)
	}
}

func TestAReaderNoticesThatTheRunWasThinned(t *testing.T) {
	for next, want := range map[Length]error{{11, 1}: nil, {22, 1}: nil, {22, 2}: errRewritten} {
		dir := growingRun(t)
		r, err := Open(dir)
		must(t, err)
		must(t, growTo(t, quickDisk, dir, next))
		_, err = r.Trace("x", 0)
		wantError(t, err, want)
		_, err = r.LastSteps(0, 0, 1, 1)
		wantError(t, err, want)
		wantError(t, r.EachBatch(0, func(Draws) error { return nil }), want)
		must(t, r.Close())
	}
}
