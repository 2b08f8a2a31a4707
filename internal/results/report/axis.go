package report

import (
	"math"
	"strconv"
)

// extent gathers the range and the mean of the finite values it is given.
type extent struct {
	n           int
	lo, hi, sum float64
}

// huge keeps sums and differences of values from overflowing.
const huge = 1e290

func (e *extent) add(values ...float64) {
	for _, v := range values {
		if !finite(v) {
			continue
		}
		if v = min(max(v, -huge), huge); e.n == 0 {
			e.lo, e.hi = v, v
		}
		e.n, e.lo, e.hi, e.sum = e.n+1, min(e.lo, v), max(e.hi, v), e.sum+v
	}
}

func extentOf(values ...float64) (e extent) {
	e.add(values...)
	return e
}

func (e extent) mean() float64     { return e.sum / float64(e.n) }
func (e extent) least() float64    { return e.ifAny(e.lo) }
func (e extent) greatest() float64 { return e.ifAny(e.hi) }

func (e extent) ifAny(v float64) float64 {
	if e.n == 0 {
		return math.NaN()
	}
	return v
}

// flat reports whether the range is too narrow to divide.
func (e extent) flat() bool { return e.hi-e.lo <= max(1e-8*math.Abs(e.hi), 1/huge) }

// axis maps values from lo to hi onto shares from 0 to 1.
type axis struct {
	lo, hi float64
	Ticks  []tick
}

type tick struct {
	share float64
	Label string
}

func (t tick) FromLeft() string { return percent(t.share) }
func (t tick) FromTop() string  { return percent(1 - t.share) }

func percent(share float64) string { return strconv.FormatFloat(100*share, 'f', 2, 64) + "%" }

func (a *axis) share(v float64) float64 { return (v - a.lo) / (a.hi - a.lo) }

func (a *axis) mark(v float64, label string) { a.Ticks = append(a.Ticks, tick{a.share(v), label}) }

// numberAxis covers an extent with a margin, except below a range that starts at 0.
func numberAxis(e extent) axis {
	margin := 0.05 * (e.hi - e.lo)
	if e.flat() {
		if margin = 0.1 * math.Abs(e.hi); margin < 1/huge {
			margin = 1
		}
	}
	if e.lo == 0 && !e.flat() {
		return exactAxis(-margin/2, e.hi+margin)
	}
	return exactAxis(e.lo-margin, e.hi+margin)
}

func exactAxis(lo, hi float64) axis {
	a := axis{lo: lo, hi: hi}
	a.markMultiples(lo, hi, roundStep((hi-lo)/5))
	return a
}

// countAxis covers the whole numbers from 1 to n.
func countAxis(n int) axis {
	a := axis{lo: 0.5, hi: float64(n) + 0.5}
	a.markWhole(1, float64(n), 5)
	return a
}

func (a *axis) markWhole(first, last float64, most int) {
	a.markMultiples(first, last, max(1, roundStep((last-first)/float64(most))))
}

func (a *axis) markMultiples(from, to, step float64) {
	for k := math.Ceil(from / step); k*step <= to; k++ {
		a.mark(k*step, toPlace(k*step, magnitude(step)))
	}
}

// roundStep is the least of 1, 2 or 5 times a power of ten that reaches v.
func roundStep(v float64) float64 {
	unit := math.Pow10(magnitude(v))
	for _, k := range []float64{1, 2, 5} {
		if k*unit >= v {
			return k * unit
		}
	}
	return 10 * unit
}

// nameAxis gives each name a cell from i to i+1, and labels at most most of them.
func nameAxis(names []string, most int) axis {
	a := axis{hi: float64(len(names))}
	for i := 0; i < len(names); i += ceilDiv(len(names), most) {
		a.mark(float64(i)+0.5, tickName(names[i]))
	}
	return a
}

func (a axis) reversed() axis {
	r := axis{lo: a.hi, hi: a.lo}
	for _, t := range a.Ticks {
		r.Ticks = append(r.Ticks, tick{1 - t.share, t.Label})
	}
	return r
}
