package bind

import (
	"fmt"
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/check"
	"github.com/gpmala/gpmala/internal/table"
	"github.com/gpmala/gpmala/model"
)

// readUntimed reads a table whose rows are the array's first index, and whose columns are the others.
func (r *reader) readUntimed(d check.Declaration, path string) error {
	options := r.options.ForOtherFile()
	options.Untimed = true
	file, err := r.open(path, options)
	if err != nil {
		return err
	}
	if len(d.Indices) > 0 {
		file.LabelRows(d.Indices[0], r.labels[d.Roots[0]], r.columnsDue(d))
	}
	columns, _ := file.Series() // only chosen columns can be absent
	if len(d.Indices) < 2 && slices.Contains(columns, d.Name) {
		columns = []string{d.Name}
	}
	rows, err := file.Take(columns, table.Use{}, file)
	if err != nil {
		return err
	}
	a, err := r.shape(d, rows, rowLabels(file), cellLabels(d, file, columns))
	if err != nil {
		return fmt.Errorf("%s: %w", file.Name(), err)
	}
	r.keep(d, a, file.Describe(columns))
	return nil
}

func rowLabels(file *table.File) (labels []string) {
	if file.Labelled() {
		labels, _ = file.Rows() // only a transform can fail
	}
	return labels
}

// columnsDue is 0 if the size of an index is not known yet.
func (r *reader) columnsDue(d check.Declaration) int {
	count := 1
	for _, index := range d.Roots[1:] {
		count *= r.sizes[index]
	}
	return count
}

func (r *reader) shape(d check.Declaration, rows [][]float64, rowLabels, columns []string) (model.Array, error) {
	switch width := len(rows[0]); {
	case len(d.Indices) == 0:
		return model.Array{Values: slices.Concat(rows...)}, nil
	case len(d.Indices) == 1 && width > 1 && len(rows) > 1:
		return model.Array{}, fmt.Errorf("has %d rows of %d numbers, but %s is a vector; keep one row or one column, or call its column %s", len(rows), width, written(d), d.Name)
	case len(d.Indices) == 1 && width > 1:
		return model.Array{Shape: []int{width}, Labels: [][]string{columns}, Values: rows[0]}, nil
	case len(d.Indices) == 2 && d.Roots[0] == d.Roots[1] && rowLabels == nil && len(rows) == width:
		rowLabels = columns // a square matrix need name its places only once
	}
	return arrange(rows, rowLabels, columns, d.Indices[1:])
}
