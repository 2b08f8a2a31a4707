// Package simulate draws from a problem in float64: one state at a time, or
// parameters, a whole path and its observations.
package simulate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// Draw draws the learned parameters from their priors, then a path, and
// then observations if the potential can give them; y is nil if not.
func Draw(p *problem.Problem, random *rand.Rand) (theta []float64, x, y [][]float64, err error) {
	defer problem.Recover(&err)
	if !p.CanDraw() {
		return nil, nil, nil, errors.New("the dynamics cannot be simulated without Draw")
	}
	if theta, err = drawTheta(p, random); err != nil {
		return nil, nil, nil, err
	}
	stepper := NewStepper(p, random)
	stepper.SetTheta(theta)
	x = algebra.NewMatrix(p.Steps, p.Dim)
	for t := range x {
		stepper.Draw(t, x[max(t-1, 0)], x[t])
	}
	if err := checkSimulated("state", x, algebra.IsFinite); err != nil {
		return nil, nil, nil, err
	}
	y, err = observePath(p, x, theta, random)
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

func drawTheta(p *problem.Problem, random *rand.Rand) ([]float64, error) {
	theta := slices.Clone(p.Typical)
	for _, q := range p.Learned() {
		if q.Extent == problem.Matrix {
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

func observePath(p *problem.Problem, x [][]float64, theta []float64, random *rand.Rand) ([][]float64, error) {
	if p.Potential.GivenLinear != nil {
		return observeLinear(p, x, random)
	}
	if !p.CanObserve() {
		return nil, nil
	}
	y := algebra.NewMatrix(p.Steps, p.Dim)
	for t, row := range x {
		for d, state := range row {
			y[t][d] = p.Observe(state, p.Potential.SizeAt(t, d), d, theta, random)
		}
	}
	return y, nil
}

func observeLinear(p *problem.Problem, x [][]float64, random *rand.Rand) ([][]float64, error) {
	m := p.Potential.GivenLinear
	var factor mat.Cholesky
	if !factor.Factorize(m.R) {
		return nil, errors.New("the covariance R is not positive definite")
	}
	width := m.R.SymmetricDim()
	design, root := mat.DenseCopyOf(m.H), mat.DenseCopyOf(factor.RawU().T())
	y, normals, noise := algebra.NewMatrix(p.Steps, width), make([]float64, width), make([]float64, width)
	for t := range y {
		for i := range normals {
			normals[i] = random.NormFloat64()
		}
		algebra.Multiply(noise, root, normals)
		algebra.Multiply(y[t], design, x[t])
		floats.Add(y[t], noise)
	}
	return y, nil
}
