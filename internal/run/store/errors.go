package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
)

// The kinds of failure that callers tell apart, with errors.Is.
var (
	ErrNotRun   = errors.New("not a gpmala run directory")
	ErrExists   = errors.New("a run already exists there")
	ErrLocked   = errors.New("another process is writing this run")
	ErrDamaged  = errors.New("the run is damaged")
	ErrNewer    = errors.New("the run was written by a newer version of gpmala")
	ErrNoSpace  = errors.New("not enough disk space")
	ErrMismatch = errors.New("the runs cannot be merged")
)

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrDamaged, fmt.Sprintf(format, args...))
}

// readFailure tells damage to the named file from a failure to read it.
func readFailure(name string, err error) error {
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return damaged("%s is missing", name)
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return damaged("%s is cut short", name)
	}
	return err
}

// inRun prefixes an error with the directory that it concerns.
func inRun(dir string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", dir, err)
}
