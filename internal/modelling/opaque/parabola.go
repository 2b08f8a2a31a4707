package opaque

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/model"
)

// parabola takes a log-density near a point as −½|η|², where η = U x_t + V x_{t−1} + b and U is lower triangular.
// UᵀU is the secant of minus its gradient over half a deviation, which also serves a kink.
type parabola struct {
	field
	pattern
	// groups holds the components that the density ties within a step, in order, and earlier the past values that each group reads.
	groups, earlier [][]int
	// floor is 1 if the parabola must be proper where the density is flat.
	floor float64
}

func newParabola(density *model.Density, steps, dim, mostTied int, floor float64) *parabola {
	p := &parabola{field: gradientField(density, dim), floor: floor}
	p.pattern = findPattern(p.field, steps, dim, []int{0, 1}[algebra.KeepIf(!density.UsesPrev, 1):]...)
	placed := make([]bool, dim)
	for d := range dim {
		if placed[d] {
			continue
		}
		group := []int{d}
		placed[d] = true
		for i := 0; i < len(group); i++ {
			for _, k := range p.reads[group[i]] {
				if k >= dim && !placed[k-dim] {
					group, placed[k-dim] = append(group, k-dim), true
				}
			}
		}
		size := len(group)
		if slices.Sort(group); size > mostTied {
			size = 1
		}
		p.groups = slices.AppendSeq(p.groups, slices.Chunk(group, size))
	}
	for _, group := range p.groups {
		var earlier []int
		for _, d := range group {
			earlier = append(earlier, p.reads[d]...)
		}
		slices.Sort(earlier)
		p.earlier = append(p.earlier, slices.DeleteFunc(slices.Compact(earlier), func(k int) bool { return k >= dim }))
	}
	return p
}

// columns lists the values of a point that a group reads, its own last.
func (p *parabola) columns(group int) []int {
	columns := slices.Clone(p.earlier[group])
	for _, d := range p.groups[group] {
		columns = append(columns, len(p.reads)+d)
	}
	return columns
}

// etaReads ends each row with its own component.
func (p *parabola) etaReads() [][]int {
	reads := make([][]int, len(p.reads))
	for g, group := range p.groups {
		columns := p.columns(g)
		for i, d := range group {
			reads[d] = columns[:len(p.earlier[g])+i+1]
		}
	}
	return reads
}

// vague is the precision of a value of which nothing is known.
func vague(x float64) float64 { return 1 / (1 + x*x) }

// secants starts from tiny steps, and twice sets them from the curvature that it finds.
func (p *parabola) secants(chain, t int, point []float64) differences {
	dim, steps := len(p.reads), make([]float64, len(point))
	for k := range steps {
		steps[k] = 1e-5*math.Abs(point[dim+k%dim]) + 1e-9
	}
	for range 2 {
		at := p.differences(p.field, chain, t, point, steps)
		for d, gradient := range at.centre {
			step := 0.5 / math.Sqrt(math.Abs(at.slope(d, dim+d))+gradient*gradient+vague(point[dim+d]))
			if !(step > 0) { // it left the domain
				step = steps[d] / 10
			}
			steps[d], steps[dim+d] = step, step
		}
	}
	return p.differences(p.field, chain, t, point, steps)
}

// fit eliminates each group's components from the last, on the rows of [−∂g/∂x_{t−1}, −∂g/∂x_t, −g].
func (p *parabola) fit(chain, t int, point []float64) []line {
	dim, at := len(p.reads), p.secants(chain, t, point)
	lines := make([]line, dim)
	for g, group := range p.groups {
		columns, first := p.columns(g), len(p.earlier[g])
		rows := algebra.NewMatrix(len(group), len(columns)+1)
		for i, d := range group {
			for j, k := range columns {
				if _, read := slices.BinarySearch(p.reads[d], k); read {
					rows[i][j] = -at.slope(d, k)
				}
			}
			rows[i][len(columns)] = -at.centre[d]
		}
		for i, d := range slices.Backward(group) {
			row, own := rows[i], first+i
			gradient, concave := row[len(columns)], at.below[dim+d][d] >= at.centre[d] && at.centre[d] >= at.above[dim+d][d]
			// In a heavy or a straight tail, only the gradient says how far the peak is.
			if !concave || !(row[own] > 1e-6*gradient*gradient) || !algebra.IsFinite(floats.Sum(row)) {
				gradient = algebra.KeepIf(algebra.IsFinite(gradient), gradient)
				clear(row)
				row[own], row[len(columns)] = gradient*gradient/4+p.floor*vague(point[dim+d]), gradient
			}
			if row[own] > 0 {
				floats.Scale(1/math.Sqrt(row[own]), row)
			}
			for above := range i {
				floats.AddScaled(rows[above], -row[first+above], row)
			}
			lines[d] = line{row[len(columns)], 1, row[:own+1]}
		}
	}
	return lines
}

// PotentialTangent is the η of a potential. Of a group of more than mostTied components it keeps no ties.
func PotentialTangent(density *model.Density, steps, dim, mostTied int) *Tangent {
	return newTangent(dim, func() *tangentForm {
		p := newParabola(density, steps, dim, mostTied, 0)
		return &tangentForm{p.etaReads(), p.fit}
	})
}

// DynamicsTangent is the mean of each component given those before it, x_d − η_d/U_dd, with the scale 1/U_dd.
func DynamicsTangent(density *model.Density, steps, dim, mostTied int) *Tangent {
	return newTangent(dim, func() *tangentForm {
		p := newParabola(density, steps, dim, mostTied, 1)
		reads := p.etaReads()
		for d, row := range reads {
			reads[d] = row[:len(row)-1]
		}
		return &tangentForm{reads, func(chain, t int, point []float64) []line {
			lines := p.fit(chain, t, point)
			for d, eta := range lines {
				scale, slopes := 1/eta.slopes[len(reads[d])], eta.slopes[:len(reads[d])]
				floats.Scale(-scale, slopes)
				lines[d] = line{point[dim+d] - scale*eta.value, scale, slopes}
			}
			return lines
		}}
	})
}
