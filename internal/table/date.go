package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// stamp is a parsed date.
type stamp struct {
	time.Time
	period    string // the label of a whole month or quarter
	shortYear bool
}

var (
	clockForm   = regexp.MustCompile(`^(.+?)(?:t|,? +)(\d\d?):(\d\d)(?::(\d\d)(\.\d+)?)? ?([ap]m)? ?(?:z|utc|gmt)?(?:([-+]\d\d):?(\d\d)?)?$`)
	compactForm = regexp.MustCompile(`^((?:1[89]|2[01])\d\d)(\d\d)(\d\d)$`)
	quarterForm = regexp.MustCompile(`^(?:(\d{4})[- :]?q([1-4])|q([1-4])[- /]?(\d{4}))$`)
	monthForm   = regexp.MustCompile(`^(\d{4}) ?m(\d\d?)$`)
	ordinalForm = regexp.MustCompile(`(\d)(?:st|nd|rd|th)\b`)
	sasForm     = regexp.MustCompile(`^(\d\d)([a-z]{3})(\d{4})$`)

	months   = strings.Fields("january february march april may june july august september october november december")
	weekdays = strings.Fields("monday tuesday wednesday thursday friday saturday sunday")
)

func isDate(cell string) bool {
	return slices.ContainsFunc([]string{"ymd", "dmy", "mdy"}, func(order string) bool {
		_, ok := parseDate(cell, order)
		return ok
	})
}

// parseDate reads a date, perhaps with a time of day. The order (dmy, mdy or
// ymd) applies only where the spelling leaves it open.
func parseDate(cell, order string) (stamp, bool) {
	if order == "excel" {
		return parseSerial(cell)
	}
	if len(cell) > 64 || !strings.ContainsAny(cell, "0123456789") {
		return stamp{}, false
	}
	cell = strings.ToLower(cell)
	if m := clockForm.FindStringSubmatch(cell); m != nil {
		day, ok := parseDay(m[1], order)
		return withClock(day, m[2:]), ok && atoi(m[2]) < 24 && atoi(m[3]) < 60 && atoi(m[4]) <= 60
	}
	return parseDay(cell, order)
}

// parseSerial reads a count of days from 30 December 1899, as spreadsheets keep dates.
func parseSerial(cell string) (stamp, bool) {
	const unixEpoch, secondsPerDay, lastDay = 25569, 86400, 2958465
	days, ok := parseEither(cell)
	if !ok || days < 1 || days > lastDay {
		return stamp{}, false
	}
	return stamp{Time: time.Unix(int64(days*secondsPerDay+0.5)-unixEpoch*secondsPerDay, 0).UTC()}, true
}

// withClock adds hour, minute, second, fraction, am or pm, and the zone's hours and minutes.
func withClock(day stamp, clock []string) stamp {
	hour := atoi(clock[0])
	if clock[4] != "" {
		hour %= 12
	}
	if clock[4] == "pm" {
		hour += 12
	}
	offset := 3600*atoi(clock[5]) + 60*atoi(clock[5][:min(len(clock[5]), 1)]+clock[6])
	nanos := atoi((strings.TrimPrefix(clock[3], ".") + "000000000")[:9])
	day.Time = time.Date(day.Year(), day.Month(), day.Day(), hour, atoi(clock[1]), atoi(clock[2]), nanos, time.FixedZone("", offset))
	return day
}

func parseDay(cell, order string) (stamp, bool) {
	if m := compactForm.FindStringSubmatch(cell); m != nil {
		return newStamp(m[1], m[2], m[3])
	}
	if m := quarterForm.FindStringSubmatch(cell); m != nil {
		year, quarter := m[1]+m[4], m[2]+m[3]
		s, ok := newStamp(year, strconv.Itoa(3*atoi(quarter)-2), "1")
		s.period = year + "-Q" + quarter
		return s, ok
	}
	switch f := dateFields(cell); len(f) {
	case 2:
		return parseMonth(f[0], f[1])
	case 3:
		return arrange(f[0], f[1], f[2], order)
	}
	return stamp{}, false
}

// dateFields cuts a date into numbers and a month's name, without any weekday.
func dateFields(cell string) []string {
	if strings.ContainsFunc(cell, func(r rune) bool { return r >= 'a' }) {
		cell = ordinalForm.ReplaceAllString(cell, "$1")
		cell = monthForm.ReplaceAllString(sasForm.ReplaceAllString(cell, "$1 $2 $3"), "$1-$2")
	} else if strings.ContainsAny(strings.ReplaceAll(cell, ". ", "."), ", ") {
		return nil // several numbers
	}
	fields := strings.FieldsFunc(cell, func(r rune) bool { return strings.ContainsRune("-/., 年月日", r) })
	if len(fields) > 3 && nameNumber(fields[0], weekdays) > 0 {
		return fields[1:]
	}
	return fields
}

func parseMonth(year, month string) (stamp, bool) {
	if len(year) != 4 || !isDigits(year) {
		year, month = month, year
	}
	s, ok := newStamp(year, month, "1")
	s.period = s.Format("2006-01")
	return s, ok && !s.shortYear
}

func arrange(a, b, c, order string) (stamp, bool) {
	switch {
	case !isDigits(a):
		return newStamp(c, a, b)
	case len(a) == 4 || order == "ymd" && len(c) <= 2:
		return newStamp(a, b, c)
	case order == "dmy" || !isDigits(b):
		return newStamp(c, b, a)
	case order == "mdy":
		return newStamp(c, a, b)
	}
	return stamp{}, false
}

func newStamp(year, month, day string) (stamp, bool) {
	y, m, d := atoi(year), nameNumber(month, months), atoi(day)
	if isDigits(month) && len(month) <= 2 {
		m = atoi(month)
	}
	s := stamp{shortYear: len(year) == 2}
	if s.shortYear {
		y = 1969 + (y+31)%100 // 69 is 1969 and 68 is 2068, as in POSIX
	}
	s.Time = time.Date(y, time.Month(m), d, 0, 0, 0, 0, time.UTC)
	return s, isDigits(year) && (s.shortYear || len(year) == 4) && len(day) <= 2 && int(s.Month()) == m && s.Day() == d
}

// nameNumber is the place, from 1, of the name that text abbreviates, or 0.
func nameNumber(text string, names []string) int {
	return 1 + slices.IndexFunc(names, func(name string) bool { return len(text) >= 3 && strings.HasPrefix(name, text) })
}

// atoi is 0 for what is not an integer.
func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
