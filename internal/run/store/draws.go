package store

import (
	"cmp"
	"fmt"
)

const (
	tileBytes    = 256 << 10 // read at a time, to stay in cache
	minTileDraws = 8         // to fill a cache line when transposing
	batchBytes   = 4 << 20
)

// Draws are consecutive stored draws of one chain, len(LP) in number.
type Draws struct {
	X              []float32 // draws × time × series
	Parameters     []float64 // draws × all values, in the order of Settings.Parameters
	LP             []float64
	AcceptanceRate []float64
	StepSize       []float64
}

// Len is the number of draws.
func (d Draws) Len() int { return len(d.LP) }

func (d Draws) statistics() [][]float64 { return [][]float64{d.LP, d.AcceptanceRate, d.StepSize} }

func (d Draws) validate(i Info) error {
	n := d.Len()
	if len(d.X) != n*i.Steps*i.Dim || len(d.Parameters) != n*i.ParameterValues() ||
		len(d.AcceptanceRate) != n || len(d.StepSize) != n {
		return fmt.Errorf("%d draws cannot have %d states, %d parameter values, %d acceptance rates and %d step sizes",
			n, len(d.X), len(d.Parameters), len(d.AcceptanceRate), len(d.StepSize))
	}
	return nil
}

// eachArray calls do with the part of d that belongs to each array: its bytes
// from the first draw on, and the distance from one draw to the next.
func (d Draws) eachArray(arrays []drawArray, do func(k int, rows strided) error) error {
	parts := []strided{{bytesOf(d.X), arrays[0].drawBytes()}}
	parameters := bytesOf(d.Parameters)
	stride := len(parameters) / d.Len()
	for _, a := range arrays[1 : len(arrays)-len(d.statistics())] {
		parts = append(parts, strided{parameters, stride})
		parameters = parameters[a.drawBytes():]
	}
	for _, statistic := range d.statistics() {
		parts = append(parts, strided{bytesOf(statistic), 8})
	}
	for k, rows := range parts {
		if err := do(k, rows); err != nil {
			return err
		}
	}
	return nil
}

// EachBatch passes all of a chain's draws to use, in order, a few megabytes at
// a time. The next batch overwrites the last.
func (r *Run) EachBatch(chain int, use func(Draws) error) error {
	if err := r.checkChain(chain); err != nil {
		return err
	}
	var d Draws
	batch := max(1, int(batchBytes/drawBytes(r.Info)))
	for first := 0; first < r.Stored; first += batch {
		if err := r.readDraws(chain, span{first, min(batch, r.Stored-first)}, &d); err != nil {
			return inRun(r.dir, err)
		}
		if err := use(d); err != nil {
			return err
		}
	}
	return nil
}

func (r *Run) readDraws(chain int, draws span, d *Draws) error {
	n := draws.count
	*d = Draws{
		X: resized(d.X, n*r.Steps*r.Dim), Parameters: resized(d.Parameters, n*r.ParameterValues()),
		LP: resized(d.LP, n), AcceptanceRate: resized(d.AcceptanceRate, n), StepSize: resized(d.StepSize, n),
	}
	return d.eachArray(r.arrays, func(k int, rows strided) error {
		a := r.arrays[k]
		return a.readInto(r.dir, chain, draws, span{0, a.values()}, rows)
	})
}

// LastState reads a chain's stored draws first to first+count−1 with x at the
// last time step only, so that X is draws × series.
func (r *Run) LastState(chain, first, count int) (Draws, error) {
	draws := span{first, count}
	if err := cmp.Or(r.checkChain(chain), draws.within(r.Stored, "draws")); err != nil || count == 0 {
		return Draws{}, err
	}
	d := Draws{
		X: make([]float32, count*r.Dim), Parameters: make([]float64, count*r.ParameterValues()),
		LP: make([]float64, count), AcceptanceRate: make([]float64, count), StepSize: make([]float64, count),
	}
	err := d.eachArray(r.arrays, func(k int, rows strided) error {
		a := r.arrays[k]
		if k == 0 {
			return a.read(r.dir, chain, draws, span{a.values() - r.Dim, r.Dim}, rows.bytes)
		}
		return a.readInto(r.dir, chain, draws, span{0, a.values()}, rows)
	})
	return d, inRun(r.dir, err)
}

// Trace reads all draws of one value, by chain. The name is StateName, a
// parameter's, "lp", "acceptance_rate" or "step_size". The index counts that
// variable's values row by row: t×Dim + d for x, and 0 for a scalar.
func (r *Run) Trace(name string, index int) ([][]float64, error) {
	all, err := r.ReadValues(name, index, 1, nil)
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
// as values × chains × draws. It reuses buffer if that is large enough.
func (r *Run) ReadValues(name string, first, count int, buffer []float64) ([]float64, error) {
	a, err := r.array(name)
	values := span{first, count}
	if err = cmp.Or(err, values.within(a.values(), "values of "+name)); err != nil {
		return nil, err
	}
	out := resized(buffer, count*r.Chains*r.Stored)
	if len(out) == 0 {
		return out, nil
	}
	err = onAllCores(r.Chains, func(chain int) error {
		if a.itemBytes == 4 {
			return readTransposed[float32](r, a, chain, values, out)
		}
		return readTransposed[float64](r, a, chain, values, out)
	})
	return out, inRun(r.dir, err)
}

func readTransposed[T float32 | float64](r *Run, a drawArray, chain int, values span, out []float64) error {
	var tile []T
	batch := max(minTileDraws, tileBytes/(values.count*a.itemBytes))
	for first := 0; first < r.Stored; first += batch {
		n := min(batch, r.Stored-first)
		tile = resized(tile, n*values.count)
		if err := a.read(r.dir, chain, span{first, n}, values, bytesOf(tile)); err != nil {
			return err
		}
		for v := range values.count {
			trace := out[(v*r.Chains+chain)*r.Stored+first:][:n]
			for i := range trace {
				trace[i] = float64(tile[i*values.count+v])
			}
		}
	}
	return nil
}
