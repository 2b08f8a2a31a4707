package kernels

import (
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
)

const (
	// A thread joins up to mostThreadTerms terms for a cell, and a warp up to mostWarpTerms.
	mostThreadTerms, mostWarpTerms = 32, 2048
	// A thread takes longer rows of a product, since it has neighbours at work on the other cells.
	mostProductTerms = 63
	// mostHeld is the most values that a thread keeps in registers.
	mostHeld = 24
)

// manner is how a block finds the cells of a quantity.
type manner int

const (
	inPlace  manner = iota // a constant or a load, read wherever it is used
	byThread               // a thread for each cell, in one loop with all else of that stage and length
	byWarp                 // a warp for each cell
	byBlock                // a function of precise.cu
)

// quantity is a value of a Precise step.
type quantity struct {
	*graph.Node
	args []*quantity
	manner
	cells int
	// terms is the number of components that each cell of a sum or a maximum joins.
	terms int
	// target is the tensor that takes the value, if any.
	target *graph.Tensor
	// stage is where it is found. lastRead is the last stage that reads it from memory, or -1.
	stage, lastRead int
	// variable holds it within its loop, and place points at it afterwards.
	variable, place string
}

// preciseSchedule cuts a Precise step into few stages, with a barrier between each and the next.
// The last makes all assignments.
type preciseSchedule struct {
	quantities []*quantity // arguments first
	assigned   map[*graph.Tensor]bool
	last       int
}

func newPreciseSchedule(sizes graph.Sizes, step graph.Precise) *preciseSchedule {
	s := &preciseSchedule{assigned: map[*graph.Tensor]bool{}}
	cellsOf := func(n *graph.Node) int { return sizes.Len(&graph.Tensor{Shape: n.Shape, Width: n.Width}) }
	roots := graph.RewriteAll(graph.Values(step.Assign), func(n *graph.Node) *graph.Node {
		if n.Op == graph.OpSumComponents && cellsOf(n.Args[0]) == 1 {
			return graph.Scale(float64(sizes.Components(n.Width)), graph.Sum(n.Args[0], 1))
		}
		return n
	})
	known := map[*graph.Node]*quantity{}
	graph.Walk(roots, func(n *graph.Node) {
		q := &quantity{Node: n, cells: cellsOf(n)}
		for _, arg := range n.Args {
			q.args = append(q.args, known[arg])
		}
		known[n] = s.add(q)
	})
	var values []*quantity
	for i, a := range step.Assign {
		s.assigned[a.Tensor] = true
		value := known[roots[i]]
		if value.Op == graph.OpLoad && value.cells != sizes.Len(a.Tensor) {
			value = s.duplicate(value, value.cells) // which may have to come a stage sooner
		}
		values = append(values, value)
	}
	for i, a := range step.Assign {
		s.duplicate(values[i], sizes.Len(a.Tensor)).target = a.Tensor
	}
	s.hasten()
	s.delay()
	s.relieve()
	for _, q := range s.quantities {
		for _, arg := range q.args {
			if arg.manner != inPlace && arg.stage < q.stage {
				arg.lastRead = max(arg.lastRead, q.stage)
			}
		}
	}
	return s
}

func (s *preciseSchedule) add(q *quantity) *quantity {
	q.manner, q.lastRead = byThread, -1
	switch f := q.Form; q.Op {
	case graph.OpConstant, graph.OpLoad:
		q.manner = inPlace
	case graph.OpInvertLower, graph.OpEigen:
		q.manner = byBlock
	case graph.OpSumComponents, graph.OpLargest:
		if all := q.args[0].cells; q.cells == 1 && all > mostWarpTerms {
			q.args = []*quantity{s.add(&quantity{Node: q.Node, args: q.args, cells: divideUp(all, mostWarpTerms)})}
			return s.add(q)
		}
		q.terms = min(q.args[0].cells, mostWarpTerms)
		q.shareIf(q.terms > mostThreadTerms)
	case graph.OpMap:
		q.shareIf(len(q.Map.Columns) > mostThreadTerms*q.cells)
	case graph.OpProduct:
		// Neighbouring lanes should read neighbouring cells.
		a, b := f.Strides()
		q.shareIf(f.Inner > mostProductTerms && (q.cells < warp || a.Inner == 1 && b.Inner == 1))
	}
	s.quantities = append(s.quantities, q)
	return q
}

