package table

import (
	"fmt"
	"math"
	"slices"
)

// Matrix is a full table of numbers that goes with the series of another: a
// starting path, the values of a parameter, or exposures to come.
type Matrix struct{ *Table }

// ReadMatrix reads a file that has no missing cell. Of the options, only those
// that describe the spelling of a file apply.
func ReadMatrix(path string, opt Options) (Matrix, error) {
	opt = opt.ForOtherFile()
	opt.KeepConstant, opt.FillGaps = true, false
	tb, err := Read(path, opt)
	if err != nil {
		return Matrix{}, err
	}
	for t, row := range tb.Values {
		if d := slices.IndexFunc(row, math.IsNaN); d >= 0 {
			return Matrix{}, fmt.Errorf("%s: a value is missing", tb.Place(t, d))
		}
	}
	return Matrix{tb}, nil
}

// ForSeries returns a column for each series: by name, or by position if the
// file has no header. A file's only column serves them all.
func (m Matrix) ForSeries(series []string) ([][]float64, error) {
	columns, err := m.columnsFor(series)
	return pick(m.Values, indices(len(m.Values)), columns), err
}

func (m Matrix) columnsFor(series []string) ([]int, error) {
	columns, absent := find(series, m.Series)
	switch {
	case len(m.Series) == 1:
		return make([]int, len(series)), nil
	case m.named && absent == "":
		return columns, nil
	case m.named:
		return nil, fmt.Errorf("%s: no column is called %s; there are %s", m.name, quote(absent), list(m.Series))
	case len(m.Series) != len(series):
		return nil, fmt.Errorf("%s: has %d columns; it needs one, or one for each of the %d series", m.name, len(m.Series), len(series))
	}
	return indices(len(series)), nil
}

// Parameter lists the values of a row, a column or a square matrix, row by
// row, in the order of the series wherever the file names them.
func (m Matrix) Parameter(series []string) ([]float64, error) {
	rows, columns := indices(len(m.Values)), []int{0}
	if len(m.Series) > 1 {
		var err error
		if columns, err = m.columnsFor(series); err != nil {
			return nil, err
		}
	}
	if labelled, absent := find(series, m.Times); absent == "" {
		rows = labelled
	} else if len(m.Series) == len(rows) {
		rows = columns
	}
	return slices.Concat(pick(m.Values, rows, columns)...), nil
}

// find gives the place of each name among others, or else the first that is absent.
func find(names, among []string) (places []int, absent string) {
	index := make(map[string]int, len(among))
	for i, name := range among {
		index[name] = i
	}
	for _, name := range names {
		place, ok := index[name]
		if !ok {
			return nil, name
		}
		places = append(places, place)
	}
	return places, ""
}

func pick(values [][]float64, rows, columns []int) [][]float64 {
	picked := make([][]float64, len(rows))
	for i, r := range rows {
		for _, c := range columns {
			picked[i] = append(picked[i], values[r][c])
		}
	}
	return picked
}
