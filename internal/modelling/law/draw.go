package law

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// variate is one of gonum's distributions.
type variate interface {
	Distribution
	Rand() float64
}

func continuous(l *Law, at func(args []float64, source rand.Source) variate) *Law {
	l.Distribution = func(args []float64) Distribution { return at(args, nil) }
	l.Draw = func(args []float64, random *rand.Rand) float64 { return at(args, random).Rand() }
	return l
}

// folded is the law of the absolute value of a symmetric variate.
func folded(l *Law, at func(args []float64, source rand.Source) variate) *Law {
	signed := continuous(l, at).Draw
	l.Draw = func(args []float64, random *rand.Rand) float64 { return math.Abs(signed(args, random)) }
	l.refuse, l.folded = refuseNegative, true
	return l
}

// Sample draws a value. It is NaN if an argument is not a number, or outside its domain;
// but a scale may be 0, and any value infinite.
func (l *Law) Sample(args []float64, random *rand.Rand) float64 {
	for i, arg := range l.Args {
		value := args[i]
		limiting := math.IsInf(value, 0) && arg.Domain == Any || value == inf && (arg.Domain == Rate || arg.Domain == Scale) ||
			value == 0 && arg.Domain == Scale && l.Uses&ForStates != 0
		if arg.Domain.Refuse(value) != "" && !limiting {
			return math.NaN()
		}
	}
	return l.Draw(args, random)
}

// drawPoisson uses the normal limit where float64 no longer holds every count.
func drawPoisson(mean float64, r *rand.Rand) float64 {
	switch {
	case mean == 0 || math.IsNaN(mean) || math.IsInf(mean, 0):
		return mean
	case mean > 1e15:
		return math.Round(mean + math.Sqrt(mean)*r.NormFloat64())
	}
	return distuv.Poisson{Lambda: mean, Src: r}.Rand()
}

func drawBinomial(trials, p float64, r *rand.Rand) float64 {
	if trials > 0 && p > 0 && p < 1 {
		return distuv.Binomial{N: trials, P: p, Src: r}.Rand()
	}
	return trials * p
}

func refuseNegative(y, _ float64) string {
	if y < 0 {
		return "is negative"
	}
	return ""
}

func refuseCount(y, size float64) string {
	switch {
	case y < 0 || y != math.Trunc(y):
		return "is not a count"
	case size == 0 && y > 0:
		return "was counted with an exposure or a number of trials of 0"
	}
	return ""
}

func refuseSuccesses(y, size float64) string {
	if y > size {
		return "is more than the number of trials"
	}
	return refuseCount(y, size)
}
