package graph

import "slices"

const (
	// mostShort is the most cells of a value, or terms of a sum, that become scalar instructions.
	mostShort = 8
	// leastLent is the fewest cells of a load that is read where it lies.
	leastLent = 128
	// chunkCells is the size of the arrays that short values share.
	chunkCells = 128
)

// value is a node's result.
type value struct {
	count int
	cells []float64
	// spots says where the cells of a short value lie, as long as they are not gathered.
	spots []*float64
	// The cells of a lent value may move between runs.
	constant, lent bool
}

// assembler writes an Evaluator's code.
type assembler struct {
	*Evaluator
	Sizes
	outputs []*Node
	values  map[*Node]*value
	// known holds the cells of short values that never change.
	known map[*float64]bool
	zero  *float64
	chunk []float64
	calls []invocation
}

func newAssembler(dim int, roots []*Node) *assembler {
	a := &assembler{
		Evaluator: &Evaluator{stretch: []stretch{{}}}, Sizes: Sizes{Dim: dim}, outputs: roots,
		values: map[*Node]*value{}, known: map[*float64]bool{},
	}
	a.zero = a.constant(0)
	return a
}

func (a *assembler) constant(number float64) *float64 {
	cell := &a.newValue(1).cells[0]
	*cell, a.known[cell] = number, true
	return cell
}

func (a *assembler) newValue(count int) *value {
	if count > mostShort {
		return &value{count: count, cells: make([]float64, count)}
	}
	if len(a.chunk) < count {
		a.chunk = make([]float64, chunkCells)
	}
	v := &value{count: count, cells: a.chunk[:count:count]}
	a.chunk = a.chunk[count:]
	return v
}

func (a *assembler) add(n *Node) {
	count, args := a.Len(&Tensor{Shape: n.Shape & PerComponent, Width: n.Width}), make([]*value, len(n.Args))
	for i, arg := range n.Args {
		args[i] = a.values[arg]
	}
	switch {
	case n.Op == OpConstant:
		v := a.newValue(1)
		v.cells[0], v.constant, a.values[n] = n.Value, true, v
	case n.Op == OpLoad:
		a.values[n] = a.load(n, count)
	case n.Op == OpMap:
		a.values[n] = a.applyMap(n.Map, args[0])
	case isShort(n, count, args) && n.Op != OpBetaShare: // an instruction has two arguments
		a.values[n] = a.cellByCell(count, func(i int, own *float64) *float64 { return a.scalar(n, args, i, own) })
	default:
		out := a.newValue(count)
		for _, arg := range args {
			a.gathered(arg)
		}
		varies := n.Op == OpNormal || n.Op == OpMatVec || n.Op == OpCall || slices.ContainsFunc(args, func(v *value) bool { return !v.constant })
		a.values[n] = a.emit(out, !varies, a.operation(n, out.cells, args))
	}
}

func isShort(n *Node, count int, args []*value) bool {
	if n.Op == OpSumComponents {
		return args[0].count > 0 && args[0].count <= mostShort
	}
	return n.Op.Elementwise() && count <= mostShort && !slices.ContainsFunc(args, func(v *value) bool { return v.lent })
}

func (a *assembler) load(n *Node, count int) *value {
	v := &value{count: count, lent: true}
	if count < leastLent || slices.Contains(a.outputs, n) {
		v = a.newValue(count)
	}
	a.inputs = append(a.inputs, &Input{Node: n, value: v, room: v.cells})
	return v
}

// emit has an operation fill out: now if it is constant, and otherwise in each run.
func (a *assembler) emit(out *value, constant bool, operation func()) *value {
	if out.constant = constant; constant {
		operation()
	} else {
		a.stretch[len(a.stretch)-1].then = operation
		a.stretch = append(a.stretch, stretch{})
	}
	return out
}

// spot points at a cell of a value. Its last stands for any after it.
func (a *assembler) spot(v *value, i int) *float64 {
	if i = min(i, v.count-1); v.spots != nil {
		return v.spots[i]
	}
	if v.constant {
		a.known[&v.cells[i]] = true
	}
	return &v.cells[i]
}

// cellByCell makes a short value. find gives the place of a cell: its own, or one that holds it already.
func (a *assembler) cellByCell(count int, find func(i int, own *float64) *float64) *value {
	v := a.newValue(count)
	v.constant, v.spots = true, make([]*float64, count)
	for i := range v.spots {
		v.spots[i] = find(i, &v.cells[i])
		v.constant = v.constant && a.known[v.spots[i]]
	}
	return v
}

// gathered brings a value's cells together.
func (a *assembler) gathered(v *value) *value {
	for i, spot := range v.spots {
		if own := &v.cells[i]; spot != own {
			a.instruct(opCopy, own, spot, spot)
		}
	}
	v.spots = nil
	return v
}

// applyMap makes no copy of a span, unless that may move.
func (a *assembler) applyMap(m *Map, arg *value) *value {
	if m.Rows() <= mostShort && len(m.Columns) <= 2*mostShort && !arg.lent {
		return a.cellByCell(m.Rows(), func(i int, own *float64) *float64 {
			return a.addUp(own, len(m.Row(i)), func(k int) *float64 { return a.spot(arg, int(m.Row(i)[k])) })
		})
	}
	run, isRun := m.Run()
	isRun = isRun && run.Column+run.Count <= a.gathered(arg).count
	if isRun && run.Count == m.Rows() && !arg.lent {
		return &value{count: run.Count, cells: arg.cells[run.Column:][:run.Count:run.Count], constant: arg.constant}
	}
	out := a.newValue(m.Rows())
	if a.gathered(arg); isRun {
		return a.emit(out, arg.constant, func() { copy(out.cells[run.Row:][:run.Count], arg.cells[run.Column:]) })
	}
	return a.emit(out, arg.constant, mapping(m, out.cells, arg))
}

// widened has exactly the given number of cells.
func (a *assembler) widened(v *value, count int) *value {
	if v.count == count {
		return v
	}
	out := a.newValue(count)
	return a.emit(out, v.constant, func() {
		for i := range out.cells {
			out.cells[i] = at(v.cells, i)
		}
	})
}
