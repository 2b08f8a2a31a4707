package bind

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/modelling/check"
	"github.com/gpmala/gpmala/internal/table"
)

// owns reports whether a column bears an array's name: a for a[t], and y[LABEL] for y[t, s].
func owns(d check.Declaration, column string) bool {
	if len(d.Indices) == 0 {
		return d.Timed && column == d.Name
	}
	return d.Timed && strings.HasPrefix(column, d.Name+"[") && strings.HasSuffix(column, "]")
}

func ownColumns(d check.Declaration, file *table.File) []string {
	return slices.DeleteFunc(slices.Clone(file.Header()), func(column string) bool { return !owns(d, column) })
}

func (r *reader) openTimed(path string, options table.Options) (*table.File, error) {
	options.Declared = func(column string) bool {
		return slices.ContainsFunc(r.declared, func(d check.Declaration) bool { return owns(d, column) })
	}
	file, err := r.open(path, options)
	if err != nil || r.along != nil && !r.ownTimes {
		return file, err
	}
	if r.along = file; r.ownTimes {
		return file, nil
	}
	times, err := file.Rows()
	r.steps = len(times)
	return file, err
}

// readMain shares out the columns of the main table, and notes the arrays that it lacks.
func (r *reader) readMain(path string, wanted []check.Declaration) error {
	if path == "" {
		r.refuseAbsent(wanted, nil)
		return nil
	}
	file, err := r.openTimed(path, r.options)
	if err != nil {
		return err
	}
	var left []check.Declaration
	for _, d := range wanted {
		if columns := ownColumns(d, file); len(columns) == 0 {
			left = append(left, d)
		} else if err := r.take(d, file, columns); err != nil {
			return err
		}
	}
	return r.takeRest(left, file)
}

// takeRest gives the remaining series to the array that is left over.
func (r *reader) takeRest(left []check.Declaration, file *table.File) error {
	series, err := file.Series()
	if err != nil {
		return err
	}
	picked := len(r.options.Columns) > 0
	i := r.leftOver(left, len(series) == 1 && (picked || file.Header() == nil))
	switch {
	case i >= 0 && file.Undecided() != nil:
		return file.Undecided()
	case i >= 0 && len(series) > 0:
		err = r.take(left[i], file, series)
		left = slices.Delete(left, i, i+1)
	case picked && len(left) == 0:
		return errors.New("--columns chooses the series of an array such as y[t, s], but the model has none left to fill; leave it out")
	case len(series) > 0 && !r.ownTimes:
		r.remarks = append(r.remarks, fmt.Sprintf("%s: the model does not use the columns %s", file.Name(), abridge(series)))
	}
	r.refuseAbsent(left, file)
	return err
}

// leftOver finds the one array that the remaining series are for, or gives -1. It may be a single series if they are one.
func (r *reader) leftOver(left []check.Declaration, single bool) int {
	wide := func(d check.Declaration) bool { return d.Timed && len(d.Indices) > 0 }
	for _, fits := range []func(check.Declaration) bool{
		func(d check.Declaration) bool { return wide(d) && !r.optional(d) },
		wide,
		func(d check.Declaration) bool { return d.Timed && single },
	} {
		if i := slices.IndexFunc(left, fits); i >= 0 {
			if slices.ContainsFunc(left[i+1:], fits) {
				return -1
			}
			return i
		}
	}
	return -1
}

func (r *reader) refuseAbsent(absent []check.Declaration, file *table.File) {
	for _, d := range absent {
		switch remedy := "give it with --data " + d.Name + "=FILE"; {
		case r.optional(d):
		case !d.Timed && len(d.Indices) == 0:
			r.faults.Add(d.Place.Errorf("no value is given for %s; give it with --data %[1]s=NUMBER", d.Name))
		case !d.Timed || file == nil:
			r.faults.Add(d.Place.Errorf("no data are given for %s; %s", written(d), remedy))
		case len(d.Indices) > 0:
			r.faults.Add(d.Place.Errorf("%s has no columns for %s, and only one array can take those left over, if any are; %s, or name its columns %s[LABEL]",
				file.Name(), written(d), remedy, d.Name))
		default:
			otherwise := fmt.Sprintf("its columns are %s; rename one, or %s", abridge(file.Header()), remedy)
			r.faults.Add(d.Place.Errorf("%s has no column %s; %s", file.Name(), d.Name, check.Suggest(d.Name, slices.Clone(file.Header()), otherwise)))
		}
	}
}

// readTimed reads an array from a file of its own.
func (r *reader) readTimed(d check.Declaration, path string) error {
	options := r.options.ForOtherFile()
	options.Transform, options.ZerosMissing = r.options.Transform, r.options.ZerosMissing
	file, err := r.openTimed(path, options)
	if err != nil {
		return err
	}
	columns := ownColumns(d, file)
	if len(columns) == 0 {
		if columns, err = file.Series(); err != nil || file.Undecided() != nil {
			return cmp.Or(err, file.Undecided())
		}
	}
	if len(columns) == 0 || len(columns) > 1 && len(d.Indices) == 0 {
		return fmt.Errorf("%s has %d columns of numbers (%s), and none is called %s; keep one, or name it so", file.Name(), len(columns), abridge(columns), d.Name)
	}
	return r.take(d, file, columns)
}

func (r *reader) take(d check.Declaration, file *table.File, columns []string) error {
	rows, err := file.Take(columns, table.Use{Observed: d.Observed, Counts: d.Counts}, r.along)
	if err != nil {
		return err
	}
	var times []string
	if r.along.Labelled() {
		times, _ = r.along.Rows() // Take has passed them
	}
	a, err := arrange(rows, times, cellLabels(d, file, columns), d.Indices)
	if err != nil {
		return fmt.Errorf("%s: %w", file.Name(), err)
	}
	r.keep(d, a, file.Describe(columns))
	return nil
}

// cellLabels is nil if the columns are only numbered.
func cellLabels(d check.Declaration, file *table.File, columns []string) (labels []string) {
	if file.Header() == nil {
		return nil
	}
	for _, column := range columns {
		if len(d.Indices) > 0 && owns(d, column) {
			column = column[len(d.Name)+1 : len(column)-1]
		}
		labels = append(labels, column)
	}
	return labels
}
