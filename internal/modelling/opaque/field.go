package opaque

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/model"
)

// field is a Go function with a value for each component: a mean, or a log-density's gradient in x_t.
// A point is x_{t−1} followed by x_t. The field is NaN where the function is not defined, or panics.
type field func(chain, t int, points [][]float64) [][]float64

func newField(dim int, evaluate func(b *model.Block)) field {
	return func(chain, t int, points [][]float64) (values [][]float64) {
		b := NewBlock(len(points), dim)
		b.Chain, b.Time, values = chain, t, b.Grad
		for n, point := range points {
			copy(b.X[n], point[copy(b.Prev[n], point):])
		}
		defer func() {
			panicked := recover() != nil // an engine reports it, if a chain ever gets there
			for n, row := range values {
				for d := 0; d < dim && (panicked || !algebra.IsFinite(b.Log[n])); d++ {
					row[d] = math.NaN()
				}
			}
		}()
		evaluate(b)
		return values
	}
}

func gradientField(density *model.Density, dim int) field {
	return newField(dim, func(b *model.Block) { new(Lender).density(density, *b) })
}

func meanField(m *model.Nonlinear, dim int) field {
	return newField(dim, func(b *model.Block) {
		if b.Time > 0 {
			new(Lender).Mean(m, b.Time, b.Prev, b.Grad)
		}
	})
}

// pattern says which values of a point each component of a field reads.
type pattern struct {
	reads [][]int
	// colours groups the values so that no component reads two of a group, and one difference serves them all.
	colours [][]int
}

const (
	// Probing takes 2D calls at each of probedSteps, and is made only up to mostProbed components.
	mostProbed, probedSteps = 512, 6
	mostColours             = 96
	// spacing is the number of colours among which components that are taken as independent are dealt.
	spacing = 16
)

// findPattern probes a field, which reads each component at least at the given halves of a point. If it is too large or
// too dense for that, only those values count.
func findPattern(f field, steps, dim int, halves ...int) pattern {
	own := pattern{reads: make([][]int, dim), colours: make([][]int, len(halves)*min(dim, spacing))}
	for i, half := range halves {
		for d := range dim {
			colour := &own.colours[d%spacing*len(halves)+i]
			own.reads[d], *colour = append(own.reads[d], half*dim+d), append(*colour, half*dim+d)
		}
	}
	if dim > mostProbed {
		return own
	}
	probed := pattern{reads: probe(f, steps, own.reads)}
	if probed.colour(); len(probed.colours) > mostColours {
		return own
	}
	return probed
}

func probe(f field, steps int, known [][]int) [][]int {
	dim := len(known)
	found, points := algebra.NewMatrix(dim, 2*dim), algebra.NewMatrix(2*dim+1, 2*dim)
	for i := range min(probedSteps, steps) {
		for n, point := range points {
			for k := range point {
				// Values within (0, 1) suit most domains, and uneven ones avoid symmetries.
				point[k] = 0.5 + 0.3*math.Sin(float64(1+k+2*i*dim)) + 0.01*algebra.Indicator(n == k)
			}
		}
		values := f(0, steps-1-i*steps/min(probedSteps, steps), points)
		for k, moved := range values[:2*dim] {
			for d, value := range moved {
				found[d][k] += algebra.Indicator(math.Abs(value-values[2*dim][d]) > 0)
			}
		}
	}
	reads := make([][]int, dim)
	for d, row := range found {
		for k, count := range row {
			if count > 0 || slices.Contains(known[d], k) {
				reads[d] = append(reads[d], k)
			}
		}
	}
	return reads
}

// colour gives each value the first colour that none of its readers has seen.
func (p *pattern) colour() {
	readers := make([][]int, 2*len(p.reads))
	for d, row := range p.reads {
		for _, k := range row {
			readers[k] = append(readers[k], d)
		}
	}
	var seen [][]bool
	for k, all := range readers {
		if len(all) == 0 {
			continue
		}
		i := slices.IndexFunc(seen, func(by []bool) bool { return !slices.ContainsFunc(all, func(d int) bool { return by[d] }) })
		if i < 0 {
			i, seen, p.colours = len(seen), append(seen, make([]bool, len(p.reads))), append(p.colours, nil)
		}
		p.colours[i] = append(p.colours[i], k)
		for _, d := range all {
			seen[i][d] = true
		}
	}
}

// differences holds a field at a point, and a step to either side of each of its values.
type differences struct {
	centre, steps []float64
	above, below  [][]float64
}

func (p *pattern) differences(f field, chain, t int, point, steps []float64) differences {
	points := CopyOf(slices.Repeat([][]float64{point}, 1+2*len(p.colours)))
	for i, colour := range p.colours {
		for _, k := range colour {
			points[1+2*i][k] += steps[k]
			points[2+2*i][k] -= steps[k]
		}
	}
	values := f(chain, t, points)
	at := differences{values[0], slices.Clone(steps), make([][]float64, len(point)), make([][]float64, len(point))}
	for i, colour := range p.colours {
		for _, k := range colour {
			at.above[k], at.below[k] = values[1+2*i], values[2+2*i]
		}
	}
	return at
}

// slope is the secant of a component in a value that it reads.
func (f differences) slope(d, k int) float64 {
	return (f.above[k][d] - f.below[k][d]) / (2 * f.steps[k])
}
