package gpmala

import (
	"io"
	"slices"

	"github.com/gpmala/gpmala/diag"
	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/results/summary"
)

// Summary holds a run's estimates and diagnostics.
type Summary struct {
	// Warnings are the reasons to doubt the results, the gravest first. Every check passed if there are none.
	Warnings []string
	// Divergences counts those among the Trajectories of all chains after warm-up.
	// Both are 0 if the method makes none, or the run is of a release that did not count them.
	Divergences, Trajectories int

	result *summary.Result
}

// SummaryRow summarises one value of a state or a learned parameter. Its mean and
// deviation use every sweep after warm-up, and its other figures the stored draws.
// Those of a run in several groups are as in [diag.Nested].
type SummaryRow struct {
	Variable string
	// Time is a label, or empty for a parameter.
	Time string
	// Series is a label, "ROW:COLUMN" for two indices, or empty for none.
	Series string
	diag.Summary
}

// Summary computes the run's summary, on all cores.
func (r *Run) Summary() (*Summary, error) {
	if r.closed() {
		return nil, errRunClosed
	}
	result, err := summary.Compute(r.stored)
	if err != nil {
		return nil, classify(err)
	}
	return newSummary(result), nil
}

func newSummary(result *summary.Result) *Summary {
	s := &Summary{Divergences: result.Divergences, Trajectories: result.Trajectories, result: result}
	for _, warning := range result.Warnings {
		s.Warnings = append(s.Warnings, warning.Text)
	}
	return s
}

// Rows lists the parameters, and then the states.
func (s *Summary) Rows() []SummaryRow { return slices.Collect(s.eachRow) }

// Row finds one of the rows by its labels.
func (s *Summary) Row(variable, time, series string) (row SummaryRow, found bool) {
	for row := range s.eachRow {
		if row.Variable == variable && row.Time == time && row.Series == series {
			return row, true
		}
	}
	return SummaryRow{}, false
}

func (s *Summary) eachRow(yield func(SummaryRow) bool) {
	if s == nil || s.result == nil {
		return
	}
	for _, rows := range [][]summary.Row{s.result.Parameters, s.result.States} {
		for _, row := range rows {
			if !yield(SummaryRow{row.Variable, row.Time, row.Series, row.Summary}) {
				return
			}
		}
	}
}

// Write writes the summary as the command does, in the format "table", "csv" or "json". CSV has no warnings.
func (s *Summary) Write(w io.Writer, format string) error {
	if s == nil || s.result == nil {
		return fault.Inputf("the summary is not from Run.Summary")
	}
	return formats{"table": s.result.WriteTable, "csv": s.result.WriteCSV, "json": s.result.WriteJSON}.write(w, format)
}
