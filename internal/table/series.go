package table

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// series is a column's values in time order.
type series struct {
	column int
	values []float64
	counts bool
}

// table chooses, transforms and screens the series.
func (s *source) table() (*Table, error) {
	all, err := s.chosenSeries()
	if err != nil {
		return nil, err
	}
	rows, err := s.keptRows()
	if err != nil {
		return nil, err
	}
	if all, err = s.prepare(all); err != nil {
		return nil, err
	}
	tb := s.assemble(rows, all)
	if s.opt.Companion != "" {
		if tb.Companion, err = s.companion(tb); err != nil {
			return nil, err
		}
	}
	tb.Notices, tb.Warnings = distinct(s.notices), s.allWarnings(true)
	return tb, nil
}

func (s *source) allWarnings(givesTimes bool) []string {
	if givesTimes && s.gap != "" {
		return append(distinct(s.warnings), s.gap)
	}
	return distinct(s.warnings)
}

// keptRows are those that the transform leaves, in time order.
func (s *source) keptRows() ([]int, error) {
	switch {
	case !s.differenced():
		return s.order, nil
	case len(s.order) < 2:
		return nil, s.errorf("--transform %s needs at least two rows", s.opt.Transform)
	}
	return s.order[1:], nil
}

func (s *source) chosenSeries() ([]series, error) {
	columns, err := s.chosenColumns()
	if err := cmp.Or(s.undecided, err); err != nil {
		return nil, err
	}
	return s.readSeries(columns, s.order, s.opt.Counts)
}

func (s *source) chosenColumns() ([]int, error) {
	if len(s.opt.Columns) == 0 {
		companion := s.companionColumn()
		columns := slices.DeleteFunc(slices.Clone(s.numeric), func(c int) bool { return c == companion })
		if len(columns) == 0 {
			return nil, s.errorf("no column of numbers to use as a series, among %s", list(s.names))
		}
		return columns, nil
	}
	var columns []int
	for _, name := range s.opt.Columns {
		c, err := s.find("--columns", name)
		if err != nil {
			return nil, err
		}
		if slices.Contains(columns, c) {
			return nil, s.errorf("--columns names %s twice", s.column(c))
		}
		columns = append(columns, c)
	}
	return columns, nil
}

// lookup finds the column with this name, or the only one that differs just in case. It is -1 if none does.
func (s *source) lookup(name string) int {
	if c := slices.Index(s.names, name); c >= 0 {
		return c
	}
	like := foldsTo(name)
	c := slices.IndexFunc(s.names, like)
	if slices.ContainsFunc(s.names[c+1:], like) {
		return -1
	}
	return c
}

func (s *source) find(flag, name string) (int, error) {
	c := s.lookup(name)
	if c < 0 {
		return 0, s.errorf("%s: no column is called %s; there are %s", flag, quote(name), list(s.names))
	}
	return c, nil
}

func fold(name string) string {
	return strings.ToLower(norm.NFC.String(printable(name)))
}

func (s *source) readSeries(columns, rows []int, counts bool) ([]series, error) {
	values, err := s.values(columns, counts)
	if err != nil {
		return nil, err
	}
	all, ordered := make([]series, len(columns)), make([]float64, len(rows))
	for d, c := range columns {
		for t, r := range rows {
			ordered[t] = values[d][r]
		}
		all[d] = series{c, append(values[d][:0], ordered...), counts}
	}
	s.warnOfCodes(all, rows)
	return all, nil
}

