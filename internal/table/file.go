package table

import "slices"

// File is a table whose columns are taken a few at a time, for the arrays of a model.
// Unlike a Table, it keeps empty and constant columns.
type File struct{ *source }

// Open finds the layout of the file at path, or of Options.Stdin if path is "-".
func Open(path string, opt Options) (*File, error) {
	if err := opt.check(); err != nil {
		return nil, err
	}
	src, err := open(path, opt)
	if err != nil {
		return nil, err
	}
	return &File{src}, nil
}

// Name is that of the file in messages.
func (f *File) Name() string { return f.name }

// Series lists Options.Columns, or else the columns of numbers that are neither declared nor the time.
func (f *File) Series() ([]string, error) {
	if len(f.opt.Columns) == 0 {
		return f.namesOf(f.numeric), nil
	}
	columns, err := f.chosenColumns()
	return f.namesOf(columns), err
}

// Notices say what was dropped, reordered or assumed so far.
func (f *File) Notices() []string { return distinct(f.notices) }

// Warnings say what puts a fit of the columns taken so far in doubt. Gaps count if the file gives the times.
func (f *File) Warnings(givesTimes bool) []string { return f.allWarnings(givesTimes) }

// Undecided is an error if the Series are several fields of a long table, of which the user must choose.
func (f *File) Undecided() error { return f.undecided }

// Use says what the columns of an array are to a model.
type Use struct{ Observed, Counts bool }

// Labelled reports whether the rows have labels other than their numbers.
func (f *File) Labelled() bool { return f.labels != nil }

// Rows gives the label or the number of each row that the transform leaves, in order.
func (f *File) Rows() ([]string, error) {
	rows, err := f.keptRows()
	labels := make([]string, len(rows))
	for t, r := range rows {
		labels[t] = f.label(r)
	}
	return labels, err
}

// Take reads columns at the Rows of along, which has the same transform, and may be f itself.
// Only observations are transformed. The result is by row and then column, with NaN where missing.
func (f *File) Take(names []string, use Use, along *File) ([][]float64, error) {
	columns, absent := find(names, f.names)
	if absent != "" {
		return nil, f.errorf("no column is called %s; there are %s", quote(absent), list(f.names))
	}
	kept, err := along.keptRows()
	if err != nil {
		return nil, err
	}
	wanted := kept
	if use.Observed {
		wanted = along.order
	}
	rows, err := f.rowsAt(along.source, wanted)
	if err != nil {
		return nil, err
	}
	all, err := f.readSeries(columns, rows, use.Counts)
	if err == nil && use.Observed {
		err = f.transformAll(all, rows)
	}
	if err != nil {
		return nil, err
	}
	return f.assemble(rows[len(rows)-len(kept):], all).Values, nil
}

func (s *source) transformAll(all []series, rows []int) error {
	matched, zeros := *s, 0
	matched.order = rows
	for i := range all {
		if err := matched.transform(&all[i]); err != nil {
			return err
		}
		if s.opt.ZerosMissing {
			zeros += hideZeros(all[i].values)
		}
	}
	s.noteZeros(zeros)
	return nil
}

// rowsAt finds our row for each of the last rows of another source: by label, or else by place.
func (s *source) rowsAt(along *source, wanted []int) ([]int, error) {
	switch {
	case s == along || s.labels != nil && slices.Equal(s.labels, along.labels):
		return wanted, nil
	case s.labelledLike(along):
		return s.rowsLabelled(along, wanted)
	case along.respaced():
		rows, err := along.pairRespaced(s)
		return rows[max(0, len(rows)-len(wanted)):], err
	case len(s.order) == len(along.order):
		return along.pairByPlace(s)[len(s.order)-len(wanted):], nil
	case len(s.order) == len(wanted) && slices.IsSorted(along.order):
		return s.order, nil
	}
	return nil, s.errorf("has %d rows, but %s has %d; give it as many, or label the rows of both alike", len(s.order), along.name, len(along.order))
}

func (s *source) rowsLabelled(along *source, wanted []int) ([]int, error) {
	byLabel := map[string][]int{}
	for r, label := range s.labels {
		byLabel[label] = append(byLabel[label], r)
	}
	rows := make([]int, len(wanted))
	for t, r := range wanted {
		switch found := byLabel[along.labels[r]]; len(found) {
		case 0:
			return nil, s.errorf("has no row for %s, which is on %s of %s; its rows are %s", quote(along.labels[r]), along.row(r), along.name, list(s.labels))
		case 1:
			rows[t] = found[0]
		default:
			return nil, s.errorf("%s and %s are both for %s; keep one", s.row(found[0]), s.row(found[1]), quote(along.labels[r]))
		}
	}
	return rows, nil
}
