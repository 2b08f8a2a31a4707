package study

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// table is a CSV file. Its text is only ever our own names, which need no quoting.
type table struct {
	name   string
	header []string
	lines  []string
}

// add writes numbers in full, and NaN as an empty field.
func (t *table) add(labels []string, values ...float64) {
	line := strings.Join(labels, ",")
	for _, value := range values {
		if line += ","; !math.IsNaN(value) {
			line += strconv.FormatFloat(value, 'g', -1, 64)
		}
	}
	t.lines = append(t.lines, line+"\n")
}

func (t *table) csv() []byte {
	return []byte(strings.Join(t.header, ",") + "\n" + strings.Join(t.lines, ""))
}

// meanAndError is the mean of independent values and its standard error, which for one value is NaN.
func meanAndError(values []float64) (mean, standardError float64) {
	mean, deviation := stat.MeanStdDev(values, nil)
	return mean, stat.StdErr(deviation, float64(len(values)))
}
