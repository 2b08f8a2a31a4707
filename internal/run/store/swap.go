package store

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"
)

// A swap's folder is called idleDir before and after the swap, and swapDir during it.
const (
	idleDir = stagingPrefix + "run"
	swapDir = ".gpmala-swap"

	incomingDir = "new"
	// The old run's entries gather in outgoingDir, which becomes replacedDir once it has them all.
	outgoingDir = "outgoing"
	replacedDir = "old"
)

// swap replaces the run in a directory whose lock is held.
//
// No system can exchange several entries of a directory at once. So one rename, of idleDir to
// swapDir, decides: from then on readers see the new run, part of it still in incomingDir (see
// openSized), and if the process dies the next writer makes the remaining moves.
type swap struct {
	disk disk
	dir  string
}

// move is a rename. A stage of moves reaches the device before the next stage starts.
type move struct{ from, to string }

func (s swap) path(names ...string) string { return filepath.Join(s.dir, filepath.Join(names...)) }

// replace swaps in the run that build writes, and keeps the old one until forget or undo.
func (s swap) replace(build func(dir string) error) error {
	err := s.complete()
	if err == nil {
		err = os.RemoveAll(s.path(idleDir))
	}
	if err == nil {
		err = build(s.path(idleDir, incomingDir))
	}
	if err == nil {
		err = s.begin()
	}
	if err != nil {
		s.forget()
	}
	return err
}

// undo swaps back the run that was replaced, or else leaves no run.
func (s swap) undo() error {
	incoming, replaced := s.path(idleDir, incomingDir), s.path(idleDir, replacedDir)
	err := os.RemoveAll(incoming)
	if err == nil && exists(replaced) {
		err = s.disk.rename(replaced, incoming)
	}
	if err == nil {
		err = s.begin()
	}
	if err == nil {
		s.forget()
	}
	return err
}

// forget removes the run that was replaced. Whatever stays of it does no harm.
func (s swap) forget() { _ = os.RemoveAll(s.path(idleDir)) }

// begin makes the whole swap, or none of it.
func (s swap) begin() error {
	if err := cmp.Or(s.disk.mkdir(s.path(idleDir, outgoingDir)), s.disk.sync(s.path(idleDir))); err != nil {
		return err
	}
	decision := []move{{s.path(idleDir), s.path(swapDir)}}
	return s.carryOut(slices.Concat([][]move{decision}, s.movesOut(), s.movesIn(idleDir)))
}

// complete finishes a swap that a dead process left, if there is one.
func (s swap) complete() error {
	if !exists(s.path(swapDir)) {
		return nil
	}
	s.forget()
	if exists(s.path(swapDir, outgoingDir)) {
		return s.carryOut(append(s.movesOut(), s.movesIn(swapDir)...))
	}
	return s.carryOut(s.movesIn(swapDir))
}

// movesOut takes the metadata first and movesIn brings them last, so no Zarr reader opens a mixture.
func (s swap) movesOut() [][]move {
	var entries []move
	for _, name := range runEntries {
		if exists(s.path(name)) {
			entries = append(entries, move{s.path(name), s.path(swapDir, outgoingDir, name)})
		}
	}
	return [][]move{entries, {{s.path(swapDir, outgoingDir), s.path(swapDir, replacedDir)}}}
}

// movesIn takes the present name of the swap's folder.
func (s swap) movesIn(folder string) [][]move {
	var entries []move
	for _, name := range slices.Backward(runEntries) {
		if exists(s.path(folder, incomingDir, name)) {
			entries = append(entries, move{s.path(swapDir, incomingDir, name), s.path(name)})
		}
	}
	return [][]move{entries, {{s.path(swapDir), s.path(idleDir)}}}
}

// carryOut takes back its moves after a failure. That passes through the same states, so it too may be killed.
func (s swap) carryOut(stages [][]move) error {
	var done []move
	for _, stage := range stages {
		var touched []string
		for _, m := range stage {
			if err := s.disk.rename(m.from, m.to); err != nil {
				return errors.Join(err, takeBack(done))
			}
			done, touched = append(done, m), []string{filepath.Dir(m.from), filepath.Dir(m.to)}
		}
		if err := s.disk.sync(slices.Compact(touched)...); err != nil {
			return errors.Join(err, takeBack(done))
		}
	}
	return nil
}

func takeBack(done []move) error {
	for _, m := range slices.Backward(done) {
		if err := renameFile(m.to, m.from); err != nil {
			return err
		}
	}
	return nil
}
