package main

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/gpmala/gpmala/internal/memory"
	"github.com/gpmala/gpmala/internal/run/fit"
	"github.com/gpmala/gpmala/internal/run/store"
)

var errInterrupted = statusError{errors.New("interrupted"), exitInterrupted}

// openRun opens the run directory that an argument names.
func openRun(dir string) (*store.Run, error) {
	run, err := store.Open(dir)
	return run, blameInput(err)
}

// withRun reads a run, and stops at once if it is interrupted.
func withRun(cmd *cobra.Command, dir string, read func(*store.Run) error) error {
	_, err := untilInterrupt(cmd, func() (none struct{}, err error) {
		run, err := openRun(dir)
		if err != nil {
			return none, err
		}
		defer run.Close()
		return none, blameInput(read(run))
	})
	return err
}

// untilInterrupt abandons work at an interrupt. The work must leave nothing half written on disk.
func untilInterrupt[V any](cmd *cobra.Command, work func() (V, error)) (none V, err error) {
	var value V
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = work()
		done <- err
	}()
	select {
	case err = <-done:
		return value, err
	case <-cmd.Context().Done():
		return none, errInterrupted
	}
}

// blameInput marks as bad usage the errors that say a request cannot be met as it stands.
func blameInput(err error) error {
	if _, ok := errors.AsType[fit.InputError](err); ok {
		return badUsage(err)
	}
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

// explainTarget adds the remedy to a refusal of --out.
func explainTarget(err error) error {
	if errors.Is(err, store.ErrExists) {
		err = fmt.Errorf("%w; choose another --out, or replace it with --force", err)
	}
	return blameInput(err)
}

func noteIncomplete(cmd *cobra.Command, info store.Info) {
	if !info.Complete {
		notice(cmd, fmt.Sprintf("the run is incomplete: it has %d of %d sweeps after warm-up", info.DrawsDone(), info.Draws))
	}
}
