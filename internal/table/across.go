package table

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

// minAcross is how many times a header must hold before that is no coincidence.
const minAcross = 3

// Programs put a letter before a name that begins with a digit, and the World Bank adds [YR2020].
var dressedTime = regexp.MustCompile(`^(?:[XYF_]|YR|FY ?)?(\d{4}|\d+[._]\d+[._]\d+|\d{4}[._]\d\d|\d{4}[QM]\d+)(?:\.0| \[YR\w+\])?$`)

// across is a table with a row for each series, and a column for each time.
type across struct {
	header  record
	columns []int    // those of times
	times   []string // of each of them
	others  []int    // names, codes, coordinates and totals
	rows    []record
	skipped []record
}

// findAcross looks for times in the first line that has a name for most columns.
func (sh *sheet) findAcross(records []record) (int, *across) {
	width := len(newProfile(records))
	for h, r := range records[:min(len(records)-1, sampleRows)] {
		if sh.opt.Header != "" && !sh.isGivenHeader(r) || isComment(r) {
			continue
		}
		if a := newAcross(yearsOver(r, records[h+1])); len(a.times) >= minAcross {
			return h + 1, a
		}
		if len(r.cells) == width-1 && len(records[h+1].cells) == width { // R leaves out the corner
			r.cells = slices.Insert(slices.Clone(r.cells), 0, "")
		}
		if a := newAcross(r); len(a.times) >= minAcross || len(a.times) == 2 && r.used() >= width {
			return h, a
		}
		if sh.opt.Header != "" || r.used() >= width && 2*countDistinct(r.cells) > width {
			if p := newProfile(records[h+1:]); sh.opt.Layout == layoutColumns && !sh.opt.Secondary && !p.dated() && !looksLikeTime(r.cells[0]) {
				return h, labelsAcross(r, p)
			}
			break
		}
	}
	return 0, nil
}

func newAcross(header record) *across {
	a := &across{header: header}
	months := !slices.ContainsFunc(header.cells, looksLikeTime) && len(keep(header.cells, isMonthName)) == 12
	for c, cell := range header.cells {
		if m := dressedTime.FindStringSubmatch(cell); m != nil {
			cell = strings.ReplaceAll(m[1], "_", ".")
		}
		if len(cell) == len("2020.01") && cell[4] == '.' && cell != header.cells[c] {
			cell = cell[:4] + "-" + cell[5:]
		}
		if _, unix := parseUnix(cell); looksLikeTime(cell) && !unix || months && isMonthName(cell) {
			a.columns, a.times = append(a.columns, c), append(a.times, cell)
		} else {
			a.others = append(a.others, c)
		}
	}
	return a
}

// labelsAcross takes any names for times, from the last column of text on, and after the first in any case.
func labelsAcross(header record, p profile) *across {
	a, first := &across{header: header}, 1
	for c, k := range p {
		if k == word {
			first = c + 1
		}
	}
	for c, cell := range header.cells[:header.used()] {
		if c < first || totalLabel.MatchString(cell) {
			a.others = append(a.others, c)
		} else {
			a.columns, a.times = append(a.columns, c), append(a.times, cell)
		}
	}
	if a.times == nil {
		return nil
	}
	return a
}

// yearsOver joins a line of years to the months or quarters below them. It is blank for other lines.
func yearsOver(years, parts record) record {
	joined, year, count := record{line: parts.line, cells: slices.Clone(parts.cells)}, "", 0
	for c, cell := range parts.cells {
		year = cmp.Or(years.at(c), year)
		y, isYear := parseYear(year)
		if n, unit := parsePart(cell); isYear && unit != instant {
			s, _ := newPeriod(y, n, unit)
			joined.cells[c], count = s.period(), count+1
		} else if looksLikeTime(cell) {
			return record{}
		}
	}
	if count == 0 {
		return record{}
	}
	return joined
}

// gatherRows takes the rows of values, up to a later table.
func (a *across) gatherRows(sh *sheet, below []record) {
	isValue := func(cell string) bool {
		return cell != "" && (classify(cell) != word || sh.isAbsent(cell) || flaggedValue.MatchString(cell))
	}
	for i, r := range below {
		again := every(a.columns, func(c int) bool { return r.at(c) == a.header.at(c) })
		valued := slices.ContainsFunc(a.columns, func(c int) bool { return isValue(r.at(c)) })
		apart := len(a.rows) > 0 && (setOff(below[i-1], r) || below[i-1].used() == 1)
		switch {
		case r.blank() || isComment(r):
		case again && len(a.rows) > 0 || apart && a.startsOtherTable(r, valued):
			a.skipped = append(a.skipped, below[i:]...)
			return
		case totalLabel.MatchString(r.cells[0]) && len(a.rows) > 0 || !valued && (len(a.rows) == 0 || r.used() <= a.columns[0]+1):
			a.skipped = append(a.skipped, r)
		default:
			a.rows = append(a.rows, r)
		}
	}
}

