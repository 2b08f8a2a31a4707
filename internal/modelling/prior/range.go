package prior

import (
	"fmt"
	"math"
)

// Range is an open interval: bounded, bounded on one side, or the whole line.
type Range struct{ Lower, Upper float64 }

// Real is the whole line.
func Real() Range { return Range{math.Inf(-1), math.Inf(1)} }

// Positive is (0, ∞).
func Positive() Range { return Range{0, math.Inf(1)} }

func (r Range) String() string { return fmt.Sprintf("(%.6g, %.6g)", r.Lower, r.Upper) }

// Contains reports whether x lies strictly inside.
func (r Range) Contains(x float64) bool { return x > r.Lower && x < r.Upper }

func (r Range) bounded() bool { return r.hasLower() && r.hasUpper() }

func (r Range) hasLower() bool { return !math.IsInf(r.Lower, -1) }

func (r Range) hasUpper() bool { return !math.IsInf(r.Upper, 1) }

// Free maps the range onto the whole line, by a logit, a log or nothing.
func (r Range) Free(x float64) float64 {
	switch {
	case r.bounded():
		return math.Log((x - r.Lower) / (r.Upper - x))
	case r.hasLower():
		return math.Log(x - r.Lower)
	case r.hasUpper():
		return -math.Log(r.Upper - x)
	}
	return x
}

// Bind undoes Free.
func (r Range) Bind(v float64) float64 {
	switch {
	case r.bounded():
		return r.Lower + (r.Upper-r.Lower)/(1+math.Exp(-v))
	case r.hasLower():
		return r.Lower + math.Exp(v)
	case r.hasUpper():
		return r.Upper - math.Exp(-v)
	}
	return v
}

// LogJacobian is that of Bind, up to a constant, where it gives x.
func (r Range) LogJacobian(x float64) float64 {
	switch {
	case !r.Contains(x):
		return math.Inf(-1)
	case r.bounded():
		return math.Log((x - r.Lower) * (r.Upper - x))
	case r.hasLower():
		return math.Log(x - r.Lower)
	case r.hasUpper():
		return math.Log(r.Upper - x)
	}
	return 0
}

// FreeLogDensity is the log-density of Free(x), up to a constant.
func (p Prior) FreeLogDensity(x float64) float64 { return p.LogDensity(x) + p.LogJacobian(x) }

// FreeWidth is the length of the prior's central 80% after Free, or +Inf if that cannot be found.
func (p Prior) FreeWidth() float64 {
	if width := p.Free(p.Quantile(0.9)) - p.Free(p.Quantile(0.1)); width > 0 {
		return width
	}
	return math.Inf(1)
}
