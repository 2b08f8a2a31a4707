package store

import (
	"cmp"
	"fmt"
)

const (
	tileBytes  = 256 << 10 // read at a time, to stay in cache
	batchBytes = 4 << 20
)

// Draws are consecutive stored draws of one chain, len(LP) in number.
type Draws struct {
	X              []float32 // draws × time × all values, in the order of Settings.States
	Parameters     []float64 // draws × all values, in the order of Settings.Parameters
	LP             []float64
	AcceptanceRate []float64
	StepSize       []float64
	Diverging      []bool // empty when read, and ignored when written, unless the run counts divergences
}

// Len is the number of draws.
func (d Draws) Len() int { return len(d.LP) }

func (d Draws) validate(i Info) error {
	n := d.Len()
	if len(d.X) != n*i.Steps*i.Dim || len(d.Parameters) != n*i.ParameterValues() ||
		len(d.AcceptanceRate) != n || len(d.StepSize) != n {
		return fmt.Errorf("%d draws cannot have %d states, %d parameter values, %d acceptance rates and %d step sizes",
			n, len(d.X), len(d.Parameters), len(d.AcceptanceRate), len(d.StepSize))
	}
	if i.CountsDivergences && len(d.Diverging) != n {
		return fmt.Errorf("%d draws cannot have %d marks of divergence", n, len(d.Diverging))
	}
	return nil
}

// untimed gives the part of d that belongs to a parameter or a statistic.
func (d Draws) untimed(a drawArray) strided {
	switch a.path {
	case statsGroup + "/lp":
		return strided{bytesOf(d.LP), 8}
	case statsGroup + "/acceptance_rate":
		return strided{bytesOf(d.AcceptanceRate), 8}
	case statsGroup + "/step_size":
		return strided{bytesOf(d.StepSize), 8}
	case statsGroup + "/diverging":
		return strided{bytesOf(d.Diverging), 1}
	}
	return strided{bytesOf(d.Parameters[a.offset:]), 8 * len(d.Parameters) / d.Len()}
}

// gather gives the part of d that belongs to an array. A state that shares X
// with others is copied into scratch.
func (d Draws) gather(a drawArray, dim int, scratch *[]float32) strided {
	own := d.X
	if !a.timed {
		return d.untimed(a)
	}
	if a.cols < dim {
		own = resized(*scratch, d.Len()*a.values())
		copyColumns(own, a.cols, d.X[a.offset:], dim, a.cols)
		*scratch = own
	}
	return strided{bytesOf(own), a.drawBytes()}
}

// copyColumns copies width values of each row, between rows of different strides.
func copyColumns(to []float32, toStride int, from []float32, fromStride, width int) {
	for i, j := 0, 0; j < len(from); i, j = i+toStride, j+fromStride {
		copy(to[i:i+width], from[j:j+width])
	}
}

// EachBatch passes all of a chain's draws to use, in order, a few megabytes at
// a time. The next batch overwrites the last.
func (r *Run) EachBatch(chain int, use func(Draws) error) error {
	if err := r.checkChain(chain); err != nil {
		return err
	}
	var d Draws
	var scratch []float32
	batch := max(1, int(batchBytes/drawBytes(r.Info)))
	for first := 0; first < r.Stored; first += batch {
		if err := r.checkRead(r.readDraws(chain, span{first, min(batch, r.Stored-first)}, r.Steps, &d, &scratch)); err != nil {
			return err
		}
		if err := use(d); err != nil {
			return err
		}
	}
	return nil
}

// readDraws fills d, with X at the last steps only. It reuses d's memory and scratch.
func (r *Run) readDraws(chain int, draws span, steps int, d *Draws, scratch *[]float32) (err error) {
	n := draws.count
	*d = Draws{
		X: resized(d.X, n*steps*r.Dim), Parameters: resized(d.Parameters, n*r.ParameterValues()),
		LP: resized(d.LP, n), AcceptanceRate: resized(d.AcceptanceRate, n), StepSize: resized(d.StepSize, n), Diverging: d.Diverging,
	}
	if r.CountsDivergences {
		d.Diverging = resized(d.Diverging, n)
	}
	for _, a := range r.arrays {
		last := span{(a.rows - steps) * a.cols, steps * a.cols}
		switch {
		case a.fine:
		case !a.timed:
			err = a.readInto(r.dir, chain, draws, span{0, a.values()}, d.untimed(a))
		case a.cols == r.Dim:
			err = a.read(r.dir, chain, draws, last, bytesOf(d.X))
		default:
			*scratch = resized(*scratch, n*last.count)
			err = a.read(r.dir, chain, draws, last, bytesOf(*scratch))
			copyColumns(d.X[a.offset:], r.Dim, *scratch, a.cols, a.cols)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// LastSteps reads a chain's stored draws first to first+count−1 at the last
// time steps only, so that X is draws × steps × Dim. With all the steps of the
// run, those are whole draws.
func (r *Run) LastSteps(chain, first, count, steps int) (d Draws, err error) {
	draws := span{first, count}
	err = cmp.Or(r.checkChain(chain), draws.within(r.Stored, "draws"), span{r.Steps - steps, steps}.within(r.Steps, "time steps"))
	if err == nil && count > 0 {
		err = r.checkRead(r.readDraws(chain, draws, steps, &d, new([]float32)))
	}
	return d, err
}

// Trace reads all draws of one value, by chain. The name is a state's, a
// parameter's, "lp", "acceptance_rate", "step_size" or "diverging". The index
// counts that variable's values row by row: t×Size + d for a state, and 0 for a scalar.
func (r *Run) Trace(name string, index int) ([][]float64, error) {
	all, err := r.ReadValues(name, index, 1)
	if err != nil {
		return nil, err
	}
	chains := make([][]float64, r.Chains)
	for c := range chains {
		chains[c] = all[c*r.Stored : (c+1)*r.Stored : (c+1)*r.Stored]
	}
	return chains, nil
}

// ReadValues reads all draws of count consecutive values, named as for Trace,
// as values × chains × draws.
func (r *Run) ReadValues(name string, first, count int) ([]float64, error) {
	var slab Slab
	if err := r.ReadSlab(&slab, name, first, count); err != nil {
		return nil, err
	}
	out, traces := make([]float64, count*slab.draws), make([][]float64, count)
	for v := range traces {
		traces[v] = out[v*slab.draws:][:slab.draws]
	}
	slab.Traces(0, traces)
	return out, nil
}
