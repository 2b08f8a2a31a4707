package table

import (
	"slices"
	"time"
)

// cadence is the grid that some times lie on. The zero value says that there is none.
type cadence struct {
	unit  span    // instant for days and shorter steps
	times []stamp // distinct, and in order
	steps []int   // on the grid, from each time to the next
	// after is the time n steps on.
	after func(s stamp, n int) time.Time
}

func (s stamp) compare(other stamp) int { return s.Compare(other.Time) }

func sortedTimes(stamps []stamp) []stamp {
	return slices.CompactFunc(slices.SortedFunc(slices.Values(stamps), stamp.compare), func(a, b stamp) bool { return a.Equal(b.Time) })
}

func countTimes(stamps []stamp) int { return len(sortedTimes(stamps)) }

// cadenceOf finds the coarsest grid: of months, weeks, working days, days, or a fixed duration.
func cadenceOf(stamps []stamp) cadence {
	times := sortedTimes(stamps)
	for _, on := range []func([]stamp) cadence{monthly, weekly, daily, fixedSteps} {
		if len(times) < 2 {
			break
		}
		if c := on(times); c.steps != nil {
			c.times = times
			return c
		}
	}
	return cadence{times: times}
}

// absent counts the places on the grid that have no time.
func (c cadence) absent() (n int) {
	for _, step := range c.steps {
		n += step - 1
	}
	return n
}

// regular reports whether most times are one step apart.
func (c cadence) regular() bool {
	return c.steps != nil && 5*len(keep(c.steps, func(step int) bool { return step == 1 })) >= 3*len(c.steps)
}

// even allows for a few holidays.
func (c cadence) even() bool { return c.steps != nil && c.absent() <= len(c.times)/10 }

// stepsOf measures from each time to the next, in the largest unit that divides all. It is nil if a distance is not positive.
func stepsOf(times []stamp, distance func(a, b stamp) int) (steps []int, unit int) {
	for i := 1; i < len(times); i++ {
		step := distance(times[i-1], times[i])
		if step <= 0 {
			return nil, 0
		}
		steps = append(steps, step)
		for step != 0 {
			unit, step = step, unit%step
		}
	}
	for i := range steps {
		steps[i] /= unit
	}
	return steps, unit
}

// monthly allows the day to move a little, as the first or last working day does.
func monthly(times []stamp) cadence {
	const leeway = 5
	first := times[0].Day()
	if times[0].span == week || !every(times, func(s stamp) bool { return max(s.Day()-first, first-s.Day()) <= leeway }) {
		return cadence{}
	}
	steps, size := stepsOf(times, func(a, b stamp) int { return 12*(b.Year()-a.Year()) + int(b.Month()-a.Month()) })
	c := cadence{unit: month, steps: steps}
	for _, unit := range []span{quarter, half, year} {
		if size%unit.months() == 0 {
			c.unit = unit
		}
	}
	ends := every(times, func(s stamp) bool { return s.AddDate(0, 0, 1).Day() == 1 })
	c.after = func(s stamp, n int) time.Time {
		last := s.AddDate(0, n*size+1, -s.Day())
		if ends {
			return last
		}
		return last.AddDate(0, 0, min(0, s.Day()-last.Day()))
	}
	return c
}

// dayNumber counts days from a Monday long ago, in the time's own zone.
func dayNumber(s stamp) int {
	const secondsPerDay, daysBeforeUnix = 86400, 719162 + 7*53
	return int(time.Date(s.Year(), s.Month(), s.Day(), 0, 0, 0, 0, time.UTC).Unix()/secondsPerDay) + daysBeforeUnix
}

// weekly allows a holiday to move a few days.
func weekly(times []stamp) cadence {
	moved := 0
	steps, size := stepsOf(times, func(a, b stamp) int {
		days := dayNumber(b) - dayNumber(a)
		if days%7 != 0 {
			moved++
		}
		return (days + 2) / 7
	})
	if 4*moved > len(steps) {
		return cadence{}
	}
	return cadence{unit: week, steps: steps, after: func(s stamp, n int) time.Time { return s.AddDate(0, 0, 7*size*n) }}
}

func isWeekend(s stamp) bool { return s.Weekday() == time.Saturday || s.Weekday() == time.Sunday }

// daily leaves out the weekends if no time is on one.
func daily(times []stamp) cadence {
	perWeek := 7
	if !slices.ContainsFunc(times, isWeekend) {
		perWeek = 5
	}
	place := func(s stamp) int { return dayNumber(s)/7*perWeek + dayNumber(s)%7 }
	steps, size := stepsOf(times, func(a, b stamp) int { return place(b) - place(a) })
	return cadence{steps: steps, after: func(s stamp, n int) time.Time {
		to := place(s) + n*size
		return s.AddDate(0, 0, to/perWeek*7+to%perWeek-dayNumber(s))
	}}
}

func fixedSteps(times []stamp) cadence {
	steps, size := stepsOf(times, func(a, b stamp) int { return int(b.Sub(a.Time) / time.Second) })
	return cadence{steps: steps, after: func(s stamp, n int) time.Time { return s.Add(time.Duration(n*size) * time.Second) }}
}