// prepare transforms the series, and drops or refuses those that tell nothing.
func (s *source) prepare(all []series) ([]series, error) {
	var kept []series
	dropped, zeros := map[string][]int{}, 0
	for _, x := range all {
		flat := isConstant(x.values)
		// A constant is left out even if it cannot be transformed, as zeros have no logarithm.
		if err := s.transform(&x); err != nil && (!flat || s.opt.KeepConstant) {
			return nil, err
		}
		flat = flat || isConstant(x.values)
		if s.opt.ZerosMissing {
			zeros += hideZeros(x.values)
		}
		switch lack := s.lack(x.values, flat); {
		case lack == "":
			kept = append(kept, x)
		case len(s.opt.Columns) > 0:
			return nil, s.errorf("%s has %s; leave it out of --columns", s.column(x.column), lack)
		default:
			dropped[lack] = append(dropped[lack], x.column)
		}
	}
	if len(kept) == 0 {
		return nil, s.errorf("no series is left: every column has no values or no variation")
	}
	s.noteLeftOut(dropped[noValues], noValues)
	s.noteLeftOut(dropped[noVariation], noVariation)
	s.noteZeros(zeros)
	return kept, nil
}

func (s *source) noteZeros(count int) {
	if count > 0 {
		s.notef("exact zeros treated as missing: %d", count)
	}
}

const noValues, noVariation = "no values", "no variation"

func (s *source) lack(values []float64, flat bool) string {
	switch {
	case flat && !s.opt.KeepConstant:
		return noVariation
	case every(values, math.IsNaN):
		return noValues
	}
	return ""
}

// isConstant needs two values: a single one, as in a file of one row, has had no chance to vary.
func isConstant(values []float64) bool {
	n, last := 0, 0.0
	for _, v := range values {
		if math.IsNaN(v) {
			continue
		}
		if n > 0 && v != last {
			return false
		}
		n, last = n+1, v
	}
	return n > 1
}

func hideZeros(values []float64) (n int) {
	for t, v := range values {
		if v == 0 {
			values[t] = math.NaN()
			n++
		}
	}
	return n
}

func (s *source) differenced() bool {
	return s.opt.Transform == "diff" || s.opt.Transform == "log-returns"
}

func (s *source) transform(x *series) error {
	v := x.values
	if strings.HasPrefix(s.opt.Transform, "log") {
		for t := range v {
			if v[t] <= 0 {
				return s.cellErrorf(s.order[t], x.column, "%v is not positive, as --transform %s needs; give --missing %[1]v if it means no value, or choose other --columns", v[t], s.opt.Transform)
			}
			v[t] = math.Log(v[t])
		}
	}
	if x.counts && s.opt.Transform == "diff" {
		if err := s.checkRising(*x); err != nil {
			return err
		}
	}
	if s.differenced() {
		for t := len(v) - 1; t > 0; t-- {
			if v[t] -= v[t-1]; math.IsInf(v[t], 0) {
				return s.cellErrorf(s.order[t], x.column, "the difference from the row before is not finite")
			}
		}
		x.values = v[1:]
	}
	return nil
}

// checkRising refuses a running total that falls, since its difference is no count.
func (s *source) checkRising(x series) error {
	for t := 1; t < len(x.values); t++ {
		switch before, v := x.values[t-1], x.values[t]; {
		case v < 0 && isCode(v):
			return s.cellErrorf(s.order[t], x.column, "%v is no count; give --missing %[1]v if it means no value", v)
		case v < before:
			return s.cellErrorf(s.order[t], x.column, "the cumulative count falls from %.15g to %.15g at %s, so it was revised, and the difference is no count; "+
				"write NA in this cell to leave the revision out, or correct the earlier totals; if these are not running totals, leave out --transform diff",
				before, v, s.label(s.order[t]))
		}
	}
	return nil
}

func (s *source) assemble(rows []int, all []series) *Table {
	tb := &Table{Values: matrix(len(rows), len(all)), Times: make([]string, len(rows)), origin: s.origin, rows: rows}
	for _, x := range all {
		tb.columns = append(tb.columns, x.column)
	}
	tb.Series = s.namesOf(tb.columns)
	for t, r := range rows {
		tb.Times[t] = s.label(r)
		for d, x := range all {
			tb.Values[t][d] = x.values[t]
		}
	}
	return tb
}

func distinct(notices []string) []string {
	var kept []string
	for _, notice := range notices {
		if !slices.Contains(kept, notice) {
			kept = append(kept, notice)
		}
	}
	return kept
}
