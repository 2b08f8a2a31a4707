package store

import (
	"errors"
	"fmt"
)

// Run is a run directory as it was at one commit, even if a writer goes on.
// Only if that thins it anew does reading its draws fail. Its methods are safe for concurrent use.
type Run struct {
	Info
	Data Data

	dir      string
	manifest *manifest
	arrays   []drawArray
	states   *stateFile
}

// ReadInfo reads a run's settings and progress, and nothing else.
func ReadInfo(dir string) (Info, error) {
	m, err := readManifest(dir)
	if err != nil {
		return Info{}, inRun(dir, err)
	}
	return m.Info, nil
}

// Open opens a run for reading, after one pass over it to check every checksum.
// Its errors include ErrNotRun, ErrDamaged and ErrNewer.
func Open(dir string) (*Run, error) {
	r, err := open(dir)
	return r, inRun(dir, err)
}

func open(dir string) (*Run, error) {
	m, states, err := openCommit(dir)
	if err != nil {
		return nil, err
	}
	r := &Run{Info: m.Info, dir: dir, manifest: m, arrays: m.arrays(), states: states}
	if r.Data, err = m.readData(dir); err == nil {
		err = r.verify()
	}
	if err != nil {
		if r.Close(); r.rewritten() {
			return open(dir)
		}
		return nil, err
	}
	return r, nil
}

// openCommit starts again if a writer replaces the state file under it.
func openCommit(dir string) (*manifest, *stateFile, error) {
	for failed := -1; ; {
		m, err := readManifest(dir)
		if err != nil {
			return nil, nil, err
		}
		states, err := openStates(dir, m)
		if !errors.Is(err, ErrDamaged) || m.Generation == failed {
			return m, states, err
		}
		failed = m.Generation
	}
}

// Close releases the run's files.
func (r *Run) Close() error {
	r.states.close()
	return nil
}

// Dir is the directory as it was given to Open.
func (r *Run) Dir() string { return r.dir }

// State reads a chain's state. It is zero if no stretch has been committed.
func (r *Run) State(chain int) (State, error) {
	if err := r.checkChain(chain); err != nil {
		return State{}, err
	}
	state, err := r.states.read(chain)
	return state, inRun(r.dir, err)
}

// EachState passes every chain's state to use, in order. Each takes the memory of the last.
func (r *Run) EachState(use func(chain int, state State)) error {
	var state State
	for chain := range r.Chains {
		if err := r.states.readInto(&state, chain); err != nil {
			return inRun(r.dir, err)
		}
		use(chain, state)
	}
	return nil
}

func (r *Run) verify() error {
	if r.states == nil {
		return nil
	}
	if err := r.manifest.checkDrawIndex(r.dir); err != nil {
		return err
	}
	return onAllCores(r.Chains, func(chain int) error {
		for k, a := range r.arrays {
			if err := r.verifyDraws(a, chain, r.states.entries[chain].drawSums[k]); err != nil {
				return err
			}
		}
		return r.states.verify(chain)
	})
}

func (r *Run) verifyDraws(a drawArray, chain int, want uint32) error {
	var sum uint32
	var tile []byte
	batch, stored := max(1, tileBytes/a.drawBytes()), a.stored(r.Info)
	for first := 0; first < stored; first += batch {
		n := min(batch, stored-first)
		tile = resized(tile, n*a.drawBytes())
		if err := a.read(r.dir, chain, span{first, n}, span{0, a.values()}, tile); err != nil {
			return err
		}
		sum = extendChecksum(sum, tile)
	}
	if sum != want {
		return damaged("chain %d of %s fails its checksum", r.FirstChain+chain, a.path)
	}
	return nil
}

// array finds a state, a parameter or a statistic, in that order.
func (r *Run) array(name string) (drawArray, error) {
	for _, a := range r.arrays {
		if a.name == name {
			return a, nil
		}
	}
	return drawArray{}, fmt.Errorf("the run has no variable %q", name)
}
