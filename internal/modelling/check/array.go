package check

import (
	"errors"
	"fmt"
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// Array holds the values of one name.
type Array struct {
	// Shape is the length of each axis, in the declared order, with time first.
	// It may be left out if the labels give it, or for a vector or a single number.
	Shape []int
	// Labels names the places along each axis. It may be nil, as a whole or for any axis.
	Labels [][]string
	// Values are in row-major order. NaN is missing.
	Values []float64
}

// Align puts an array in the order of a variable's indices: by their labels, dropping any others, or by
// position if either side has none. All of its steps are kept, and counted; an untimed variable has 0.
func Align(v *statement.Variable, a Array) (values []float64, steps int, err error) {
	axes := v.Indices
	if v.Timed {
		axes = append([]*statement.Index{{Name: "t"}}, axes...)
	}
	if a, err = a.completed(len(axes)); err == nil {
		if v.Timed {
			steps, axes[0].Size = a.Shape[0], a.Shape[0]
		}
		values, err = a.arranged(axes)
	}
	if err != nil {
		return nil, 0, fmt.Errorf("%s %w", v.Name, err)
	}
	return values, steps, nil
}

// completed has a length and an entry of Labels for each axis. Its errors follow the array's name.
func (a Array) completed(rank int) (Array, error) {
	if rank == 0 && len(a.Values) == 1 {
		return Array{Values: a.Values}, nil
	}
	switch {
	case rank == 0:
		return a, fmt.Errorf("has %d values, but is declared as one number; give one, or declare its indices", len(a.Values))
	case len(a.Values) == 0:
		return a, errors.New("has no values; give some")
	case len(a.Shape) != 0 && len(a.Shape) != rank, len(a.Labels) != 0 && len(a.Labels) != rank:
		given := len(a.Shape)
		if given == 0 || given == rank {
			given = len(a.Labels)
		}
		return a, fmt.Errorf("has %s, but is declared with %d; make the two agree", counted(given, "axis", "axes"), rank)
	case len(a.Labels) == 0:
		a.Labels = make([][]string, rank)
	}
	if len(a.Shape) == 0 {
		a.Shape = a.impliedShape()
	}
	return a, a.validate()
}

// impliedShape takes lengths from the labels, and that of one axis without them from the values.
func (a Array) impliedShape() []int {
	shape, open := make([]int, len(a.Labels)), -1
	for i, labels := range a.Labels {
		if shape[i] = max(len(labels), 1); len(labels) == 0 {
			if open >= 0 {
				return nil
			}
			open = i
		}
	}
	if open >= 0 {
		shape[open] = max(len(a.Values)/product(shape), 1)
	}
	return shape
}

func (a Array) validate() error {
	switch {
	case a.Shape == nil:
		return errors.New("has several axes without labels; give its Shape")
	case slices.Min(a.Shape) < 1 || product(a.Shape) != len(a.Values):
		return fmt.Errorf("has %s and the shape %v; make the two agree", counted(len(a.Values), "value", "values"), a.Shape)
	}
	for i, labels := range a.Labels {
		if len(labels) != 0 && len(labels) != a.Shape[i] {
			return fmt.Errorf("has %s on axis %d, of length %d; give one for each place, or none", counted(len(labels), "label", "labels"), i+1, a.Shape[i])
		}
	}
	return nil
}

// arranged copies a completed array in the order of the axes.
func (a Array) arranged(axes []*statement.Index) ([]float64, error) {
	places, sizes := make([][]int, len(axes)), make([]int, len(axes))
	for i, axis := range axes {
		var err error
		if places[i], err = match(axis, a.Labels[i], a.Shape[i]); err != nil {
			return nil, err
		}
		sizes[i] = axis.Size
	}
	values := make([]float64, 0, product(sizes))
	for at := range cells(sizes) {
		cell := 0
		for i, length := range a.Shape {
			cell = cell*length + places[i][at[i]]
		}
		values = append(values, a.Values[cell])
	}
	return values, nil
}

// match finds each value of an index along an axis of an array.
func match(axis *statement.Index, labels []string, length int) ([]int, error) {
	if len(labels) > 0 && len(axis.Labels) > 0 && !slices.Equal(labels, axis.Labels) {
		return matchLabels(axis, labels)
	}
	if length != axis.Size {
		return nil, &sizeError{axis, length}
	}
	places := make([]int, length)
	for i := range places {
		places[i] = i
	}
	return places, nil
}

func matchLabels(axis *statement.Index, labels []string) ([]int, error) {
	found, count := map[string]int{}, map[string]int{}
	for i, label := range labels {
		found[label] = i
		count[label]++
	}
	places, taken := make([]int, axis.Size), map[string]bool{}
	for i, label := range axis.Labels {
		switch {
		case count[label] == 0:
			return nil, fmt.Errorf("lacks the label %q of %s, and has labels such as %q; give it every label of %[2]s", label, axis.Name, labels[0])
		case count[label] > 1 || taken[label]:
			return nil, fmt.Errorf("cannot be matched by the label %q of %s, which comes twice; make the labels differ", label, axis.Name)
		}
		places[i], taken[label] = found[label], true
	}
	return places, nil
}

// sizeError is an axis of the wrong length.
type sizeError struct {
	axis   *statement.Index
	length int
}

func (e *sizeError) Error() string { return e.words("") }

func (e *sizeError) words(origin string) string {
	return fmt.Sprintf("has %s along %s, which has %d%s; make the sizes agree", counted(e.length, "value", "values"), e.axis.Name, e.axis.Size, origin)
}

func counted(n int, one, several string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, several)
}
