package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
)

// span is the length of time that a stamp stands for.
type span int

const (
	instant span = iota // or a day
	week
	month
	quarter
	half
	year
)

func (u span) months() int { return [...]int{0, 0, 1, 3, 6, 12}[u] }
func (u span) String() string {
	return [...]string{"day", "week", "month", "quarter", "half-year", "year"}[u]
}

// period is the label of a whole week, month and so on, and empty for an instant.
func (s stamp) period() string {
	switch s.span {
	case week: // it belongs to the year of its fourth day, whichever day it begins on
		middle := s.AddDate(0, 0, 3)
		return fmt.Sprintf("%04d-W%02d", middle.Year(), (middle.YearDay()+6)/7)
	case month:
		return s.Format("2006-01")
	case quarter:
		return fmt.Sprintf("%04d-Q%d", s.Year(), (s.Month()+2)/3)
	case half:
		return fmt.Sprintf("%04d-H%d", s.Year(), (s.Month()+5)/6)
	case year:
		return s.Format("2006")
	}
	return ""
}

// newPeriod is the nth week, month and so on of a year, from 1. Weeks are those of ISO 8601.
func newPeriod(y, n int, unit span) (stamp, bool) {
	if unit == week {
		return newWeek(y, n, time.Monday)
	}
	start := time.Date(y, time.Month((n-1)*unit.months()+1), 1, 0, 0, 0, 0, time.UTC)
	return stamp{Time: start, span: unit}, start.Year() == y
}

// newWeek counts from the week that has 4 January.
func newWeek(y, n int, first time.Weekday) (stamp, bool) {
	fourth := time.Date(y, time.January, 4, 0, 0, 0, 0, time.UTC)
	start := fourth.AddDate(0, 0, 7*(n-1)-int(fourth.Weekday()-first+7)%7)
	return stamp{Time: start, span: week}, start.AddDate(0, 0, 3).Year() == y
}

// period is a time as it is written: a year, and the number of a part of it.
type period struct {
	year, n   int
	unit      span
	shortYear bool
}

// stampPeriods is nil unless all exist. Weeks begin on Monday, or on Sunday as in American health
// statistics, if that leaves fewer gaps: the two calendars give a week 53 to different years.
func stampPeriods(periods []period) (best []stamp) {
	for _, first := range []time.Weekday{time.Monday, time.Sunday} {
		var stamps []stamp
		for _, p := range periods {
			s, ok := newPeriod(p.year, p.n, p.unit)
			if p.unit == week {
				s, ok = newWeek(p.year, p.n, first)
			}
			if s.shortYear = p.shortYear; !ok || p.unit != periods[0].unit {
				stamps = nil
				break
			}
			stamps = append(stamps, s)
		}
		if best == nil || stamps != nil && cadenceOf(stamps).absent() < cadenceOf(best).absent() {
			best = stamps
		}
		if len(periods) == 0 || periods[0].unit != week {
			break
		}
	}
	return best
}

var (
	yearForm      = regexp.MustCompile(`^(1[6-9]\d\d|2[01]\d\d)(?:\.0)?$`)
	numberedForm  = regexp.MustCompile(`^(1[89]\d\d|2[01]\d\d)[-_/ ]?(\d\d?)$`)
	partCellForm  = regexp.MustCompile(`^(?:(\pL+)\.? ?(\d\d?)|(\d)(?:st|nd|rd|th|\.)? ?(\pL+))$`)
	yearFirstForm = regexp.MustCompile(`^(\d{4}|\d\d)[-_/:,. ]*(\pL.*)$`)
	yearLastForm  = regexp.MustCompile(`^(.*\pL)[-_/,.'’ ]*(\d{4}|\d\d)$|^(.*\d)[-_/,.'’ ]+(\d{4}|\d\d)$`)
	seasonForm    = regexp.MustCompile(`(?i)^(spring|summer|autumn|fall|winter|djf|mam|jja|son|[ap]m|morning|afternoon|evening|night|` +
		`(day|month|period|t) ?\d+|\d\d?:\d\d.*)$`)

	partWords = map[string]span{
		"w": week, "wk": week, "week": week, "kw": week, "cw": week, "m": month,
		"q": quarter, "qtr": quarter, "quarter": quarter, "quartal": quarter, "h": half, "s": half,
	}
	// In German, French, Spanish, Italian, Portuguese and Dutch.
	otherMonths = [12]string{
		"januar jänner janvier enero gennaio janeiro januari", "februar février fevrier febrero febbraio fevereiro februari",
		"märz maerz mrz mars marzo março maart mrt", "avril abril aprile", "mai mayo maggio maio mei", "juni juin junio giugno junho",
		"juli juillet julio luglio julho", "août aout agosto augustus", "septembre septiembre settembre setembro",
		"oktober octobre octubre ottobre outubro", "novembre noviembre novembro", "dezember décembre decembre diciembre dicembre dezembro",
	}
)

