package table

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
)

// companionColumn is the column that Options.Companion names, or -1.
func (s *source) companionColumn() int {
	if s.opt.Companion == "" {
		return -1
	}
	return s.lookup(s.opt.Companion)
}

// companion reads the values that go with those of tb.
func (s *source) companion(tb *Table) (*Table, error) {
	if c := s.companionColumn(); c >= 0 {
		return s.beside(tb, tb.rows, slices.Repeat([]int{c}, len(tb.columns)))
	}
	if s.companions != nil {
		return s.pairedCompanion(tb)
	}
	other, err := open(s.opt.Companion, s.opt.ForOtherFile())
	if errors.Is(err, fs.ErrNotExist) {
		return nil, s.errorf("%s is neither a file nor one of the columns %s", quote(s.opt.Companion), list(s.names))
	}
	if err != nil {
		return nil, err
	}
	if other.undecided != nil {
		return nil, other.undecided
	}
	rows, err := s.matchRows(other)
	if err != nil {
		return nil, err
	}
	columns, err := s.matchColumns(other, tb.columns)
	if err != nil {
		return nil, err
	}
	companion, err := other.beside(tb, rows[len(rows)-len(tb.rows):], columns)
	s.notices, s.warnings = append(s.notices, other.notices...), append(s.warnings, other.warnings...)
	return companion, err
}

// pairedCompanion reads a field that has a column for each series.
func (s *source) pairedCompanion(tb *Table) (*Table, error) {
	var columns []int
	for _, c := range tb.columns {
		other, ok := s.companions[c]
		if !ok {
			return nil, s.errorf("%s has no %s beside it", s.column(c), quote(s.opt.Companion))
		}
		columns = append(columns, other)
	}
	return s.beside(tb, tb.rows, columns)
}

// matchRows finds the other file's row for each of ours, in time order.
func (s *source) matchRows(other *source) ([]int, error) {
	switch {
	case s.labelledLike(other) && (s.respaced() || other.respaced()):
		return other.rowsLabelled(s, s.order)
	case s.respaced():
		return s.pairRespaced(other)
	case len(other.order) != len(s.order):
		return nil, other.errorf("has %d rows, but %s has %d", len(other.order), s.name, len(s.order))
	case !s.labelledLike(other):
		return s.pairByPlace(other), nil
	}
	for t, r := range other.order {
		if want := s.labels[s.order[t]]; other.labels[r] != want {
			return nil, other.errorf("%s is for %s, but %s has %s there", other.row(r), quote(other.labels[r]), s.name, quote(want))
		}
	}
	return other.order, nil
}

// respaced reports whether weekends were dropped or gaps filled, so that the steps are not the file's rows.
func (s *source) respaced() bool {
	return s.added > 0 || s.labels != nil && len(s.order) < len(s.labels)
}

// pairRespaced pairs by place a file that has a row for each of our file's, or for each step if ours is oldest first.
func (s *source) pairRespaced(other *source) ([]int, error) {
	if s.added == 0 && len(other.order) == len(s.labels) {
		return s.order, nil
	}
	if len(other.order) == len(s.order) && slices.IsSorted(keep(s.order, func(r int) bool { return r < len(s.labels)-s.added })) {
		return other.order, nil
	}
	return nil, other.errorf("its %d rows cannot be paired with the %d time steps of %s, where rows were dropped or added; give it the same dates", len(other.order), len(s.order), s.name)
}

func (s *source) labelledLike(other *source) bool {
	return s.labels != nil && other.labels != nil && s.dated == other.dated
}

func (s *source) pairByPlace(other *source) []int {
	if !slices.Equal(s.order, other.order) {
		other.notef("its rows were paired with those of %s by their places in the files", s.name)
	}
	switch {
	case other.respaced() && s.labels != nil:
		return other.order
	case other.respaced():
		return slices.Sorted(slices.Values(other.order))
	}
	return s.order
}

// matchColumns finds the other file's column for each of ours: its only one, or
// by name, or by position if a file has no header.
func (s *source) matchColumns(other *source, ours []int) ([]int, error) {
	columns := make([]int, len(ours))
	for d, c := range ours {
		switch place := slices.Index(s.numeric, c); {
		case len(other.numeric) == 1:
			columns[d] = other.numeric[0]
		case s.named && other.named:
			if columns[d] = other.lookup(s.names[c]); columns[d] < 0 {
				return nil, other.errorf("has no %s; it needs one column, or one for each series", s.column(c))
			}
		case len(other.numeric) == len(s.numeric) && place >= 0:
			columns[d] = other.numeric[place]
		default:
			return nil, other.errorf("has %d columns of numbers; it needs one, or %d like %s", len(other.numeric), len(s.numeric), s.name)
		}
	}
	return columns, nil
}

// beside makes a table shaped like tb from the given rows and columns.
func (s *source) beside(tb *Table, rows, columns []int) (*Table, error) {
	all, err := s.readSeries(columns, rows, false)
	if err != nil {
		return nil, err
	}
	companion := s.assemble(rows, all)
	companion.Times, companion.Series = tb.Times, tb.Series
	for t, row := range companion.Values {
		for d, v := range row {
			if math.IsNaN(v) && !math.IsNaN(tb.Values[t][d]) {
				return nil, fmt.Errorf("%s: missing, but needed for the observation at %s", companion.Place(t, d), tb.Place(t, d))
			}
		}
	}
	return companion, nil
}
