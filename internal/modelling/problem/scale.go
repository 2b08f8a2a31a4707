package problem

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/model"
)

// dataScale holds, for each series, the units in which default priors are stated.
// They are those of the data for the gaussian family, and otherwise 0 and 1.
type dataScale struct {
	level, spread []float64
	// change is a plausible deviation of a step's noise.
	change []float64
	// count is the number of observations, and largest the greatest magnitude of any.
	count   []int
	largest float64
}

func measureScale(potential any, dim int) dataScale {
	observed, _ := potential.(model.Observations)
	return measureData(algebra.KeepIf(families[observed.Family].inDataUnits, observed.Y), dim)
}

func measureData(y [][]float64, dim int) dataScale {
	s := dataScale{level: make([]float64, dim), spread: make([]float64, dim), change: make([]float64, dim), count: make([]int, dim)}
	floats.AddConst(1, s.spread)
	floats.AddConst(0.4, s.change)
	for d := range dim {
		var values []float64
		for _, row := range y {
			if d < len(row) && math.Abs(row[d]) <= largestValue {
				values = append(values, row[d])
			}
		}
		if s.count[d] = len(values); len(values) > 0 {
			s.level[d], s.largest = stat.Mean(values, nil), max(s.largest, floats.Norm(values, math.Inf(1)))
		}
		if n := len(values); n > 1 && floats.Max(values) > floats.Min(values) {
			s.spread[d] = stat.StdDev(values, nil)
			s.change[d] = floats.Distance(values[1:], values[:n-1], 2) / math.Sqrt(3*float64(n-1))
		}
	}
	return s
}

// pooled gives every series the root mean square of the spreads.
func (s dataScale) pooled() dataScale {
	pool := func(values []float64) []float64 {
		same := make([]float64, len(values))
		floats.AddConst(floats.Norm(values, 2)/math.Sqrt(float64(len(values))), same)
		return same
	}
	s.spread, s.change = pool(s.spread), pool(s.change)
	return s
}
