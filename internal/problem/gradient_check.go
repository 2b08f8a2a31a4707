package problem

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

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

// CheckGradients holds a model's own derivatives against finite differences near a path.
func (p *Problem) CheckGradients(chain int, path [][]float64, used Gradients) (err error) {
	defer Recover(&err)
	c := &checker{block: newBlock(1, p.Dim), random: rand.New(rand.NewPCG(1, 2)), stride: 1 + p.Dim*p.Dim/checkBudget}
	c.block.Chain = chain
	stride := 1 + p.Steps*min(p.Dim*p.Dim, checkBudget)/checkBudget
	for t := 0; t < p.Steps && err == nil; t++ {
		if t > 1 && t < p.Steps-1 && t%stride != 0 {
			continue
		}
		c.moveTo(t, path)
		if used.Potential && p.Potential.Density != nil {
			err = c.density("the potential", p.Potential.Density, used.Prev)
		}
		if err == nil && used.Dynamics && p.Dynamics.Density != nil {
			err = c.density("the dynamics", p.Dynamics.Density, used.Prev)
		}
		if err == nil && used.Dynamics && used.Prev && p.Dynamics.Nonlinear != nil && t > 0 {
			err = c.pullback(p.Dynamics.Nonlinear)
		}
	}
	return err
}

type checker struct {
	block  *model.Block
	random *rand.Rand
	stride int // between the components that are checked
}

// moveTo steps slightly off the path, which may sit on a kink or at a point of symmetry.
func (c *checker) moveTo(t int, path [][]float64) {
	c.block.Time = t
	for d, x := range path[t] {
		prev := path[max(t-1, 0)][d]
		c.block.X[0][d] = x + 1e-3*(math.Abs(x)+1e-3)*c.random.NormFloat64()
		c.block.Prev[0][d] = prev + 1e-3*(math.Abs(prev)+1e-3)*c.random.NormFloat64()
	}
}

func (c *checker) density(name string, density *model.Density, prevToo bool) error {
	b := c.block
	value := func() float64 { evaluate(density, b); return b.Log[0] }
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
	v, mean, claimed := b.X, b.Grad, NewMatrix(1, len(b.X[0]))
	for d := range v[0] {
		v[0][d] = c.random.NormFloat64()
	}
	m.Pullback(b.Time, b.Prev, v, claimed)
	return c.compare("Pullback of the dynamics", func() float64 {
		clear(mean[0])
		m.Mean(b.Time, b.Prev, mean)
		return floats.Dot(v[0], mean[0])
	}, b.Prev[0], claimed[0])
}

// compare accepts a component if the central difference agrees at any of three step sizes.
func (c *checker) compare(name string, value func() float64, point, claimed []float64) error {
	level := value()
	if math.IsInf(level, 0) || math.IsNaN(level) {
		return nil
	}
	for d := c.block.Time % c.stride; d < len(point); d += c.stride {
		var slope float64
		agrees := func(relative float64) bool {
			centre, step := point[d], relative*max(math.Abs(point[d]), 0.01)
			point[d] = centre + step
			above := value()
			point[d] = centre - step
			slope = (above - value()) / (2 * step)
			point[d] = centre
			return math.Abs(slope-claimed[d]) <= 1e-4*math.Abs(slope)+1e-14*(1+math.Abs(level))/step
		}
		if !agrees(1e-3) && !agrees(1e-7) && !agrees(1e-5) {
			return fmt.Errorf("%s is wrong in component %d at time %d (both from 0): it is %.6g, but finite differences give %.6g",
				name, d, c.block.Time, claimed[d], slope)
		}
	}
	return nil
}