// startsOtherTable judges a line after a break: a short note, a header of words, or one of other times.
func (a *across) startsOtherTable(r record, valued bool) bool {
	other := newAcross(r)
	return !r.has(number) && r.used() > 1 && len(r.cells) < len(a.header.cells)-1 ||
		!valued && r.used() > a.columns[0] ||
		len(other.times) >= minAcross && other.countsUp()
}

// countsUp reports times that are dates, or years that mostly go by equal steps.
func (a *across) countsUp() bool {
	switch {
	case len(a.times) < 2 || !every(a.times, isYear):
		return len(a.times) >= 2
	case len(a.times) == 2:
		return atoi(a.times[1]) == atoi(a.times[0])+1
	}
	steps := map[int]int{}
	for i := 1; i < len(a.times); i++ {
		step := atoi(a.times[i][:4]) - atoi(a.times[i-1][:4])
		if steps[step]++; step != 0 && 2*steps[step] > len(a.times)-1 {
			return true
		}
	}
	return false
}

// hasYearsDown leaves months across years to unfoldMonths.
func (a *across) hasYearsDown() bool {
	return monthColumns(a.header.cells) != nil && slices.ContainsFunc(a.others, func(c int) bool { return isYear(a.rows[0].at(c)) })
}

// hasTimesDown recognises series that are only named like times, such as contracts, vintages and codes.
func (a *across) hasTimesDown() bool {
	rows := a.rows[max(0, len(a.rows)-sampleRows):]
	last := rows[len(rows)-1]
	return slices.ContainsFunc(a.columns, func(c int) bool { return classify(last.at(c)) == date }) ||
		slices.ContainsFunc(a.others, func(c int) bool {
			name, cell := a.header.at(c), last.at(c)
			named := namesTime(name) || isTimeName(name) && !isAmong(name, []string{"id", "row", "index"})
			timed := classify(cell) == date || isNumber(cell) && named ||
				name == "" && looksLikeTime(cell) || c == 0 && len(a.others) == 1 && !isKeyName(name) && endsWithTimes(rows)
			return timed && c < a.columns[0] && (varies(rows, c) && (len(a.others) == 1 || !isRevisionName(name)) || len(rows) == 1 && named)
		})
}

// judge says whether time surely runs across, or else why that is in doubt. With neither, the columns are series.
func (a *across) judge(headerGiven bool) (likely bool, doubt string) {
	text := keep(a.others, func(c int) bool { return isText(a.rows, c) })
	numbers := keep(a.others, func(c int) bool { return a.header.at(c) != "" && !slices.Contains(text, c) })
	bare := every(a.columns, func(c int) bool { return isNumber(a.header.cells[c]) })
	alike := bare && every(a.columns, func(c int) bool { return looksLikeTime(a.rows[0].at(c)) })
	switch {
	case bare && (!runsOneWay(a.times) || alike && a.columns[0] == 0),
		len(a.times) < minAcross && (alike || len(text) == 0 || len(numbers) > 0 || !a.countsUp()),
		bare && len(text) == 0 && (alike || !a.countsUp() || headerGiven && len(a.others) == 0):
		return false, ""
	case countDistinct(a.times) < len(a.times):
		return false, "some of them repeat"
	case slices.ContainsFunc(text, func(c int) bool { return everyCell(a.rows, c, isSeason) }):
		return false, "so do its rows"
	case len(numbers) > len(a.times):
		return false, "most columns have other names"
	case bare && (!a.countsUp() || alike && len(a.times) < 2*minAcross):
		return false, "they may be codes or values"
	case len(text) == 0 && isYear(a.times[0]) && !slices.ContainsFunc(numbers, func(c int) bool { return isKeyName(a.header.at(c)) }),
		len(text)+len(numbers) == 0 && len(a.rows) > len(a.times):
		return false, "no column names the rows"
	}
	return true, ""
}
