package table

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// findHeader splits records into the header, if any, and the rows below it.
func (sh *sheet) findHeader(records []record) (header *record, body []record, err error) {
	if sh.opt.Header != "" && sh.opt.Header != none {
		return sh.givenHeader(records)
	}
	p, noted := newProfile(records), len(sh.notices)
	header, body, err = sh.detectHeader(records, p)
	if err != nil && sh.seeksShapes() && len(p) > 1 && p[0] == number && endsWithTimes(records) {
		// Years and the like tell the rows from the heading as well as dates do.
		p[0], sh.notices = date, sh.notices[:noted]
		return sh.detectHeader(records, p)
	}
	return header, body, err
}

// endsWithTimes reports whether the first column of the last rows has numbers that may be times, in order.
func endsWithTimes(records []record) bool {
	cells := keep(cellsOf(records[max(0, len(records)-sampleRows):], 0), isNumber)
	cells = cells[max(0, len(cells)-minCounter):]
	return len(cells) >= minRows && every(cells, looksLikeTime) && runsOneWay(cells)
}

func (sh *sheet) detectHeader(records []record, p profile) (header *record, body []record, err error) {
	first, err := sh.firstData(records, p)
	if err != nil {
		return nil, nil, err
	}
	h := -1
	if sh.opt.Header != none {
		if h, err = sh.chooseHeader(records[:first], records[first], p); err != nil {
			return nil, nil, err
		}
	}
	if h < 0 {
		if first > 0 && every(records[:first], record.blank) && leavesGaps(records[first:]) {
			first = 0
		}
		sh.noteSkipped(records[:first], "above the table")
		return nil, records[first:], nil
	}
	sh.noteSkipped(records[:h], "above the header")
	if !p.dated() && (!sh.seeksShapes() || first != h+2 || !needsBoth(records[h], records[h+1])) {
		// Without dates, a line of units looks like a faulty row of data.
		if i := slices.IndexFunc(records[h+1:first], p.hasNames); i >= 0 {
			r := records[h+1+i]
			return nil, nil, sh.errorf("line %d: %s is text, not numbers; if it belongs to the heading, give the line of the column names with --header",
				r.line, r.quoted())
		}
	}
	return &records[h], sh.skipUnits(records[h+1:], p), nil
}

func (sh *sheet) givenHeader(records []record) (*record, []record, error) {
	h := slices.IndexFunc(records, sh.isGivenHeader)
	if h < 0 {
		return nil, nil, sh.errorf("--header %q: want none, or the number of a line that is not blank", sh.opt.Header)
	}
	return &records[h], sh.skipUnits(records[h+1:], newProfile(records[h+1:])), nil
}

func (sh *sheet) isGivenHeader(r record) bool {
	line, err := strconv.Atoi(sh.opt.Header)
	return err == nil && r.line == line
}

// hasOnlyMarks recognises a row of an undated table in which every value is missing, as in "ND,ND". Single letters are more likely names.
func (sh *sheet) hasOnlyMarks(r record, p profile) bool {
	columns := keep(indices(len(p)), func(c int) bool { return p[c]&number != 0 })
	return !p.dated() && len(columns) > 0 && every(columns, func(c int) bool {
		cell := r.at(c)
		return cell != "" && sh.isAbsent(cell) && (len(cell) > 1 || !unicode.IsLetter(rune(cell[0])))
	})
}

// skipUnits passes the lines of text, such as units, between a header and the data.
func (sh *sheet) skipUnits(records []record, p profile) []record {
	n := 0
	for i, r := range records {
		if p.count(r, number|missing, number) > 0 || startsLikeDate(r, p) || sh.opt.Header == "" && sh.hasOnlyMarks(r, p) {
			break
		}
		if p.hasNames(r) {
			n = i + 1
		}
	}
	sh.noteSkipped(records[:n], "below the header")
	return records[n:]
}

// startsLikeDate is true of mistyped dates too, so that their rows are not skipped.
func startsLikeDate(r record, p profile) bool {
	c := slices.Index(p, date)
	return c >= 0 && c < len(r.cells) && r.cells[c] != "" && (isDigits(r.cells[c][:1]) || classify(r.cells[c]) == date)
}

