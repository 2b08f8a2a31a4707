package report

import (
	"math"
	"time"
)

const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
	// firstMonday is 5 January 1970, from which weeks count.
	firstMonday = 4 * day
)

var (
	secondSteps = []int64{1, 5, 15, 30, minute, 5 * minute, 15 * minute, 30 * minute, hour, 3 * hour, 6 * hour, 12 * hour, day, 2 * day, 7 * day, 14 * day}
	monthSteps  = []int{1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 2400, 6000, 12000, 24000}
)

// markDates puts ticks at the finest round dates of which there are few enough.
func (l *timeline) markDates() {
	length := l.hi - l.lo
	for _, step := range secondSteps {
		if float64(step) >= max(l.usual, length/(maxTimeTicks-1)) {
			l.markSeconds(step)
			return
		}
	}
	for _, step := range monthSteps {
		if float64(step)*31*day >= max(l.usual-day, length/maxTimeTicks) {
			l.markMonths(step)
			return
		}
	}
}

func (l *timeline) markSeconds(step int64) {
	first := int64(math.Ceil((l.lo-firstMonday)/float64(step)))*step + firstMonday
	for s := first; float64(s) <= l.hi; s += step {
		layout := "15:04"
		switch {
		case s%day == 0 && s == first:
			layout = "2 Jan 2006"
		case s%day == 0:
			layout = "2 Jan"
		case step < minute:
			layout = time.TimeOnly
		}
		l.mark(float64(s), time.Unix(s, 0).UTC().Format(layout))
	}
}

func (l *timeline) markMonths(step int) {
	start := time.Unix(int64(l.lo), 0).UTC()
	for month := (12*start.Year() + int(start.Month()) - 1) / step * step; ; month += step {
		date := time.Date(month/12, time.Month(month%12+1), 1, 0, 0, 0, 0, time.UTC)
		layout := "Jan"
		switch {
		case step >= 12:
			layout = "2006"
		case len(l.Ticks) == 0 || date.Month() == time.January:
			layout = "Jan 2006"
		}
		// A year of business days starts a few days after 1 January, and keeps that tick.
		at := float64(date.Unix())
		if at > l.hi {
			return
		} else if l.share(at) > -0.01 {
			l.mark(max(at, l.lo), date.Format(layout))
		}
	}
}
