package hamilton

import (
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// pooling fits a chain's likeness of the pooled values.
type pooling struct {
	problem.Likeness
	// sums is indexed like the free values. noted is a trajectory's share, until that is accepted.
	sums, noted []poolSums
}

// poolSums adds up a value, its width, the slope of its likelihood, and the gradient in its ζ. A checkpoint holds its fields.
type poolSums struct{ Count, Value, Width, Slope, Force, Product float64 }

// newPooling starts near the centred form, which a first, poor path cannot upset.
func newPooling(f *problem.Pooled, typical []float64, metric *metric) *pooling {
	const firstRatio = 100
	size := len(f.Widths)
	p := &pooling{problem.Likeness{Curvature: make([]float64, size), Intercept: make([]float64, size)}, make([]poolSums, size), make([]poolSums, size)}
	free := make([]float64, size)
	f.From(free, typical)
	f.Members(typical, p.Likeness, func(m problem.Member, _ func(float64)) {
		p.Curvature[m.Index] = firstRatio / (m.Scale * m.Scale)
		p.Intercept[m.Index] = p.Curvature[m.Index] * free[m.Index]
	})
	f.Members(typical, p.Likeness, func(m problem.Member, _ func(float64)) { metric.rescale(m.Index, 1/m.Width) })
	return p
}

func (p *pooling) note(f *problem.Pooled, theta, white, force []float64) {
	f.Members(theta, p.Likeness, func(m problem.Member, _ func(float64)) {
		value := m.Centre + m.Width*white[m.Index]
		slope := force[m.Index]/m.Width + (value-m.Mean)/(m.Scale*m.Scale)
		p.noted[m.Index] = poolSums{1, value, m.Width, slope, force[m.Index], slope * force[m.Index]}
	})
}

func (p *pooling) keep() {
	for i, n := range p.noted {
		s := p.sums[i]
		p.sums[i] = poolSums{s.Count + n.Count, s.Value + n.Value, s.Width + n.Width, s.Slope + n.Slope, s.Force + n.Force, s.Product + n.Product}
	}
}

// refit ends a stretch. By Stein's identity, the covariance of the slope with the gradient in ζ is w times the width.
func (p *pooling) refit(f *problem.Pooled, theta []float64, metric *metric) {
	const fewest = 10
	f.Members(theta, p.Likeness, func(m problem.Member, _ func(float64)) {
		s := p.sums[m.Index]
		if w := max((s.Product-s.Slope*s.Force/s.Count)/s.Width, 0); s.Count >= fewest && algebra.IsFinite(w) {
			p.Curvature[m.Index], p.Intercept[m.Index] = w, (s.Slope+w*s.Value)/s.Count
		}
		metric.rescale(m.Index, m.Width)
	})
	f.Members(theta, p.Likeness, func(m problem.Member, _ func(float64)) { metric.rescale(m.Index, 1/m.Width) })
	clear(p.sums)
	for _, s := range p.Shears {
		s.Refit()
	}
}
