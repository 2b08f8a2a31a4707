package randommodel

import (
	"fmt"
	"math"

	"github.com/gpmala/gpmala/model"
)

func (w *writer) newAxis(name string, size int) *axis {
	a := &axis{size: size}
	if w.chance(0.7) {
		for i := range size {
			a.labels = append(a.labels, fmt.Sprint(name, "_", i))
		}
	}
	return a
}

func (w *writer) between(lower, upper float64) float64 {
	return lower + (upper-lower)*w.random.Float64()
}

func (m *Model) fill(v *variable, value func(cell int) float64) {
	values := make([]float64, v.size())
	if v.timed {
		values = make([]float64, m.Steps*v.size())
	}
	for i := range values {
		values[i] = value(i)
	}
	m.Values[v.name] = values
}

func (w *writer) fillFor(v *variable, l *law) {
	w.fill(v, func(int) float64 {
		if l.count {
			return math.Floor(w.between(l.lower, l.upper))
		}
		return w.between(l.lower, l.upper)
	})
}

// fillMatrix gives the covariance of one factor plus noise, which is a correlation if its scales are 1.
func (w *writer) fillMatrix(v *variable, leastScale float64) {
	side := v.indices[0].size
	var loadings, scales []float64
	for range side {
		loadings, scales = append(loadings, w.between(-0.8, 0.8)), append(scales, w.between(leastScale, 1))
	}
	w.fill(v, func(cell int) float64 {
		i, j := cell/side, cell%side
		if i == j {
			return scales[i] * scales[i]
		}
		return (scales[i] * loadings[i]) * (scales[j] * loadings[j])
	})
}

// give declares data whose values are filled in, and makes the array that a user might hold of them.
func (w *writer) give(v *variable) string {
	var axes []*axis
	if v.timed {
		axes = append(axes, w.clock)
	}
	for _, i := range v.indices {
		axes = append(axes, i.axis)
	}
	var a model.Array
	cells := []int{0}
	for _, along := range axes {
		places, labels := w.shuffled(along)
		a.Shape, a.Labels, cells = append(a.Shape, len(places)), append(a.Labels, labels), refine(cells, places, along.size)
	}
	for _, cell := range cells {
		if cell < 0 {
			a.Values = append(a.Values, math.NaN())
		} else {
			a.Values = append(a.Values, w.Values[v.name][cell])
		}
	}
	w.Data[v.name] = a
	return v.left("t")
}

// shuffled lists the places along an axis in some order, with −1 for one to spare.
func (w *writer) shuffled(a *axis) (places []int, labels []string) {
	if !a.given || a.labels == nil {
		a.given = true
		for place := range a.size {
			places = append(places, place)
		}
		return places, a.labels
	}
	known := append([]string{"spare"}, a.labels...)
	for _, i := range w.random.Perm(len(known)) {
		places, labels = append(places, i-1), append(labels, known[i])
	}
	return places, labels
}

// refine numbers the cells again, with one more axis.
func refine(cells, places []int, size int) (finer []int) {
	for _, cell := range cells {
		for _, place := range places {
			if min(cell, place) < 0 {
				finer = append(finer, -1)
			} else {
				finer = append(finer, cell*size+place)
			}
		}
	}
	return finer
}
