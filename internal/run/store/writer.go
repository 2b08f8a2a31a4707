package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
)

var errClosed = errors.New("the run has been closed")

// Writer adds stretches of sweeps to a run, and holds its lock. It is safe for
// concurrent use, and keeps none of the slices passed to Append and SaveState.
// After a failed write every call fails, and the run stays at a commit.
type Writer struct {
	mu       sync.Mutex
	disk     disk
	dir      string
	lock     *runLock
	manifest manifest // as of the last commit started
	data     Data
	arrays   []drawArray
	chunks   *chunkWriter
	scratch  []float32 // one state of the draws being appended
	chains   []chainProgress
	next     *os.File // the state file of the stretch, once a state is saved
	nextSize int64
	states   *stateFile // of the last commit, opened when first read
	pending  chan error // the result of a commit under way
	err      error
	madeDir  bool // the directory is new with this writer
}

// chainProgress is what has been handed over for one chain.
type chainProgress struct {
	stateEntry
	stored, fine int  // draws, and those of the parameters alone
	saved        bool // the state of this stretch
	count        int  // State.Count, once saved
}

// Resume reopens a run for writing, at its last commit, after checking it as
// Open does. Its errors also include ErrLocked.
func Resume(dir string) (*Writer, error) {
	w, err := resume(disk{}, dir)
	return w, inRun(dir, err)
}

func resume(d disk, dir string) (*Writer, error) {
	// No lock file must be left in a directory that is not a run.
	if _, err := readManifest(dir); err != nil {
		return nil, err
	}
	lock, err := lockRun(dir)
	if err != nil {
		return nil, err
	}
	var r *Run
	if err = (swap{d, dir}).complete(); err == nil {
		r, err = open(dir)
	}
	if err != nil {
		lock.Close()
		return nil, err
	}
	w := newWriter(d, dir, lock, r.manifest, r.Data)
	w.continueFrom(r.states)
	swap{d, dir}.forget()
	removeLeftovers(dir, r.manifest.Generation)
	return w, nil
}

// continueFrom takes the chains' progress from the states of the last commit, if there is one.
func (w *Writer) continueFrom(states *stateFile) {
	if w.states = states; states == nil {
		return
	}
	for c, entry := range states.entries {
		w.chains[c].stored, w.chains[c].fine = states.info.Stored, states.info.ParameterDraws()
		copy(w.chains[c].drawSums, entry.drawSums)
	}
}

func newWriter(d disk, dir string, lock *runLock, m *manifest, data Data) *Writer {
	w := &Writer{
		disk: d, dir: dir, lock: lock, manifest: *m, data: data, arrays: m.arrays(),
		chunks: newChunkWriter(d, dir), chains: make([]chainProgress, m.Chains),
	}
	for c := range w.chains {
		w.chains[c].drawSums = make([]uint32, len(w.arrays))
	}
	return w
}

// Info gives the settings, and the progress at the last commit started.
func (w *Writer) Info() Info {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.manifest.Info
}

// Data gives the data of the run.
func (w *Writer) Data() Data { return w.data }

// locked runs do under the mutex, unless the writer has failed.
func (w *Writer) locked(do func() error) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.err != nil {
		return inRun(w.dir, w.err)
	}
	return inRun(w.dir, do())
}

// fail makes an error, if there is one, the end of all writing.
func (w *Writer) fail(err error) error {
	if w.err == nil {
		w.err = err
	}
	return w.err
}

// State reads a chain's state at the last commit. It is zero if there is none.
func (w *Writer) State(chain int) (state State, err error) {
	err = w.locked(func() error {
		if err := errors.Join(w.manifest.checkChain(chain), w.wait()); err != nil {
			return err
		}
		if w.states == nil {
			if w.states, err = openStates(w.dir, &w.manifest); err != nil {
				return err
			}
		}
		state, err = w.states.read(chain)
		return err
	})
	return state, err
}

// AddNotice adds to the run's notices, from the next commit on.
func (w *Writer) AddNotice(notice string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !slices.Contains(w.manifest.Notices, notice) {
		w.manifest.Notices = append(slices.Clip(w.manifest.Notices), notice)
	}
}

// Append adds to a chain's stored draws. Readers see them after the next commit.
func (w *Writer) Append(chain int, d Draws) error {
	return w.locked(func() error {
		if err := errors.Join(w.manifest.checkChain(chain), d.validate(w.manifest.Info)); err != nil || d.Len() == 0 {
			return err
		}
		c := &w.chains[chain]
		draws := span{c.stored, d.Len()}
		c.stored = draws.end()
		return w.writeDraws(chain, draws, false, func(a drawArray) strided { return d.gather(a, w.manifest.Dim, &w.scratch) })
	})
}

// writeDraws adds to the arrays that are fine, or to the others.
func (w *Writer) writeDraws(chain int, draws span, fine bool, of func(drawArray) strided) error {
	sums := w.chains[chain].drawSums
	for k, a := range w.arrays {
		if a.fine != fine {
			continue
		}
		rows := of(a)
		sums[k] = rows.extendChecksum(sums[k], draws.count, a.drawBytes())
		if err := w.chunks.write(a, chain, draws, rows); err != nil {
			return w.fail(err)
		}
	}
	return nil
}

// SaveState records a chain's state at the end of the stretch. Every chain
// needs one before each commit, in any order.
func (w *Writer) SaveState(chain int, s State) error {
	return w.locked(func() error {
		if err := w.manifest.checkChain(chain); err != nil {
			return err
		}
		var record [][]byte
		for _, f := range s.fields(w.manifest.Info) {
			if len(*f.values) != f.length {
				return fmt.Errorf("chain %d has %d %s instead of %d", chain, len(*f.values), f.name, f.length)
			}
			record = append(record, bytesOf(*f.values))
		}
		if w.manifest.CountsDivergences {
			record = append(record, bytesOf([]int64{s.Divergences, s.Trajectories}))
		}
		c := &w.chains[chain]
		c.saved, c.count = true, s.Count
		return w.fail(w.writeRecord(&c.stateEntry, append(record, s.Checkpoint)))
	})
}

func (w *Writer) writeRecord(entry *stateEntry, record [][]byte) (err error) {
	if w.next == nil {
		path := filepath.Join(w.dir, stateName(w.manifest.Generation+1))
		if w.next, err = w.disk.open(path, os.O_CREATE|os.O_TRUNC); err != nil {
			return err
		}
		w.nextSize = int64(len(w.chains)) * entryBytes(len(w.arrays))
	}
	entry.offset, entry.sum = w.nextSize, 0
	for _, b := range record {
		if err := w.disk.writeAt(w.next, b, w.nextSize); err != nil {
			return err
		}
		entry.sum = extendChecksum(entry.sum, b)
		w.nextSize += int64(len(b))
	}
	entry.length = w.nextSize - entry.offset
	return nil
}
