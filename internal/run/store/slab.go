package store

import "cmp"

// Slab holds all draws of some consecutive values of a variable, as the files do. The zero value is empty.
type Slab struct {
	// One of these holds chains × draws × values.
	marks  []uint8
	narrow []float32
	wide   []float64

	itemBytes, draws, values int // draws of all chains
}

// ReadSlab fills a slab with count consecutive values, named as for Trace. It reuses the slab's memory.
func (r *Run) ReadSlab(s *Slab, name string, first, count int) error {
	a, err := r.array(name)
	values := span{first, count}
	if err = cmp.Or(err, values.within(a.values(), "values of "+name)); err != nil {
		return err
	}
	s.itemBytes, s.draws, s.values = a.itemBytes, r.Chains*r.Stored, count
	memory := s.resize()
	if len(memory) == 0 {
		return nil
	}
	each := len(memory) / r.Chains
	return r.checkRead(onAllCores(r.Chains, func(chain int) error {
		return a.read(r.dir, chain, span{0, r.Stored}, values, memory[chain*each:][:each])
	}))
}

func (s *Slab) resize() []byte {
	switch n := s.draws * s.values; s.itemBytes {
	case 1:
		s.marks = resized(s.marks, n)
		return s.marks
	case 4:
		s.narrow = resized(s.narrow, n)
		return bytesOf(s.narrow)
	default:
		s.wide = resized(s.wide, n)
		return bytesOf(s.wide)
	}
}

// Traces fills each trace with the chains × draws of one of the slab's values, from the given one on.
// It is fastest with about 16 traces. Several goroutines may call it at once.
func (s *Slab) Traces(first int, traces [][]float64) {
	switch s.itemBytes {
	case 1:
		transpose(traces, s.marks, s, first)
	case 4:
		transpose(traces, s.narrow, s, first)
	default:
		transpose(traces, s.wide, s, first)
	}
}

// transpose first gathers a tile in a loop of loads alone, so that their misses of the cache overlap.
func transpose[T uint8 | float32 | float64](traces [][]float64, from []T, s *Slab, first int) {
	const tileDraws, tileValues = 64, 16
	var tile [tileDraws][tileValues]T
	for ; len(traces) > 0; first += tileValues {
		width := min(len(traces), tileValues)
		for draw := 0; draw < s.draws; draw += tileDraws {
			rows := tile[:min(tileDraws, s.draws-draw)]
			for i := range rows {
				if row := from[(draw+i)*s.values+first:]; len(row) >= tileValues {
					whole := [tileValues]T(row)
					rows[i] = whole
				} else {
					copy(rows[i][:], row)
				}
			}
			for v, trace := range traces[:width] {
				part := trace[draw:][:len(rows)]
				for i := range part {
					part[i] = float64(rows[i][v%tileValues])
				}
			}
		}
		traces = traces[width:]
	}
}
