package fallback

import (
	"slices"

	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
)

const (
	// A pass is narrow if its values have at most narrowWidth components on average.
	narrowWidth, mostNarrowValues = 6, 4000
	// stretchGroups keeps the rows of a stretch in the first cache, and its float32 sums short.
	stretchGroups = 12
)

// narrowPass runs a pass whose few components would leave its tiles empty. Each component becomes a value of its
// own, whose rows are the groups of a stretch of time. So maps and sums vanish, and a lag is only an address.
type narrowPass struct {
	*kernel
	groups int // in a stretch
	// picks lists, for each stretch, the rows of the arena that it reads, and realRows those of the common area that mask its steps.
	picks, realRows [][]int32
	inputs, mask    simd.Operand
	stores          []narrowStore
	totals          []narrowTotal
	timed           []timedRows
}

// narrowStore copies a component from scratch into a tensor, whose groups lie stride floats apart.
type narrowStore struct{ from, to, stride int }

type narrowTotal struct {
	total
	// components has the place in scratch of each one's sum, by lane.
	components []int
}

func (m *machine) isNarrow(source graph.Pass) bool {
	nodes, values, plain := 0, 0, true
	graph.Walk(append(graph.Values(source.Assign), graph.Values(source.Totals)...), func(n *graph.Node) {
		plain = plain && (n.Op.Elementwise() || slices.Contains([]graph.Op{graph.OpConstant, graph.OpLoad, graph.OpMap, graph.OpSumComponents}, n.Op))
		if nodes, values = nodes+1, values+m.rows(n.Shape, n.Width); n.Op == graph.OpMap {
			values += max(len(n.Map.Columns)-n.Map.Rows(), 0)
		}
	})
	for _, a := range slices.Concat(source.Assign, source.Totals) {
		nodes, values = nodes+1, values+m.rows(a.Tensor.Shape, a.Tensor.Width)
	}
	return plain && m.timeGroups > 2 && !m.fillsHalfTiles(source) && values <= min(narrowWidth*nodes, mostNarrowValues) &&
		!slices.ContainsFunc(source.Assign, func(a graph.Assignment) bool { return !a.Tensor.Shape.Has(graph.PerStep) })
}

// fillsHalfTiles reports whether a pass has no maps or totals, and at least 4 components in each value
// that has any. Copying its rows in and out of a stretch would then cost more than fuller tiles save.
func (m *machine) fillsHalfTiles(source graph.Pass) bool {
	const halfTile = 4
	fills := len(source.Totals) == 0
	for _, a := range source.Assign {
		fills = fills && m.rows(a.Tensor.Shape, a.Tensor.Width) >= halfTile && !graph.Contains(a.Value, func(n *graph.Node) bool {
			return n.Op == graph.OpMap || n.Shape.Has(graph.PerComponent) && m.Components(n.Width) < halfTile
		})
	}
	return fills
}

// narrower writes a pass component by component.
type narrower struct {
	*compiler
	*narrowPass
	// first has the row of the inputs at which each component of a tensor starts, with the lags that it is read at.
	first      map[cell]int
	reach      map[*graph.Tensor][2]int
	inputRows  int
	components map[valueAt]*graph.Node
}

type cell struct {
	tensor    *graph.Tensor
	component int
}

type valueAt struct {
	value     *graph.Node
	component int
}

