package table

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// parseUnix reads a time from 1973 to 2099 in seconds, milliseconds, microseconds or nanoseconds, which its size tells apart.
func parseUnix(cell string) (stamp, bool) {
	const first, last = 1e8, 4.1e9
	v, ok := parsePlain(cell)
	for perSecond := int64(1); ok && perSecond <= 1e9; perSecond *= 1000 {
		if seconds := v / float64(perSecond); seconds >= first && seconds <= last {
			whole, err := strconv.ParseInt(strings.TrimSuffix(cell, ".0"), 10, 64)
			if err != nil {
				return stamp{Time: time.UnixMicro(int64(math.Round(seconds * 1e6))).UTC()}, true
			}
			return stamp{Time: time.Unix(0, whole*(1e9/perSecond)).UTC()}, true
		}
	}
	return stamp{}, false
}

// unixTimes takes large numbers for times if the column's name says so, or if they tick like a clock.
func (sh *sheet) unixTimes(candidates []int) (*clock, error) {
	for _, c := range candidates {
		stamps := parseAll(sh.body, c, parseUnix)
		if stamps == nil || len(stamps) > 1 && !varies(sh.body, c) {
			continue
		}
		name := sh.names[c]
		ordered := slices.IsSortedFunc(stamps, stamp.compare) || slices.IsSortedFunc(stamps, func(a, b stamp) int { return b.compare(a) })
		named := sh.opt.Time != "" || hasWord(name, "unix", "epoch", "timestamp", "date", "datetime") ||
			ordered && len(stamps) >= minRows && (sh.saysTime(c) || isAmong(name, []string{"t"}))
		if named || ticks(stamps, hasWord(name, "time")) {
			sh.notef("read %s as Unix times, in UTC; if it is a series, give --time none", sh.column(c))
			return &clock{columns: []int{c}, stamps: stamps}, nil
		}
		if ordered && c == 0 && !sh.named && len(stamps) >= minCounter {
			sh.notef("%s runs in order; if it holds Unix times, give --time 1", sh.column(c))
		}
	}
	return nil, nil
}

// ticks reports steps that mostly divide a day, or are whole days. Without a hint they must be whole minutes too.
func ticks(stamps []stamp, hinted bool) bool {
	const day = 24 * time.Hour
	times := sortedTimes(stamps)
	clocklike := 0
	for i := 1; i < len(times); i++ {
		step := times[i].Sub(times[i-1].Time)
		if (step%day == 0 || day%step == 0) && (hinted || step%time.Minute == 0) {
			clocklike++
		}
	}
	return len(times) >= 4 && 10*clocklike >= 8*(len(times)-1)
}
