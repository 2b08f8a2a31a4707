package table

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"
)

// yearsWithParts reads a column of years, with the months, quarters, weeks or days in other columns that tell most rows apart.
func (sh *sheet) yearsWithParts(candidates []int) (*clock, error) {
	columns := sh.partColumns(candidates)
	c, found := columns[yearPart]
	if !found {
		return nil, nil
	}
	last := "" // a year may be written on its first row only
	years := parseAll(sh.body, c, func(cell string) (int, bool) { last = cmp.Or(cell, last); return parseYear(last) })
	if years == nil {
		return nil, nil
	}
	periods := make([]period, len(years))
	for r, y := range years {
		periods[r] = period{year: y, n: 1, unit: year}
	}
	whole := &clock{columns: []int{c}, stamps: stampPeriods(periods)}
	best := whole
	for _, p := range []part{monthPart, quarterPart, periodPart, weekPart, dayPart} {
		k := sh.withPart(whole, years, columns, p)
		// Short names such as mm and q are also those of measurements.
		if k != nil && countTimes(k.stamps) > countTimes(best.stamps) && (sh.saysTime(columns[p]) || cadenceOf(k.stamps).regular()) {
			best = k
		}
	}
	switch {
	case best != whole:
		sh.notef("read the times from the columns %s", list(sh.namesOf(best.columns)))
	case !everyCell(sh.body, c, isYear), !varies(sh.body, c), partOf(sh.names[c]) != yearPart && (len(years) < minRows || !cadenceOf(whole.stamps).regular()):
		return nil, nil
	case partOf(sh.names[c]) > yearPart && partOf(sh.names[c]) != periodPart && !runsOneWay(cellsOf(sh.body, c)): // a time may be a duration
		return nil, nil
	}
	return best, nil
}

// partColumns finds the parts by their names, or else by their places in --time or in a file with no header.
func (sh *sheet) partColumns(candidates []int) map[part]int {
	columns := map[part]int{}
	for _, c := range slices.Backward(candidates) {
		columns[partOf(sh.names[c])] = c
	}
	if _, found := columns[yearPart]; !found {
		if i := slices.IndexFunc(candidates, func(c int) bool { return sh.saysTime(c) && isYear(sh.cell(0, c)) }); i >= 0 {
			columns[yearPart] = candidates[i]
		}
	}
	if len(candidates) < 2 || sh.opt.Time == "" && sh.named || partOf(sh.names[candidates[1]]) != noPart {
		return columns
	}
	numbers := parseAll(sh.body, candidates[1], parseWhole)
	switch largest := slices.Max(append(numbers, 0)); {
	case sh.opt.Time == "" && (largest != 12 || len(numbers) <= 12 || !isYear(sh.cell(0, 0))):
	case largest > 12:
		columns[weekPart] = candidates[1]
	case largest > 4 || largest == 0 || len(candidates) > 2:
		columns[yearPart], columns[monthPart] = candidates[0], candidates[1]
		if days := parseAll(sh.body, candidates[min(2, len(candidates)-1)], parseWhole); len(candidates) > 2 && days != nil && (sh.opt.Time != "" || slices.Max(days) == 31 && slices.Min(days) == 1) {
			columns[dayPart] = candidates[2]
		}
	default:
		columns[quarterPart] = candidates[1]
	}
	return columns
}

// withPart is nil if the table lacks the part, or a cell does not fit it.
func (sh *sheet) withPart(whole *clock, years []int, columns map[part]int, p part) *clock {
	c, found := columns[p]
	if !found {
		return nil
	}
	if p == dayPart {
		base := whole
		if _, monthly := columns[monthPart]; monthly {
			base = sh.withPart(whole, years, columns, monthPart)
		}
		return sh.withDays(base, c)
	}
	unit := map[part]span{monthPart: month, quarterPart: quarter, weekPart: week}[p]
	periods := parseAll(sh.body, c, func(cell string) (period, bool) {
		if n, ok := parseWhole(cell); ok {
			return period{n: n, unit: unit}, unit != instant
		}
		n, written := parsePart(cell)
		return period{n: n, unit: written}, written != instant
	})
	for r := range periods {
		periods[r].year = years[r]
	}
	stamps := stampPeriods(periods)
	if stamps == nil || slices.IsSorted(years) && wrapsWithinYears(periods) {
		return nil
	}
	return &clock{columns: []int{whole.columns[0], c}, stamps: stamps}
}

