// Package table reads time series from delimited text, workbooks, Parquet and NumPy
// files, by the rules in docs/input.md. Every error is the input's or the options' fault,
// and names its place and the command-line flag that settles it, if there is one.
//
// Every format but NumPy's becomes records of text. The steps listed in shape.go then
// bring those to one row for each time, and series.go chooses and transforms the values.
package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Options says what to read and settles what a file leaves ambiguous. The zero
// value reads all numeric columns as they are.
type Options struct {
	Columns      []string // --columns: the series, in this order
	Transform    string   // --transform: none, log, diff or log-returns
	ZerosMissing bool     // --zeros-missing: exact zeros, after the transform, are missing
	Header       string   // --header: the line number of the column names, or none
	Time         string   // --time: the column of dates or labels, or none
	Dates        string   // --dates: dmy, mdy, ymd, excel, or none for plain labels
	Decimal      string   // --decimal: point or comma
	Encoding     string   // --encoding: the code page of a file with no byte-order mark
	Layout       string   // --layout: rows to read a table as it stands, or columns or long to settle its shape
	Series       []string // --series: the columns that name the series of a long or turned table
	Sheet        string   // --sheet: the sheet of a workbook, or the file in an archive
	Missing      []string // --missing: more words and numbers for a missing value, or none
	FillGaps     bool     // --fill-gaps: add rows for the times that a regular table skips

	// Secondary says that the options were given for another file, so that Layout, Series, Sheet and FillGaps apply only where they fit.
	Secondary bool
	// Counts says that the series must be whole numbers from 0, after the transform.
	Counts bool
	// KeepConstant keeps series that never vary, which counts may do.
	KeepConstant bool
	// Companion names a column of the same file, or else another file, that
	// holds a value such as the exposure for each observation.
	Companion string
	// Declared, if set, knows the columns that a model names. They are never taken for the time, nor are they series by default.
	Declared func(column string) bool
	// Untimed says that the rows are not times: they keep their order, and their labels stay as they are.
	Untimed bool
	// Stdin is read for the path "-".
	Stdin io.Reader
}

// ForOtherFile keeps the options that hold for every file.
func (o Options) ForOtherFile() Options {
	return Options{
		Dates: o.Dates, Decimal: o.Decimal, Encoding: o.Encoding, Stdin: o.Stdin,
		Layout: o.Layout, Series: o.Series, Sheet: o.Sheet, Missing: o.Missing, FillGaps: o.FillGaps, Secondary: true,
	}
}

// Table is a set of series in time order.
type Table struct {
	Values  [][]float64 // by time, then series; finite, or NaN where missing
	Times   []string    // dates as YYYY-MM-DD, else the rows' labels or numbers from 1
	Series  []string    // distinct names
	Notices []string    // what was dropped, reordered or assumed, for the user to see
	// Warnings put a fit of these values in doubt.
	Warnings []string

	// Companion has the same shape, and a value wherever this table has one.
	// It is nil unless Options.Companion is set.
	Companion *Table

	*origin
	rows, columns []int // where each time and series is in the source
}

// Place names where Values[t][d] came from: `rates.csv: line 7, column "USD"`.
// A difference or return is placed at the later of its two rows.
func (tb *Table) Place(t, d int) string {
	return tb.place(tb.rows[t], tb.columns[d])
}

// Read reads the file at path, or Options.Stdin if path is "-".
func Read(path string, opt Options) (*Table, error) {
	f, err := Open(path, opt)
	if err != nil {
		return nil, err
	}
	return f.table()
}

// Parse reads a table from r, and calls it name in messages.
func Parse(name string, r io.Reader, opt Options) (*Table, error) {
	if err := opt.check(); err != nil {
		return nil, err
	}
	src, err := load(name, r, opt)
	if err != nil {
		return nil, err
	}
	return src.table()
}

// none turns a transform or a detection off.
const none = "none"

func (o Options) check() error {
	for _, c := range []struct {
		flag, value string
		allowed     []string
	}{
		{"transform", o.Transform, []string{none, "log", "diff", "log-returns"}},
		{"dates", o.Dates, []string{"dmy", "mdy", "ymd", "excel", none}},
		{"decimal", o.Decimal, []string{"point", "comma"}},
		{"layout", o.Layout, []string{layoutRows, layoutColumns, layoutLong}},
	} {
		if c.value != "" && !slices.Contains(c.allowed, c.value) {
			return fmt.Errorf("--%s %q: want one of %s", c.flag, c.value, strings.Join(c.allowed, ", "))
		}
	}
	if len(o.Series) > 0 && o.Layout == layoutRows {
		return errors.New("--series is for long and turned tables, so it does not go with --layout rows")
	}
	return nil
}
