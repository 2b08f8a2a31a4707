//go:build unix

package store

import (
	"testing"

	"golang.org/x/sys/unix"
)

// Between fork and exec, a child holds such a copy.
func TestACopyOfTheLockFileDoesNotKeepTheLock(t *testing.T) {
	dir := t.TempDir()
	for range 2 {
		lock, err := lockRun(dir)
		if err != nil {
			t.Fatal(err)
		}
		copied, err := unix.Dup(int(lock.file.Fd()))
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = unix.Close(copied) })
		if err := lock.Close(); err != nil {
			t.Fatal(err)
		}
	}
}
