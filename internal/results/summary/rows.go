package summary

import (
	"fmt"
	"math"

	"github.com/gpmala/gpmala/diag"
	"github.com/gpmala/gpmala/internal/run/store"
)

// Row summarises one value of a state or a parameter.
type Row struct {
	Variable string
	Time     string // empty for a parameter
	Series   string // empty without an index; "row:column" for two
	Index    int    // among the variable's values, as store.Run.Trace takes it
	// Derived marks a value that is not sampled: a definition's, or a one on the
	// diagonal of a correlation matrix. It may be constant or undefined.
	Derived bool
	diag.Summary

	timed, indexed bool
	// Of a run in groups, as in diag.Nested.
	splitRHat, drift, stray float64
	strayChain              int
}

// Name is how messages refer to the row: phi, mu[USD], level[1984] or x[2024-01-02, USD].
func (r Row) Name() string {
	switch {
	case r.timed && r.indexed:
		return fmt.Sprintf("%s[%s, %s]", r.Variable, r.Time, r.Series)
	case r.timed:
		return fmt.Sprintf("%s[%s]", r.Variable, r.Time)
	}
	return r.nameWithoutTime()
}

func (r Row) nameWithoutTime() string {
	if r.Series == "" {
		return r.Variable
	}
	return fmt.Sprintf("%s[%s]", r.Variable, r.Series)
}

// Unknown is the row of a value that does not exist: all its figures are NaN.
func Unknown() Row { return Row{Summary: diag.Summarize(nil)} }

// nearRounding says whether the spread is so small that rounding to float32 shows in it.
func (r Row) nearRounding() bool {
	size := float32(math.Abs(r.Mean))
	return r.SD < minUlpsInSD*float64(math.Nextafter32(size, math.MaxFloat32)-size)
}

// Group is a variable with its rows.
type Group struct {
	store.Variable
	Offset int      // among the values of a time step, or of the parameters
	Labels []string // of its values, as in Row.Series
	Rows   []Row    // time slowest, from FirstStep on
}

// At is the row of one of a state's values, or nil before its first step.
func (g Group) At(t, value int) *Row {
	if t < g.FirstStep {
		return nil
	}
	return &g.Rows[(t-g.FirstStep)*len(g.Labels)+value]
}

// Place is where a row's value lies in a draw's X, of dim values a step, or in its Parameters.
func (g Group) Place(row Row, dim int) int {
	return row.Index/len(g.Labels)*dim + g.Offset + row.Index%len(g.Labels)
}

// newRows labels the rows of some variables. Times is nil for parameters.
func newRows(variables []store.Variable, times []string, data store.Data) (rows []Row, groups []Group) {
	timed, offset := times != nil, 0
	if !timed {
		times = []string{""}
	}
	// The groups share this memory, so it must not move.
	rows = make([]Row, 0, len(times)*store.Width(variables))
	for _, v := range variables {
		first, labels := len(rows), data.CellLabels(v.Indices)
		for t := v.FirstStep; t < len(times); t++ {
			for i, label := range labels {
				rows = append(rows, Row{
					Variable: v.Name, Time: times[t], Series: label, Index: t*len(labels) + i,
					Derived: v.Derived || isUnitDiagonal(v, i), timed: timed, indexed: len(v.Indices) > 0,
				})
			}
		}
		groups, offset = append(groups, Group{v, offset, labels, rows[first:]}), offset+len(labels)
	}
	return rows, groups
}

func isUnitDiagonal(v store.Variable, value int) bool {
	return v.Form == store.Correlation && value%(v.Indices[0].Size+1) == 0
}

// clearConstants drops the diagnostics of derived values that vary by rounding
// alone, since those would say nothing of the chains.
func clearConstants(rows []Row) {
	for i := range rows {
		if row := &rows[i]; row.Derived && row.nearRounding() {
			row.ESSBulk, row.ESSTail, row.RHat = math.NaN(), math.NaN(), math.NaN()
			row.splitRHat, row.drift, row.stray = 0, 0, 0
		}
	}
}
