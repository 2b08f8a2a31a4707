package forecast

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/internal/memory"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
)

// blockValues bounds the predictive draws held at once, unless one step has more.
const blockValues = 4 << 20

// Row summarises the predictive draws of one value.
type Row struct {
	Variable  string
	Horizon   int
	Series    int
	Mean, SD  float64
	Quantiles []float64
}

// checkMemory refuses a forecast whose rows could not be computed.
func (f *Forecast) checkMemory() error {
	const collectorRoom = 2
	return memory.Check(collectorRoom*(float64(f.Paths)*(16*float64(f.width())+24)+8*blockValues), "ask for fewer --draws")
}

func (f *Forecast) eachRow(levels []float64, budget int, use func(Row) error) error {
	width, dim, variables := f.width(), f.problem.Dim, f.Variables()
	steps := min(max(budget/width/f.Paths, 1), f.Horizon)
	current, block := algebra.NewMatrix(f.Paths, width), algebra.NewMatrix(steps*width, f.Paths)
	for done := 0; done < f.Horizon; done += steps {
		block = block[:min(steps, f.Horizon-done)*width]
		if err := f.fillBlock(block, current, done); err != nil {
			return err
		}
		for i, draws := range block {
			row := summarise(draws, levels)
			row.Variable, row.Horizon, row.Series = variables[i%width/dim], done+1+i/width, i%dim
			if err := use(row); err != nil {
				return err
			}
		}
	}
	return nil
}

// fillBlock advances every path from the horizon done, into block[step×width + value][path].
func (f *Forecast) fillBlock(block, current [][]float64, done int) error {
	for path, values := range current {
		start, err := f.enter(path)
		if err != nil {
			return err
		}
		if done == 0 {
			widen(values, start)
		}
		for k := range len(block) / len(values) {
			f.step(path, done+k+1, values)
			for i, v := range values {
				block[k*len(values)+i][path] = v
			}
		}
	}
	return nil
}

// summarise sorts the draws. Quantiles are interpolated as in summaries of a run.
func summarise(draws, levels []float64) Row {
	var row Row
	row.Mean, row.SD = stat.MeanStdDev(draws, nil)
	slices.Sort(draws)
	for _, level := range levels {
		row.Quantiles = append(row.Quantiles, quantile(draws, level))
	}
	return row
}

func quantile(sorted []float64, level float64) float64 {
	whole, part := math.Modf(level * float64(len(sorted)-1))
	below, above := sorted[int(whole)], sorted[min(int(whole)+1, len(sorted)-1)]
	switch {
	case math.IsNaN(sorted[0]):
		return math.NaN()
	case part == 0 || below == above:
		return below
	}
	return (1-part)*below + part*above
}
