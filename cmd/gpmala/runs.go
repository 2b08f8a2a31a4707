package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/gpmala/gpmala"
)

var errInterrupted = statusError{errors.New("interrupted"), exitInterrupted}

// withRun reads a run, and stops at once if it is interrupted.
func withRun(cmd *cobra.Command, dir string, read func(*gpmala.Run) error) error {
	_, err := untilInterrupt(cmd, func() (none struct{}, err error) {
		run, err := gpmala.Open(dir)
		if err != nil {
			return none, err
		}
		defer run.Close()
		return none, read(run)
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

// explainTarget adds the remedy to a refusal of --out.
func explainTarget(err error) error {
	if errors.Is(err, gpmala.ErrExists) {
		return fmt.Errorf("%w; choose another --out, or replace it with --force", err)
	}
	return err
}

func noteIncomplete(cmd *cobra.Command, info gpmala.Info) {
	if p := info.Progress; !p.Complete() {
		notice(cmd, fmt.Sprintf("the run is incomplete: it has %d of %d sweeps after warm-up", max(p.Done-p.Warmup, 0), info.Config.Draws))
	}
}
