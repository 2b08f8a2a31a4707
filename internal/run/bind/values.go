package bind

import (
	"fmt"
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/check"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/model"
)

// Parameter reads the values of a parameter from a file, in the order of its indices.
func (b *Bound) Parameter(name, path string) ([]float64, error) {
	parameters, err := b.variables(statement.Parameter)
	i := slices.IndexFunc(parameters, func(v *statement.Variable) bool { return v.Name == name })
	if err != nil || i < 0 {
		return nil, nil // the check of the model words these faults
	}
	r := readerOf(parameters[i:i+1], b.options)
	if err := r.readUntimed(r.declared[0], path); err != nil {
		return nil, err
	}
	rows, err := complete(parameters[i], r.arrays[name])
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return rows[0], nil
}

// Start reads a path whose columns go to the states as those of the main table go to the data.
func (b *Bound) Start(path string) ([][]float64, error) {
	states, err := b.variables(statement.State)
	if err != nil {
		return nil, err
	}
	r := readerOf(states, b.options)
	r.along, r.optional = b.along, func(check.Declaration) bool { return true }
	if err := r.readMain(path, r.declared); err != nil {
		return nil, err
	}
	start := make([][]float64, b.Model.Steps)
	for i, v := range states {
		a, found := r.arrays[v.Name]
		if !found {
			return nil, fmt.Errorf("%s has no values for the state %s; name the columns as gpmala simulate --states does", path, written(r.declared[i]))
		}
		rows, err := complete(v, a)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		for t, row := range rows {
			start[t] = append(start[t], row...)
		}
	}
	return start, nil
}

// aligned puts an array in the order of a variable's indices, with a row for each step.
func aligned(v *statement.Variable, a model.Array) ([][]float64, error) {
	values, _, err := check.Align(v, check.Array(a))
	return slices.Collect(slices.Chunk(values, v.Size())), err
}

// complete is aligned, for an array that may lack no value.
func complete(v *statement.Variable, a model.Array) ([][]float64, error) {
	rows, err := aligned(v, a)
	if slices.ContainsFunc(slices.Concat(rows...), math.IsNaN) {
		return nil, fmt.Errorf("a value of %s is missing", v.Name)
	}
	return rows, err
}
