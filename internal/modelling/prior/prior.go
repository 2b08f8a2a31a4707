// Package prior holds the priors of scalar parameters, written as "beta(5, 1.5)".
package prior

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/gpmala/gpmala/internal/modelling/law"
)

// Prior is a distribution cut to the range of a parameter.
type Prior struct {
	Law  *law.Law
	Args []float64
	// OnRoot says that the distribution is that of the parameter's square root.
	OnRoot bool
	// Range is where both the parameter and the distribution live.
	Range

	base law.Distribution
	// The parameter, or its root, is shift + stretch × a variate of base.
	shift, stretch float64
	// mass is the share of base that lies in the range.
	mass float64
}

var notation = regexp.MustCompile(`^\s*(\w+)\s*\((.*)\)\s*$`)

// Parse reads a prior for a parameter that lies in the given range.
func Parse(text string, within Range, onRoot bool) (Prior, error) {
	parts := notation.FindStringSubmatch(text)
	if parts == nil {
		return Prior{}, fmt.Errorf("%q is not of the form name(number, …); the priors are %s", text, law.Listing(law.ForParameters))
	}
	var args []float64
	for field := range strings.SplitSeq(parts[2], ",") {
		value, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
			return Prior{}, fmt.Errorf("%q in %q is not a finite number", strings.TrimSpace(field), text)
		}
		args = append(args, value)
	}
	l := law.Find(parts[1])
	if l == nil || l.Uses&law.ForParameters == 0 {
		return Prior{}, fmt.Errorf("unknown prior %q; the priors are %s", parts[1], law.Listing(law.ForParameters))
	}
	return New(l, args, within, onRoot)
}

// New builds a prior. A beta is stretched over the range if that is bounded.
func New(l *law.Law, args []float64, within Range, onRoot bool) (Prior, error) {
	if err := checkArgs(l, args); err != nil {
		return Prior{}, err
	}
	if onRoot && !(within.Lower >= 0) {
		return Prior{}, errors.New("only a positive parameter has a prior on its square root")
	}
	p := Prior{Law: l, Args: args, OnRoot: onRoot, base: l.Distribution(args), stretch: 1}
	support := Range{l.Lower, l.Upper}
	switch {
	case l == law.Uniform:
		support, p.base = Range{args[0], args[1]}, l.Distribution([]float64{0, 1})
	case l == law.Beta && within.bounded():
		support = within
	}
	if support.bounded() {
		p.shift, p.stretch = support.Lower, support.Upper-support.Lower
	}
	if onRoot {
		support = Range{math.Pow(max(support.Lower, 0), 2), math.Pow(max(support.Upper, 0), 2)}
	}
	p.Range = Range{max(support.Lower, within.Lower), min(support.Upper, within.Upper)}
	if p.mass = p.cdf(p.Upper) - p.cdf(p.Lower); !(p.Lower < p.Upper && p.mass > 0) {
		return Prior{}, fmt.Errorf("it gives no probability to the parameter's range %v", within)
	}
	return p, nil
}

var argLimits = [...][2]float64{law.Any: {-1e30, 1e30}, law.Scale: {1e-30, 1e30}, law.Shape: {1e-4, 1e7}}

func checkArgs(l *law.Law, args []float64) error {
	if len(args) != len(l.Args) {
		return fmt.Errorf("expected %v", l)
	}
	for i, value := range args {
		arg := l.Args[i]
		limits := argLimits[arg.Domain]
		if wanted := arg.Domain.Refuse(value); wanted != "" {
			return fmt.Errorf("%s in %v must be %s, not %g", arg.Name, l, wanted, value)
		}
		if value < limits[0] || value > limits[1] {
			return fmt.Errorf("%s in %v must lie between %g and %g, not at %g", arg.Name, l, limits[0], limits[1], value)
		}
	}
	return nil
}

// Standardise is the variate of the law that gives x.
func (p Prior) Standardise(x float64) float64 {
	if p.OnRoot {
		x = math.Sqrt(x)
	}
	return (x - p.shift) / p.stretch
}

func (p Prior) cdf(x float64) float64 {
	if math.IsInf(x, 0) {
		return max(math.Copysign(1, x), 0)
	}
	return p.base.CDF(p.Standardise(x))
}

// LogDensity is the log-density at x, up to a constant.
func (p Prior) LogDensity(x float64) float64 {
	if !p.Contains(x) {
		return math.Inf(-1)
	}
	density := p.base.LogProb(p.Standardise(x))
	if p.OnRoot {
		density -= 0.5 * math.Log(x)
	}
	return density
}

// LogConstant is what LogDensity must lose to integrate to the same value whatever the arguments.
func (p Prior) LogConstant() float64 { return math.Log(p.stretch * p.mass) }

// Quantile inverts the distribution function, for 0 < u < 1.
func (p Prior) Quantile(u float64) float64 {
	lower, upper := p.cdf(p.Lower), p.cdf(p.Upper)
	x := p.shift + p.stretch*p.base.Quantile(min(lower+u*(upper-lower), 1))
	if p.OnRoot {
		x *= x
	}
	return min(max(x, p.Lower), p.Upper)
}
