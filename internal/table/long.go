package table

import (
	"cmp"
	"slices"
	"strings"
)

// long is a table with a row for each time and series.
type long struct {
	timeColumn    int
	keys          []int
	times, series []int // of each row, numbered from 0: times in their order, and series as they appear
	steps, width  int   // how many there are of each
}

// pivot gives each series of a long table its own column.
func (sh *sheet) pivot() error {
	asked := sh.opt.Layout == layoutLong || len(sh.opt.Series) > 0 && sh.levels == nil
	if sh.opt.Time == none || sh.opt.Dates == none && !asked {
		return nil
	}
	rows := keep(sh.body, func(r record) bool { return !r.blank() })
	l := sh.numberTimes(rows, asked)
	switch {
	case l == nil && asked && !sh.opt.Secondary:
		return sh.errorf("a long table needs a column of times; name it with --time, among %s", list(sh.names))
	case l == nil || l.steps == len(rows) && !asked:
		return nil
	}
	if err := sh.findKeys(l, rows, asked); err != nil {
		return err
	}
	if l.keys == nil {
		sh.acceptRepeats()
		return nil
	}
	return sh.spread(l, rows)
}

// numberTimes goes by the clock, or else by a column that is named as a time. It is nil without either.
func (sh *sheet) numberTimes(rows []record, asked bool) *long {
	if sh.clock != nil {
		stamps := sh.clock.stamps
		return newLong(sh.clock.columns[0], len(rows), func(a, b int) int { return stamps[a].Compare(stamps[b].Time) })
	}
	for _, c := range sh.timeCandidates() {
		if name := sh.names[c]; sh.opt.Time == "" && !namesTime(name) && !isAmong(name, []string{"t", "step"}) {
			continue
		}
		if numbers := parseAll(rows, c, parseEither); numbers != nil {
			return newLong(c, len(rows), func(a, b int) int { return cmp.Compare(numbers[a], numbers[b]) })
		}
		if asked && len(rows) > 0 {
			times, steps := refine(rows, make([]int, len(rows)), c)
			return &long{timeColumn: c, times: times, steps: steps}
		}
	}
	return nil
}

func newLong(timeColumn, rows int, compare func(a, b int) int) *long {
	l := &long{timeColumn: timeColumn, times: make([]int, rows)}
	sorted := slices.SortedFunc(slices.Values(indices(rows)), compare)
	for i, r := range sorted {
		if i == 0 || compare(sorted[i-1], r) != 0 {
			l.steps++
		}
		l.times[r] = l.steps - 1
	}
	return l
}

// findKeys finds the columns that name the series. It finds none if times repeat for some other reason.
func (sh *sheet) findKeys(l *long, rows []record, asked bool) (err error) {
	if l.keys, err = sh.givenKeys(); err != nil {
		return err
	}
	recurring := keep(sh.otherColumns(l), func(c int) bool {
		return !sh.declared(c) && !sh.isArray(sh.names[c]) && varies(rows, c) &&
			(asked || 2*countDistinct(cellsOf(rows, c)) <= len(rows)+1 && !sh.subdividesTime(rows, c))
	})
	if l.keys == nil {
		text := keep(recurring, func(c int) bool { return isText(rows, c) })
		codes := keep(recurring, func(c int) bool {
			return !slices.Contains(text, c) && (isKeyName(sh.names[c]) || mixesCodesAndNames(rows, c))
		})
		l.keys = distinguish(rows, l.times, append(text, codes...))
	}
	pairs, count := refineAll(rows, l.times, l.keys)
	l.series, l.width = refineAll(rows, make([]int, len(rows)), l.keys)
	// A few repeated times may be slips, whatever text stands beside them.
	repeats := len(rows) - l.steps
	systematic := asked || 5*repeats >= len(rows) || repeats >= minRows && l.keys != nil && every(sh.namesOf(l.keys), isKeyName)
	if count == len(rows) && (asked || 2*l.width <= len(rows)+1) {
		if systematic {
			return nil
		} else if repeats >= minRows {
			return sh.doubtKeys(l.keys)
		}
	}
	if first, second := firstRepeat(pairs); systematic && second > 0 && l.keys != nil && (asked || 10*count >= 9*len(rows)) {
		return sh.errorf("%s and %s are both for %s at %s; keep one, or name the columns that tell the series apart with --series",
			sh.line(rows[first].line), sh.line(rows[second].line), quote(joinLabels(labelsOf(rows[first:first+1], l.keys)[0])), quote(rows[first].cells[l.timeColumn]))
	}
	for _, c := range recurring {
		if _, n := refine(rows, pairs, c); systematic && n == len(rows) && count < n && (sh.clock != nil || asked) && everyCell(rows, c, isDigits) {
			return sh.doubtKeys(append(l.keys, c))
		}
	}
	if l.keys = nil; asked && !sh.opt.Secondary {
		return sh.errorf("no column tells the series apart; name it with --series, among %s", list(sh.names))
	}
	return nil
}

func (sh *sheet) doubtKeys(keys []int) error {
	return sh.errorf("times repeat, in rows that differ in %s; give --series %s if that names the series, or --time none to take the rows as they come",
		list(sh.namesOf(keys)), quote(strings.Join(sh.namesOf(keys), ",")))
}

