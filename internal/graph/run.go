package graph

// Run is a map that moves Count neighbouring components, from Column on, to the rows from Row on, and gives 0 in the others.
type Run struct{ Row, Column, Count int }

// Run reports whether the map is one, as a span and its transpose are.
func (m *Map) Run() (Run, bool) {
	run := Run{Count: len(m.Columns)}
	if run.Count == 0 {
		return run, true
	}
	for run.Column = int(m.Columns[0]); m.Starts[run.Row+1] == 0; {
		run.Row++
	}
	for i, column := range m.Columns {
		if int(column) != run.Column+i || int(m.Starts[run.Row+i+1]) != i+1 {
			return Run{}, false
		}
	}
	return run, true
}
