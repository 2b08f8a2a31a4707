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
	span      span
	shortYear bool
}

var (
	clockForm   = regexp.MustCompile(`^(.+?)(?:t|,? +)(\d\d?):(\d\d)(?::(\d\d)(\.\d+)?)? ?([ap]m)? ?(?:z|utc|gmt)?(?:([-+]\d\d):?(\d\d)?)?$`)
	compactForm = regexp.MustCompile(`^((?:1[89]|2[01])\d\d)(\d\d)(\d\d)$`)
	quarterForm = regexp.MustCompile(`^(?:(\d{4})[- :]?q([1-4])|q([1-4])[- /]?(\d{4}))$`)
	weekDayForm = regexp.MustCompile(`^(\d{4})-w(\d\d)-([1-7])$`)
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
	if len(cell) > 64 || !strings.ContainsAny(cell, digits) {
		return stamp{}, false
	}
	cell = strings.ToLower(cell)
	if m := clockForm.FindStringSubmatch(cell); m != nil {
		day, ok := parseDay(m[1], order)
		return withClock(day, m[2:]), ok && atoi(m[2]) < 24 && atoi(m[3]) < 60 && atoi(m[4]) <= 60
	}
	return parseDay(cell, order)
}

// lastSerial is 31 December 9999.
const lastSerial = 2958465

// parseSerial reads a count of days from 30 December 1899, as spreadsheets keep dates.
func parseSerial(cell string) (stamp, bool) {
	const unixEpoch, secondsPerDay = 25569, 86400
	days, ok := parseEither(cell)
	if !ok || days < 1 || days > lastSerial {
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
		return newPeriod(atoi(m[1]+m[4]), atoi(m[2]+m[3]), quarter)
	}
	if m := weekDayForm.FindStringSubmatch(cell); m != nil {
		monday, ok := newPeriod(atoi(m[1]), atoi(m[2]), week)
		return stamp{Time: monday.AddDate(0, 0, atoi(m[3])-1)}, ok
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

func parseMonth(a, b string) (stamp, bool) {
	if len(a) != 4 || !isDigits(a) {
		a, b = b, a
	}
	s, ok := newStamp(a, b, "1")
	s.span = month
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
		y = fullYear(y)
	}
	s.Time = time.Date(y, time.Month(m), d, 0, 0, 0, 0, time.UTC)
	return s, isDigits(year) && (s.shortYear || len(year) == 4) && len(day) <= 2 && int(s.Month()) == m && s.Day() == d
}

// fullYear takes 69 for 1969 and 68 for 2068, as POSIX does.
func fullYear(short int) int { return 1969 + (short+31)%100 }

func isCompactDate(cell string) bool {
	if len(cell) != len("20060102") {
		return false
	}
	_, ok := parseDate(cell, "ymd")
	return ok
}

// formatTime writes a time of a typed file so that parseDate reads it back.
func formatTime(t time.Time) string {
	return strings.TrimSuffix(strings.TrimSuffix(t.Format("2006-01-02 15:04:05.999999999Z07:00"), "Z"), " 00:00:00")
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
