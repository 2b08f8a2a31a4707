package forecast

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/internal/memory"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/simulate"
)

// blockValues bounds the predictive draws held at once, unless one step has more.
const blockValues = 4 << 20

// Row summarises the predictive draws of one value.
type Row struct {
	Variable string
	Horizon  int
	// Index is the place among the variable's values, and Series its label.
	Index     int
	Series    string
	Mean, SD  float64
	Quantiles []float64
}

// checkMemory refuses a forecast whose rows could not be computed.
func (f *Forecast) checkMemory() error {
	const collectorRoom = 2
	perPath := float64(f.depth+1)*(8*float64(f.rowWidth())+24) + 8*float64(f.Width()) + 24
	return memory.Check(collectorRoom*(float64(f.Paths)*perPath+8*blockValues), "ask for fewer --draws")
}

func (f *Forecast) eachRow(levels []float64, budget int, use func(Row) error) error {
	width := f.Width()
	steps := min(max(budget/width/f.Paths, 1), f.Horizon)
	paths, block := make([]simulate.Ring, f.Paths), algebra.NewMatrix(steps*width, f.Paths)
	for done := 0; done < f.Horizon; done += steps {
		block = block[:min(steps, f.Horizon-done)*width]
		if err := f.fillBlock(block, paths, done); err != nil {
			return err
		}
		for k := range len(block) / width {
			if err := f.summariseStep(done+k+1, block[k*width:], levels, use); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *Forecast) summariseStep(horizon int, draws [][]float64, levels []float64, use func(Row) error) error {
	for _, v := range f.variables {
		for i, label := range v.labels {
			row := summarise(draws[i], levels)
			row.Variable, row.Horizon, row.Index, row.Series = v.Name, horizon, i, label
			if err := use(row); err != nil {
				return err
			}
		}
		draws = draws[len(v.labels):]
	}
	return nil
}

// fillBlock advances every path from the horizon done, into block[step×width + value][path].
func (f *Forecast) fillBlock(block [][]float64, paths []simulate.Ring, done int) error {
	var values []float64
	for path := range paths {
		var start simulate.Ring
		if done == 0 {
			start = f.newPath()
			paths[path] = start
		}
		if err := f.enter(path, start); err != nil {
			return err
		}
		values = values[:0]
		for horizon := done + 1; len(values) < len(block); horizon++ {
			values = f.step(values, path, horizon, paths[path])
		}
		for i, v := range values {
			block[i][path] = v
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
