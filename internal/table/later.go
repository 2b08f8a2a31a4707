package table

import (
	"slices"
	"strings"
)

// minRows is how many rows of numbers make a table, and not details above one.
const minRows = 3

// firstTable drops the tables and notes below the first, and a header that is only repeated.
func (sh *sheet) firstTable(records []record) []record {
	start, c := sh.firstRows(records)
	if start < 0 {
		return records
	}
	kept, repeated := records[:start:start], 0
	for rest := records[start:]; len(rest) > 0; {
		rows := leading(rest, func(r record) bool { return !sh.isHeading(r, records[start], c) })
		heading := leading(rest[len(rows):], func(r record) bool { return r.blank() || sh.isHeading(r, records[start], c) })
		if len(rows) == len(records)-start {
			return records
		}
		kept, rest = append(kept, rows...), rest[len(rows)+len(heading):]
		if len(heading) == 0 {
			break
		}
		next := leading(rest, func(r record) bool { return !sh.isHeading(r, records[start], c) })
		again := every(heading, func(r record) bool { return r.blank() || slices.ContainsFunc(records[:start], r.equals) })
		headed := slices.ContainsFunc(heading, func(r record) bool { return r.used() > 1 })
		setOff := setOff(kept[len(kept)-1], heading[0]) || headed && heading[0].used() == 1
		switch goesOn := c >= 0 && continues(kept[start:], next, c); {
		case again && goesOn:
			repeated++
		case c >= 0 && !goesOn && (len(next) > 0 || setOff) || setOff && headed && !again && len(next) > 0:
			sh.noteSkipped(records[len(records)-len(rest)-len(heading):], "below the table")
			if headed && len(next) > 0 {
				sh.notef("only the first table was read; for a later one, give the line of its names with --header")
			}
			rest = nil
		default: // a stray line, to be refused
			kept, rest = slices.Concat(kept, heading, rest), nil
		}
	}
	if repeated > 0 {
		sh.notef("the header is repeated further down, and the rows below it were read as one table")
	}
	return kept
}

// skipDetails drops lines with numbers, such as a station's coordinates, above a header of another width.
func (sh *sheet) skipDetails(records []record) []record {
	start, c := sh.firstRows(records)
	if c < 0 || sh.opt.Header != "" {
		return records
	}
	headed := false
	for i, r := range slices.Backward(records[:start]) {
		switch fits := len(r.cells) == len(records[start].cells); {
		case fits && r.used() > 1 && sh.isHeading(r, records[start], c):
			headed = true
		case headed && !fits && r.has(number) && !isComment(r):
			sh.noteSkipped(records[:i+1], "above the header")
			return records[i+1:]
		}
	}
	return records
}

// firstRows finds where the first table's numbers begin, or -1, and its column of times, or -1.
func (sh *sheet) firstRows(records []record) (start, timeColumn int) {
	const searched = 8 // columns
	from := max(0, slices.IndexFunc(records, sh.isGivenHeader))
	start = -1
	for i := from; i+minRows <= min(len(records), from+sampleRows); i++ {
		rows := records[i : i+minRows]
		for c := range min(searched, len(rows[0].cells)) {
			cells := cellsOf(rows, c)
			if every(cells, looksLikeTime) && (!isNumber(cells[0]) || runsOneWay(cells)) && slices.ContainsFunc(rows, func(r record) bool { return r.has(number | amount) }) {
				return i, c
			}
		}
		if start < 0 && i > 0 && every(rows, func(r record) bool { return isNumber(r.cells[0]) }) {
			start = i
		}
	}
	return start, -1
}

// isHeading reports a line of text where rows like the model are due. Column c holds their times.
func (sh *sheet) isHeading(r, model record, c int) bool {
	if cell := r.at(max(c, 0)); cell != "" && isDigits(cell[:1]) || r.blank() || isComment(r) {
		return false
	}
	if r.has(number | amount | date) {
		return c >= 0 && isTimeName(r.at(c))
	}
	// A row with only its labels filled in is data.
	return len(r.cells) != len(model.cells) && !every(r.cells, sh.isAbsent) ||
		slices.ContainsFunc(indices(r.used()), func(k int) bool { return !sh.isAbsent(r.cells[k]) && classify(model.at(k)) != word })
}

// continues reports whether next has times of the same form as those before it, and some that are new.
func continues(before, next []record, c int) bool {
	identity := func(r record) string {
		words := keep(r.cells, func(cell string) bool { return classify(cell) == word && !isMark(cell) })
		return r.at(c) + "\n" + strings.Join(words, "\n")
	}
	form := func(cell string) int {
		if isDigits(cell) {
			return -len(cell)
		}
		return int(spanOf(cell))
	}
	if len(next) == 0 || !looksLikeTime(next[0].at(c)) || form(next[0].at(c)) != form(before[0].at(c)) {
		return false
	}
	unseen := map[string]bool{}
	for _, r := range next {
		if looksLikeTime(r.at(c)) {
			unseen[identity(r)] = true
		}
	}
	for _, r := range before[:min(len(before), len(next)+sampleRows)] {
		delete(unseen, identity(r))
	}
	return len(unseen) > 0
}

// setOff reports a blank line between two records.
func setOff(above, below record) bool { return above.blank() || above.line+1 < below.line }

func leading[T any](items []T, holds func(T) bool) []T {
	if n := slices.IndexFunc(items, func(item T) bool { return !holds(item) }); n >= 0 {
		return items[:n]
	}
	return items
}
