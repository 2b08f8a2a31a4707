package algebra

import (
	"fmt"
	"slices"

	"github.com/gpmala/gpmala/internal/memory"
)

// What the engines' float32 arithmetic can take.
const (
	// LargestValue keeps the square of an observation or a parameter within float32.
	LargestValue = 1e15
	// Resolvable is how many deviations from zero a value may lie while float32 still resolves 1/100 of one.
	Resolvable = 0.01 * (1 << 24)
	// Coarse is the size at which float32's rounding error reaches 1/16.
	Coarse = 1 << 20
)

// The ends of the messages that refuse a model for those limits.
const (
	BeyondPrecision = "more than float32 precision can resolve"
	PrecisionRemedy = BeyondPrecision + "; subtract a constant from the data"
)

// CheckSquares refuses, ahead of their allocation, square matrices that memory cannot hold.
func CheckSquares(count, side int) error {
	return memory.Check(8*float64(count)*float64(side)*float64(side), fmt.Sprintf("the model takes %d×%d matrices, so use fewer components", side, side))
}

// CheckRows refuses a table of the wrong shape.
func CheckRows(name string, rows [][]float64, steps, width int) error {
	if len(rows) != steps {
		return fmt.Errorf("%s has %d rows, but the model has %d steps", name, len(rows), steps)
	}
	if t := slices.IndexFunc(rows, func(row []float64) bool { return len(row) != width }); t >= 0 {
		return fmt.Errorf("%s has %d values in row %d, but must have %d", name, len(rows[t]), t, width)
	}
	return nil
}