func parseYear(cell string) (int, bool) {
	if len(cell) > len("2006.0") || !yearForm.MatchString(cell) {
		return 0, false
	}
	return atoi(cell[:4]), true
}

func isYear(cell string) bool {
	_, ok := parseYear(cell)
	return ok
}

// monthNumber is 0 for what is not a month's name, or the start of one.
func monthNumber(name string) int {
	name = strings.TrimSuffix(strings.ToLower(name), ".")
	if n := nameNumber(name, months); n > 0 || len(name) < 3 || name == "jui" || strings.Contains(name, " ") {
		return n
	}
	return 1 + slices.IndexFunc(otherMonths[:], func(names string) bool { return strings.Contains(" "+names, " "+name) })
}

func isMonthName(cell string) bool { return monthNumber(cell) > 0 }

// parsePart reads a part of a year such as Mar, M03, Q1, 1Q or W17. The unit is instant for anything else.
func parsePart(cell string) (n int, unit span) {
	if n := monthNumber(cell); n > 0 {
		return n, month
	}
	if m := partCellForm.FindStringSubmatch(strings.ToLower(cell)); m != nil && (m[4] == "" || partWords[m[4]] == quarter || m[4] == "h") {
		return atoi(m[2] + m[3]), partWords[m[1]+m[4]]
	}
	return 0, instant
}

// parsePeriod reads a year with a part of it, in either order: Mar-22, 2023-W17, 1Q22.
func parsePeriod(cell string) (period, bool) {
	if len(cell) > 24 || !strings.ContainsAny(cell, digits) {
		return period{}, false
	}
	var y, rest string
	if m := yearFirstForm.FindStringSubmatch(cell); m != nil {
		y, rest = m[1], m[2]
	} else if m := yearLastForm.FindStringSubmatch(cell); m != nil {
		y, rest = m[2]+m[4], m[1]+m[3]
	}
	p := period{year: atoi(y), shortYear: len(y) == 2}
	if p.n, p.unit = parsePart(rest); p.unit == instant {
		return period{}, false
	}
	if p.shortYear {
		p.year = fullYear(p.year)
	}
	_, exists := newPeriod(p.year, p.n, p.unit)
	named := isMonthName(rest) || p.unit == quarter // 20M1 and 12S2 are as likely to be codes
	return p, (exists || p.unit == week && p.n == 53) && (p.shortYear && named || isYear(y))
}

func isPeriod(cell string) bool {
	_, ok := parsePeriod(cell)
	return ok
}

// parseNumbered reads 202203 or 2022-17, whose unit is for the caller to find.
func parseNumbered(cell string) (period, bool) {
	m := numberedForm.FindStringSubmatch(cell)
	if m == nil {
		return period{}, false
	}
	return period{year: atoi(m[1]), n: atoi(m[2])}, atoi(m[2]) >= 1 && atoi(m[2]) <= 53
}

// spanOf is that of a year or a date, and instant for anything else.
func spanOf(cell string) span {
	if p, ok := parsePeriod(cell); ok {
		return p.unit
	}
	if s, ok := parseDate(cell, "ymd"); ok || !isYear(cell) {
		return s.span
	}
	return year
}

// looksLikeTime is true of dates, and of the numbers that may be times.
func looksLikeTime(cell string) bool {
	if !isNumber(cell) {
		return classify(cell) == date
	}
	_, numbered := parseNumbered(cell)
	_, unix := parseUnix(cell)
	return isYear(cell) || numbered && len(cell) == len("200601") || isCompactDate(cell) || unix
}

// isSeason reports a place in a year, a week or a day, which may subdivide a coarser time.
func isSeason(cell string) bool {
	_, unit := parsePart(cell)
	_, dayOfMonth := parsePeriod(cell)
	lettered := len(cell) <= len("M12") && unit != quarter && !isMonthName(cell) // S1 and M2 name series as often
	return unit != instant && !lettered || dayOfMonth || nameNumber(strings.ToLower(cell), weekdays) > 0 || seasonForm.MatchString(cell)
}
