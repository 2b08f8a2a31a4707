package table

import (
	"slices"
	"strings"
	"unicode"
)

// skipCodes drops rows such as "Transform:,5,2" between the header and the first time.
func (sh *sheet) skipCodes(names []string) {
	const most = 12
	if sh.opt.Time == none || sh.opt.Dates == none {
		return
	}
	for c, name := range names {
		isTime := func(cell string) bool { return looksLikeTime(cell) || c == 0 && isTimeName(name) && isNumber(cell) }
		codes := leading(sh.body[:min(len(sh.body), most)], func(r record) bool { return !isTime(r.at(c)) })
		rows := sh.body[len(codes):min(len(sh.body), len(codes)+sampleRows)]
		if len(rows) < 2 || len(codes) == most || !everyCell(rows, c, isTime) {
			continue
		}
		if classify(rows[0].at(c)) != date && !namesTime(name) && (c > 0 || name != "" && !isTimeName(name) && !endsWithTimes(rows)) {
			continue
		}
		if every(codes, func(r record) bool { return isCodeRow(r, c, rows) }) && !every(codes, record.blank) {
			sh.noteSkipped(codes, "below the header")
			sh.body = sh.body[len(codes):]
		}
		return
	}
}

// isCodeRow is false of a row whose time is only mistyped or left out.
func isCodeRow(r record, c int, rows []record) bool {
	if r.at(c) == "" {
		return !hasDecimals(r) && (!r.has(number) || slices.ContainsFunc(rows, hasDecimals))
	}
	return classify(r.at(c)) == word && len(keep([]rune(r.at(c)), unicode.IsDigit)) < 2
}

// dropRemarks takes off the word that weather services put after their latest rows.
func (sh *sheet) dropRemarks() {
	for i, r := range sh.body {
		if last := len(sh.names); len(r.cells) == last+1 && strings.EqualFold(r.cells[last], "provisional") {
			sh.body[i].cells = r.cells[:last]
			sh.notef("some rows are marked as provisional")
		}
	}
}
