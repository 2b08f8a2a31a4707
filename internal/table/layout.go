package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

var totalLabel = regexp.MustCompile(`(?i)^(grand )?(totals?|sum|average|mean):?$`)

// layOut finds the column names and the data rows, and checks that they agree.
func (sh *sheet) layOut(records []record) error {
	header, body, err := sh.findHeader(records)
	if err != nil {
		return err
	}
	sh.body = sh.skipFooter(slices.DeleteFunc(body, isComment))
	if len(sh.body) == 0 {
		return sh.errorf("no rows of numbers below the header")
	}
	if header == nil {
		return sh.layOutUnnamed()
	}
	names := sh.headerNames(*header)
	if sh.seeksShapes() {
		sh.skipCodes(names)
	}
	if sh.seeksShapes() && sh.opt.Header == "" {
		above := leading(records, func(r record) bool { return r.line < sh.body[0].line })
		if sh.stackHeaders(names, *header, above); sh.joined {
			names = sh.stackedNames(names, above)
		}
	}
	sh.named, sh.indexed = true, len(names) > 1 && (names[0] == "" || names[0] == "Unnamed: 0")
	if sh.setNames(names); sh.seeksShapes() {
		sh.dropRemarks()
		sh.padLastYear()
	}
	return sh.checkWidths(header.line)
}

func (sh *sheet) layOutUnnamed() error {
	width := 0
	for _, r := range sh.body {
		width = max(width, min(r.used(), len(sh.body[0].cells)))
	}
	sh.setNames(make([]string, width))
	if sh.opt.Header != none {
		sh.notef("no header, so columns are numbered from 1; if line %d names them, give --header %[1]d", sh.body[0].line)
	}
	twoIntegers := func(r record) bool { return len(r.cells) == 2 && isNumber(strings.Join(r.cells, ",")) }
	if sh.delimiter == ',' && sh.opt.Decimal == "" && every(sh.body, twoIntegers) {
		sh.notef("read two columns; if it is one with decimal commas, give --decimal comma")
	}
	return sh.checkWidths(sh.body[0].line)
}

// skipFooter drops the totals, notes and bare delimiters that end a spreadsheet.
func (sh *sheet) skipFooter(body []record) []record {
	n := len(body)
	for n > 0 && isFooter(body[n-1], body[0]) {
		n--
	}
	if leavesGaps(body[:n]) {
		for n < len(body) && body[n].blank() {
			n++
		}
	}
	if slices.ContainsFunc(body[n:], func(r record) bool { return r.used() > 0 }) {
		sh.noteSkipped(body[n:], "below the table")
	} else if n > 0 && n < len(body) && classify(body[0].cells[0])&(date|word) == 0 {
		sh.notef("skipped the empty rows from line %d on; write NA in them if they are time steps", body[n].line)
	}
	return body[:n]
}

// leavesGaps reports whether missing values are written as empty cells, so
// that a row of them at either end is a time step too.
func leavesGaps(body []record) bool {
	width := 0
	for _, r := range body {
		width = max(width, r.used())
	}
	return slices.ContainsFunc(body, func(r record) bool { return slices.Contains(r.cells[:min(width, len(r.cells))], "") })
}

func isFooter(r, first record) bool {
	label := r.cells[0]
	if r.blank() || totalLabel.MatchString(label) {
		return true
	}
	if r.used() > 1 || classify(label) != word || !unicode.IsLetter([]rune(label)[0]) {
		return false
	}
	// A full row with only its first cell filled is data, unless that column holds dates.
	return len(r.cells) < first.used() || classify(first.cells[0]) == date
}

// headerNames lines the header up with the columns.
func (sh *sheet) headerNames(header record) []string {
	names := slices.Clone(header.cells[:header.used()])
	width := len(newProfile(sh.body))
	switch {
	case len(names) == 0:
	case names[0] == "#" && len(names) == width+1: // NumPy's comment mark
		names = names[1:]
	case isComment(header):
		names[0] = strings.TrimPrefix(names[0], "# ")
	case len(header.cells) == width-1 && sh.hasRowNames() && (!isTimeName(names[0]) || sh.seeksShapes() && looksLikeTime(sh.body[0].at(1)) && sh.body[0].cells[0] == "1"):
		names = slices.Insert(names, 0, "")
	}
	return names
}

// hasRowNames reports whether the first cells are as R's write.table writes them.
func (sh *sheet) hasRowNames() bool {
	last := 0
	return every(sh.body, func(r record) bool {
		n, err := strconv.Atoi(r.cells[0])
		if err != nil {
			return !isNumber(r.cells[0])
		}
		rising := n > last
		last = n
		return rising
	})
}

func (sh *sheet) checkWidths(modelLine int) error {
	width := len(sh.names)
	// A short row of bare delimiters is a blank line.
	sh.body = slices.DeleteFunc(sh.body, func(r record) bool { return r.blank() && len(r.cells) < width })
	for _, r := range sh.body {
		if len(r.cells) < width || r.used() > width {
			return sh.widthError(r, modelLine, width)
		}
	}
	if width == 0 {
		return sh.errorf("no columns")
	}
	return nil
}

func (sh *sheet) widthError(r record, modelLine, width int) error {
	return sh.errorf("line %d has %d cells, but line %d has %d; look for a stray or missing delimiter, or give --header", r.line, len(r.cells), modelLine, width)
}

// setNames makes the names printable and distinct, and numbers the columns that have none.
func (s *source) setNames(names []string) {
	taken := make(map[string]bool, len(names))
	claim := func(c int, name string) string {
		for taken[name] {
			name += "." + strconv.Itoa(c+1)
		}
		taken[name] = true
		return name
	}
	var renamed []string
	for c := range names {
		if names[c] = printable(names[c]); names[c] == "" {
			continue
		}
		if name := claim(c, names[c]); name != names[c] {
			names[c], renamed = name, append(renamed, name)
		}
	}
	for c := range names {
		if names[c] == "" {
			names[c] = claim(c, strconv.Itoa(c+1))
		}
	}
	if renamed != nil {
		s.notef("column names repeat, so the later ones are called %s", list(renamed))
	}
	s.names = names
}

// printable copies text, with one space for each run of spaces and control characters.
func printable(text string) string {
	words := strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	return strings.Clone(strings.Join(words, " "))
}

func every[T any](items []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !holds(item) })
}
