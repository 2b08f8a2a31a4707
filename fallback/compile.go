package fallback

import (
	"slices"

	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
)

// kernel evaluates some expressions for the particles of a step, or for a group of time steps.
type kernel struct {
	stages []stage
	bases  [followsCount][]numberedBase
}

// compiler cuts expressions into rounds. A round runs the routines whose
// inputs are ready, then a tape for each number of components, then one over a single
// row. A sum, or the input of a routine, is ready in the round after its tape.
type compiler struct {
	*machine
	alongPath bool
	kernel    *kernel
	bases     map[movingBase]uint32
	leaves    map[leafKey]*graph.Tensor
	placed    map[*graph.Tensor]simd.Operand
	// overwritten holds the tensors that are both read and assigned.
	overwritten map[*graph.Tensor]bool

	rounds []*round
	ready  map[*graph.Node]int
	uses   map[*graph.Node]int
	// place is where a value is, or will be put when it is computed.
	place         map[*graph.Node]simd.Operand
	calls         map[callKey]*routineCall
	unplacedSizes []int
	usedScratch   int
	// held marks the scratch in which a value only waits to overwrite its tensor.
	held map[simd.Operand]bool
	// fetched holds the tensors that an earlier tape brings into the cache.
	fetched map[int]bool
}

type round struct {
	routines []draft
	// early holds single rows that the block tapes read.
	early, lanes tape
	blocks       []*tape
}

// tape is the sinks of a round that have the same number of rows.
type tape []sink

// tapes lists a round's tapes in the order in which they run.
func (r *round) tapes() []*tape { return slices.Concat([]*tape{&r.early}, r.blocks, []*tape{&r.lanes}) }

// sink is a value that a tape must store, or add up.
type sink struct {
	op    simd.Op // Store, SumRows, SumLanes, or Add for a value that is added to its place
	value *graph.Node
	to    simd.Operand
	rows  int
}

// output is a sink asked for by the caller.
type output struct {
	sink
	// last holds a store back until all reading is done.
	last bool
}

func (m *machine) newCompiler(alongPath bool) *compiler {
	return &compiler{
		machine: m, alongPath: alongPath, kernel: &kernel{}, usedScratch: maskFloats,
		bases: map[movingBase]uint32{}, overwritten: map[*graph.Tensor]bool{}, held: map[simd.Operand]bool{}, fetched: map[int]bool{}, leaves: map[leafKey]*graph.Tensor{}, placed: map[*graph.Tensor]simd.Operand{},
		ready: map[*graph.Node]int{}, uses: map[*graph.Node]int{}, place: map[*graph.Node]simd.Operand{}, calls: map[callKey]*routineCall{},
	}
}

func (c *compiler) assignment(a graph.Assignment) output {
	t := a.Tensor
	return output{sink{simd.Store, a.Value, c.operand(t, 0), c.rows(t.Shape, t.Width)}, c.overwritten[t]}
}

func (c *compiler) compile(outputs []output) *kernel {
	roots := make([]*graph.Node, len(outputs))
	for i, out := range outputs {
		roots[i] = out.value
	}
	roots = c.lower(roots)
	for i := range outputs {
		out := &outputs[i]
		out.value = roots[i]
		c.uses[out.value]++
		if _, taken := c.place[out.value]; !taken && !out.last && out.op == simd.Store && placeable(out.value, out.to) {
			c.place[out.value] = out.to
		}
	}
	graph.Walk(roots, c.schedule)
	for _, out := range outputs {
		if at, ok := c.place[out.value]; !out.last && (computed(out.value) || !ok || at != out.to) {
			c.addSink(c.ready[out.value], out.sink)
		}
	}
	c.addLastStores(outputs)
	c.emitRounds()
	c.scratchSize = max(c.scratchSize, c.usedScratch)
	return c.kernel
}

// computed reports whether a tape produces the value in its accumulator.
func computed(n *graph.Node) bool {
	return n.Op == graph.OpParent || n.Op.Elementwise() && !scalarOnly(n.Op)
}

func scalarOnly(op graph.Op) bool { return op >= graph.OpSin && op <= graph.OpDigamma }

// placeable reports whether a value can be produced straight into the given storage.
func placeable(n *graph.Node, to simd.Operand) bool {
	return len(n.Args) > 0 && n.Op != graph.OpSumParticles && n.Shape.Has(graph.PerComponent) == (to.Kind == simd.Block)
}

