package table

import (
	"fmt"
	"slices"
	"strings"
)

// The values of Options.Layout.
const layoutRows, layoutColumns, layoutLong = "rows", "columns", "long"

// literal reports whether the table is to be read as it stands, with no shape or new spelling looked for.
func (s *source) literal() bool { return s.opt.Layout == layoutRows }

func (s *source) seeksShapes() bool { return !s.literal() && !s.opt.Untimed }

// interpret brings records to one row for each time, and then gives the columns their roles.
// Each step leaves a table alone unless it finds its own shape there.
func (sh *sheet) interpret(records []record) error {
	sh.values = sh.read
	steps := []func() error{
		func() error { return sh.layOutFirstTable(records) },
		sh.unfoldMonths,
		sh.skipTotals,
		sh.findClock,
		sh.pivot,
		sh.chooseByLevels,
		sh.assignColumns,
		sh.dropBlankWeekends,
		sh.settleGaps,
	}
	if !sh.seeksShapes() {
		steps = []func() error{func() error { return sh.layOut(records) }, sh.assignColumns, sh.settleGaps}
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (sh *sheet) layOutFirstTable(records []record) error {
	if turned, err := sh.turn(records); turned || err != nil {
		return err
	}
	return sh.layOut(sh.skipDetails(sh.firstTable(records)))
}

// spot is where a moved cell stood in the file. Its line is 0 if the file has no such cell.
type spot struct{ line, column int32 }

func newRecord(line, width int) record {
	return record{line: line, cells: make([]string, width), spots: make([]spot, width)}
}

// take fills cell c from a cell of another record.
func (r record) take(c int, from record, column int) {
	r.cells[c], r.spots[c] = from.cells[column], spot{int32(from.line), int32(column)}
	if from.spots != nil {
		r.spots[c] = from.spots[column]
	}
}

// reshape replaces the table with one whose cells were moved.
func (sh *sheet) reshape(names []string, body []record) {
	if sh.fileColumns == nil {
		for c := range sh.names {
			sh.fileColumns = append(sh.fileColumns, sh.column(c))
		}
	}
	sh.body, sh.named, sh.indexed = body, true, false
	sh.levels, sh.joined, sh.timeParts = nil, false, nil
	sh.setNames(names)
}

func checkSize(rows, columns int) error {
	if rows > maxRows || columns > maxColumns || rows*columns > maxCells {
		return errTooBig
	}
	return nil
}

// doubtLayout refuses a table that may or may not have time across its columns.
func (sh *sheet) doubtLayout(format string, args ...any) error {
	return sh.errorf("%s; give --layout columns if time runs across the columns, or --layout rows if each column is a series", fmt.Sprintf(format, args...))
}

func cellsOf(rows []record, c int) []string {
	cells := make([]string, len(rows))
	for r, row := range rows {
		cells[r] = row.at(c)
	}
	return cells
}

// everyCell is true of a column's cells that are not in blank rows.
func everyCell(rows []record, c int, holds func(string) bool) bool {
	return every(rows, func(r record) bool { return holds(r.at(c)) || r.blank() })
}

// runsOneWay reports whether cells never fall, or never rise, in the order of text.
func runsOneWay(cells []string) bool {
	return slices.IsSorted(cells) || slices.IsSortedFunc(cells, func(a, b string) int { return strings.Compare(b, a) })
}

func varies(rows []record, c int) bool {
	return slices.ContainsFunc(rows, func(r record) bool { return r.at(c) != rows[0].at(c) })
}

// keep returns a copy of the items for which holds is true.
func keep[T any](items []T, holds func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !holds(item) })
}

// parseAll is nil unless every cell of the column can be read.
func parseAll[T any](rows []record, c int, parse func(string) (T, bool)) []T {
	var all []T
	for _, r := range rows {
		v, ok := parse(r.at(c))
		if !ok {
			return nil
		}
		all = append(all, v)
	}
	return all
}

func countDistinct[T comparable](items []T) int {
	seen := map[T]bool{}
	for _, item := range items {
		seen[item] = true
	}
	return len(seen)
}
