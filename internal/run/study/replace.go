package study

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// replace moves the study in staging to out. Where the file system can exchange two directories,
// that is one step. Elsewhere out is absent for a moment, and finishReplacing mends a kill there.
func replace(out, staging string, exchange, rename func(from, to string) error) error {
	if !present(out) {
		return rename(staging, out)
	}
	if exchange(staging, out) == nil {
		return os.RemoveAll(staging)
	}
	waiting, old := waitingBeside(out), partialBeside(out)
	if present(waiting) {
		// It goes by a rename, since finishReplacing must never find half of it.
		if err := errors.Join(rename(waiting, old), os.RemoveAll(old)); err != nil {
			return err
		}
	}
	if err := rename(staging, waiting); err != nil {
		return err
	}
	if err := rename(out, old); err != nil {
		return errors.Join(err, rename(waiting, staging))
	}
	if err := rename(waiting, out); err != nil && !present(out) {
		return errors.Join(err, rename(old, out), rename(waiting, staging))
	}
	return os.RemoveAll(old)
}

// finishReplacing moves in the study that waits to replace dir, if the old one has left.
func finishReplacing(dir string) {
	if dir, err := filepath.Abs(dir); err == nil && !present(dir) {
		_ = os.Rename(waitingBeside(dir), dir) // As a rule, none waits.
	}
}

func waitingBeside(dir string) string {
	return filepath.Join(filepath.Dir(dir), ".merged-"+filepath.Base(dir))
}

func present(path string) bool {
	_, err := os.Lstat(path)
	return !errors.Is(err, fs.ErrNotExist)
}
