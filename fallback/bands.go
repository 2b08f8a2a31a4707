package fallback

import (
	"slices"

	"github.com/gpmala/gpmala/fallback/internal/simd"
)

// banding cuts work on more than mostUncut rows into bands, which threads may share. The cuts
// do not depend on the threads, and so neither does the rounding of a sum.
type banding struct{ bandRows, mostUncut int }

var usualBanding = banding{bandRows: 256, mostUncut: 768}

// bandsOf lists the first row of each band, and then the end of the last.
func (b banding) bandsOf(rows int) (edges []int) {
	for first := 0; first < rows && (first == 0 || rows > b.mostUncut); first += b.bandRows {
		edges = append(edges, first)
	}
	return append(edges, rows)
}

// inBands returns a function that does some work on each band of rows.
func (m *machine) inBands(rows int, work func(first, count int)) func() {
	edges := m.bandsOf(rows)
	if len(edges) == 2 {
		return func() { work(0, rows) }
	}
	m.mostBands = max(m.mostBands, len(edges)-1)
	task := func(_, band int) { work(edges[band], edges[band+1]-edges[band]) }
	return func() { m.crew.each(len(edges)-1, task) }
}

// bandedTape runs a tape on a group, band by band.
type bandedTape struct {
	tapes []*simd.Tape
	sums  []bandedSum
}

// bandedSum is a sum over rows, whose parts lie one after another in the common area.
type bandedSum struct {
	total simd.Operand
	parts int
}

// assemble returns a function that runs a tape on the current group.
func (c *compiler) assemble(code []simd.Instruction, rows int) func() {
	m, edges := c.machine, c.bandsOf(rows)
	if len(edges) == 2 {
		tape := simd.Assemble(code, rows)
		c.bufferBytes += float64(tape.Bytes())
		return func() { m.level.Run(tape, &m.frame) }
	}
	b, bands := &bandedTape{}, len(edges)-1
	for _, in := range code {
		if sumsRows(in.Op) {
			b.sums = append(b.sums, bandedSum{in.A, c.reserveCommon(bands * lanes)})
		}
	}
	for band := range bands {
		b.tapes = append(b.tapes, simd.AssembleBand(c.forBand(code, band, b.sums), edges[band+1]-edges[band], rows))
		c.bufferBytes += float64(b.tapes[band].Bytes())
	}
	m.mostBands = max(m.mostBands, bands)
	task := func(hand, band int) { m.level.Run(b.tapes[band], m.frameOf(hand)) }
	return func() {
		m.crew.each(bands, task)
		b.addParts(m)
	}
}

func sumsRows(op simd.Op) bool { return op == simd.SumRows || op == simd.SumRowsMul }

// forBand moves a tape's operands to a band. A single row that the tape stores is stored by the first band, and the others keep it to themselves.
func (c *compiler) forBand(code []simd.Instruction, band int, sums []bandedSum) []simd.Instruction {
	code = slices.Clone(code)
	kept, free := map[simd.Operand]simd.Operand{}, 0
	for _, in := range code {
		if in.A.Kind == simd.Temp {
			free = max(free, in.A.Offset+blockSize(1))
		}
	}
	for i := range code {
		in := &code[i]
		if _, known := kept[in.A]; band > 0 && in.Op == simd.Store && in.A.Kind == simd.Lane && !known {
			kept[in.A] = simd.Operand{Kind: simd.Lane, Base: baseTemps, Offset: free + len(kept)*lanes}
			c.tempsSize = max(c.tempsSize, free+len(kept)*lanes)
		}
		for _, o := range []*simd.Operand{&in.A, &in.B} {
			if own, ok := kept[*o]; ok {
				*o = own
			} else if o.Kind == simd.Block || o.Kind == simd.Row {
				o.Offset += band * c.bandRows * lanes
			}
		}
		if sumsRows(in.Op) {
			in.A, sums = simd.Operand{Kind: simd.Lane, Base: baseCommon, Offset: sums[0].parts + band*lanes}, sums[1:]
		}
	}
	return code
}

func (b *bandedTape) addParts(m *machine) {
	for _, sum := range b.sums {
		var total [lanes]float32
		for part := range slices.Chunk(m.common[sum.parts:][:len(b.tapes)*lanes], lanes) {
			for lane, value := range (*[lanes]float32)(part) {
				total[lane] += value
			}
		}
		copy(m.at(sum.total), total[:])
	}
}

// frameOf is the machine's frame, but with a hand's own temporaries.
func (m *machine) frameOf(hand int) *simd.Frame {
	if hand == 0 {
		return &m.frame
	}
	f := &m.frames[hand-1]
	copy(f.Bases[baseTemps+1:], m.frame.Bases[baseTemps+1:])
	f.Parents = m.frame.Parents
	return f
}

// hire gives the crew as many hands as the shard may have and the bands can use.
func (m *machine) hire() {
	hands := min(m.shard.Threads, m.mostBands)
	if hands < 2 {
		return
	}
	m.crew.shares, m.frames = make([]share, hands), slices.Repeat([]simd.Frame{m.frame}, hands-1)
	for i := range m.frames {
		m.frames[i].Bases = slices.Clone(m.frame.Bases)
		m.frames[i].Bases[baseTemps] = simd.Alloc(m.tempsSize + overhang)
	}
}
