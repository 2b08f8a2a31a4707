package table

import (
	"slices"
	"strings"
)

// clock is the time of each row, and the columns that give it.
type clock struct {
	columns []int
	stamps  []stamp
	// written says that these are full dates, which may never repeat within a series.
	written bool
}

// findClock looks for the times in each of their spellings, the surest first.
func (sh *sheet) findClock() error {
	if sh.opt.Time == none || sh.opt.Dates == none || len(sh.names) < 2 {
		return nil
	}
	all := sh.body
	sh.body = keep(all, func(r record) bool { return !r.blank() })
	sh.numberRows()
	candidates := sh.timeCandidates()
	finders := []func([]int) (*clock, error){sh.writtenDates, sh.writtenPeriods, sh.unixTimes, sh.numberedPeriods, sh.yearsWithParts}
	if sh.opt.Dates == "excel" {
		finders = finders[:1]
	}
	for _, find := range finders {
		if len(sh.body) == 0 {
			break
		}
		k, err := find(candidates)
		if err != nil {
			return err
		}
		if k != nil {
			sh.clock = k
			sh.addTimeOfDay()
			sh.findTimeParts()
			return nil
		}
	}
	sh.body = all
	return nil
}

// timeCandidates are the columns of --time, or else those that are not wanted as data.
func (sh *sheet) timeCandidates() []int {
	if sh.opt.Time == "" {
		return keep(indices(len(sh.names)), func(c int) bool { return !sh.isWanted(c) && (sh.levels == nil || !sh.joined || sh.levels[c] == nil) })
	}
	if c := sh.lookup(sh.opt.Time); c >= 0 {
		return []int{c}
	}
	var columns []int
	for name := range strings.SplitSeq(sh.opt.Time, ",") {
		c := sh.lookup(name)
		if c < 0 {
			return nil // timeColumn refuses it
		}
		columns = append(columns, c)
	}
	return columns
}

// isWanted reports whether --columns, the companion or a model names a column.
func (sh *sheet) isWanted(c int) bool {
	return sh.declared(c) || isAmongFolded(sh.names[c], sh.opt.Columns) || sh.names[c] == sh.opt.Companion
}

// saysTime reports whether --time, or the column's name or lack of one, points to times.
func (sh *sheet) saysTime(c int) bool {
	return sh.opt.Time != "" || namesTime(sh.names[c]) || c == 0 && sh.indexed
}

// writtenDates takes the first column of dates, but for one that only says when the figures were published.
func (sh *sheet) writtenDates(candidates []int) (*clock, error) {
	kinds := sh.columnKinds()
	if sh.opt.Time != "" && len(candidates) > 1 {
		candidates = candidates[:1]
	}
	dated := keep(candidates, func(c int) bool { return kinds[c] == date })
	compact := keep(candidates, func(c int) bool {
		return sh.hasCompactDates(c) && (sh.saysTime(c) || len(sh.body) >= minCounter) ||
			sh.opt.Dates == "excel" && (sh.opt.Time != "" || hasWord(sh.names[c], "date"))
	})
	for _, c := range append(dated, compact...) {
		aside := !varies(sh.body, c) || isRevisionName(sh.names[c]) && countDistinct(cellsOf(sh.body, c)) < len(sh.body)
		if aside && len(sh.body) > 1 && sh.opt.Time == "" && sh.timeOfDayColumn() < 0 {
			continue
		}
		if hasWord(sh.names[c], weekWords...) && everyCell(sh.body, c, numberedForm.MatchString) && !everyCell(sh.body, c, isDate) {
			return nil, nil // 2020-13 is a week
		}
		stamps, err := sh.chooseDates(c)
		return &clock{[]int{c}, stamps, true}, err
	}
	return nil, nil
}

