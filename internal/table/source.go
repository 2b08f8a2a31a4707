package table

import (
	"fmt"
	"strconv"
	"strings"
)

// origin is what a table remembers of its file, to name places in it.
type origin struct {
	name  string
	names []string // of all columns; their numbers from 1 if there is no header
	named bool     // whether there is a header
	lines []int    // of the data rows; nil for an array
	// counted says that lines count the rows of a file that is not text.
	counted bool

	// spots say where the cells of each row of a reshaped table were, and fileColumns names the columns there.
	spots       [][]spot
	fileColumns []string
}

// addedLine is that of a row which the file skips.
const addedLine = -1

// Header lists the names of all the file's columns. It is nil if they have none.
func (o *origin) Header() []string {
	if !o.named {
		return nil
	}
	return o.names
}

// Describe names some of the file's columns, for the user.
func (o *origin) Describe(columns []string) string {
	if len(columns) == 1 {
		return o.name + ", column " + list(columns)
	}
	return o.name + ", columns " + list(columns)
}

func (o *origin) place(row, column int) string {
	if row < len(o.spots) {
		if at := o.spots[row][column]; at != (spot{}) {
			return fmt.Sprintf("%s: %s, %s", o.name, o.line(int(at.line)), o.fileColumns[at.column])
		}
		return fmt.Sprintf("%s: %s, which has no row for the time of %s", o.name, o.column(column), o.row(row))
	}
	return fmt.Sprintf("%s: %s, %s", o.name, o.row(row), o.column(column))
}

func (o *origin) row(row int) string {
	if o.lines == nil {
		return fmt.Sprintf("row %d", row+1)
	}
	return o.line(o.lines[row])
}

func (o *origin) line(line int) string {
	switch {
	case line == addedLine:
		return "a row that --fill-gaps added"
	case o.counted:
		return fmt.Sprintf("row %d", line)
	}
	return fmt.Sprintf("line %d", line)
}

func (o *origin) column(column int) string {
	if !o.named {
		return "column " + o.names[column]
	}
	return "column " + quote(o.names[column])
}

// source is a file whose layout is known, and whose values are yet to be chosen.
type source struct {
	*origin
	opt               Options
	missing           missingValues
	notices, warnings []string
	// gap is the warning of skipped times, which matters only in the file that gives the times.
	gap string

	order   []int    // the data rows in time order
	labels  []string // of the data rows in file order; nil if they have none
	dated   bool     // whether labels are dates
	numeric []int    // the columns that are series by default
	added   int      // how many rows at the end are not in the file, but fill its gaps

	// undecided says why the user must choose the series.
	undecided error
	// companions gives the companion's column for each series, if they differ.
	companions map[int]int

	// leading holds the first cell of each row of an untimed sheet, in case those are labels.
	leading []string

	// values reads columns, by column and then by row in file order. Counts are whole numbers.
	values func(columns []int, counts bool) ([][]float64, error)
}

func (s *source) notef(format string, args ...any) {
	s.notices = append(s.notices, s.name+": "+fmt.Sprintf(format, args...))
}

func (s *source) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", s.name, fmt.Errorf(format, args...))
}

func (s *source) cellErrorf(row, column int, format string, args ...any) error {
	return fmt.Errorf("%s: %s", s.place(row, column), fmt.Sprintf(format, args...))
}

func (s *source) label(row int) string {
	if s.labels == nil {
		return strconv.Itoa(row + 1)
	}
	return s.labels[row]
}

func (s *source) namesOf(columns []int) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = s.names[c]
	}
	return names
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// quote shows a user's text in a message: escaped, and cut if it is long.
func quote(text string) string {
	const most = 60
	if short := fmt.Sprintf("%.*s", most, text); len(short) < len(text) {
		text = short + "…"
	}
	return strconv.Quote(text)
}

// list quotes the first few names.
func list(names []string) string {
	const most = 12
	var shown []string
	for _, name := range names[:min(len(names), most)] {
		shown = append(shown, quote(name))
	}
	if len(names) > most {
		shown = append(shown, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(shown, ", ")
}
