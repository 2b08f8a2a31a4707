// Package statcheck judges Monte Carlo results in tests, at limits that depend
// only on the number of statistics, so that any seed passes.
package statcheck

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// falseAlarm is the chance that right code fails one check.
const falseAlarm = 1e-6

// Limit is the bound on the largest of so many standard normal statistics.
func Limit(statistics int) float64 {
	return -distuv.UnitNormal.Quantile(falseAlarm / 2 / float64(statistics))
}

// Scaled multiplies a number of chains or draws by GPMALA_TEST_SCALE, if that is set.
func Scaled(count int) int { return count * max(setting("GPMALA_TEST_SCALE"), 1) }

// Long skips a long test unless GPMALA_TEST_LONG is 1, as it is in CI.
func Long(t testing.TB) {
	t.Helper()
	if setting("GPMALA_TEST_LONG") != 1 {
		t.Skip("long; GPMALA_TEST_LONG=1 runs it")
	}
}

// Seed is GPMALA_TEST_SEED, or 0.
func Seed() uint64 { return uint64(setting("GPMALA_TEST_SEED")) }

func setting(name string) int {
	value, _ := strconv.Atoi(os.Getenv(name)) // 0 unless it is a number
	return value
}

// Verdict is the most extreme of some statistics.
type Verdict struct {
	Name     string
	Z, Limit float64
}

// Passes is false for a statistic that is NaN.
func (v Verdict) Passes() bool { return math.Abs(v.Z) <= v.Limit }

func (v Verdict) String() string {
	return fmt.Sprintf("%s is off by %.1f standard errors; the limit is %.1f", v.Name, v.Z, v.Limit)
}

// Tally adds up independent rows, each of whose columns should have mean 0.
type Tally struct{ sums, squares []float64 }

// Add takes one row.
func (t *Tally) Add(row []float64) {
	if t.sums == nil {
		t.sums, t.squares = make([]float64, len(row)), make([]float64, len(row))
	}
	for i, value := range row {
		t.sums[i] += value
		t.squares[i] += value * value
	}
}

// Judge uses Σv/√Σv², whose tails are no heavier than the normal's if v is symmetric.
func (t *Tally) Judge(name func(column int) string) Verdict {
	worst, at := 0.0, 0
	for i, sum := range t.sums {
		if z := sum / math.Sqrt(t.squares[i]); sum != 0 && (math.Abs(z) > math.Abs(worst) || math.IsNaN(z)) {
			worst, at = z, i
		}
	}
	return Verdict{name(at), worst, Limit(len(t.sums))}
}

// Moments appends each value, and then its products with itself and those before it.
func Moments(dst, values []float64) []float64 {
	for i, a := range values {
		dst = append(dst, a)
		for _, b := range values[:i+1] {
			dst = append(dst, a*b)
		}
	}
	return dst
}

// MomentName names a column of Moments.
func MomentName(names []string, column int) string {
	i := 0
	for ; column > i+1; i++ {
		column -= i + 2
	}
	if column == 0 {
		return names[i]
	}
	return names[i] + " × " + names[column-1]
}

// Frequencies judges counts of outcomes against their chances, by the signed
// root of each one's binomial deviance, which also suits rare outcomes.
func Frequencies[K comparable](counts map[K]int, chances map[K]float64) Verdict {
	worst, trials := Verdict{Limit: Limit(len(chances))}, 0.0
	for outcome, count := range counts {
		if trials += float64(count); !(chances[outcome] > 0) {
			return Verdict{fmt.Sprintf("the impossible outcome %v", outcome), math.Inf(1), worst.Limit}
		}
	}
	for outcome, chance := range chances {
		seen, expected := float64(counts[outcome]), trials*min(chance, 1)
		deviance := 2 * (divergence(seen, expected) + divergence(trials-seen, trials-expected))
		if z := math.Copysign(math.Sqrt(max(deviance, 0)), seen-expected); math.Abs(z) > math.Abs(worst.Z) {
			worst.Name, worst.Z = fmt.Sprintf("the frequency of %v", outcome), z
		}
	}
	return worst
}

func divergence(seen, expected float64) float64 {
	if seen == 0 {
		return 0
	}
	return seen * math.Log(seen/expected)
}
