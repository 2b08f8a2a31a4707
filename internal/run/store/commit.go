package store

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
)

// Commit ends a stretch, and returns once it is on the device. Both arguments
// are totals since the run began: the sweeps that every chain has done, warm-up
// included, and the wall time after warm-up. The run is complete when sweeps
// reaches Warmup + Draws.
func (w *Writer) Commit(sweeps int, samplingSeconds float64) error {
	if err := w.StartCommit(sweeps, samplingSeconds); err != nil {
		return err
	}
	return w.locked(w.wait)
}

// StartCommit is Commit without the wait for the device, which goes on behind
// the next stretch. A failure there is returned by the next commit or by Close.
func (w *Writer) StartCommit(sweeps int, samplingSeconds float64) error {
	return w.locked(func() error {
		m, paths, err := w.endStretch(sweeps, samplingSeconds)
		if err == nil {
			w.startPublishing(m, paths)
		}
		return err
	})
}

// endStretch gives the manifest to publish, and the paths to flush before it.
func (w *Writer) endStretch(sweeps int, samplingSeconds float64) (manifest, []string, error) {
	m := w.manifest
	m.Sweeps, m.Stored, m.SamplingSeconds = sweeps, w.chains[0].stored, samplingSeconds
	m.Complete = sweeps == m.Warmup+m.Draws
	m.Generation++
	if err := cmp.Or(w.wait(), w.checkStretch(m.Info)); err != nil {
		return m, nil, err
	}
	paths, err := w.finishStretch(&m)
	return m, paths, w.fail(err)
}

func (w *Writer) checkStretch(next Info) error {
	if next.Sweeps < w.manifest.Sweeps {
		return fmt.Errorf("cannot go back from sweep %d to %d", w.manifest.Sweeps, next.Sweeps)
	}
	for chain, c := range w.chains {
		switch {
		case !c.saved:
			return fmt.Errorf("chain %d has no state for sweep %d", chain, next.Sweeps)
		case c.stored != next.Stored:
			return fmt.Errorf("chain %d has %d draws, but chain 0 has %d", chain, c.stored, next.Stored)
		case next.ParameterThin != 0 && c.fine != next.ParameterDraws():
			return fmt.Errorf("chain %d has %d draws of its parameters instead of %d", chain, c.fine, next.ParameterDraws())
		case c.count != next.DrawsDone():
			return fmt.Errorf("the moments of chain %d cover %d sweeps instead of %d", chain, c.count, next.DrawsDone())
		}
	}
	return next.validate()
}

// finishStretch writes the last bytes of a stretch, and returns what to flush.
func (w *Writer) finishStretch(m *manifest) ([]string, error) {
	var index []byte
	for c := range w.chains {
		index = w.chains[c].appendTo(index)
		w.chains[c].saved = false
	}
	m.IndexSum = checksum(index)
	states := w.next
	w.next = nil
	err := cmp.Or(w.disk.writeAt(states, index, 0), states.Close(), w.chunks.extendDrawIndex(w.manifest.Info, m.Info))
	paths, closeErr := w.chunks.finish()
	return append(paths, states.Name(), filepath.Dir(states.Name())), cmp.Or(err, closeErr)
}

func (w *Writer) startPublishing(m manifest, paths []string) {
	w.states.close()
	w.manifest, w.states = m, nil
	result := make(chan error, 1)
	w.pending = result
	go func() { result <- publish(w.disk, w.dir, &m, paths) }()
}

// publish flushes the paths, and then makes m the run's manifest.
func publish(d disk, dir string, m *manifest, paths []string) error {
	content, err := m.encode()
	if err != nil {
		return err
	}
	if err := d.replace(filepath.Join(dir, metadataFile), content, paths...); err != nil {
		return err
	}
	if err := d.sync(dir); err != nil {
		return err
	}
	// On Windows this fails while a reader has the file; Close tries again.
	_ = os.Remove(filepath.Join(dir, stateName(m.Generation-1)))
	return nil
}

func (w *Writer) wait() error {
	if w.pending == nil {
		return w.err
	}
	err := <-w.pending
	w.pending = nil
	return w.fail(err)
}

// Extend plans more sweeps after warm-up, and records that at once, so that a
// finished run becomes incomplete. The length is then final.
func (w *Writer) Extend(more int) error {
	return w.locked(func() error {
		if more < 0 || more > maxSweeps-w.manifest.Draws {
			return fmt.Errorf("cannot extend the run by %d draws", more)
		}
		if err := w.wait(); err != nil || more == 0 {
			return err
		}
		m := w.manifest
		m.Draws, m.Complete = m.Draws+more, false
		m.fixLength()
		w.startPublishing(m, nil)
		if err := w.wait(); err != nil {
			return err
		}
		return w.fail(mirror(w.disk, w.dir, &m))
	})
}

// Close waits for the last commit, drops whatever came after it and the run that
// this one replaced, and releases the lock. It returns the first failure to write.
// A second call does nothing.
func (w *Writer) Close() error {
	return w.closeAfter(func() error {
		swap{w.disk, w.dir}.forget()
		return w.tidy()
	})
}

// Discard closes the writer and removes the run. Other files in its directory
// stay. A run that this one replaced comes back.
func (w *Writer) Discard() error {
	err := w.closeAfter(swap{w.disk, w.dir}.undo)
	if err == nil && removeIdleLock(w.dir) && w.madeDir {
		_ = os.Remove(w.dir) // only if it is empty
	}
	return err
}

// closeAfter ends all writing, and calls last before it releases the lock.
func (w *Writer) closeAfter(last func() error) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.lock == nil {
		return nil
	}
	err := w.wait()
	w.states.close()
	if w.next != nil {
		w.next.Close()
	}
	_ = w.chunks.closeFiles() // they hold nothing that was committed
	err = cmp.Or(err, last(), w.lock.Close())
	w.lock, w.err = nil, errClosed
	return inRun(w.dir, err)
}

// tidy asks the disk for the last commit, since one that failed may or may not
// have got as far as its rename.
func (w *Writer) tidy() error {
	m, err := readManifest(w.dir)
	if err != nil {
		return err
	}
	removeLeftovers(w.dir, m.Generation)
	return mirror(w.disk, w.dir, m)
}

// removeLeftovers removes all state files but one. Any that stay do no harm.
func removeLeftovers(dir string, generation int) {
	entries, _ := os.ReadDir(filepath.Join(dir, stateDir))
	for _, entry := range entries {
		name := stateDir + "/" + entry.Name()
		if name != stateName(generation) && filepath.Ext(name) == ".bin" {
			_ = os.Remove(filepath.Join(dir, name))
		}
	}
}

// mirror updates the separate .zarray and .zattrs files, for readers that
// ignore consolidated metadata. The root's, which say "complete", come last.
func mirror(d disk, dir string, m *manifest) error {
	all, err := m.allDocuments()
	if err != nil {
		return err
	}
	update := func(key string) error {
		content, err := encodeDocument(all[key])
		if old, _ := readAtMost(dir, key, maxMetadataBytes); err != nil || bytes.Equal(old, content) {
			return err
		}
		return d.replace(filepath.Join(dir, key), content)
	}
	keys := slices.DeleteFunc(slices.Sorted(maps.Keys(all)), func(key string) bool { return key == rootAttrsFile })
	if err := inParallel(len(keys), syncWorkers, func(i int) error { return update(keys[i]) }); err != nil {
		return err
	}
	return update(rootAttrsFile)
}
