package table

import (
	"slices"
	"strings"
	"time"
)

// readLabels labels the rows from column c, and puts them in time order if it can tell.
func (sh *sheet) readLabels(c int, k kind) error {
	if sh.clock != nil {
		return sh.setDates(c, sh.clock.stamps)
	}
	if sh.opt.Dates != none && (k == date || sh.opt.Dates == "excel" || sh.hasCompactDates(c)) {
		return sh.readDates(c)
	}
	cells := sh.filled(c)
	index := sh.indexed && c == 0
	if index && countsFrom(0, cells) {
		return nil // pandas counts from 0 the rows that we count from 1
	}
	for _, cell := range cells {
		sh.labels = append(sh.labels, printable(cell))
	}
	switch {
	case sh.opt.Dates == none:
	case k != number && sh.opt.Dates != "":
		return sh.cellErrorf(0, c, "%s is not a date that --dates %s can read", quote(cells[0]), sh.opt.Dates)
	case k != number:
		sh.notef("%s holds labels, not dates in a known form, so rows keep the file's order", sh.column(c))
	case !index:
		sh.readNumericLabels(c)
	}
	return nil
}

func (sh *sheet) readNumericLabels(c int) {
	if v, _ := parseEither(sh.labels[0]); v > 10_000 && v < 80_000 {
		sh.notef("%s labels the rows; if %s is a spreadsheet's date, give --dates excel", sh.column(c), quote(sh.labels[0]))
	} else if sh.opt.Time == "" && !isAmong(sh.names[c], calendarNames) && (sh.opt.Declared == nil || !isTimeName(sh.names[c])) {
		sh.notef("%s runs in order, so it labels the rows; if it is a series, give --time none", sh.column(c))
	}
	if sh.trend(c) < 0 {
		sh.reverse()
	}
}

func (sh *sheet) reverse() {
	slices.Reverse(sh.order)
	sh.notef("the rows are newest first, and were put in time order")
}

func (sh *sheet) readDates(c int) error {
	stamps, err := sh.chooseDates(c)
	if err != nil {
		return err
	}
	return sh.setDates(c, stamps)
}

// setDates leaves years as plain labels, to match those of other files.
func (sh *sheet) setDates(c int, stamps []stamp) error {
	sh.stamps, sh.dated, sh.labels = stamps, stamps[0].span != year, dateLabels(stamps)
	return sh.sortRows(c, stamps)
}

// chooseDates tries each order of day, month and year on the whole column.
func (sh *sheet) chooseDates(c int) ([]stamp, error) {
	orders := []string{"dmy", "mdy", "ymd"}
	if sh.opt.Dates != "" {
		orders = []string{sh.opt.Dates}
	}
	var best []stamp
	var bestOrder string
	for _, order := range orders {
		stamps := sh.parseDates(c, order)
		if len(stamps) > len(best) {
			best, bestOrder = stamps, order
		} else if r := firstDifference(best, stamps); len(stamps) == len(sh.body) && r >= 0 {
			if even := sh.evenDates(c, orders); even != nil {
				return even, nil
			}
			return nil, sh.cellErrorf(r, c, "the date %s is ambiguous; give --dates %s for %s, or --dates %s for %s",
				quote(sh.cell(r, c)), bestOrder, best[r].Format("2 January 2006"), order, stamps[r].Format("2 January 2006"))
		}
	}
	if r := len(best); r < len(sh.body) {
		return nil, sh.cellErrorf(r, c, "%s is not a date like the others; mend it, or give --dates none to keep labels as they are", quote(sh.cell(r, c)))
	}
	return best, nil
}

// evenDates settles an ambiguous column if just one reading spaces the rows evenly.
func (sh *sheet) evenDates(c int, orders []string) (even []stamp) {
	var chosen string
	for _, order := range orders {
		stamps := sh.parseDates(c, order)
		switch {
		case sh.literal() || len(stamps) < len(sh.body) || countTimes(stamps) < minEven || !cadenceOf(stamps).even():
		case even == nil:
			even, chosen = stamps, order
		case firstDifference(even, stamps) >= 0:
			return nil
		}
	}
	if even != nil {
		sh.notef("read dates like %s as --dates %s, the only order that spaces the rows evenly", quote(sh.cell(0, c)), chosen)
	}
	return even
}

// minEven is how many dates must be evenly spaced before that is no coincidence.
const minEven = 5

// parseDates reads column c up to the first cell that is no date in the given order.
func (sh *sheet) parseDates(c int, order string) []stamp {
	var stamps []stamp
	for r := range sh.body {
		s, ok := parseDate(sh.cell(r, c), order)
		if !ok {
			break
		}
		stamps = append(stamps, s)
	}
	return stamps
}

func firstDifference(a, b []stamp) int {
	for i := range min(len(a), len(b)) {
		if !a[i].Equal(b[i].Time) {
			return i
		}
	}
	return -1
}

// dateLabels shows the time of day only if some day has several rows.
func dateLabels(stamps []stamp) []string {
	labels, seen := make([]string, len(stamps)), map[string]bool{}
	for i, s := range stamps {
		if labels[i] = s.period(); s.span == instant {
			labels[i] = s.Format(time.DateOnly)
		}
		seen[labels[i]] = true
	}
	if len(seen) < len(stamps) {
		for i, s := range stamps {
			labels[i] = strings.TrimSuffix(s.Format("2006-01-02 15:04:05.999999999Z07:00"), "Z")
		}
	}
	return labels
}

func (sh *sheet) sortRows(c int, stamps []stamp) error {
	earlier := func(a, b int) int { return stamps[a].Compare(stamps[b].Time) }
	sorted := slices.SortedStableFunc(slices.Values(sh.order), earlier)
	for i := 1; i < len(sorted); i++ {
		if a, b := sorted[i-1], sorted[i]; earlier(a, b) == 0 {
			return sh.cellErrorf(b, c, "the date %s repeats that of %s; remove one, name the column that tells the series apart with --series, or give --dates none to take the rows as they come",
				quote(sh.cell(b, c)), sh.row(a))
		}
	}
	switch turn := firstTurn(stamps); {
	case turn < 0 && sorted[0] != 0:
		sh.reverse()
	case turn >= 0 && stamps[turn].shortYear: // sorting would trust a guessed century
		return sh.cellErrorf(turn, c, "%s is out of order when read as %s; write years in full, or give --dates none to take the rows as they come",
			quote(sh.cell(turn, c)), sh.labels[turn])
	case turn >= 0:
		sh.order = sorted
		sh.notef("the dates are out of order at %s, so the rows were sorted; --dates none keeps the file's order", sh.row(turn))
	}
	if stamps[0].shortYear {
		sh.notef("read the two-digit year of %s as %d", quote(sh.cell(0, c)), stamps[0].Year())
	}
	return nil
}

// firstTurn is the first row at which the dates change direction, or -1.
func firstTurn(stamps []stamp) int {
	for i := 2; i < len(stamps); i++ {
		if stamps[i].After(stamps[i-1].Time) != stamps[1].After(stamps[0].Time) {
			return i
		}
	}
	return -1
}
