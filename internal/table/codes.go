package table

import (
	"slices"
	"strings"
)

// skipCodes drops rows such as "Transform:,5,2" between the header and the first time.
func (sh *sheet) skipCodes() error {
	const most = 12
	if !sh.named || sh.opt.Time == none || sh.opt.Dates == none {
		return nil
	}
	for c, name := range sh.names {
		codes := leading(sh.body[:min(len(sh.body), most)], func(r record) bool { return !looksLikeTime(r.cells[c]) })
		rows := sh.body[len(codes):min(len(sh.body), len(codes)+sampleRows)]
		if len(rows) < 2 || len(codes) == most || !everyCell(rows, c, looksLikeTime) {
			continue
		}
		if classify(rows[0].cells[c]) != date && !namesTime(name) && (c > 0 || !sh.indexed) {
			continue
		}
		if every(codes, func(r record) bool { return isCodeRow(r, c, rows) }) && !every(codes, record.blank) {
			sh.noteSkipped(codes, "below the header")
			sh.body = sh.body[len(codes):]
		}
		break
	}
	return nil
}

// isCodeRow is false of a row whose time is only mistyped or left out.
func isCodeRow(r record, c int, rows []record) bool {
	if r.cells[c] == "" {
		return !hasDecimals(r) && (!r.has(number) || slices.ContainsFunc(rows, hasDecimals))
	}
	return classify(r.cells[c]) == word && !strings.ContainsAny(r.cells[c], digits)
}