// writtenPeriods reads Mar-22, 2023-W17 and the like.
func (sh *sheet) writtenPeriods(candidates []int) (*clock, error) {
	for _, c := range candidates {
		periods := parseAll(sh.body, c, parsePeriod)
		if periods != nil && periods[0].shortYear {
			settleCenturies(periods)
		}
		stamps := stampPeriods(periods)
		if stamps == nil || len(stamps) > 1 && !varies(sh.body, c) {
			continue
		}
		if periods[0].shortYear && periods[0].unit == month && sh.opt.Dates == "" && mayBeDays(periods, stamps) {
			asDays := slices.IsSortedFunc(periods, func(a, b period) int { return 100*(b.n-a.n) + b.year%100 - a.year%100 })
			asMonths := slices.IsSortedFunc(stamps, func(a, b stamp) int { return b.compare(a) })
			if (asDays || asMonths) && len(periods) > 1 {
				return nil, sh.cellErrorf(0, c, "%s may be a day or a month, and the rows run backwards; give --dates mdy if the number is a year, or --dates none to take the rows as they come",
					quote(sh.cell(0, c)))
			}
			continue
		}
		return &clock{columns: []int{c}, stamps: stamps}, nil
	}
	return nil, nil
}

// mayBeDays reports whether Mar-22 could be the 22nd: the month seldom changes, or the months are scattered.
func mayBeDays(periods []period, stamps []stamp) bool {
	sameMonth, changes := 0, 0
	for i := 1; i < len(periods); i++ {
		if periods[i] != periods[i-1] {
			if changes++; periods[i].n == periods[i-1].n {
				sameMonth++
			}
		}
	}
	return every(periods, func(p period) bool { return p.year%100 >= 1 && p.year%100 <= 31 }) && (2*sameMonth > changes || !cadenceOf(stamps).regular())
}

// settleCenturies keeps two-digit years that follow each other together, and ends them by 2050.
func settleCenturies(periods []period) {
	const lastYear = 2050
	latest := periods[0].year
	unwrapped := slices.Clone(periods)
	for i := 1; i < len(unwrapped); i++ {
		step := ((unwrapped[i].year-unwrapped[i-1].year)%100+150)%100 - 50
		if step < -1 || step > 1 {
			return
		}
		unwrapped[i].year = unwrapped[i-1].year + step
		latest = max(latest, unwrapped[i].year)
	}
	shift := lastYear - ((lastYear-latest)%100+100)%100 - latest
	for i, p := range unwrapped {
		periods[i].year = p.year + shift
	}
}

// numberedPeriods reads 202203. Without a name that says so, the numbers must go evenly through a new year, or be a first column of some length.
func (sh *sheet) numberedPeriods(candidates []int) (*clock, error) {
	for _, c := range candidates {
		periods := parseAll(sh.body, c, parseNumbered)
		if periods == nil || !varies(sh.body, c) {
			continue
		}
		newYear := slices.ContainsFunc(periods, func(p period) bool { return p.year != periods[0].year })
		unit, named := month, sh.saysTime(c)
		switch {
		case hasWord(sh.names[c], weekWords...):
			unit, named = week, true
		case hasWord(sh.names[c], partNames[quarterPart]...) && every(periods, func(p period) bool { return p.n <= 4 }):
			unit, named = quarter, true
		case len(sh.cell(0, c)) < len("200601"):
			continue
		case slices.ContainsFunc(periods, func(p period) bool { return p.n > 12 }):
			if unit, named = week, false; !newYear {
				continue
			}
		}
		for i := range periods {
			periods[i].unit = unit
		}
		stamps := stampPeriods(periods)
		if stamps != nil && (named || cadenceOf(stamps).even() && (newYear && countTimes(stamps) >= 4 || c == 0 && len(stamps) >= minCounter)) {
			sh.notef("read %s in %s as the %s %s; if it is a series, give --time none", quote(sh.cell(0, c)), sh.column(c), unit, stamps[0].period())
			return &clock{columns: []int{c}, stamps: stamps}, nil
		}
	}
	return nil, nil
}