// subdividesTime reports a column of seasons or hours, whose rows may follow each other in one series.
func (sh *sheet) subdividesTime(rows []record, c int) bool {
	if sh.clock != nil && sh.clock.written && sh.clock.stamps[0].span == instant {
		return namesTime(sh.names[c]) || everyCell(rows, c, seasonForm.MatchString)
	}
	return namesTime(sh.names[c]) || everyCell(rows, c, isSeason)
}

// firstRepeat finds two rows of one group, or gives zeros.
func firstRepeat(groups []int) (first, second int) {
	seen := map[int]int{}
	for r, group := range groups {
		if first, ok := seen[group]; ok {
			return first, r
		}
		seen[group] = r
	}
	return 0, 0
}

func (sh *sheet) otherColumns(l *long) []int {
	return keep(indices(len(sh.names)), func(c int) bool { return c != l.timeColumn && !sh.timeParts[c] && !slices.Contains(l.keys, c) })
}

// acceptRepeats gives up a clock that is coarser than the rows, as a year is, if they are in order anyway.
// Otherwise the repeat is refused when the rows are sorted.
func (sh *sheet) acceptRepeats() {
	if k := sh.clock; k != nil && !k.written && slices.IsSortedFunc(k.stamps, stamp.compare) && countTimes(k.stamps) < len(k.stamps) {
		sh.notef("the times in %s repeat, so each row is a step of its own; if rows are for several series, give --series", list(sh.namesOf(k.columns)))
		sh.clock = nil
	}
}

// valueColumns are those to spread over the series, and those of a model's data that all series share.
func (sh *sheet) valueColumns(l *long, rows []record) (fields, shared []int, err error) {
	var measured, fixed, left []int
	for _, c := range sh.otherColumns(l) {
		name := sh.names[c]
		_, cells := refine(rows, l.series, c)
		switch {
		case sh.declared(c):
			if _, n := refine(rows, l.times, c); n > l.steps {
				return nil, nil, sh.errorf("%s differs between the series of one time; declare it with an index, as %s[t, s]", sh.column(c), name)
			}
			shared = append(shared, c)
		case sh.isArray(name) || isAmongFolded(name, sh.opt.Columns) || c == sh.companionColumn():
			fields = append(fields, c)
		case isText(rows, c) || isAmong(name, calendarNames) || everyCell(rows, c, sh.isAbsent):
			left = append(left, c)
		case cells == l.width: // a code, a coordinate or a multiplier
			fixed = append(fixed, c)
		default:
			measured = append(measured, c)
		}
	}
	if measured == nil && fields == nil {
		measured, fixed = fixed, nil
	}
	if slices.ContainsFunc(fields, func(c int) bool { return isAmongFolded(sh.names[c], sh.opt.Columns) }) {
		return fields, shared, nil
	}
	if len(measured) > 1 && len(sh.opt.Columns) == 0 {
		remedy := "choose with --columns"
		if sh.opt.Secondary {
			remedy = "keep one"
		}
		sh.undecided = sh.errorf("this long table has several columns of values (%s); %s", list(sh.namesOf(measured)), remedy)
	}
	if fields = append(measured, fields...); len(fields)+len(shared) == 0 {
		return nil, nil, sh.errorf("this long table has no column of numbers, among %s", list(sh.names))
	}
	sh.noteLeftOut(append(left, fixed...), "text, or values that never change over time")
	return fields, shared, nil
}

func (sh *sheet) spread(l *long, rows []record) error {
	fields, shared, err := sh.valueColumns(l, rows)
	if err != nil {
		return err
	}
	plain := append([]int{l.timeColumn}, shared...)
	width := len(plain) + len(fields)*l.width
	if err := checkSize(l.steps, width); err != nil {
		return sh.errorf("with a column for each series, the table is %w", err)
	}
	body, stamps, levels := make([]record, l.steps), make([]stamp, l.steps), make([][]string, len(fields)*l.width)
	for r, row := range rows {
		t := l.times[r]
		if body[t].cells == nil {
			body[t] = newRecord(row.line, width)
			for k, c := range plain {
				body[t].take(k, row, c)
			}
		}
		for f, c := range fields {
			d := f*l.width + l.series[r]
			if body[t].take(len(plain)+d, row, c); levels[d] == nil {
				levels[d] = append([]string{sh.names[c]}, labelsOf(rows[r:r+1], l.keys)[0]...)
			}
		}
		if sh.clock != nil {
			stamps[t] = sh.clock.stamps[r]
		}
	}
	sh.notef("this is a long table, and was given a column for each of its %d series%s", l.width, sh.namedBy(l.keys))
	if absent := l.steps*l.width - len(rows); absent > 0 {
		sh.notef("pairs of a time and a series that have no row, and so are missing: %d", absent)
	}
	if sh.clock != nil {
		if stamps[0].shortYear && stamps[l.steps-1].Year()-stamps[0].Year() > 90 {
			return sh.errorf("the century of the two-digit years in %s is not clear; write years in full", sh.column(l.timeColumn))
		}
		sh.clock = &clock{columns: []int{0}, stamps: stamps}
	}
	sh.reshapeByLevels(sh.namesOf(plain), levels, body)
	sh.opt.Time = sh.names[0]
	return nil
}
