package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// lockFile also marks a directory as a run when its metadata are lost.
const lockFile = "gpmala.lock"

// runLock keeps other writers out until it is closed or the process dies.
type runLock struct{ file *os.File }

// Close unlocks first, since a child process that is starting holds a copy of every open file.
func (l *runLock) Close() error { return errors.Join(unlock(l.file), l.file.Close()) }

func lockRun(dir string) (*runLock, error) {
	f, err := os.OpenFile(filepath.Join(dir, lockFile), os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	if err := tryLock(f); err != nil {
		f.Close()
		if errors.Is(err, errWouldBlock) {
			return nil, ErrLocked
		}
		return nil, fmt.Errorf("the file system cannot lock %s: %w", lockFile, err)
	}
	return &runLock{f}, nil
}
