package table

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Eurostat writes letters after a value: p for provisional, and so on.
var flaggedValue = regexp.MustCompile(`^(:|-?[\d.]+) [a-z@A-Z]+$`)

// turn lays out a table whose header holds the times, with one row for each of them.
func (sh *sheet) turn(records []record) (bool, error) {
	asked := sh.opt.Layout == layoutColumns
	if !asked && (sh.opt.Time != "" || sh.opt.Layout != "") || sh.opt.Header == none {
		return false, nil
	}
	h, a := sh.findAcross(records)
	if a == nil {
		return false, nil
	}
	a.gatherRows(sh, records[h+1:])
	named := !asked && slices.ContainsFunc(a.columns, func(c int) bool { return isAmongFolded(a.header.cells[c], sh.opt.Columns) })
	if len(a.rows) == 0 || named || a.hasYearsDown() || (!asked || sh.opt.Secondary) && a.hasTimesDown() {
		return false, nil
	}
	if likely, doubt := a.judge(sh.opt.Header != ""); !asked && doubt != "" {
		return false, sh.doubtLayout("line %d has names like times (%s), but %s", a.header.line, list(a.times[:2]), doubt)
	} else if !asked && !likely {
		return false, nil
	}
	if sh.opt.Header == "" {
		sh.noteSkipped(records[:h], "above the header")
	}
	return true, sh.layOutAcross(a)
}

func (sh *sheet) layOutAcross(a *across) error {
	if err := a.checkWidths(sh); err != nil {
		return err
	}
	sh.named = true
	sh.names = slices.Clone(a.header.cells)
	for c, name := range sh.names {
		sh.names[c] = cmp.Or(printable(name), strconv.Itoa(c+1))
	}
	levels, keys, err := sh.nameRows(a)
	if err != nil {
		return err
	}
	body, flagged := make([]record, len(a.times)), false
	for t, c := range a.columns {
		body[t] = newRecord(a.header.line, 1+len(a.rows))
		body[t].take(0, a.header, c)
		body[t].cells[0] = a.times[t]
		for d, r := range a.rows {
			if body[t].take(1+d, r, c); a.hasJoinedKeys() {
				if m := flaggedValue.FindStringSubmatch(r.cells[c]); m != nil {
					body[t].cells[1+d], flagged = m[1], true
				}
			}
		}
	}
	sh.notef("time runs across the columns, so each row became a series%s; --layout rows reads the table as it stands", sh.namedBy(keys))
	if flagged {
		sh.notef("dropped the letters that flag some values")
	}
	if len(a.skipped) > 0 {
		sh.notef("skipped %d lines of notes, totals or later tables, from line %d (%s)", len(a.skipped), a.skipped[0].line, a.skipped[0].quoted())
	}
	sh.noteLeftOut(keep(a.others, func(c int) bool { return a.header.cells[c] != "" && !slices.Contains(keys, c) }), "no time in their names")
	timeName := "date"
	if every(a.times, isYear) {
		timeName = "year"
	}
	sh.opt.Time = ""
	sh.reshapeByLevels([]string{timeName}, levels, body)
	return nil
}

func (a *across) checkWidths(sh *sheet) error {
	if err := checkSize(len(a.times), len(a.rows)); err != nil {
		return sh.errorf("once turned, the table is %w", err)
	}
	for _, r := range a.rows {
		if len(r.cells) <= a.columns[len(a.columns)-1] || r.used() > len(a.header.cells) {
			return sh.widthError(r, a.header.line, len(a.header.cells))
		}
	}
	return nil
}

// hasJoinedKeys recognises Eurostat's first column, such as "freq,unit,geo\TIME_PERIOD".
func (a *across) hasJoinedKeys() bool {
	return strings.Contains(strings.ToLower(a.header.cells[0]), `\time`)
}

// nameRows gives the labels that tell each row from the others, and the columns that they are from.
func (sh *sheet) nameRows(a *across) (levels [][]string, keys []int, err error) {
	rows := a.rows
	before := keep(a.others, func(c int) bool { return c < a.columns[0] })
	candidates := append(keep(a.others, func(c int) bool { return isText(rows, c) }), keep(before, func(c int) bool { return !isText(rows, c) })...)
	if keys, err = sh.givenKeys(); err != nil {
		return nil, nil, err
	}
	if keys == nil && a.hasJoinedKeys() {
		rows = nil
		for _, r := range a.rows {
			rows = append(rows, record{cells: strings.Split(r.cells[0], ",")})
		}
		parts := indices(len(rows[0].cells))
		slices.Reverse(parts) // the last is the place
		return labelsOf(rows, distinguish(rows, make([]int, len(rows)), parts)), []int{0}, nil
	}
	if keys == nil {
		keys = distinguish(rows, make([]int, len(rows)), candidates)
	}
	levels = labelsOf(rows, keys)
	for d := range levels {
		if keys == nil {
			levels[d] = []string{strconv.Itoa(d + 1)}
		}
	}
	return levels, keys, nil
}
