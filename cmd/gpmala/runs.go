package main

import (
	"errors"
	"io/fs"

	"github.com/gpmala/gpmala/internal/memory"
	"github.com/gpmala/gpmala/internal/store"
)

// openRun opens the run directory that an argument names.
func openRun(dir string) (*store.Run, error) {
	run, err := store.Open(dir)
	return run, blameInput(err)
}

// blameInput marks as bad usage the errors that say a request cannot be met as it stands.
func blameInput(err error) error {
	for _, kind := range []error{
		store.ErrNotRun, store.ErrExists, store.ErrLocked, store.ErrDamaged, store.ErrNewer,
		store.ErrNoSpace, store.ErrMismatch, memory.ErrTooLarge, fs.ErrNotExist,
	} {
		if errors.Is(err, kind) {
			return badUsage(err)
		}
	}
	return err
}
