package graph

import "slices"

// Entry is a derivative that may not be zero: that of one component of a value, by one of a tensor at a lag.
type Entry struct {
	Row    int
	Tensor *Tensor
	Column int
	Lag    int
}

// Jacobian is a sparse matrix of derivatives.
type Jacobian struct {
	Entries []Entry
	// Values has a component for each entry, or none if they are all the same.
	Values *Node
	// Partial says that some derivatives are left out: those through a routine, or too many.
	Partial bool
}

// NewJacobian differentiates a value of the given number of components by the tensors that match, in
// forward mode. Every width under root must be stated. No step has more than limit entries.
func NewJacobian(root *Node, width, limit int, by func(*Tensor) bool) Jacobian {
	root, of := NewInterner().Intern(root), map[*Node]Jacobian{}
	Walk([]*Node{root}, func(n *Node) {
		sum := jacobianSum{limit: limit, places: map[Entry]int{}}
		if n.Op == OpLoad && by(n.Tensor) {
			of[n] = unitJacobian(n)
			return
		}
		for i, arg := range n.Args {
			if sum.partial = sum.partial || of[arg].Partial; len(of[arg].Entries) > 0 {
				sum.addThrough(n, i, of[arg])
			}
		}
		of[n] = sum.total()
	})
	if root.Shape.Has(PerComponent) {
		return of[root]
	}
	sum := jacobianSum{limit: limit, places: map[Entry]int{}, partial: of[root].Partial}
	sum.add(of[root], func(int) []int32 { return Span(width, 0, width).Columns }, nil)
	return sum.total()
}

func unitJacobian(load *Node) Jacobian {
	j := Jacobian{Values: Const(1)}
	for d := range max(load.vectorWidth(), 1) {
		j.Entries = append(j.Entries, Entry{d, load.Tensor, d, load.Lag})
	}
	return j
}

// jacobianSum adds up the shares of a node's arguments.
type jacobianSum struct {
	limit   int
	partial bool
	entries []Entry
	places  map[Entry]int
	shares  []jacobianShare
}

// jacobianShare adds each component of a value to one entry.
type jacobianShare struct {
	value *Node
	to    []int32
}

func (s *jacobianSum) addThrough(n *Node, i int, arg Jacobian) {
	width, broadcasts := n.takes()
	same := Span(max(width, 1), 0, max(width, 1)).Columns
	spread := broadcasts && !n.Args[i].Shape.Has(PerComponent)
	rows := func(row int) []int32 {
		if spread {
			return same
		}
		return same[row : row+1]
	}
	switch {
	case n.Op == OpSumComponents:
		s.add(arg, func(row int) []int32 { return make([]int32, len(rows(row))) }, nil)
	case n.Op == OpMap:
		s.add(arg, func(row int) (all []int32) {
			for _, column := range rows(row) {
				all = append(all, n.Map.Transposed().Row(int(column))...)
			}
			return all
		}, nil)
	case n.Op == OpMatVec:
		s.addThroughMatrix(n, arg, rows)
	case !n.Op.Elementwise():
		s.partial = true
	case !chain(n, i, Const(1)).Is(0):
		s.add(arg, rows, func(value *Node, to []int32) *Node {
			factor := Gather(len(same), to).Apply(chain(n, i, Const(1)))
			if n.Op == OpKeep || n.Op == OpSelect {
				return Keep(factor, value)
			}
			return Mul(factor, value)
		})
	}
}

// addThroughMatrix reads the matrix as a vector of cells, which no engine can: the caller must put values in its place.
func (s *jacobianSum) addThroughMatrix(n *Node, arg Jacobian, columnsOf func(row int) []int32) {
	side, all := int32(n.Width), Span(n.Width, 0, n.Width).Columns
	var cells []int32
	s.add(arg, func(row int) (to []int32) {
		for _, column := range columnsOf(row) {
			for _, i := range all {
				to, cells = append(to, i), append(cells, [...]int32{i*side + column, column*side + i}[n.Index])
			}
		}
		return to
	}, func(value *Node, _ []int32) *Node {
		matrix := &Node{Op: OpLoad, Shape: n.Tensor.Shape | PerComponent, Width: n.Width * n.Width, Tensor: n.Tensor, Lag: n.Lag}
		return Mul(Gather(matrix.Width, cells).Apply(matrix), value)
	})
}

// add moves each entry to some rows, and scales it there if times is not nil.
func (s *jacobianSum) add(j Jacobian, rowsOf func(row int) []int32, times func(value *Node, rows []int32) *Node) {
	var from, rows []int32
	for k, e := range j.Entries {
		to := rowsOf(e.Row)
		if from, rows = append(from, slices.Repeat([]int32{int32(k)}, len(to))...), append(rows, to...); len(s.entries)+len(rows) > s.limit {
			s.partial = true
			return
		}
	}
	if len(from) == 0 {
		return
	}
	share := jacobianShare{value: Gather(len(j.Entries), from).Apply(j.Values)}
	if times != nil {
		share.value = times(share.value, rows)
	}
	for k, source := range from {
		e := j.Entries[source]
		e.Row = int(rows[k])
		if _, known := s.places[e]; !known {
			s.places[e], s.entries = len(s.entries), append(s.entries, e)
		}
		share.to = append(share.to, int32(s.places[e]))
	}
	s.shares = append(s.shares, share)
}

func (s *jacobianSum) total() Jacobian {
	j := Jacobian{Entries: s.entries, Values: Const(0), Partial: s.partial}
	for _, share := range s.shares {
		j.Values = Add(j.Values, Scatter(len(s.entries), share.to).Apply(share.value))
	}
	return j
}

// Filter keeps some of the entries.
func (j Jacobian) Filter(keep func(Entry) bool) Jacobian {
	kept, picks := Jacobian{Values: Const(0), Partial: j.Partial}, []int32(nil)
	for k, e := range j.Entries {
		if keep(e) {
			kept.Entries, picks = append(kept.Entries, e), append(picks, int32(k))
		} else {
			kept.Partial = true
		}
	}
	if len(picks) > 0 {
		kept.Values = Gather(len(j.Entries), picks).Apply(j.Values)
	}
	return kept
}
