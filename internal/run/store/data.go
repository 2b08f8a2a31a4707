package store

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Data is what a run was fitted to.
type Data struct {
	Times []string
	// Labels are by the name of their index. An index with none is numbered from 1.
	Labels map[string][]string
	Arrays []Array
}

// Array is one array of data.
type Array struct {
	Name     string  `json:"name"`
	Timed    bool    `json:"timed,omitempty"`
	Indices  []Index `json:"indices,omitempty"`
	Observed bool    `json:"observed,omitempty"` // it has a law; otherwise the model only reads it
	// Values have time slowest and the last index fastest, and NaN in missing cells.
	Values []float64 `json:"-"`
}

// Size is the number of the array's values, at one time step if it has time.
func (a Array) Size() int { return cells(a.Indices) }

// rows is the number of the array's time steps, or 1.
func (a Array) rows(steps int) int {
	if a.Timed {
		return steps
	}
	return 1
}

// Array finds an array by its name. It is zero if there is none.
func (d Data) Array(name string) Array {
	if k := slices.IndexFunc(d.Arrays, func(a Array) bool { return a.Name == name }); k >= 0 {
		return d.Arrays[k]
	}
	return Array{}
}

// Label names a place, from 0, along an index.
func (d Data) Label(index Index, place int) string {
	if labels := d.Labels[index.Name]; labels != nil {
		return labels[place]
	}
	return strconv.Itoa(place + 1)
}

// CellLabels names each flattened value of something with these indices: with
// nothing if there is no index, the label for one, ROW:COLUMN for two, and so on.
func (d Data) CellLabels(indices []Index) []string {
	all, parts := make([]string, cells(indices)), make([]string, len(indices))
	for value := range all {
		for k, place := range Position(indices, value) {
			parts[k] = d.Label(indices[k], place)
		}
		all[value] = strings.Join(parts, ":")
	}
	return all
}

func (d Data) validate(indices []Index) error {
	for _, a := range d.Arrays {
		if want := a.rows(len(d.Times)) * a.Size(); len(a.Values) != want {
			return fmt.Errorf("the data %q have %d values instead of %d", a.Name, len(a.Values), want)
		}
	}
	for _, index := range indices {
		labels := d.Labels[index.Name]
		if labels != nil && len(labels) != index.Size {
			return fmt.Errorf("the index %q has %d labels instead of %d", index.Name, len(labels), index.Size)
		}
		if err := checkLabels(index.Name, labels); err != nil {
			return err
		}
	}
	return checkLabels("time", d.Times)
}
