package fallback

import (
	"slices"
	"unsafe"

	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
)

// whitening runs the recursions of a graph.Whitening, a group of steps at a time. Its strands go
// together, in the order of memory, and then each other block goes alone.
type whitening struct {
	offsets, groupSizes [simd.WhiteningTensors]int
	// bands has some of the strands each, and runBands runs them as kind and saved say.
	bands    []simd.Strands
	runBands func()
	kind     graph.RecursionKind
	saved    []simd.StrandSaved
	// lists has the strands for each kind of run.
	lists   [graph.PullInputs + 1][]graph.Strand
	windows []window
}

// window is a block that is no strand.
type window struct {
	*simd.Window
	// cells has size cells for each step, and repeats after period steps.
	cells        []int32
	size, period int
}

func (m *machine) compileRecursion(s graph.Recursion) stage {
	w := m.whitenings[s.Whitening]
	if w == nil {
		w = m.newWhitening(s.Whitening)
		m.whitenings[s.Whitening] = w
	}
	return func(m *machine) {
		work := m.wide(s.Work, m.chain)
		if count := len(w.lists[s.Kind]); count > 0 {
			w.kind, w.saved = s.Kind, unsafe.Slice((*simd.StrandSaved)(unsafe.Pointer(&work[0])), m.timeGroups*count)
			w.runBands()
		}
		work = work[w.strandsRoom(m):]
		for i := range w.windows {
			w.runWindow(m, s.Kind, &w.windows[i], work)
			work = work[w.windows[i].room(m):]
		}
	}
}

func (m *machine) newWhitening(source *graph.Whitening) *whitening {
	w, room := &whitening{}, 0
	var strands []graph.Strand
	for i, t := range append(slices.Concat(source.Values.List(), source.Adjoints.List()), source.Shrinkage) {
		w.offsets[i], w.groupSizes[i] = m.offsets[t], m.groupSize(t)
	}
	for i := range source.Blocks {
		b := &source.Blocks[i]
		if strand, is := b.Strand(); is {
			strands = append(strands, strand)
			continue
		}
		block := window{Window: m.level.NewWindow(b), size: len(b.Next)}
		block.cells, block.period = cellsByStep(b.Next, m.Steps)
		w.windows, room = append(w.windows, block), room+block.room(m)
		m.bufferBytes += 4 * float64(len(block.cells))
	}
	for kind := range w.lists {
		w.lists[kind] = strands
	}
	if source.FixedSites {
		w.lists[graph.PullInputs] = withoutSites(strands)
	}
	edges := m.bandsOf(len(strands))
	for i, end := range edges[1:] {
		w.bands = append(w.bands, simd.Strands{Carries: make([]simd.StrandCarry, end-edges[i])})
	}
	w.runBands = m.inBands(len(strands), func(first, count int) { w.runStrands(m, first, count) })
	m.workSizes[source.Work] = max(m.workSizes[source.Work], room+w.strandsRoom(m))
	return w
}

func withoutSites(strands []graph.Strand) []graph.Strand {
	strands = slices.Clone(strands)
	for i := range strands {
		strands[i].Curvature, strands[i].Slope = graph.Absent, graph.Absent
	}
	return strands
}

// cellsByStep lists the cell of each place for a period of steps, and for a group more.
func cellsByStep(next []int, steps int) (cells []int32, period int) {
	size := len(next)
	for k := range size {
		cells = append(cells, int32(k))
	}
	period = steps
	for t := 1; t < min(steps, period+lanes); t++ {
		cells = append(cells, make([]int32, size)...)
		for k, to := range next {
			cells[t*size+to] = cells[(t-1)*size+k]
		}
		if slices.Equal(cells[t*size:], cells[:size]) {
			period = min(period, t)
		}
	}
	return cells, period
}

func (w *whitening) strandsRoom(m *machine) int {
	return m.timeGroups * len(w.lists[0]) * int(unsafe.Sizeof(simd.StrandSaved{})/8)
}

func (b *window) room(m *machine) int {
	return wholeLines(b.StateSize()) + wholeLines(m.Steps*b.SavedSize())
}

// wholeLines rounds a number of float64 values up to cache lines.
func wholeLines(n int) int { return (n + 7) &^ 7 }

// enter points span at the i-th group that a run of this kind comes to, and returns that group.
func (w *whitening) enter(m *machine, span *simd.Span, kind graph.RecursionKind, i int) int {
	if kind == graph.Eliminate || kind == graph.PullNormals {
		i = m.timeGroups - 1 - i
	}
	for tensor := range span.At {
		span.At[tensor] = w.offsets[tensor] + i*w.groupSizes[tensor]
	}
	span.Arena, span.Steps = m.arena, min(lanes, m.Steps-i*lanes)
	return i
}

func (w *whitening) runStrands(m *machine, first, count int) {
	s := &w.bands[first/m.bandRows]
	s.List = w.lists[w.kind][first:][:count]
	clear(s.Carries)
	for i := range m.timeGroups {
		s.Saved = w.saved[first*m.timeGroups+w.enter(m, &s.Span, w.kind, i)*count:]
		m.level.RunStrands(w.kind, s)
	}
}

func (w *whitening) runWindow(m *machine, kind graph.RecursionKind, b *window, work []float64) {
	b.Begin(work)
	saved := work[wholeLines(b.StateSize()):]
	for i := range m.timeGroups {
		first := w.enter(m, &b.Span, kind, i) * lanes
		b.Cells, b.Saved = b.cells[first%b.period*b.size:], saved[first*b.SavedSize():]
		b.Run(kind)
	}
}
