package prior

import (
	"fmt"
	"math"
)

// Range is an open interval: bounded, bounded below, or the whole line.
type Range struct{ Lower, Upper float64 }

// Real is the whole line.
func Real() Range { return Range{math.Inf(-1), math.Inf(1)} }

// Positive is (0, ∞).
func Positive() Range { return Range{0, math.Inf(1)} }

func (r Range) String() string { return fmt.Sprintf("(%.6g, %.6g)", r.Lower, r.Upper) }

// Contains reports whether x lies strictly inside.
func (r Range) Contains(x float64) bool { return x > r.Lower && x < r.Upper }

func (r Range) bounded() bool { return !math.IsInf(r.Upper, 1) }

// Free maps the range onto the whole line, by a logit, a log or nothing.
func (r Range) Free(x float64) float64 {
	switch {
	case r.bounded():
		return math.Log((x - r.Lower) / (r.Upper - x))
	case math.IsInf(r.Lower, -1):
		return x
	}
	return math.Log(x - r.Lower)
}

// Bind undoes Free.
func (r Range) Bind(v float64) float64 {
	switch {
	case r.bounded():
		return r.Lower + (r.Upper-r.Lower)/(1+math.Exp(-v))
	case math.IsInf(r.Lower, -1):
		return v
	}
	return r.Lower + math.Exp(v)
}

// FreeLogDensity is the log-density of Free(x), up to a constant.
func (p Prior) FreeLogDensity(x float64) float64 {
	density := p.LogDensity(x)
	switch {
	case !p.Contains(x) || math.IsInf(p.Lower, -1):
		return density
	case p.bounded():
		return density + math.Log((x-p.Lower)*(p.Upper-x))
	}
	return density + math.Log(x-p.Lower)
}

// FreeWidth is the length of the prior's central 80% after Free, or +Inf if that cannot be found.
func (p Prior) FreeWidth() float64 {
	if width := p.Free(p.Quantile(0.9)) - p.Free(p.Quantile(0.1)); width > 0 {
		return width
	}
	return math.Inf(1)
}
