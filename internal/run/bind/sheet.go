package bind

import (
	"cmp"
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/table"
	"github.com/gpmala/gpmala/model"
)

// Sheet is a table to be printed.
type Sheet struct {
	Columns []string
	// Times, if set, fills the first column, and Rows the others.
	Times []string
	Rows  [][]float64
}

// Sheets lays out a simulation, so that Read takes its timed data back, and Start its states.
func (b *Bound) Sheets(arrays map[string]model.Array, x [][]float64) (data, states Sheet, err error) {
	given, dataErr := b.variables(statement.Data)
	hidden, stateErr := b.variables(statement.State)
	if err := cmp.Or(dataErr, stateErr); err != nil {
		return data, states, err
	}
	timed := slices.DeleteFunc(given, func(v *statement.Variable) bool { return !v.Timed })
	rows := make([][]float64, len(x))
	for _, v := range timed {
		a, drawn := arrays[v.Name]
		if !drawn {
			return data, states, v.Place.Errorf("%s cannot be simulated, since its law gives no way to draw it; give it a named law", v.Name)
		}
		for t := range rows {
			rows[t] = append(rows[t], a.Values[t*v.Size():][:v.Size()]...)
		}
	}
	times := b.Times
	if times == nil {
		times = builtin.Numbered("", len(x))
	}
	return Sheet{header(timed), times, rows}, Sheet{header(hidden), times, x}, nil
}

// header leaves out the name of a lone array, where its labels can stand alone.
func header(variables []*statement.Variable) []string {
	columns := []string{"t"}
	for _, v := range variables {
		labels := labelsOf(v)
		if len(variables) == 1 && !slices.ContainsFunc(labels, func(label string) bool { return !table.IsPlainName(label) }) {
			return append(columns, labels...)
		}
		for _, label := range labels {
			if len(v.Indices) > 0 {
				label = "[" + label + "]"
			}
			columns = append(columns, v.Name+label)
		}
	}
	return columns
}

// labelsOf names each of a variable's values, as ROW:COLUMN for two indices. An index s with no labels gets s1, s2, ….
func labelsOf(v *statement.Variable) []string {
	cells, separator := []string{""}, ""
	for _, index := range v.Indices {
		labels := index.Labels
		if labels == nil {
			labels = builtin.Numbered(cmp.Or(index.Same, index).Name, index.Size)
		}
		var longer []string
		for _, cell := range cells {
			for _, label := range labels {
				longer = append(longer, cell+separator+label)
			}
		}
		cells, separator = longer, ":"
	}
	return cells
}
