package bind

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/modelling/check"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/table"
	"github.com/gpmala/gpmala/model"
)

// Future reads the covariates to come for a run's model, by name and step. Each item is NAME=FILE, NAME=NUMBER,
// or the path of one table for all the others. It leaves out those that it does not find: not all may be needed.
func Future(m model.Model, horizon int, items []string, options table.Options) (future map[string][][]float64, notices, warnings []string, err error) {
	b := &Bound{Model: m}
	covariates, err := b.covariates()
	if err != nil {
		return nil, nil, nil, err
	}
	path, named, err := splitTable(items)
	if err != nil {
		return nil, nil, nil, err
	}
	r := readerOf(covariates, options)
	r.steps, r.ownTimes, r.optional = 1, true, func(check.Declaration) bool { return true }
	if err := r.read(path, named); err != nil {
		return nil, nil, nil, err
	}
	future = map[string][][]float64{}
	for _, v := range covariates {
		if a, found := r.arrays[v.Name]; found {
			if future[v.Name], err = r.ahead(v, a, b.checked.Times, horizon); err != nil {
				return nil, nil, nil, fmt.Errorf("%s: %w", r.sources[v.Name], err)
			}
		}
	}
	return future, r.notices(), r.doubts(), nil
}

// covariates are the timed data that have no law.
func (b *Bound) covariates() ([]*statement.Variable, error) {
	data, err := b.variables(statement.Data)
	return slices.DeleteFunc(data, func(v *statement.Variable) bool {
		return !v.Timed || slices.ContainsFunc(b.checked.Statements, func(s *statement.Statement) bool { return s.Variable == v })
	}), err
}

func splitTable(items []string) (path string, named []string, err error) {
	for _, item := range items {
		switch {
		case strings.Contains(item, "="):
			named = append(named, item)
		case path != "":
			return "", nil, fmt.Errorf("--data gives both %s and %s without a name; write one as NAME=FILE", path, item)
		default:
			path = item
		}
	}
	return path, named, nil
}

// ahead drops the rows up to the last of the times, if a table goes back to that.
func (r *reader) ahead(v *statement.Variable, a model.Array, times []string, horizon int) ([][]float64, error) {
	rows, err := aligned(v, a)
	if err != nil || a.Labels == nil {
		return rows, err
	}
	last := times[len(times)-1]
	past := slices.Index(a.Labels[0], last) + 1
	switch {
	case past == len(rows):
		return nil, fmt.Errorf("no row follows %s, the last time of the run; add the rows to come, with later labels or none", last)
	case past > 0 && past+1 == len(rows) && horizon > 1:
		return nil, fmt.Errorf("only one row follows %s, the last time of the run; give one for each of the %d steps", last, horizon)
	case past > 0:
		r.remarks = append(r.remarks, fmt.Sprintf("%s is taken from the rows after %s, the last time of the run", v.Name, last))
	}
	return rows[past:], nil
}
