package bind

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/model"
)

// arrange makes an array of a table, whose rows are its first axis, and whose columns run over some more indices.
func arrange(rows [][]float64, rowLabels, columns, indices []string) (model.Array, error) {
	a := model.Array{Shape: []int{len(rows)}, Labels: [][]string{rowLabels}, Values: slices.Concat(rows...)}
	switch len(indices) {
	case 0:
	case 1:
		a.Shape, a.Labels = append(a.Shape, len(rows[0])), append(a.Labels, columns)
	default:
		axes, places, err := grid(columns, indices)
		if err != nil {
			return a, err
		}
		for _, labels := range axes {
			a.Shape, a.Labels = append(a.Shape, len(labels)), append(a.Labels, labels)
		}
		for t, row := range rows {
			for c, place := range places {
				a.Values[t*len(row)+place] = row[c]
			}
		}
	}
	return a, nil
}

// grid splits names such as ROW:COLUMN into the labels of each index, and gives each name's place among all the cells.
func grid(columns, indices []string) (axes [][]string, places []int, err error) {
	form := strings.Join(indices, ":")
	axes, places = make([][]string, len(indices)), make([]int, len(columns))
	cells := 1
	for k := range indices {
		found := map[string]int{}
		at := make([]int, len(columns))
		for c, column := range columns {
			labels := strings.Split(column, ":")
			if len(labels) != len(indices) {
				return nil, nil, fmt.Errorf("the column %q needs a label for each index; name it in the form %s", column, form)
			}
			if _, known := found[labels[k]]; !known {
				found[labels[k]], axes[k] = len(axes[k]), append(axes[k], labels[k])
			}
			at[c] = found[labels[k]]
		}
		for c := range places {
			places[c] = places[c]*len(axes[k]) + at[c]
		}
		cells = min(cells*len(axes[k]), len(columns)+1)
	}
	if cells != len(columns) || cells == 0 {
		return nil, nil, fmt.Errorf("some columns are absent; give one for every combination of labels, named in the form %s", form)
	}
	return axes, places, nil
}
