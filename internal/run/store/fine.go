package store

import (
	"fmt"
	"slices"
)

// Parameters are small beside states, so a run may store them more often: see Settings.ParameterThin.

// AppendParameters adds to a chain's fine draws, with values laid out as Draws.Parameters.
func (w *Writer) AppendParameters(chain int, values []float64) error {
	return w.locked(func() error {
		if err := w.manifest.checkChain(chain); err != nil || len(values) == 0 {
			return err
		}
		width := w.manifest.ParameterValues()
		if w.manifest.ParameterThin == 0 || len(values)%width != 0 {
			return fmt.Errorf("the run has no place for %d values of parameters alone", len(values))
		}
		c := &w.chains[chain]
		draws := span{c.fine, len(values) / width}
		c.fine = draws.end()
		return w.writeDraws(chain, draws, true, func(a drawArray) strided { return strided{bytesOf(values[a.offset:]), 8 * width} })
	})
}

// Traces reads a run's variables value by value, at one thinning.
type Traces interface {
	ReadSlab(s *Slab, name string, first, count int) error
	Trace(name string, index int) ([][]float64, error)
}

// AllParameterDraws reads the parameters with the ParameterDraws of each chain.
func (r *Run) AllParameterDraws() Traces {
	if r.ParameterThin == 0 {
		return r
	}
	fine := *r
	fine.Stored, fine.arrays = r.ParameterDraws(), r.fineArrays()
	return &fine
}

func (r *Run) fineArrays() []drawArray {
	return slices.DeleteFunc(slices.Clone(r.arrays), func(a drawArray) bool { return !a.fine })
}

// copyFine keeps the last of every few fine draws of a chain, if the writer has a place for them.
func copyFine(w *Writer, to int, r *Run, from, every int) error {
	if w.Info().ParameterThin == 0 {
		return nil
	}
	var values []float64
	width, stored := r.ParameterValues(), r.ParameterDraws()
	batch := every * max(1, batchBytes/(8*width*every))
	for first := 0; first < stored; first += batch {
		draws := span{first, min(batch, stored-first)}
		values = resized(values, draws.count*width)
		for _, a := range r.fineArrays() {
			if err := r.checkRead(a.readInto(r.dir, from, draws, span{0, a.values()}, strided{bytesOf(values[a.offset:]), 8 * width})); err != nil {
				return err
			}
		}
		for k := range draws.count / every {
			copy(values[k*width:], values[((k+1)*every-1)*width:][:width])
		}
		if err := w.AppendParameters(to, values[:draws.count/every*width]); err != nil {
			return err
		}
	}
	return nil
}
