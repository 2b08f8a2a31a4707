package page

import (
	"math"
	"strconv"
)

// Fixed writes v with the given decimals, and NaN as a dash.
func Fixed(v float64, decimals int) string {
	switch {
	case math.IsNaN(v):
		return "-"
	case math.Abs(v) >= 1e9:
		return strconv.FormatFloat(v, 'g', 3, 64)
	case math.Abs(v) < 0.5*math.Pow10(-decimals):
		v = 0 // without a sign
	}
	return strconv.FormatFloat(v, 'f', decimals, 64)
}

// Beside writes v to the place of the second digit of sd.
func Beside(v, sd float64) string {
	if !finite(v) {
		return Fixed(v, 0)
	}
	if !finite(sd) || sd == 0 {
		return strconv.FormatFloat(v, 'g', 4, 64)
	}
	decimals := 1 - int(math.Floor(math.Log10(sd)))
	if decimals > 6 {
		digits := math.Floor(math.Log10(math.Abs(v))) + 1 + float64(decimals)
		return strconv.FormatFloat(v, 'g', int(min(max(digits, 1), 7)), 64)
	}
	return Fixed(v, max(decimals, 0))
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
