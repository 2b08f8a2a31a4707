package table

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"
)

var rowNumberName = regexp.MustCompile(`(?i)^(#|no\.?|nr\.?|s\.? ?no\.?|row ?(names?|number|id)?|_?id|idx|index|obs|level_0|\.\.\.1|unnamed: \d+(\.\d+)?)$`)

// findTimeParts marks the clock's columns, and those that only number the rows or say the time again. They are no series.
func (sh *sheet) findTimeParts() {
	sh.timeParts = map[int]bool{}
	for c := range sh.names {
		sh.timeParts[c] = slices.Contains(sh.clock.columns, c) || !sh.isWanted(c) && (sh.numbersRows(c) || sh.restatesTime(c))
	}
}

func (sh *sheet) numbersRows(c int) bool {
	if c > sh.clock.columns[0] {
		return false
	}
	numbers := parseAll(sh.body, c, func(cell string) (int, bool) { return atoi(cell), isDigits(cell) })
	if numbers == nil {
		return false
	}
	if c == 0 && sh.indexed {
		return true
	}
	slices.Sort(numbers)
	unique := len(slices.Compact(numbers)) == len(sh.body)
	unbroken := numbers[len(sh.body)-1]-numbers[0] == len(sh.body)-1
	return unique && (rowNumberName.MatchString(sh.names[c]) || unbroken && len(sh.body) >= minCounter && sh.trend(c) != 0)
}

// restatesTime reports whether a column follows from the clock in every row.
func (sh *sheet) restatesTime(c int) bool {
	stamps := sh.clock.stamps
	if first, ok := parsePlain(sh.cell(0, c)); !ok || first < 1 || len(stamps) < minRows {
		return false
	}
	named := partOf(sh.names[c])
	for _, agrees := range []func(s stamp, cell string, v float64) bool{
		func(s stamp, cell string, _ float64) bool { // the close of a bar, or the same time in another zone
			other, ok := parseUnix(cell)
			return ok && other.Sub(s.Time).Abs() <= 8*24*time.Hour
		},
		func(s stamp, cell string, v float64) bool { // a decimal year
			return strings.Contains(cell, ".") && math.Abs(v-float64(s.Year())-float64(s.YearDay())/365) < 0.13
		},
		func(s stamp, cell string, _ float64) bool {
			return cell == s.Format("20060102") || cell == s.Format("200601")
		},
		func(s stamp, _ string, v float64) bool { return named == yearPart && v == float64(s.Year()) },
		func(s stamp, _ string, v float64) bool { return named == quarterPart && v == float64((s.Month()+2)/3) },
		func(s stamp, _ string, v float64) bool { return named == monthPart && v == float64(s.Month()) },
		func(s stamp, _ string, v float64) bool {
			return named == weekPart && math.Abs(math.Remainder(v-float64(s.YearDay())/7, 52)) <= 2
		},
		func(s stamp, _ string, v float64) bool {
			return named == dayPart && (v == float64(s.Day()) || v == float64(s.YearDay()))
		},
	} {
		r := 0
		for ; r < len(stamps); r++ {
			if v, ok := parsePlain(sh.cell(r, c)); !ok || !agrees(stamps[r], sh.cell(r, c), v) {
				break
			}
		}
		if r == len(stamps) {
			return true
		}
	}
	return false
}