func (m *machine) compileNarrowPass(source graph.Pass) *narrowPass {
	stretches := ceilDiv(m.timeGroups, stretchGroups)
	p := &narrowPass{groups: ceilDiv(m.timeGroups, stretches), picks: make([][]int32, stretches)}
	if stretches > 1 {
		p.groups = 4 * ceilDiv(p.groups, 4)
	}
	n := &narrower{compiler: m.newCompiler(true), narrowPass: p, first: map[cell]int{}, reach: map[*graph.Tensor][2]int{}, components: map[valueAt]*graph.Node{}}
	graph.Walk(append(graph.Values(source.Assign), graph.Values(source.Totals)...), func(load *graph.Node) {
		if reach := n.reach[load.Tensor]; load.Op == graph.OpLoad {
			n.reach[load.Tensor] = [2]int{min(reach[0], load.Lag>>4), max(reach[1], (load.Lag+lanes-1)>>4)}
		}
	})
	p.mask, p.timed = n.reserveScratch(blockSize(p.groups)), m.timedRowsOf(source.Assign)
	p.inputs = n.reserveScratch(0)
	var values [][]*graph.Node
	for _, a := range slices.Concat(source.Assign, source.Totals) {
		values = append(values, nil)
		for d := range m.rows(a.Tensor.Shape, a.Tensor.Width) {
			values[len(values)-1] = append(values[len(values)-1], n.component(a.Value, d))
		}
	}
	n.reserveScratch(n.inputRows*lanes + overhang)
	outputs := append(n.storeOutputs(source.Assign, values), n.totalOutputs(source.Totals, values[len(source.Assign):])...)
	interner := graph.NewInterner()
	for i := range outputs {
		outputs[i].value = interner.Intern(outputs[i].value)
	}
	p.kernel = n.compile(outputs)
	m.bufferBytes += float64(4 * stretches * (n.inputRows + p.groups))
	return p
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func (n *narrower) storeOutputs(assignments []graph.Assignment, values [][]*graph.Node) (outputs []output) {
	for i, a := range assignments {
		for d, value := range values[i] {
			to := n.reserveScratch(blockSize(n.groups))
			outputs = append(outputs, output{sink: sink{simd.Store, value, to, n.groups}})
			n.stores = append(n.stores, narrowStore{to.Offset, n.offsets[a.Tensor] + d*lanes, n.groupSize(a.Tensor)})
		}
	}
	return outputs
}

func (n *narrower) totalOutputs(totals []graph.Assignment, values [][]*graph.Node) (outputs []output) {
	groups := n.groups
	for i, a := range totals {
		t := narrowTotal{total: n.newTotal(a.Tensor)}
		for _, value := range values[i] {
			to := n.reserveScratch(lanes)
			to.Kind, t.components = simd.Lane, append(t.components, to.Offset)
			outputs = append(outputs, output{sink: sink{simd.SumRows, graph.Keep(n.leaf(n.mask, graph.PerComponent, groups), value), to, groups}})
		}
		n.totals = append(n.totals, t)
	}
	for g := 0; g < len(n.picks)*groups && len(totals) > 0; g++ {
		if g%groups == 0 {
			n.realRows = append(n.realRows, nil)
		}
		exists := n.constant(func(lane int) float32 { return float32(min(max(n.Steps-g*lanes-lane, 0), 1)) })
		n.realRows[g/groups] = append(n.realRows[g/groups], int32(exists.Offset/lanes))
	}
	return outputs
}

// component writes one component of a value.
func (n *narrower) component(value *graph.Node, d int) *graph.Node {
	if !value.Shape.Has(graph.PerComponent) {
		d = 0
	}
	if known := n.components[valueAt{value, d}]; known != nil {
		return known
	}
	written := graph.Const(value.Value)
	switch value.Op {
	case graph.OpConstant:
	case graph.OpLoad:
		written = n.load(value, d)
	case graph.OpMap:
		for _, column := range value.Map.Row(d) {
			written = graph.Add(written, n.component(value.Args[0], int(column)))
		}
	case graph.OpSumComponents:
		for k := range n.Components(value.Width) {
			written = graph.Add(written, n.component(value.Args[0], k))
		}
	default:
		args := make([]*graph.Node, len(value.Args))
		for i, arg := range value.Args {
			args[i] = n.component(arg, d)
		}
		written = graph.Apply(value.Op, args...)
	}
	n.components[valueAt{value, d}] = written
	return written
}

func (n *narrower) load(load *graph.Node, d int) *graph.Node {
	t, groups := load.Tensor, n.groups
	if !t.Shape.Has(graph.PerStep) {
		return n.leaf(simd.Operand{Kind: simd.Lane, Base: baseArena, Offset: n.offsets[t] + d*lanes}, graph.Scalar, 0)
	}
	reach := n.reach[t]
	if _, picked := n.first[cell{t, d}]; !picked {
		n.first[cell{t, d}], n.inputRows = n.inputRows-reach[0], n.inputRows+groups+reach[1]-reach[0]
		for i := range n.picks {
			for g := i*groups + reach[0]; g < (i+1)*groups+reach[1]; g++ {
				n.picks[i] = append(n.picks[i], int32((n.offsets[t]+min(max(g, -1), n.timeGroups)*n.groupSize(t))/lanes+d))
			}
		}
	}
	at := n.inputs
	at.Offset += n.first[cell{t, d}]*lanes + load.Lag
	return n.leaf(at, graph.PerComponent, groups)
}

func (p *narrowPass) run(m *machine) {
	m.beginPath()
	scratch := m.frame.Bases[baseScratch]
	for i, picks := range p.picks {
		m.level.PickRows(scratch[p.inputs.Offset:], m.arena, picks)
		if p.realRows != nil {
			m.level.PickRows(scratch[p.mask.Offset:], m.common, p.realRows[i])
		}
		m.run(p.stages)
		first := i * p.groups
		for _, s := range p.stores {
			from, to := scratch[s.from:], m.arena[s.to+first*s.stride:]
			for g := range min(p.groups, m.timeGroups-first) {
				copyRow(to[g*s.stride:], from[g*lanes:])
			}
		}
		for _, t := range p.totals {
			for d, at := range t.components {
				t.sums[d] += sumOfRow(scratch[at:])
			}
		}
	}
	m.clearPastEnd(p.timed)
	for i := range p.totals {
		p.totals[i].finish(m)
	}
}

// copyRow goes by quarters, since the compiler calls a function for more.
func copyRow(to, from []float32) {
	type quarter = [lanes / 4]float32
	dst, src := (*[lanes]float32)(to), (*[lanes]float32)(from)
	*(*quarter)(dst[0:]) = quarter(src[0:])
	*(*quarter)(dst[4:]) = quarter(src[4:])
	*(*quarter)(dst[8:]) = quarter(src[8:])
	*(*quarter)(dst[12:]) = quarter(src[12:])
}
