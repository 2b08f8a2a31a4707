package report

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/results/summary"
	"github.com/gpmala/gpmala/internal/run/store"
)

// maxFields bounds the states with indices that get a section, and likewise the observed arrays.
const maxFields = 10

// field is the series that share a section of the page: those of one array
// with indices, or all the arrays of a kind that have none.
type field struct {
	*fit
	id, title string
	view      view
	array     string // empty if each series is an array of its own
	indices   []store.Index
	labels    []string // by series

	fitted func(t, d int) *summary.Row // nil where there is no value
	y      func(t, d int) float64      // nil if there are no data to show
	size   func(t, d int) float64      // nil unless the view needs it
}

var unknown = summary.Unknown()

func (s *field) state(t, d int) *summary.Row {
	if row := s.fitted(t, d); row != nil {
		return row
	}
	return &unknown
}

// missing says whether the field has data, but none here.
func (s *field) missing(t, d int) bool { return s.y != nil && !finite(s.y(t, d)) }

// seriesName is the title of a panel.
func (s *field) seriesName(d int) string {
	if s.array == "" || s.Info.BuiltIn() {
		return name(s.labels[d])
	}
	return name(s.array + "[" + s.labels[d] + "]")
}

func cellsOf(a store.Array) func(t, d int) float64 {
	width := a.Size()
	return func(t, d int) float64 { return a.Values[t*width+d] }
}

// builtInField shows x on the scale of y, as the family relates them.
func (f *fit) builtInField() *field {
	x := f.StateGroups[0]
	s := &field{
		fit: f, id: "series", title: "Data and fit", view: viewOf(f.Info.Family),
		array: x.Name, indices: x.Indices, labels: x.Labels, fitted: x.At, y: cellsOf(f.data.Arrays[0]),
	}
	if second := f.data.Second(); second.Values != nil {
		s.size = cellsOf(second)
	}
	return s
}

func (f *fit) stateFields() (fields []*field) {
	var plain []summary.Group
	var names []string
	for _, g := range f.StateGroups {
		if len(g.Indices) == 0 {
			plain, names = append(plain, g), append(names, g.Name)
			continue
		}
		title := "State "
		if g.Derived {
			title = "Definition "
		}
		fields = append(fields, &field{fit: f, title: title + name(g.Name), view: stateView, array: g.Name, indices: g.Indices, labels: g.Labels, fitted: g.At})
	}
	if plain == nil {
		return fields
	}
	fitted := func(t, d int) *summary.Row { return plain[d].At(t, 0) }
	return slices.Insert(fields, 0, &field{fit: f, title: "States", view: stateView, labels: names, fitted: fitted})
}

// observedFields have no fit until predict gives them one.
func (f *fit) observedFields() (fields []*field) {
	var plain []store.Array
	var names []string
	none := func(int, int) *summary.Row { return nil }
	for _, a := range f.data.Arrays {
		switch {
		case !a.Observed || !a.Timed:
		case len(a.Indices) == 0:
			plain, names = append(plain, a), append(names, a.Name)
		default:
			fields = append(fields, &field{
				fit: f, title: "Observations " + name(a.Name), view: dataView,
				array: a.Name, indices: a.Indices, labels: f.data.CellLabels(a.Indices), fitted: none, y: cellsOf(a),
			})
		}
	}
	if plain == nil {
		return fields
	}
	y := func(t, d int) float64 { return plain[d].Values[t] }
	return slices.Insert(fields, 0, &field{fit: f, title: "Observations", view: dataView, labels: names, fitted: none, y: y})
}

// observedMean is NaN where data are missing.
func (s *field) observedMean(d, t int) float64 {
	if s.missing(t, d) {
		return math.NaN()
	}
	return s.state(t, d).Mean
}
