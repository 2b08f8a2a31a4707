package table

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// minCounter is how many rows a column must count up before that is no coincidence.
const minCounter = 10

var (
	// Columns with these names are never series by default.
	calendarNames = []string{"date", "dates", "datetime", "timestamp", "datum", "fecha", "year", "quarter", "month", "week", "day"}
	// These may name a measurement, so the values must run in order too.
	counterNames = []string{"time", "t", "index", "step", "period", "row", "obs", "id"}
)

func isTimeName(name string) bool {
	return isAmong(name, calendarNames) || isAmong(name, counterNames)
}

// IsPlainName reports whether a column of this name is surely read back as a series of that name.
func IsPlainName(name string) bool {
	first, _ := utf8.DecodeRuneInString(name)
	return unicode.IsLetter(first) && classify(name) == word && !isTimeName(name)
}

func isAmong(name string, names []string) bool {
	return slices.Contains(names, strings.ToLower(name))
}

// assignColumns decides which column labels the rows and which are series.
func (sh *sheet) assignColumns() error {
	if sh.opt.Untimed {
		sh.assignUntimed()
		return nil
	}
	kinds := sh.columnKinds()
	timeColumn, err := sh.timeColumn(kinds)
	if err != nil {
		return err
	}
	var text, counters []int
	chosen := slices.Sorted(slices.Values(sh.chosen))
	isChosen := func(c int) bool { _, ok := slices.BinarySearch(chosen, c); return ok }
	for c, k := range kinds {
		switch {
		case c == timeColumn || sh.declared(c) || sh.clock != nil && slices.Contains(sh.clock.columns, c):
		case sh.chosen != nil && sh.levels[c] != nil && !isChosen(c):
		case k&(word|date) != 0:
			text = append(text, c)
		case sh.opt.Time != none && sh.isCounter(c) || sh.timeParts[c]:
			counters = append(counters, c)
		default:
			sh.numeric = append(sh.numeric, c)
		}
	}
	if sh.chosen != nil {
		sh.numeric = keep(sh.chosen, func(c int) bool { _, ok := slices.BinarySearch(sh.numeric, c); return ok })
	}
	if len(sh.opt.Columns) == 0 {
		sh.noteLeftOut(text, "no numbers")
		if !sh.indexed || !slices.Equal(counters, []int{0}) {
			sh.noteLeftOut(counters, "times or row numbers (name them in --columns to use them)")
		}
	}
	sh.settleBlankRows(timeColumn >= 0)
	if timeColumn < 0 {
		if len(counters) > 0 {
			sh.notef("no one column gives the time, so rows keep the file's order")
		}
		return nil
	}
	return sh.readLabels(timeColumn, kinds[timeColumn])
}

func (s *source) declared(c int) bool { return s.opt.Declared != nil && s.opt.Declared(s.names[c]) }

func (s *source) noteLeftOut(columns []int, content string) {
	if len(columns) > 0 {
		s.notef("left out the columns with %s: %s", content, list(s.namesOf(columns)))
	}
}

// columnKinds is date, word or number for each column. One number among words
// makes a series, whose words are then refused, except where labels belong.
func (sh *sheet) columnKinds() []kind {
	kinds := make([]kind, len(sh.names))
	for c := range kinds {
		var t tally
		for r := 0; r < len(sh.body) && t.numbers+t.dates < sampleRows/10; r++ {
			t.add(sh.classify(sh.cell(r, c)))
		}
		t.missing = 0
		if kinds[c] = t.usual(); sh.declared(c) || kinds[c] == word && t.numbers > 0 && (c > 0 || !sh.indexed && !isTimeName(sh.names[0])) {
			kinds[c] = number
		}
	}
	return kinds
}

// timeColumn is the first column of dates, else a leading column of labels, else -1.
func (sh *sheet) timeColumn(kinds []kind) (int, error) {
	switch {
	case sh.opt.Time == none:
		return -1, nil
	case sh.clock != nil:
		return sh.clock.columns[0], nil
	case sh.opt.Time != "" && sh.lookup(sh.opt.Time) < 0 && len(sh.timeCandidates()) > 1 && !sh.literal():
		return 0, sh.errorf("--time %s: these do not give each row a time; want a year and then a month, quarter or week, or a date and a time of day", quote(sh.opt.Time))
	case sh.opt.Time != "":
		return sh.find("--time", sh.opt.Time)
	case slices.Contains(kinds, date):
		return slices.Index(kinds, date), nil
	}
	for c, name := range sh.names {
		if isAmong(name, calendarNames) && sh.isCounter(c) && (kinds[c] == word || sh.trend(c) != 0 || sh.hasCompactDates(c)) {
			return c, nil
		}
	}
	if kinds[0] == word || sh.isCounter(0) && !isAmong(sh.names[0], calendarNames) || sh.opt.Dates == "excel" && !sh.declared(0) {
		return 0, nil
	}
	return -1, nil
}

// isCounter reports whether a column of numbers tells the time instead of measuring something.
func (sh *sheet) isCounter(c int) bool {
	name := sh.names[c]
	switch {
	case len(sh.names) == 1 || sh.declared(c) || isAmongFolded(name, sh.opt.Columns):
		return false
	case isAmong(name, calendarNames):
		return true
	case c > 0:
		return false
	}
	return sh.indexed || isAmong(name, counterNames) && sh.trend(0) != 0 ||
		len(sh.body) >= minCounter && (sh.stepsByOne(0) || sh.hasCompactDates(0))
}

// filled returns a column's cells, without those of blank rows.
func (sh *sheet) filled(c int) []string {
	cells := make([]string, 0, len(sh.body))
	for _, r := range sh.body {
		if r.used() > 0 {
			cells = append(cells, r.cells[c])
		}
	}
	return cells
}

// trend is 1 if a column's numbers always rise, -1 if they always fall, and otherwise 0.
func (sh *sheet) trend(c int) int {
	rising, falling, last := true, true, 0.0
	for i, cell := range sh.filled(c) {
		v, ok := parseEither(cell)
		rising, falling, last = rising && ok && (i == 0 || v > last), falling && ok && (i == 0 || v < last), v
		if !rising && !falling {
			return 0
		}
	}
	if rising {
		return 1
	}
	return -1
}

func (sh *sheet) stepsByOne(c int) bool {
	cells := sh.filled(c)
	start, err := strconv.Atoi(cells[0])
	return err == nil && countsFrom(start, cells)
}

func (sh *sheet) hasCompactDates(c int) bool {
	return everyCell(sh.body, c, isCompactDate)
}

// settleBlankRows fixes the data rows. Where rows have labels, one of bare
// delimiters is a spacer; elsewhere it is a time step with every value missing.
func (sh *sheet) settleBlankRows(labelled bool) {
	if labelled {
		sh.body = slices.DeleteFunc(sh.body, record.blank)
	} else if i := slices.IndexFunc(sh.body, record.blank); i >= 0 {
		sh.notef("read rows of empty cells, the first on line %d, as time steps with no observations", sh.body[i].line)
	}
	sh.numberRows()
	if last := len(sh.lines) - 1; len(sh.names) == 1 && sh.lines[last]-sh.lines[0] > last {
		sh.notef("skipped blank lines between the values; write NA in them if they are time steps")
	}
}

// numberRows records where the rows are, for messages, and takes them in the file's order.
func (sh *sheet) numberRows() {
	sh.order, sh.lines, sh.spots = indices(len(sh.body)), make([]int, len(sh.body)), nil
	for i, r := range sh.body {
		if sh.lines[i] = r.line; r.spots != nil {
			sh.spots = append(sh.spots, r.spots)
		}
	}
}
