package store

import (
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"sync"
	"testing"
)

// killedDisk calls check with what a kill would leave of dir, before each step that finds it changed.
func killedDisk(t *testing.T, dir string, check func(left string)) disk {
	var mu sync.Mutex
	var last []string
	return disk{noFlush: true, fault: func() error {
		mu.Lock()
		defer mu.Unlock()
		var entries []string
		for _, pattern := range []string{"*", ".gpmala-*/*", swapDir + "/*/*"} {
			found, _ := filepath.Glob(filepath.Join(dir, pattern))
			entries = append(entries, found...)
		}
		if !reflect.DeepEqual(entries, last) {
			last = entries
			check(copyRun(t, dir))
		}
		return nil
	}}
}

// oldRun has a second matrix, which the new run lacks, and a file of the user's.
func oldRun(t *testing.T) string {
	dir := writeRun(t, smallSettings(), testData(2, 1), 6)
	must(t, os.WriteFile(filepath.Join(dir, "notes.txt"), []byte("mine"), 0o666))
	return dir
}

func forceNewRun(d disk, dir string, sweeps int) (*Writer, error) {
	s, data := smallSettings(), testData(3, 2)
	s.Seed, data.Arrays = 7, data.Arrays[:1]
	return create(d, dir, s, data, true, func(w *Writer) error {
		if err := handOver(w, sweeps); err != nil {
			return err
		}
		return w.Commit(sweeps, 1)
	})
}

// checkLeftRun holds that a reader sees a whole run without changing it, and that a writer
// makes that very run a plain one again. It returns the run's seed.
func checkLeftRun(t *testing.T, dir string, d disk) uint64 {
	before := snapshot(t, dir)
	seen := checkRun(t, dir)
	if !maps.Equal(before, snapshot(t, dir)) {
		t.Error("reading changed the directory")
	}
	w, err := resume(d, dir)
	must(t, err)
	must(t, w.Close())
	hidden, _ := filepath.Glob(filepath.Join(dir, ".gpmala-*"))
	if got := checkRun(t, dir); !reflect.DeepEqual(got, seen) || len(hidden) > 0 {
		t.Errorf("the run went from %+v to %+v, beside %q", seen, got, hidden)
	}
	if exists(filepath.Join(dir, constantGroup)) == (seen.Seed == 7) || snapshot(t, dir)["notes.txt"] != "mine" {
		t.Errorf("the run of seed %d has a group of the other, or the user's file is lost", seen.Seed)
	}
	return seen.Seed
}

func TestAKillAtAnyStepOfForceLeavesAWholeRun(t *testing.T) {
	t.Parallel()
	dir, seeds := oldRun(t), map[uint64]int{}
	w, err := forceNewRun(killedDisk(t, dir, func(left string) {
		again := copyRun(t, left)
		w, err := forceNewRun(quickDisk, again, 4)
		must(t, err)
		must(t, w.Close())
		if info := checkRun(t, again); info.Sweeps != 4 {
			t.Errorf("forcing again gave %+v", info)
		}
		seeds[checkLeftRun(t, left, quickDisk)]++
	}), dir, 6)
	must(t, err)
	must(t, w.Close())
	if len(seeds) != 2 || seeds[7] < len(runEntries) {
		t.Errorf("kills left runs of the seeds %v, want the old one and then the new", seeds)
	}
}

func TestAKillWhileASwapIsCompletedLeavesTheNewRun(t *testing.T) {
	t.Parallel()
	dir, decided := oldRun(t), ""
	w, err := forceNewRun(killedDisk(t, dir, func(left string) {
		if decided == "" && exists(filepath.Join(left, swapDir)) {
			decided = left
		}
	}), dir, 6)
	must(t, err)
	must(t, w.Close())
	checkLeftRun(t, decided, killedDisk(t, decided, func(left string) {
		if seed := checkLeftRun(t, left, quickDisk); seed != 7 {
			t.Errorf("the run of seed %d came back", seed)
		}
	}))
}

func TestDiscardBringsBackTheReplacedRun(t *testing.T) {
	t.Parallel()
	dir := oldRun(t)
	before := snapshot(t, dir)
	w, err := forceNewRun(quickDisk, dir, 1)
	must(t, err)
	must(t, handOver(w, 5))
	must(t, w.Commit(5, 1))
	w.disk = killedDisk(t, dir, func(left string) { checkLeftRun(t, left, quickDisk) })
	must(t, w.Discard())
	if !maps.Equal(before, snapshot(t, dir)) {
		t.Error("the directory is not as it was")
	}
}

func TestDiscardLeavesWhatWasThereBeforeTheRun(t *testing.T) {
	t.Parallel()
	for _, name := range []string{".", "new"} {
		parent := t.TempDir()
		w, err := forceNewRun(quickDisk, filepath.Join(parent, name), 1)
		must(t, err)
		must(t, w.Discard())
		if left := snapshot(t, parent); len(left) != 1 {
			t.Errorf("Discard in %q left %v", name, left)
		}
	}
}
