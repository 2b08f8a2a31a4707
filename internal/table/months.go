package table

import (
	"slices"
	"strings"
)

// grid is the columns of a year's months or quarters, in calendar order.
type grid struct {
	columns []int
	unit    span
	// numbered says that their names are only 1 to 12, as those of any series might be.
	numbered bool
}

// monthColumns is nil unless the names have all the months, or all the quarters.
func monthColumns(names []string) *grid {
	for _, g := range []grid{{unit: month}, {unit: quarter}, {unit: month, numbered: true}} {
		g.columns = slices.Repeat([]int{-1}, 12/g.unit.months())
		found := 0
		for c, name := range names {
			n, unit := parsePart(name)
			if g.numbered && isDigits(name) {
				n, unit = atoi(name), month
			}
			if unit != g.unit || strings.EqualFold(name, "M13") {
				continue
			}
			if found++; n >= 1 && n <= len(g.columns) {
				g.columns[n-1] = c
			}
		}
		if found == len(g.columns) && !slices.Contains(g.columns, -1) {
			g.numbered = g.numbered || strings.EqualFold(names[g.columns[0]], "M1")
			return &g
		}
	}
	return nil
}

// unfoldMonths gives a row to each month of a table with years down and months across.
func (sh *sheet) unfoldMonths() error {
	asked := sh.opt.Layout == layoutColumns
	g := monthColumns(sh.names)
	if !sh.named {
		if g = nil; asked && len(sh.names) >= 13 {
			g = &grid{columns: indices(13)[1:], unit: month}
		}
	}
	if !asked && (sh.opt.Time != "" || sh.opt.Layout != "") {
		return nil
	}
	year := -1
	if g != nil {
		year = slices.IndexFunc(indices(slices.Min(g.columns)), func(c int) bool { return 2*len(keep(cellsOf(sh.body, c), isYear)) > len(sh.body) })
	}
	switch {
	case year < 0 && asked && sh.fileColumns == nil && !sh.opt.Secondary:
		return sh.errorf("--layout columns: found no line of times above rows of numbers; give its number with --header")
	case year < 0 && !sh.named && len(sh.names) == 13 && everyCell(sh.body, 0, isYear):
		sh.notef("if the 12 columns after the years are months, give --layout columns")
		return nil
	case year < 0 || !asked && (slices.ContainsFunc(indices(len(sh.names)), func(c int) bool { return sh.isWanted(c) && sh.names[c] != "value" }) || slices.Contains(sh.columnKinds(), date)):
		return nil
	case g.numbered && !asked:
		return sh.doubtLayout("the columns %s to %s beside the years may be months", quote(sh.names[g.columns[0]]), quote(sh.names[g.columns[11]]))
	case g.columns[0] == g.columns[len(g.columns)-1]+1 && g.columns[1] != g.columns[0]-1:
		return sh.errorf("the year begins with %s, so it is not clear which calendar year each cell is in; write one row for each date, or give --layout rows",
			quote(sh.names[slices.Min(g.columns)]))
	}
	return sh.unfold(g, year)
}

func (sh *sheet) unfold(g *grid, year int) error {
	all := slices.DeleteFunc(sh.body, record.blank)
	dated := func(r record) bool { return isYear(r.cells[year]) }
	rows := leading(all, dated)
	below := all[len(rows):] // such as Max and Min
	if slices.ContainsFunc(below, func(r record) bool {
		return dated(r) || strings.IndexAny(r.cells[year], digits) == 0 && !strings.Contains(r.cells[year], "-")
	}) {
		return sh.errorf("%s, %s: %s is not a year like the others; mend it, or give --layout rows", sh.line(below[0].line), sh.column(year), quote(below[0].cells[year]))
	}
	sh.noteSkipped(below, "below the table")
	others := keep(indices(len(sh.names)), func(c int) bool { return c != year && !slices.Contains(g.columns, c) })
	var keys []int
	if countDistinct(cellsOf(rows, year)) < len(rows) {
		keys = keep(others, func(c int) bool {
			return isText(rows, c) || isKeyName(sh.names[c]) || isAmongFolded(sh.names[c], sh.opt.Series)
		})
	}
	if err := checkSize(len(rows)*len(g.columns), 2+len(keys)); err != nil {
		return sh.errorf("once turned, the table is %w", err)
	}
	yearOf := func(r record) int { y, _ := parseYear(r.cells[year]); return y }
	slices.SortStableFunc(rows, func(a, b record) int { return yearOf(a) - yearOf(b) })
	var body []record
	for _, r := range rows {
		for i, c := range g.columns {
			row := newRecord(r.line, 2+len(keys))
			for k, from := range append([]int{year, c}, keys...) {
				row.take(k, r, from)
			}
			s, _ := newPeriod(yearOf(r), i+1, g.unit)
			row.cells[0] = s.period()
			body = append(body, row)
		}
	}
	// The first and last years are seldom whole.
	absent := func(r record) bool { return sh.isAbsent(r.cells[1]) }
	for body = body[len(leading(body[:len(body)-1], absent)):]; len(body) > 1 && absent(body[len(body)-1]); {
		body = body[:len(body)-1]
	}
	sh.notef("years run down and %ss across, so each cell became a row; --layout rows reads the table as it stands", g.unit)
	sh.noteLeftOut(keep(others, func(c int) bool { return !slices.Contains(keys, c) }), "annual totals or other details")
	sh.opt.Time = ""
	sh.reshape(append([]string{"date", "value"}, sh.namesOf(keys)...), body)
	return nil
}

// padLastYear lets the last row of such a table stop at the last month that is known.
func (sh *sheet) padLastYear() {
	g, last := monthColumns(sh.names), &sh.body[len(sh.body)-1]
	// Between spaces, a total could pass for the next month.
	if g != nil && !g.numbered && isYear(last.cells[0]) && (sh.delimiter != spaces || slices.Max(g.columns) == len(sh.names)-1) {
		last.cells = append(last.cells, make([]string, max(0, len(sh.names)-len(last.cells)))...)
	}
}
