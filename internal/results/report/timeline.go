package report

import (
	"slices"
	"strconv"
	"time"
)

const (
	// A step is a gap if it is longer than gapSteps usual steps, which spares
	// weekends and holidays, and than 1/maxGaps of the whole time.
	gapSteps = 6
	maxGaps  = 200

	maxTimeTicks = 7
)

var dateLayouts = []string{time.DateOnly, time.DateTime, time.DateTime + "Z07:00", "2006-01"}

// timeline places time steps by their dates or numbers, or evenly if their
// labels are neither or do not increase.
type timeline struct {
	axis
	at    []float64
	usual float64 // the median step
}

func newTimeline(labels []string) *timeline {
	if at, ok := increasing(labels, parseDate); ok && len(at) > 1 {
		l := timelineAt(at)
		l.markDates()
		return l
	}
	if at, ok := increasing(labels, parseWhole); ok && len(at) > 1 {
		l := timelineAt(at)
		l.markWhole(at[0], at[len(at)-1], maxTimeTicks-1)
		return l
	}
	at := make([]float64, len(labels))
	for t := range at {
		at[t] = float64(t) + 0.5
	}
	return &timeline{nameAxis(labels, 4), at, 1}
}

func increasing(labels []string, parse func(string) (float64, bool)) ([]float64, bool) {
	at := make([]float64, len(labels))
	for t, label := range labels {
		v, ok := parse(label)
		if !ok || t > 0 && v <= at[t-1] {
			return nil, false
		}
		at[t] = v
	}
	return at, true
}

// parseDate keeps to the clock of the label's own zone.
func parseDate(label string) (seconds float64, ok bool) {
	for _, layout := range dateLayouts {
		if date, err := time.Parse(layout, label); err == nil {
			_, offset := date.Zone()
			return float64(date.Unix() + int64(offset)), true
		}
	}
	return 0, false
}

func parseWhole(label string) (float64, bool) {
	n, err := strconv.ParseInt(label, 10, 24)
	return float64(n), err == nil
}

func timelineAt(at []float64) *timeline {
	steps := make([]float64, len(at)-1)
	for t := range steps {
		steps[t] = at[t+1] - at[t]
	}
	slices.Sort(steps)
	usual := steps[(len(steps)-1)/2]
	return &timeline{axis{lo: at[0] - usual/2, hi: at[len(at)-1] + usual/2}, at, usual}
}

// joined reports whether step t follows another with no gap between.
func (l *timeline) joined(t int) bool {
	return t > 0 && t < len(l.at) && l.at[t]-l.at[t-1] <= max(gapSteps*l.usual, (l.hi-l.lo)/maxGaps)
}

// left and right bound the time that belongs to a step.
func (l *timeline) left(t int) float64 {
	if l.joined(t) {
		return (l.at[t-1] + l.at[t]) / 2
	}
	return l.at[t] - l.usual/2
}

func (l *timeline) right(t int) float64 {
	if l.joined(t + 1) {
		return l.left(t + 1)
	}
	return l.at[t] + l.usual/2
}

// bin is the time steps from first up to end, drawn as one.
type bin struct {
	first, end      int
	left, at, right float64
	joined          bool // to the bin before
}

// bins groups the steps into about most bins, none of which spans a gap.
func (l *timeline) bins(most int) []bin {
	var bins []bin
	size := ceilDiv(len(l.at), most)
	for first := 0; first < len(l.at); first = bins[len(bins)-1].end {
		end := first + 1
		for end-first < size && l.joined(end) {
			end++
		}
		bins = append(bins, bin{first, end, l.left(first), (l.at[first] + l.at[end-1]) / 2, l.right(end - 1), l.joined(first)})
	}
	return bins
}

func (b bin) gather(value func(t int) float64) (e extent) {
	for t := b.first; t < b.end; t++ {
		e.add(value(t))
	}
	return e
}

// pixels gives the steps under each of n equal columns: none in a gap.
func (l *timeline) pixels(n int) []span {
	spans, width := make([]span, n), (l.hi-l.lo)/float64(n)
	for i := range spans {
		from := l.lo + float64(i)*width
		first, _ := slices.BinarySearch(l.at, from)
		end, _ := slices.BinarySearch(l.at, from+width)
		switch middle := from + width/2; {
		case first < end:
		case first > 0 && middle < l.right(first-1):
			first--
		case end < len(l.at) && middle >= l.left(end):
			end++
		}
		spans[i] = span{first, end}
	}
	return spans
}