// firstData finds the first row of values. A faulty row counts, to be refused later.
func (sh *sheet) firstData(records []record, p profile) (int, error) {
	headed := sh.opt.Header == none // whether the names are behind us
	for i, r := range records {
		values, names := p.count(r, number|missing, number), p.hasNames(r)
		switch {
		case isComment(r):
		case startsLikeDate(r, p) && (headed || len(r.cells) >= len(p)), headed && i > 0 && !setOff(records[i-1], r) && sh.hasOnlyMarks(r, p):
			return i, nil
		case values == 0 || names && (p.dated() || len(r.cells) < len(p)-1):
			headed = headed || p.spans(r)
		case headed:
			return i, nil
		case sh.isNumericHeader(r, records[i+1:], p):
			headed = true
		case !names:
			return i, nil
		case p.count(r, number, number) > 0:
			return 0, sh.errorf("line %d mixes numbers and text (%s); if it names the columns, give --header %d",
				r.line, r.quoted(), r.line)
		default: // a series is called NA
			headed = true
		}
	}
	last := records[len(records)-1]
	return 0, sh.errorf("no rows of numbers; the last line, %d, is %s", last.line, last.quoted())
}

// isNumericHeader recognises names that are numbers: beside the heading of a
// label column, or 0, 1, 2, … as pandas numbers columns.
func (sh *sheet) isNumericHeader(r record, below []record, p profile) bool {
	corner := r.cells[0]
	switch {
	case len(below) == 0 || r.used() < 2:
		return false
	case sh.opt.Untimed && namesColumns(r, below):
		return true
	case corner == "":
		return p[0]&(word|date) != 0 || countsFrom(0, r.cells[1:]) && isDigits(below[0].cells[0])
	case isTimeName(corner):
		return true
	}
	if !countsFrom(0, r.cells) || !slices.ContainsFunc(below, hasDecimals) {
		return false
	}
	sh.notef("took line %d (0, 1, …) for column names; if it is data, give --header none", r.line)
	return true
}

func hasDecimals(r record) bool {
	return slices.ContainsFunc(r.cells, func(cell string) bool { return strings.ContainsAny(cell, ".,") && isNumber(cell) })
}

func countsFrom(start int, cells []string) bool {
	for i, cell := range cells {
		if cell != strconv.Itoa(start+i) {
			return false
		}
	}
	return true
}

func isComment(r record) bool {
	return r.cells[0] == "#" && len(r.cells) == 1 || strings.HasPrefix(r.cells[0], "# ")
}

// chooseHeader picks, in the last block of text above the data, the first line
// with the most distinct names. It returns -1 if there are only titles.
func (sh *sheet) chooseHeader(above []record, first record, p profile) (int, error) {
	best, bestScore := -1, 0
	for i, r := range slices.Backward(above) {
		if best >= 0 && (r.blank() || isComment(r) || r.line+1 < above[i+1].line) {
			break
		}
		adjacent := r.line+1 == first.line
		if !p.hasNames(r) && p.count(r, number, number) == 0 || !p.spans(r) && (!adjacent || r.used() < 2) {
			continue
		}
		if score := headerScore(r, p); score >= bestScore {
			best, bestScore = i, score
		}
	}
	if last := len(above) - 1; best < 0 && last >= 0 && len(p) == 2 && len(above[last].cells) == 1 && above[last].line+1 == first.line {
		return sh.loneName(last, above[last], first, p)
	}
	return best, nil
}

func headerScore(r record, p profile) int {
	names := map[string]bool{}
	for _, cell := range r.cells[:min(len(r.cells), len(p))] {
		names[cell] = true
	}
	delete(names, "")
	score := 2 * len(names)
	if r.cells[0] == "" {
		score += 2 // an index needs no name
	}
	if isTimeName(r.cells[0]) {
		score++
	}
	return score
}

// loneName judges one cell of text above two columns: R's header for row names
// and a series, the name of one column that has decimal commas, or a title.
func (sh *sheet) loneName(i int, r, first record, p profile) (int, error) {
	joined := strings.Join(first.cells, string(sh.delimiter))
	switch {
	case p[0] != number || first.cells[0] == "1" && !isNumber(joined):
		return i, nil
	case isNumber(joined):
		return 0, sh.errorf("line %d: %s may be one number or two; give --decimal comma, --header none if line %d is a title, or --header %[3]d if the rows begin with R's row names",
			first.line, quote(joined), r.line)
	}
	return -1, nil
}

func (sh *sheet) noteSkipped(records []record, where string) {
	i := slices.IndexFunc(records, func(r record) bool { return r.used() > 0 })
	if i < 0 {
		return
	}
	first, last := records[i], records[len(records)-1]
	lines := "line " + strconv.Itoa(first.line)
	if last.line > first.line {
		lines = "lines " + strconv.Itoa(first.line) + " to " + strconv.Itoa(last.line)
	}
	sh.notef("skipped %s %s (%s)", lines, where, first.quoted())
}
