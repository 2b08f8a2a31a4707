package table

import (
	"cmp"
	"slices"
	"strings"
)

// stackHeaders labels each series from all the lines of names around the header, such as a field and a ticker.
// The series are renamed only if the header alone does not tell them apart.
func (sh *sheet) stackHeaders(names []string, header record, above []record) {
	p := newProfile(sh.body)
	columns := keep(indices(len(p)), func(c int) bool { return p[c]&number != 0 && (c > 0 || !sh.hasCorner(header, above)) })
	lines := headerBlock(above, header, columns)
	if len(lines) < 2 || len(columns) == 0 {
		return
	}
	// A record for each series, with a cell for each line. A name that spans columns stands over the first of them.
	series := make([]record, len(columns))
	for d, c := range columns {
		for k, line := range lines {
			label := line.at(c)
			if label == "" && d > 0 && k < len(lines)-1 {
				label = series[d-1].cells[k]
			}
			series[d].cells = append(series[d].cells, label)
		}
	}
	own := slices.IndexFunc(lines, func(r record) bool { return r.line == header.line })
	levels := indices(len(lines))
	if countDistinct(cellsOf(series, own)) < len(series) {
		levels = distinguish(series, make([]int, len(series)), levels)
		if _, n := refineAll(series, make([]int, len(series)), levels); n < len(series) {
			return
		}
		sh.joined = true
		sh.notices = keep(sh.notices, func(notice string) bool { // those lines were not skipped after all
			return !slices.ContainsFunc(lines, func(r record) bool { return strings.HasSuffix(notice, "("+r.quoted()+")") })
		})
		sh.notef("named the series from lines %d to %d; --columns takes a name from any of them", lines[0].line, lines[len(lines)-1].line)
	}
	sh.levels = make([][]string, max(len(names), len(p)))
	for d, labels := range labelsOf(series, levels) {
		sh.levels[columns[d]] = labels
	}
}

// hasCorner reports whether the first column is that of the times or the row numbers, though it holds numbers.
func (sh *sheet) hasCorner(header record, above []record) bool {
	return header.cells[0] == "" || looksLikeTime(sh.body[0].cells[0]) || len(sh.body) >= minRows && countsFrom(0, cellsOf(sh.body, 0)) ||
		slices.ContainsFunc(above, func(r record) bool { return isTimeName(r.cells[0]) })
}

// headerBlock is the unbroken run of lines around the header that name the first of the columns.
func headerBlock(above []record, header record, columns []int) []record {
	from := slices.IndexFunc(above, func(r record) bool { return r.line == header.line })
	if from < 0 || len(columns) == 0 {
		return nil
	}
	names := func(r record) bool {
		return r.at(columns[0]) != "" && len(r.cells) > columns[len(columns)-1] && !isComment(r)
	}
	to := from + 1
	for from > 0 && names(above[from-1]) && !setOff(above[from-1], above[from]) {
		from--
	}
	return above[from : to+len(leading(above[to:], names))]
}

// stackedNames joins the labels of each series, and takes the other columns' names from any line that has one.
func (sh *sheet) stackedNames(names []string, above []record) []string {
	names = append(names, make([]string, len(sh.levels)-len(names))...)
	for c, labels := range sh.levels {
		if labels != nil {
			names[c] = joinLabels(labels)
			continue
		}
		for _, r := range above[max(0, len(above)-minRows):] {
			if cell := r.at(c); c == 0 && countsFrom(0, cellsOf(sh.body, 0)) {
				names[c] = ""
			} else if namesTime(cell) {
				names[c] = cell
			} else if r.used() > 1 {
				names[c] = cmp.Or(names[c], cell)
			}
		}
	}
	return names
}

// needsBoth reports two lines of names that only together tell the columns apart.
func needsBoth(upper, lower record) bool {
	var pairs [][2]string
	label := ""
	for c, cell := range upper.cells {
		label = cmp.Or(cell, label)
		pairs = append(pairs, [2]string{label, lower.at(c)})
	}
	return countDistinct(keep(upper.cells[1:], func(cell string) bool { return cell != "" })) < len(upper.cells)-1 && countDistinct(pairs) == len(pairs)
}