// duplicate is the sum of one term.
func (s *preciseSchedule) duplicate(q *quantity, cells int) *quantity {
	return s.add(&quantity{Node: &graph.Node{Op: graph.OpAdd}, args: []*quantity{q}, cells: cells})
}

func (q *quantity) shareIf(long bool) {
	if long {
		q.manner = byWarp
	}
}

// readsOwnCell reports whether each thread reads only the cell of the argument that it would write itself.
func (q *quantity) readsOwnCell(arg *quantity) bool {
	return q.manner == byThread && q.cells == arg.cells && (q.Op.Elementwise() || q.cells == 1)
}

// barriersAfter is 1 if q must wait for other threads to find the argument, and else 0.
func (q *quantity) barriersAfter(arg *quantity) int {
	if arg.manner == inPlace || arg.manner == byThread && q.readsOwnCell(arg) {
		return 0
	}
	return 1
}

// barriersBeforeAssigning is 1 if q reads cells that other threads will overwrite, and else 0.
func (s *preciseSchedule) barriersBeforeAssigning(q *quantity) int {
	if slices.ContainsFunc(q.args, func(arg *quantity) bool { return s.assigned[arg.Tensor] && !q.readsOwnCell(arg) }) {
		return 1
	}
	return 0
}

// hasten finds the last stage, by putting everything as early as it can be.
func (s *preciseSchedule) hasten() {
	for _, q := range s.quantities {
		for _, arg := range q.args {
			q.stage = max(q.stage, arg.stage+q.barriersAfter(arg))
		}
		s.last = max(s.last, q.stage+s.barriersBeforeAssigning(q))
	}
}

// delay puts everything as late as it can be, and so in the loop of what reads it.
func (s *preciseSchedule) delay() {
	for _, q := range s.quantities {
		q.stage = s.last - s.barriersBeforeAssigning(q)
	}
	for _, q := range slices.Backward(s.quantities) {
		for _, arg := range q.args {
			arg.stage = min(arg.stage, q.stage-q.barriersAfter(arg))
		}
	}
}

// loops lists the quantities that threads find in a stage, by their length.
func (s *preciseSchedule) loops(stage int) (all [][]*quantity) {
	for _, q := range s.quantities {
		if q.stage != stage || q.manner != byThread {
			continue
		}
		i := slices.IndexFunc(all, func(loop []*quantity) bool { return loop[0].cells == q.cells })
		if i < 0 {
			i, all = len(all), append(all, nil)
		}
		all[i] = append(all[i], q)
	}
	return all
}

// relieve spreads a loop that would run out of registers over more stages, between which values lie in memory.
func (s *preciseSchedule) relieve() {
	earlier, ends := map[*quantity]int{}, make([]int, s.last+1) // where each stage now ends
	for stage := range ends {
		most := 0
		for _, loop := range s.loops(stage) {
			pieces := cutByRegisters(loop)
			most = max(most, len(pieces)-1)
			for i, piece := range pieces {
				for _, q := range piece {
					earlier[q] = len(pieces) - 1 - i
				}
			}
		}
		if ends[stage] = most; stage > 0 {
			ends[stage] += ends[stage-1] + 1
		}
	}
	for _, q := range s.quantities {
		q.stage = ends[q.stage] - earlier[q]
	}
	s.last = ends[s.last]
}

// cutByRegisters leaves all assignments in the last piece.
func cutByRegisters(loop []*quantity) (pieces [][]*quantity) {
	lastReader := map[*quantity]int{}
	for i, q := range loop {
		for _, arg := range q.args {
			lastReader[arg] = i
		}
	}
	first, held := 0, []*quantity(nil)
	for i, q := range loop {
		if len(held) >= mostHeld && q.target == nil {
			pieces, first, held = append(pieces, loop[first:i]), i, nil
		}
		for _, used := range append(slices.Clone(q.args), q) {
			if used.Op != graph.OpConstant && !slices.Contains(held, used) {
				held = append(held, used)
			}
		}
		held = slices.DeleteFunc(held, func(value *quantity) bool { return lastReader[value] <= i })
	}
	return append(pieces, loop[first:])
}
