// Package prior holds the priors of scalar parameters, written as "beta(5, 1.5)".
package prior

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"
)

type distribution interface {
	LogProb(x float64) float64
	CDF(x float64) float64
	Quantile(p float64) float64
}

// Prior is a distribution cut to the range of a parameter.
type Prior struct {
	Family string
	Args   []float64
	// OnRoot says that the distribution is that of the parameter's square root.
	OnRoot bool
	// Range is where both the parameter and the distribution live.
	Range

	base distribution
	// The parameter, or its root, is shift + stretch × a variate of base.
	shift, stretch float64
}

type family struct {
	args []string
	// firstPositive is the index from which arguments must be positive.
	firstPositive int
	lower         float64
	build         func(a []float64) distribution
}

var families = map[string]family{
	"normal":      {[]string{"mean", "sd"}, 1, math.Inf(-1), func(a []float64) distribution { return distuv.Normal{Mu: a[0], Sigma: a[1]} }},
	"halfnormal":  {[]string{"sd"}, 0, 0, func(a []float64) distribution { return distuv.Normal{Sigma: a[0]} }},
	"halft":       {[]string{"df", "scale"}, 0, 0, func(a []float64) distribution { return distuv.StudentsT{Nu: a[0], Sigma: a[1]} }},
	"lognormal":   {[]string{"meanlog", "sdlog"}, 1, 0, func(a []float64) distribution { return distuv.LogNormal{Mu: a[0], Sigma: a[1]} }},
	"exponential": {[]string{"rate"}, 0, 0, func(a []float64) distribution { return distuv.Exponential{Rate: a[0]} }},
	"gamma":       {[]string{"shape", "rate"}, 0, 0, func(a []float64) distribution { return distuv.Gamma{Alpha: a[0], Beta: a[1]} }},
	"invgamma":    {[]string{"shape", "scale"}, 0, 0, func(a []float64) distribution { return distuv.InverseGamma{Alpha: a[0], Beta: a[1]} }},
	"beta":        {[]string{"a", "b"}, 0, 0, func(a []float64) distribution { return distuv.Beta{Alpha: a[0], Beta: a[1]} }},
	"uniform":     {[]string{"lower", "upper"}, 2, 0, func([]float64) distribution { return distuv.UnitUniform }},
}

// shapes names the arguments at whose extremes quantiles cannot be found.
var shapes = []string{"df", "shape", "a", "b"}

var notation = regexp.MustCompile(`^\s*(\w+)\s*\((.*)\)\s*$`)

// Parse reads a prior for a parameter that lies in the given range.
func Parse(text string, within Range, onRoot bool) (Prior, error) {
	parts := notation.FindStringSubmatch(text)
	if parts == nil {
		return Prior{}, fmt.Errorf("%q is not of the form name(number, …); the priors are %s", text, listing())
	}
	var args []float64
	for field := range strings.SplitSeq(parts[2], ",") {
		value, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
			return Prior{}, fmt.Errorf("%q in %q is not a finite number", strings.TrimSpace(field), text)
		}
		args = append(args, value)
	}
	return New(parts[1], args, within, onRoot)
}

// New builds a prior. A beta is stretched over the range if that is bounded.
func New(name string, args []float64, within Range, onRoot bool) (Prior, error) {
	f, err := lookUp(name, args)
	if err != nil {
		return Prior{}, err
	}
	if onRoot && within.Lower != 0 {
		return Prior{}, fmt.Errorf("only a positive parameter has a prior on its square root")
	}
	p := Prior{Family: name, Args: args, OnRoot: onRoot, base: f.build(args), stretch: 1}
	support := Range{f.lower, math.Inf(1)}
	switch {
	case name == "uniform":
		support = Range{args[0], args[1]}
	case name == "beta" && within.bounded():
		support = within
	case name == "beta":
		support = Range{0, 1}
	}
	if support.bounded() {
		p.shift, p.stretch = support.Lower, support.Upper-support.Lower
	}
	if onRoot {
		support = Range{math.Pow(max(support.Lower, 0), 2), math.Pow(max(support.Upper, 0), 2)}
	}
	p.Range = Range{max(support.Lower, within.Lower), min(support.Upper, within.Upper)}
	if !(p.Lower < p.Upper && p.cdf(p.Lower) < p.cdf(p.Upper)) {
		return Prior{}, fmt.Errorf("it gives no probability to the parameter's range %v", within)
	}
	return p, nil
}

func lookUp(name string, args []float64) (family, error) {
	f, ok := families[name]
	if !ok {
		return f, fmt.Errorf("unknown prior %q; the priors are %s", name, listing())
	}
	if len(args) != len(f.args) {
		return f, fmt.Errorf("expected %s", signature(name))
	}
	for i, value := range args {
		least, most := -1e30, 1e30
		switch {
		case i < f.firstPositive:
		case value <= 0:
			return f, fmt.Errorf("%s in %s must be positive, not %g", f.args[i], signature(name), value)
		case slices.Contains(shapes, f.args[i]):
			least, most = 1e-4, 1e7
		default:
			least = 1e-30
		}
		if value < least || value > most {
			return f, fmt.Errorf("%s in %s must lie between %g and %g, not at %g", f.args[i], signature(name), least, most, value)
		}
	}
	return f, nil
}

func signature(name string) string { return name + "(" + strings.Join(families[name].args, ", ") + ")" }

func listing() string {
	names := slices.Sorted(maps.Keys(families))
	for i, name := range names {
		names[i] = signature(name)
	}
	return strings.Join(names, ", ")
}

func (p Prior) standardise(x float64) float64 {
	if p.OnRoot {
		x = math.Sqrt(x)
	}
	return (x - p.shift) / p.stretch
}

func (p Prior) cdf(x float64) float64 {
	if math.IsInf(x, 0) {
		return max(math.Copysign(1, x), 0)
	}
	return p.base.CDF(p.standardise(x))
}

// LogDensity is the log-density at x, up to a constant.
func (p Prior) LogDensity(x float64) float64 {
	if !p.Contains(x) {
		return math.Inf(-1)
	}
	density := p.base.LogProb(p.standardise(x))
	if p.OnRoot {
		density -= 0.5 * math.Log(x)
	}
	return density
}

// Quantile inverts the distribution function, for 0 < u < 1.
func (p Prior) Quantile(u float64) float64 {
	lower, upper := p.cdf(p.Lower), p.cdf(p.Upper)
	x := p.shift + p.stretch*p.base.Quantile(min(lower+u*(upper-lower), 1))
	if p.OnRoot {
		x *= x
	}
	return min(max(x, p.Lower), p.Upper)
}
