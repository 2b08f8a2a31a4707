package problem

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Simulate draws the learned parameters from their priors, then a path, and
// then observations if the potential can give them; y is nil if not.
func (p *Problem) Simulate(random *rand.Rand) (theta []float64, x, y [][]float64, err error) {
	defer Recover(&err)
	if !p.CanDraw() {
		return nil, nil, nil, errors.New("the dynamics cannot be simulated without Draw")
	}
	if theta, err = p.drawTheta(random); err != nil {
		return nil, nil, nil, err
	}
	stepper := p.NewStepper(random)
	stepper.SetTheta(theta)
	x = NewMatrix(p.Steps, p.Dim)
	for t := range x {
		stepper.Draw(t, x[max(t-1, 0)], x[t])
	}
	if err := checkSimulated("state", x, isFinite); err != nil {
		return nil, nil, nil, err
	}
	y, err = p.observePath(x, theta, random)
	return theta, x, y, cmp.Or(err, checkSimulated("observation", y, func(y float64) bool { return !math.IsInf(y, 0) }))
}

func checkSimulated(name string, rows [][]float64, usable func(float64) bool) error {
	for t, row := range rows {
		for d, value := range row {
			if !usable(value) {
				return fmt.Errorf("the simulated %s at time %d, component %d (from 0) is %g; check that the dynamics are stable, and the priors not too wide", name, t, d, value)
			}
		}
	}
	return nil
}

func (p *Problem) drawTheta(random *rand.Rand) ([]float64, error) {
	theta := slices.Clone(p.Typical)
	for _, q := range p.Learned() {
		if q.Extent == Matrix {
			if !q.Covariance.Draw(q.Sym(theta), random) {
				return nil, errors.New("the prior of cov gave a matrix too near singular to use")
			}
			q.Mirror(theta)
		}
		for i := range q.Priors {
			theta[q.Offset+i] = q.Priors[i].Quantile(openUniform(random))
		}
	}
	return theta, nil
}

func openUniform(random *rand.Rand) float64 { return (float64(random.Uint64()>>12) + 0.5) / (1 << 52) }

func (p *Problem) observePath(x [][]float64, theta []float64, random *rand.Rand) ([][]float64, error) {
	if p.Potential.linear != nil {
		return p.observeLinear(x, random)
	}
	if !p.CanObserve() {
		return nil, nil
	}
	y := NewMatrix(p.Steps, p.Dim)
	for t, row := range x {
		for d, state := range row {
			y[t][d] = p.Observe(state, p.Potential.SizeAt(t, d), d, theta, random)
		}
	}
	return y, nil
}

// CanObserve reports whether the potential is a built-in family.
func (p *Problem) CanObserve() bool { return p.Potential.family != nil }

// Observe draws an observation of one series from a built-in family.
func (p *Problem) Observe(x, size float64, series int, theta []float64, random *rand.Rand) float64 {
	parameter := 0.0
	if q := p.Parameter(p.Potential.family.parameter); q != nil {
		parameter = q.At(theta, series)
	}
	return p.Potential.family.draw(x, size, parameter, random)
}

func (p *Problem) observeLinear(x [][]float64, random *rand.Rand) ([][]float64, error) {
	m := p.Potential.linear
	var factor mat.Cholesky
	if !factor.Factorize(m.R) {
		return nil, errors.New("the covariance R is not positive definite")
	}
	width := m.R.SymmetricDim()
	design, root := mat.DenseCopyOf(m.H), mat.DenseCopyOf(factor.RawU().T())
	y, normals, noise := NewMatrix(p.Steps, width), make([]float64, width), make([]float64, width)
	for t := range y {
		for i := range normals {
			normals[i] = random.NormFloat64()
		}
		multiply(noise, root, normals)
		multiply(y[t], design, x[t])
		floats.Add(y[t], noise)
	}
	return y, nil
}
