package graph

import "sync"

// Map is a fixed, sparse matrix of ones. With several index axes flattened into
// one run of components, it picks, broadcasts, turns a ring, stacks, and adds
// over an axis. Its transpose is its derivative. A Map never changes.
type Map struct {
	// From is the number of components that it takes.
	From int
	// Row i adds, in order, the components Columns[Starts[i]:Starts[i+1]]. An empty row gives 0.
	Starts, Columns []int32

	once       sync.Once
	transposed *Map
}

// Gather is the map whose i-th row is the component picks[i], or 0 where that is negative.
func Gather(from int, picks []int32) *Map {
	m := &Map{From: from, Starts: make([]int32, 1, len(picks)+1)}
	for _, pick := range picks {
		if pick >= 0 {
			m.Columns = append(m.Columns, pick)
		}
		m.Starts = append(m.Starts, int32(len(m.Columns)))
	}
	return m
}

// Scatter is the map that adds the i-th component into the row places[i], of the given number of rows.
func Scatter(rows int, places []int32) *Map { return Gather(rows, places).Transposed() }

// Span is the map that picks count components, from the first.
func Span(from, first, count int) *Map {
	picks := make([]int32, count)
	for i := range picks {
		picks[i] = int32(first + i)
	}
	return Gather(from, picks)
}

// Rows is the number of components that the map gives.
func (m *Map) Rows() int { return len(m.Starts) - 1 }

// Row lists the components that a row adds.
func (m *Map) Row(i int) []int32 { return m.Columns[m.Starts[i]:m.Starts[i+1]] }

// Gathers reports whether every row has exactly one column, so that Columns lists the picks.
func (m *Map) Gathers() bool {
	for i, start := range m.Starts {
		if int(start) != i {
			return false
		}
	}
	return true
}

func (m *Map) isIdentity() bool {
	if m.Rows() != m.From || !m.Gathers() {
		return false
	}
	for i, column := range m.Columns {
		if int(column) != i {
			return false
		}
	}
	return true
}

// Transposed adds each component into the places that m takes it from.
func (m *Map) Transposed() *Map {
	m.once.Do(func() {
		t := &Map{From: m.Rows(), Starts: make([]int32, m.From+1), Columns: make([]int32, len(m.Columns)), transposed: m}
		t.once.Do(func() {})
		for _, column := range m.Columns {
			t.Starts[column+1]++
		}
		for i := range m.From {
			t.Starts[i+1] += t.Starts[i]
		}
		filled := make([]int32, m.From)
		for i := range m.Rows() {
			for _, column := range m.Row(i) {
				t.Columns[t.Starts[column]+filled[column]] = int32(i)
				filled[column]++
			}
		}
		m.transposed = t
	})
	return m.transposed
}

// Apply maps a vector. A value without components stands for From equal ones.
func (m *Map) Apply(a *Node) *Node {
	if a.Is(0) || m.isIdentity() || !a.Shape.Has(PerComponent) && m.Gathers() {
		return a
	}
	return &Node{Op: OpMap, Shape: a.Shape | PerComponent, Width: m.Rows(), Args: []*Node{a}, Map: m}
}