// wrapsWithinYears recognises fiscal years and seasons, in which December comes before January. Sorting would scramble them.
func wrapsWithinYears(periods []period) bool {
	wraps := false
	for i := 1; i < len(periods); i++ {
		switch a, b := periods[i-1], periods[i]; {
		case a.year != b.year || b.n == a.n || b.n == a.n+1:
		case b.n == 1 && a.n > 2:
			wraps = true
		default:
			return false
		}
	}
	// Several series, one after another within each year, wrap too, but begin where the year does.
	return wraps && periods[0].n != 1
}

// withDays counts days from the start of each month or year.
func (sh *sheet) withDays(base *clock, c int) *clock {
	days := parseAll(sh.body, c, parseWhole)
	if base == nil || days == nil {
		return nil
	}
	k := &clock{columns: append(slices.Clone(base.columns), c)}
	for r, start := range base.stamps {
		day := stamp{Time: start.AddDate(0, 0, days[r]-1), span: start.span}
		if day.period() != start.period() {
			return nil
		}
		k.stamps = append(k.stamps, stamp{Time: day.Time})
	}
	return k
}

func parseWhole(cell string) (int, bool) {
	cell = strings.TrimSuffix(cell, ".0")
	return atoi(cell), isDigits(cell) && len(cell) <= len("150405")
}

var timeOfDayForm = regexp.MustCompile(`^(\d\d?):(\d\d)(?::(\d\d)(\.\d+)?)? ?([ap]m)?$|^(\d\d)(\d\d)(\d\d)?$`)

func parseTimeOfDay(cell string) (time.Duration, bool) {
	m := timeOfDayForm.FindStringSubmatch(strings.ToLower(cell))
	if m == nil {
		return 0, false
	}
	var midnight stamp
	at := withClock(midnight, []string{m[1] + m[6], m[2] + m[7], m[3] + m[8], m[4], m[5], "", ""}).Sub(midnight.Time)
	return at, at <= 24*time.Hour && atoi(m[2]+m[7]) < 60 && atoi(m[3]+m[8]) < 60
}

// timeOfDayColumn is the first that holds times of day or whole hours, or -1.
func (sh *sheet) timeOfDayColumn() int {
	return slices.IndexFunc(indices(len(sh.names)), func(c int) bool { return sh.timesOfDay(c) != nil && varies(sh.body, c) })
}

func (sh *sheet) timesOfDay(c int) []time.Duration {
	first := sh.cell(0, c)
	switch {
	case strings.Contains(first, ":") || isDigits(first) && len(first) >= len("1504") && partOf(sh.names[c]) == clockPart:
		if !sh.isWanted(c) {
			return parseAll(sh.body, c, parseTimeOfDay)
		}
	case isDigits(first) && len(first) <= 2 && partOf(sh.names[c]) == hourPart && !sh.isWanted(c):
		return parseAll(sh.body, c, func(cell string) (time.Duration, bool) {
			n, ok := parseWhole(cell)
			return time.Duration(n) * time.Hour, ok && n <= 24
		})
	}
	return nil
}

// addTimeOfDay joins a column of times of day to dates that need it.
func (sh *sheet) addTimeOfDay() {
	k := sh.clock
	if k.stamps[0].span != instant {
		return
	}
	for c := range sh.names {
		times := sh.timesOfDay(c)
		if times == nil {
			if times = sh.minutes(c); times == nil {
				continue
			}
		}
		stamps := slices.Clone(k.stamps)
		for r := range stamps {
			stamps[r].Time = stamps[r].Add(times[r])
		}
		if countTimes(stamps) > countTimes(k.stamps) || slices.Max(times) == 0 {
			k.columns, k.stamps = append(k.columns, c), stamps
		}
	}
}

// minutes reads a column of them that follows one of hours.
func (sh *sheet) minutes(c int) []time.Duration {
	if !slices.Contains(sh.clock.columns, c-1) || partOf(sh.names[c-1]) != hourPart || partOf(sh.names[c]) != minutePart {
		return nil
	}
	return parseAll(sh.body, c, func(cell string) (time.Duration, bool) {
		n, ok := parseWhole(cell)
		return time.Duration(n) * time.Minute, ok && n < 60
	})
}
