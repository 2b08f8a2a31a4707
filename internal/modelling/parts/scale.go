package parts

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
)

// Scale holds, for each series, the units in which default priors are stated.
// They are those of the data for the gaussian family, and otherwise 0 and 1.
type Scale struct {
	Level, Spread []float64
	// Change is a plausible deviation of a step's noise.
	Change []float64
	// Count is the number of observations, and Largest the greatest magnitude of any.
	Count   []int
	Largest float64
}

// Measure finds the units of some data. Without any, the level is 0 and the spread 1.
func Measure(y [][]float64, dim int) Scale {
	s := Scale{Level: make([]float64, dim), Spread: make([]float64, dim), Change: make([]float64, dim), Count: make([]int, dim)}
	floats.AddConst(1, s.Spread)
	floats.AddConst(0.4, s.Change)
	for d := range dim {
		var values []float64
		for _, row := range y {
			if d < len(row) && math.Abs(row[d]) <= algebra.LargestValue {
				values = append(values, row[d])
			}
		}
		if s.Count[d] = len(values); len(values) > 0 {
			s.Level[d], s.Largest = stat.Mean(values, nil), max(s.Largest, floats.Norm(values, math.Inf(1)))
		}
		if n := len(values); n > 1 && floats.Max(values) > floats.Min(values) {
			s.Spread[d] = stat.StdDev(values, nil)
			s.Change[d] = floats.Distance(values[1:], values[:n-1], 2) / math.Sqrt(3*float64(n-1))
		}
	}
	return s
}

// pooled gives every series the root mean square of the spreads.
func (s Scale) pooled() Scale {
	pool := func(values []float64) []float64 {
		same := make([]float64, len(values))
		floats.AddConst(floats.Norm(values, 2)/math.Sqrt(float64(len(values))), same)
		return same
	}
	s.Spread, s.Change = pool(s.Spread), pool(s.Change)
	return s
}
