package start

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/opaque"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/model"
)

// Gradients names the derivatives, written in Go, that a method uses.
type Gradients struct {
	Potential, Dynamics bool
	// Prev adds those with respect to x_{t−1}.
	Prev bool
}

// checkBudget bounds the check's work, in evaluations times components.
const checkBudget = 5e6

const trials = 3

// CheckGradients holds a model's own derivatives against finite differences near a path.
func CheckGradients(p *problem.Problem, chain int, path [][]float64, used Gradients) (err error) {
	defer problem.Recover(&err)
	c := &checker{block: opaque.NewBlock(1, p.Dim), scale: scaleOf(path), random: rand.New(rand.NewPCG(1, 2)), stride: 1 + p.Dim*p.Dim/checkBudget}
	c.block.Chain = chain
	stride := 1 + p.Steps*min(p.Dim*p.Dim, checkBudget)/checkBudget
	for t := 0; t < p.Steps && err == nil; t++ {
		if t > 1 && t < p.Steps-1 && t%stride != 0 {
			continue
		}
		// A kink or bad luck in rounding can fool one trial, but a wrong derivative fails them all.
		for range trials {
			c.moveTo(t, path)
			if err = checkPoint(p, c, used); err == nil {
				break
			}
		}
	}
	return err
}

func checkPoint(p *problem.Problem, c *checker, used Gradients) (err error) {
	if used.Potential && p.Potential.Density != nil {
		err = c.density("the potential", p.Potential.Density, used.Prev)
	}
	switch m := p.Dynamics.Nonlinear; {
	case err != nil || !used.Dynamics:
	case p.Dynamics.Density != nil:
		return c.density("the dynamics", p.Dynamics.Density, used.Prev)
	case used.Prev && m != nil && m.Pullback != nil && c.block.Time > 0:
		return c.pullback(m)
	}
	return err
}

type checker struct {
	block  *model.Block
	scale  []float64
	random *rand.Rand
	stride int // between the components that are checked
}

// scaleOf is each component's mean magnitude, or 1 if that is 0.
func scaleOf(path [][]float64) []float64 {
	scale := make([]float64, len(path[0]))
	for d := range scale {
		for _, row := range path {
			scale[d] += math.Abs(row[d]) / float64(len(path))
		}
		scale[d] = cmp.Or(scale[d], 1)
	}
	return scale
}

// moveTo steps slightly off the path, which may sit on a kink or at a point of symmetry.
func (c *checker) moveTo(t int, path [][]float64) {
	c.block.Time = t
	for d, scale := range c.scale {
		c.block.X[0][d] = path[t][d] + 1e-5*scale*c.random.NormFloat64()
		c.block.Prev[0][d] = path[max(t-1, 0)][d] + 1e-5*scale*c.random.NormFloat64()
	}
}

func (c *checker) density(name string, density *model.Density, prevToo bool) error {
	b := c.block
	value := func() float64 { opaque.EvaluateDensity(density, b); return b.Log[0] }
	value()
	grad, gradPrev := slices.Clone(b.Grad[0]), slices.Clone(b.GradPrev[0])
	if err := c.compare("Grad of "+name, value, b.X[0], grad); err != nil || !prevToo || !density.UsesPrev || b.Time == 0 {
		return err
	}
	return c.compare("GradPrev of "+name, value, b.Prev[0], gradPrev)
}

// pullback checks Jᵀv as the gradient of vᵀm(prev), for a random v.
func (c *checker) pullback(m *model.Nonlinear) error {
	b := c.block
	v, mean, claimed := b.X, b.Grad, algebra.NewMatrix(1, len(b.X[0]))
	for d := range v[0] {
		v[0][d] = c.random.NormFloat64() / c.scale[d]
	}
	var l opaque.Lender
	l.Pullback(m, b.Time, opaque.CopyOf(b.Prev), opaque.CopyOf(v), claimed)
	return c.compare("Pullback of the dynamics", func() float64 {
		clear(mean[0])
		l.Mean(m, b.Time, opaque.CopyOf(b.Prev), mean)
		return floats.Dot(v[0], mean[0])
	}, b.Prev[0], claimed[0])
}

func (c *checker) compare(name string, value func() float64, point, claimed []float64) error {
	level := value()
	if !algebra.IsFinite(level) {
		return nil
	}
	for d := c.block.Time % c.stride; d < len(point); d += c.stride {
		centre := point[d]
		difference := func(step float64) float64 {
			point[d] = centre + step
			above, span := value(), point[d]
			point[d] = centre - step
			below, span := value(), span-point[d]
			point[d] = centre
			return (above - below) / span
		}
		if slope, wrong := refute(claimed[d], difference, max(math.Abs(centre), c.scale[d]), level); wrong {
			return fmt.Errorf("%s is wrong in component %d at time %d (both from 0): it is %.6g, but finite differences give %.6g",
				name, d, c.block.Time, claimed[d], slope)
		}
	}
	return nil
}

// refute tries steps from 10⁻¹ to 10⁻¹² of the scale, since it does not know over what
// distance the function bends. Its slope is from the neighbouring steps that agree
// best. The claim stands if it is near that, or if a finer step sides with it.
func refute(claimed float64, difference func(step float64) float64, scale, level float64) (slope float64, wrong bool) {
	agrees := func(slope float64) bool {
		return algebra.IsFinite(slope) && math.Abs(slope-claimed) <= 1e-4*math.Abs(slope)
	}
	if agrees(difference(1e-6 * scale)) {
		return claimed, false
	}
	doubt, best, nearest, last := math.Inf(1), math.Inf(1), math.Inf(1), math.NaN()
	for step := 0.1 * scale; step > 0.5e-12*scale; step /= 10 {
		next := difference(step)
		if next != 0 && agrees(next) {
			return claimed, false
		}
		if next == 0 && math.Abs(last) > 0 { // the step is lost in rounding, or the function is flat here
			nearest = algebra.KeepIf(best < 0.01, nearest)
			break
		}
		gap := math.Abs(next-last) + 1e-14*(1+math.Abs(level))/step
		if relative := gap / math.Abs(next); relative < best || next == 0 && gap < doubt {
			slope, doubt, best, nearest = next, gap, relative, math.Inf(1)
		} else if miss := math.Abs(next - claimed); miss < nearest {
			nearest = miss
		}
		last = next
	}
	miss := math.Abs(slope - claimed)
	return slope, algebra.IsFinite(doubt) && !(miss <= 10*doubt+1e-3*math.Abs(slope) || nearest < 0.02*miss)
}
