package store

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// stagingPrefix names the directory in which a new run is put together.
const stagingPrefix = ".gpmala-staging-"

// runEntries are all that a run keeps at the top of its directory, except the
// lock. The first is the one that makes it a run.
var runEntries = []string{
	metadataFile, ".zgroup", rootAttrsFile, stateDir, posteriorGroup, fineGroup, statsGroup, observedGroup, constantGroup,
}

// Create starts a run in dir, which must be new or empty. With force it may
// also hold a run, which is replaced; other files in it stay. If Create fails,
// dir is as it was, and if it is killed, dir holds the old run or the new one.
// Its errors include ErrExists, ErrNotRun and ErrLocked.
func Create(dir string, s Settings, data Data, force bool) (*Writer, error) {
	w, err := create(disk{}, dir, s, data, force, nil)
	return w, inRun(dir, err)
}

// CheckTarget says whether Create would accept dir, and changes nothing.
func CheckTarget(dir string, force bool) error { return inRun(dir, checkTarget(dir, force)) }

func checkTarget(dir string, force bool) error {
	if dir == "" {
		return fmt.Errorf("%w: its name is empty", ErrNotRun)
	}
	if !exists(dir) {
		return nil
	}
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return fmt.Errorf("%w, so it is left alone", ErrNotRun)
	}
	entries, err := os.ReadDir(dir)
	if err != nil || !slices.ContainsFunc(entries, isContent) {
		return err
	}
	if _, err := readManifest(dir); errors.Is(err, ErrNotRun) {
		return fmt.Errorf("%w and not empty, so it is left alone", ErrNotRun)
	}
	if !force {
		return ErrExists
	}
	return nil
}

// isContent is false for what a killed Create leaves in an empty directory.
func isContent(entry fs.DirEntry) bool {
	return entry.Name() != lockFile && !strings.HasPrefix(entry.Name(), stagingPrefix)
}

// creation builds a run out of sight, and then moves it into place.
type creation struct {
	disk     disk
	dir      string
	manifest *manifest
	data     Data
	fill     func(*Writer) error // if not nil, writes draws before the run appears
}

func create(d disk, dir string, s Settings, data Data, force bool, fill func(*Writer) error) (*Writer, error) {
	m, err := newManifest(s, data)
	if err = cmp.Or(err, checkTarget(dir, force)); err != nil {
		return nil, err
	}
	c := &creation{disk: d, dir: filepath.Clean(dir), manifest: m, data: data, fill: fill}
	var lock *runLock
	existed := exists(dir)
	if existed {
		lock, err = c.inExistingDirectory(force)
	} else {
		lock, err = c.inNewDirectory()
	}
	if err != nil {
		return nil, err
	}
	w := newWriter(d, dir, lock, c.manifest, data)
	w.madeDir = !existed
	return w, nil
}

func (c *creation) inNewDirectory() (lock *runLock, err error) {
	parent := filepath.Dir(c.dir)
	staging, ancestor := filepath.Join(parent, stagingPrefix+rand.Text()), existingAncestor(parent)
	defer func() {
		_ = os.RemoveAll(staging)
		for ; err != nil && parent != ancestor; parent = filepath.Dir(parent) {
			_ = os.Remove(parent) // only if it is still empty
		}
	}()
	if err := c.build(staging); err != nil {
		return nil, err
	}
	if err := c.disk.rename(staging, c.dir); err != nil {
		if exists(c.dir) {
			return nil, ErrExists
		}
		return nil, err
	}
	// Windows cannot rename a directory whose lock is held, so it is taken now.
	if lock, err = c.claim(); err != nil {
		return nil, err
	}
	if err := c.disk.sync(parent); err != nil {
		lock.Close()
		return nil, errors.Join(err, os.RemoveAll(c.dir))
	}
	return lock, nil
}

// claim locks the run just published, unless another process got there first.
func (c *creation) claim() (*runLock, error) {
	lock, err := lockRun(c.dir)
	if err != nil {
		return nil, err
	}
	want, _ := c.manifest.encode()
	if got, err := readAtMost(c.dir, metadataFile, maxMetadataBytes); !bytes.Equal(got, want) {
		lock.Close()
		return nil, cmp.Or(err, ErrLocked)
	}
	return lock, nil
}

// inExistingDirectory keeps the directory itself, which may be a mount point,
// the target of a link, or someone's working directory.
func (c *creation) inExistingDirectory(force bool) (*runLock, error) {
	lock, err := lockRun(c.dir)
	if err != nil {
		return nil, err
	}
	if err = checkTarget(c.dir, force); err == nil {
		err = swap{c.disk, c.dir}.replace(c.build)
	}
	if err != nil {
		lock.Close()
		removeIdleLock(c.dir)
		return nil, err
	}
	return lock, nil
}

// removeIdleLock removes the lock file of a directory that holds nothing of a run, and reports whether it did.
func removeIdleLock(dir string) bool {
	has := func(name string) bool { return exists(filepath.Join(dir, name)) }
	return !has(swapDir) && !slices.ContainsFunc(runEntries, has) && os.Remove(filepath.Join(dir, lockFile)) == nil
}

// build writes the whole run into a directory that no one else knows.
func (c *creation) build(dir string) error {
	files, err := c.files()
	if err != nil {
		return err
	}
	if err := c.writeFiles(dir, files); err != nil {
		return err
	}
	lock, err := lockRun(dir)
	if err != nil {
		return err
	}
	if c.fill == nil {
		return lock.Close()
	}
	w := newWriter(c.disk, dir, lock, c.manifest, c.data)
	err = cmp.Or(c.fill(w), w.Close())
	c.manifest = &w.manifest
	return err
}

// files gives the content of a run with no sweeps, and notes its checksums.
func (c *creation) files() (map[string][]byte, error) {
	m, files := c.manifest, map[string][]byte{}
	for _, a := range m.fixedArrays() {
		files[a.file()] = a.encode(m.Settings, c.data)
		m.Checksums[a.path()] = checksum(files[a.file()])
	}
	all, err := m.allDocuments()
	if err != nil {
		return nil, err
	}
	for key, document := range all {
		if files[key], err = encodeDocument(document); err != nil {
			return nil, err
		}
	}
	files[metadataFile], err = m.encode()
	return files, err
}

func (c *creation) writeFiles(dir string, files map[string][]byte) error {
	if err := c.disk.mkdir(filepath.Join(dir, stateDir)); err != nil {
		return err
	}
	var paths []string
	for _, name := range slices.Sorted(maps.Keys(files)) {
		path := filepath.Join(dir, name)
		if parent := filepath.Dir(path); !slices.Contains(paths, parent) {
			if err := c.disk.mkdir(parent); err != nil {
				return err
			}
			paths = append(paths, parent)
		}
		if err := c.disk.writeFile(path, files[name]); err != nil {
			return err
		}
		paths = append(paths, path)
	}
	return c.disk.sync(paths...)
}

// existingAncestor is path, or the nearest directory above it that exists.
func existingAncestor(path string) string {
	for !exists(path) && filepath.Dir(path) != path {
		path = filepath.Dir(path)
	}
	return path
}
