package store

import (
	"cmp"
	"errors"
	"fmt"
)

var errRewritten = errors.New("the run grew, and was thinned anew, while it was being read; try again")

// Growth lets a run go on past its planned draws. It is zero once the length is final.
type Growth struct {
	MostDraws int `json:"most_draws"`
	// FixedThin says that the thinning was asked for, and so does not grow with the run.
	FixedThin bool `json:"fixed_thin,omitempty"`
}

// Length is a number of sweeps after warm-up, with their thinning.
type Length struct{ Draws, Thin int }

// CommitLast commits the last planned sweep, and with it the length that decide picks on
// seeing the run as if it were complete. So a kill leaves no run with that question open.
// The same length makes the run complete. A new thinning must be a multiple of the old,
// and rewrites the run as it would be had it had that thinning from the start. ParameterThin grows in proportion.
func (w *Writer) CommitLast(samplingSeconds float64, decide func(*Run) (Length, error)) error {
	return w.locked(func() error {
		m, paths, err := w.endStretch(w.manifest.Warmup+w.manifest.Draws, samplingSeconds)
		if err != nil {
			return err
		}
		return w.fail(w.commitDecided(m, paths, decide))
	})
}

func (w *Writer) commitDecided(m manifest, paths []string, decide func(*Run) (Length, error)) error {
	states, err := openStates(w.dir, &m)
	if err != nil {
		return err
	}
	run := &Run{Info: m.Info, Data: w.data, dir: w.dir, manifest: &m, arrays: w.arrays, states: states}
	defer run.Close()
	flushed := make(chan error, 1)
	go func() { flushed <- w.disk.sync(paths...) }()
	next, err := decide(run)
	switch err = cmp.Or(err, <-flushed); {
	case err != nil:
		return err
	case next.Draws < m.Draws || next.Draws > maxSweeps || next.Thin < m.Thin || next.Thin%m.Thin != 0:
		return fmt.Errorf("%d draws thinned by %d cannot become %d thinned by %d", m.Draws, m.Thin, next.Draws, next.Thin)
	case next.Draws == m.Draws:
		m.fixLength()
	case next.Thin == m.Thin:
		m.Draws, m.Complete = next.Draws, false
	default:
		return w.rewrite(run, next)
	}
	w.startPublishing(m, nil)
	return nil
}

func (m *manifest) fixLength() {
	if m.Growth != (Growth{}) {
		m.Growth = Growth{}
		m.chooseFormat()
	}
}

// rewrite swaps in a thinner copy of the run, which it closes.
func (w *Writer) rewrite(run *Run, next Length) error {
	s := run.Settings
	every := next.Thin / s.Thin
	s.Draws, s.Thin, s.ParameterThin = next.Draws, next.Thin, every*s.ParameterThin
	m, err := newManifest(s, w.data)
	if err != nil {
		return err
	}
	c := &creation{disk: w.disk, dir: w.dir, manifest: m, data: w.data, fill: func(thinner *Writer) error {
		defer run.Close() // Windows moves no folder with an open file
		for chain := range run.Chains {
			if err := cmp.Or(copyThinned(thinner, run, chain, every), copyFine(thinner, chain, run, chain, every)); err != nil {
				return err
			}
		}
		return thinner.Commit(run.Sweeps, run.SamplingSeconds)
	}}
	w.states.close()
	exchange := swap{w.disk, w.dir}
	if err := exchange.replace(c.build); err != nil {
		return err
	}
	exchange.forget()
	w.manifest, w.arrays = *c.manifest, c.manifest.arrays()
	states, err := openStates(w.dir, &w.manifest)
	w.continueFrom(states)
	return err
}

// copyThinned keeps the last of every few draws, and marks it as diverging if any of them is.
func copyThinned(w *Writer, run *Run, chain, every int) error {
	seen, diverged := 0, false
	err := run.EachBatch(chain, func(d Draws) error {
		var kept Draws
		states, parameters := len(d.X)/d.Len(), len(d.Parameters)/d.Len()
		for k := range d.Len() {
			diverged = diverged || run.CountsDivergences && d.Diverging[k]
			if seen++; seen%every != 0 {
				continue
			}
			kept.X = append(kept.X, d.X[k*states:][:states]...)
			kept.Parameters = append(kept.Parameters, d.Parameters[k*parameters:][:parameters]...)
			kept.LP, kept.AcceptanceRate = append(kept.LP, d.LP[k]), append(kept.AcceptanceRate, d.AcceptanceRate[k])
			kept.StepSize, kept.Diverging, diverged = append(kept.StepSize, d.StepSize[k]), append(kept.Diverging, diverged), false
		}
		return w.Append(chain, kept)
	})
	state, stateErr := run.State(chain)
	if err = cmp.Or(err, stateErr); err != nil {
		return err
	}
	return w.SaveState(chain, state)
}

// rewritten says whether a writer has thinned the run since it was opened, which moves its draws.
func (r *Run) rewritten() bool {
	if r.Growth == (Growth{}) {
		return false
	}
	now, err := readManifest(r.dir)
	return err == nil && now.Thin != r.manifest.Thin
}

// checkRead takes the result of reading draws.
func (r *Run) checkRead(err error) error {
	if r.rewritten() {
		err = errRewritten
	}
	return inRun(r.dir, err)
}

// FirstHalf is the run with only the first half of its stored draws. Closing either closes both.
func (r *Run) FirstHalf() *Run {
	half := *r
	half.Stored, half.halved = r.Stored/2, true
	return &half
}
