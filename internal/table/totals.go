package table

import (
	"regexp"
	"slices"
)

var annualLabel = regexp.MustCompile(`(?i)^(\d{4} )?(m13|q05|annual( average)?|ann|year|total|average|mean)( \d{4})?$`)

// skipTotals drops the rows for whole years or quarters that stand among those for their parts.
func (sh *sheet) skipTotals() error {
	if sh.opt.Time == none || sh.opt.Dates == none {
		return nil
	}
	for _, c := range sh.timeCandidates() {
		if c > 0 && !sh.saysTime(c) {
			continue
		}
		spans := parseAll(sh.body, c, spanOfLabel)
		if spans == nil && sh.saysTime(c) && !hasWord(sh.names[c], weekWords...) {
			spans = thirteenthMonths(parseAll(sh.body, c, parseNumbered))
		}
		if spans == nil {
			continue
		}
		finest := slices.Min(spans)
		var kept, totals []record
		for r, row := range sh.body {
			if spans[r] == finest || row.cells[c] == "" {
				kept = append(kept, row)
			} else {
				totals = append(totals, row)
			}
		}
		if len(totals) > 0 && len(kept) > len(totals) {
			sh.notef("left out %d rows for longer periods than a %s, the first of them %s", len(totals), finest, quote(totals[0].cells[c]))
			sh.body = kept
		}
	}
	return nil
}

// thirteenthMonths takes 202013 for the whole year, if the numbers go on to the next year from there.
func thirteenthMonths(periods []period) (spans []span) {
	for _, p := range periods {
		if p.n > 13 {
			return nil
		}
		spans = append(spans, []span{month, year}[p.n/13])
	}
	if !slices.ContainsFunc(periods, func(p period) bool { return p.year != periods[0].year }) {
		return nil
	}
	return spans
}

// spanOfLabel reads a period or a part of a year, and is false for days and for text.
func spanOfLabel(cell string) (span, bool) {
	if cell == "" || annualLabel.MatchString(cell) {
		return year, true
	}
	_, unit := parsePart(cell)
	unit = max(unit, spanOf(cell))
	return unit, unit != instant
}