// addLastStores holds all the values but the last in scratch, and only then overwrites anything.
func (c *compiler) addLastStores(outputs []output) {
	outputs = slices.DeleteFunc(outputs, func(out output) bool { return !out.last })
	final := max(len(c.rounds)-1, 0)
	for _, out := range outputs {
		final = max(final, c.ready[out.value])
	}
	for i, out := range outputs[:max(len(outputs)-1, 0)] {
		held := c.newScratch(out.to.Kind, out.rows)
		c.held[held] = true
		c.addSink(final, sink{simd.Store, out.value, held, out.rows})
		outputs[i].value = c.leaf(held, graph.Scalar, 0)
		c.place[outputs[i].value] = held
	}
	for _, out := range slices.Backward(outputs) {
		c.addSink(final, out.sink)
	}
}

func (c *compiler) round(i int) *round {
	for len(c.rounds) <= i {
		c.rounds = append(c.rounds, &round{})
	}
	return c.rounds[i]
}

func (c *compiler) addSink(i int, s sink) {
	r := c.round(i)
	if s.op != simd.SumRows && s.to.Kind == simd.Lane {
		r.lanes = append(r.lanes, s)
	} else if k := slices.IndexFunc(r.blocks, func(t *tape) bool { return (*t)[0].rows == s.rows }); k >= 0 {
		*r.blocks[k] = append(*r.blocks[k], s)
	} else {
		r.blocks = append(r.blocks, &tape{s})
	}
}

func kindOf(shape graph.Shape) simd.Kind {
	if shape.Has(graph.PerComponent) {
		return simd.Block
	}
	return simd.Lane
}

func sizeOf(kind simd.Kind, rows int) int {
	if kind == simd.Lane {
		return lanes
	}
	return blockSize(rows)
}

func (c *compiler) newScratch(kind simd.Kind, rows int) simd.Operand {
	return c.newUnplaced(kind, sizeOf(kind, rows))
}

// placeOf gives a value scratch space, unless it has a place.
func (c *compiler) placeOf(n *graph.Node) simd.Operand {
	if _, ok := c.place[n]; !ok {
		c.place[n] = c.newScratch(kindOf(n.Shape), c.rows(n.Shape, n.Width))
	}
	return c.place[n]
}

// schedule finds the round in which a value is ready, once its arguments have theirs.
func (c *compiler) schedule(n *graph.Node) {
	for i, arg := range n.Args {
		if squared := n.Op == graph.OpMul && i == 1 && arg == n.Args[0]; !squared {
			c.uses[arg]++
		}
		c.ready[n] = max(c.ready[n], c.ready[arg])
	}
	switch {
	case computed(n):
		c.scheduleSingleRows(n)
	case n.Op == graph.OpConstant:
		c.place[n] = c.constant(func(int) float32 { return float32(n.Value) })
	case n.Op == graph.OpLoad:
		c.place[n] = c.operand(n.Tensor, n.Lag)
	case c.isView(n):
		c.scheduleView(n)
	case n.Op == graph.OpSumComponents:
		c.addSink(c.ready[n], sink{simd.SumRows, n.Args[0], c.placeOf(n), c.Components(n.Width)})
		c.ready[n]++
	case n.Op == graph.OpSumParticles:
		c.place[n] = simd.Operand{Kind: simd.Row, Base: baseCommon, Offset: c.reserveCommon(c.block)}
		c.addSink(c.ready[n], sink{simd.SumLanes, n.Args[0], c.place[n], c.Dim})
		c.ready[n]++
	default:
		c.scheduleRoutine(n)
	}
}

// scheduleSingleRows has what all components share computed once, rather than in
// every tile. At a step that is not worth a call for the state's own rows, since the host has hoisted most of it.
func (c *compiler) scheduleSingleRows(n *graph.Node) {
	for _, arg := range n.Args {
		if (c.alongPath || n.Width != 0) && computed(arg) && kindOf(n.Shape) == simd.Block && kindOf(arg.Shape) == simd.Lane {
			r := c.round(c.ready[arg])
			r.early = append(r.early, sink{simd.Store, arg, c.placeOf(arg), 1})
		}
	}
}

// input puts an argument of n in whole vectors of the given kind, delaying n if a tape has to do it.
func (c *compiler) input(n, arg *graph.Node, kind simd.Kind, rows int) simd.Operand {
	at, ok := c.place[arg]
	switch {
	case !computed(arg) && at.Kind == kind:
		return at
	case computed(arg) && kindOf(arg.Shape) == kind:
		at = c.placeOf(arg)
	case !ok || at.Kind != kind:
		at = c.newScratch(kind, rows)
	}
	c.addSink(c.ready[arg], sink{simd.Store, arg, at, rows})
	c.ready[n] = max(c.ready[n], c.ready[arg]+1)
	return at
}
