package store

import (
	"cmp"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
)

// syncWorkers flush files together, so that they share journal commits.
const syncWorkers = 16

// disk carries out every step that changes a run directory. Its fields are for
// tests, which make a step fail by returning an error from fault.
type disk struct {
	fault   func() error
	noFlush bool
}

func (d disk) step(do func() error) error {
	if d.fault != nil {
		if err := d.fault(); err != nil {
			return err
		}
	}
	return do()
}

func (d disk) mkdir(path string) error {
	return d.step(func() error { return os.MkdirAll(path, 0o777) })
}

func (d disk) rename(from, to string) error {
	return d.step(func() error { return renameFile(from, to) })
}

func (d disk) open(path string, flags int) (f *os.File, err error) {
	err = d.step(func() error {
		f, err = os.OpenFile(path, os.O_RDWR|flags, 0o666)
		return err
	})
	return f, err
}

func (d disk) writeAt(f *os.File, b []byte, offset int64) error {
	return d.step(func() error {
		_, err := f.WriteAt(b, offset)
		return err
	})
}

// writeFile leaves the flush to the caller.
func (d disk) writeFile(path string, content []byte) error {
	f, err := d.open(path, os.O_CREATE|os.O_TRUNC)
	if err != nil {
		return err
	}
	return cmp.Or(d.writeAt(f, content, 0), f.Close())
}

// sync flushes files and directories to the device.
func (d disk) sync(paths ...string) error {
	return inParallel(len(paths), syncWorkers, func(i int) error {
		return d.step(func() error {
			if d.noFlush {
				return nil
			}
			return syncPath(paths[i])
		})
	})
}

// replace swaps in a file's new content at once, after it and the other paths
// have reached the device.
func (d disk) replace(path string, content []byte, others ...string) error {
	next := path + ".next"
	err := d.writeFile(next, content)
	if err == nil {
		err = d.sync(append(others, next)...)
	}
	if err == nil {
		err = d.rename(next, path)
	}
	if err != nil {
		_ = os.Remove(next) // harmless if it stays
	}
	return err
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// openSized opens a file of a run for reading, and gives its size.
// During a swap, a file that has yet to move in is read where it waits.
func openSized(dir, name string) (*os.File, int64, error) {
	if f, size, err := openRegular(filepath.Join(dir, swapDir, incomingDir), name); err == nil {
		return f, size, nil
	}
	return openRegular(dir, name)
}

func openRegular(dir, name string) (*os.File, int64, error) {
	path := filepath.Join(dir, name)
	info, err := os.Stat(path)
	if err != nil {
		return nil, 0, readFailure(name, err)
	}
	if !info.Mode().IsRegular() {
		return nil, 0, damaged("%s is not a file", name)
	}
	f, err := os.Open(path)
	return f, info.Size(), readFailure(name, err)
}

func openExactly(dir, name string, size int64) (*os.File, error) {
	f, found, err := openSized(dir, name)
	if err == nil && found != size {
		f.Close()
		return nil, damaged("%s has %d bytes instead of %d", name, found, size)
	}
	return f, err
}

// readExactly allocates only once the file has proved to be of that size.
func readExactly(dir, name string, size int64) ([]byte, error) {
	f, err := openExactly(dir, name, size)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	content := make([]byte, size)
	_, err = io.ReadFull(f, content)
	return content, readFailure(name, err)
}

func readAtMost(dir, name string, limit int64) ([]byte, error) {
	f, _, err := openSized(dir, name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, limit))
}

// inParallel calls do(0) to do(n-1), and stops at an error.
func inParallel(n, workers int, do func(i int) error) error {
	var next atomic.Int64
	var group sync.WaitGroup
	errs := make([]error, min(n, workers))
	for worker := range errs {
		group.Go(func() {
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				if errs[worker] = do(i); errs[worker] != nil {
					next.Store(int64(n))
					return
				}
			}
		})
	}
	group.Wait()
	return cmp.Or(errs...)
}

func onAllCores(n int, do func(i int) error) error {
	return inParallel(n, runtime.GOMAXPROCS(0), do)
}
