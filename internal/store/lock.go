package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// lockFile also marks a directory as a run when its metadata are lost.
const lockFile = "gpmala.lock"

// lockRun keeps other writers out until the file is closed or the process dies.
func lockRun(dir string) (*os.File, error) {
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
	return f, nil
}
