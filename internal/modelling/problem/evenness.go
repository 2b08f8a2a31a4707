package problem

import "math"

// precisions compares what the data say of each series' level, over stretches of time.
type precisions struct {
	// weights has the root of each series' mean precision.
	weights []float64
	// ratio is the largest between two series in one stretch, and weightedRatio the same once each is taken against its mean.
	ratio, weightedRatio float64
	plain, weighted      ranges
}

// add takes the next series. Without data, a level is held by the steps on either side.
func (p *precisions) add(estimates []estimate, stepVariance float64) {
	const length = 32
	steps, mean := float64(len(estimates)), 0.0
	for _, e := range estimates {
		mean += 1 / (e.variance * steps)
	}
	p.weights = append(p.weights, math.Sqrt(mean+1/(length*steps*stepVariance)))
	for first, held := 0, 4/(length*stepVariance); first < len(estimates); first += length {
		own, usual := held, held
		for _, e := range estimates[first:min(first+length, len(estimates))] {
			own, usual = own+1/e.variance, usual+mean
		}
		p.ratio, p.weightedRatio = max(p.ratio, p.plain.widen(first/length, own)), max(p.weightedRatio, p.weighted.widen(first/length, own/usual))
	}
}

// ranges holds the least and the most of some values, for each stretch.
type ranges [][2]float64

// widen returns the ratio of the two.
func (r *ranges) widen(stretch int, value float64) float64 {
	if stretch == len(*r) {
		*r = append(*r, [2]float64{value, value})
	}
	ends := &(*r)[stretch]
	ends[0], ends[1] = min(ends[0], value), max(ends[1], value)
	return ends[1] / ends[0]
}
