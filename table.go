package gpmala

import (
	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/table"
)

// TableOptions holds the command's flags for input, each under its name: docs/input.md describes them.
// The zero value reads all the series, and detects the rest. Set its fields by name.
type TableOptions struct {
	Columns, Series, Missing []string
	Transform                string
	ZerosMissing, FillGaps   bool
	Layout, Sheet            string
	Header, Time, Dates      string
	Decimal, Encoding        string
	// Counts reads as the command does for a count model: constant series are kept, and 1,016 is a whole number.
	Counts bool
}

// Table is a set of series in time order.
type Table struct {
	// Values is by time and then series, with NaN where missing, as [model.Observations] takes it.
	Values [][]float64
	// Labels and Warnings are for [FitOptions].
	Labels   Labels
	Warnings []string
	// Notices say what was left out, reordered or assumed. Show them to your user.
	Notices []string
}

// ReadTable reads a file as the command reads DATA. Every error is an [ErrInput].
func ReadTable(path string, o TableOptions) (*Table, error) {
	t, err := table.Read(path, table.Options{
		Columns: o.Columns, Series: o.Series, Missing: o.Missing, Transform: o.Transform, ZerosMissing: o.ZerosMissing, FillGaps: o.FillGaps,
		Layout: o.Layout, Sheet: o.Sheet, Header: o.Header, Time: o.Time, Dates: o.Dates, Decimal: o.Decimal, Encoding: o.Encoding,
		Counts: o.Counts, KeepConstant: o.Counts,
	})
	if err != nil {
		return nil, fault.Input(err)
	}
	return &Table{Values: t.Values, Labels: Labels{Times: t.Times, Series: t.Series, Transform: o.Transform}, Warnings: t.Warnings, Notices: t.Notices}, nil
}
