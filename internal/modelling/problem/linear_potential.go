package problem

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/model"
)

// LinearPotential is log G_t = −½ |Design_t x − Target_t|² with a D×D design,
// to which observations of any length, noise and pattern of gaps reduce.
type LinearPotential struct {
	Design Schedule[*mat.Dense]
	Target [][]float64

	constant float64
}

// reduction whitens the rows that are present, by R = LLᵀ, and rotates them
// so that at most D of them involve x, by L⁻¹H = Q·design.
type reduction struct {
	design, project *mat.Dense // project is QᵀL⁻¹
	logNormaliser   float64
}

func reduceLinear(m model.LinearObservations, y [][]float64, dim int) (*LinearPotential, error) {
	width, _ := m.H.Dims()
	if err := CheckRows("Y", y, len(y), width); err != nil {
		return nil, err
	}
	if err := checkSquares(2*countPatterns(y)+4, max(width, dim)); err != nil {
		return nil, err
	}
	g := &LinearPotential{Target: algebra.NewMatrix(len(y), dim)}
	byPattern := map[string]*reduction{}
	for t, row := range y {
		present, values, err := presentValues(t, row)
		pattern := gapPattern(row)
		if err == nil && byPattern[pattern] == nil {
			byPattern[pattern], err = newReduction(m, present, dim)
		}
		if err != nil {
			return nil, err
		}
		r, projected := byPattern[pattern], make([]float64, len(values))
		algebra.Multiply(projected, r.project, values)
		rest := projected[copy(g.Target[t], projected):]
		g.Design, g.constant = append(g.Design, r.design), g.constant+r.logNormaliser-floats.Dot(rest, rest)/2
	}
	if len(byPattern) == 1 {
		g.Design = g.Design[:1]
	}
	return g, g.checkPrecision()
}

func gapPattern(row []float64) string {
	pattern := make([]byte, len(row))
	for i, value := range row {
		pattern[i] = algebra.KeepIf(math.IsNaN(value), byte(1))
	}
	return string(pattern)
}

func countPatterns(y [][]float64) int {
	seen := map[string]bool{}
	for _, row := range y {
		seen[gapPattern(row)] = true
	}
	return len(seen)
}

func presentValues(t int, row []float64) (present []int, values []float64, err error) {
	for i, value := range row {
		if math.Abs(value) > largestValue {
			return nil, nil, &model.DataError{Time: t, Series: i, Reason: fmt.Sprintf("%g is too large for float32 arithmetic", value)}
		}
		if !math.IsNaN(value) {
			present, values = append(present, i), append(values, value)
		}
	}
	return present, values, nil
}

func newReduction(m model.LinearObservations, present []int, dim int) (*reduction, error) {
	r, n := &reduction{design: mat.NewDense(dim, dim, nil)}, len(present)
	if n == 0 {
		return r, nil
	}
	var noise mat.SymDense
	noise.SubsetSym(m.R, present)
	var factor mat.Cholesky
	var root, whiten mat.TriDense
	if !factor.Factorize(&noise) {
		return nil, errors.New("the covariance R is not positive definite")
	}
	if factor.LTo(&root); whiten.InverseTri(&root) != nil {
		return nil, errors.New("the covariance R is too near singular")
	}
	rows := mat.NewDense(n, dim, nil)
	for i, source := range present {
		mat.Row(rows.RawRowView(i), source, m.H)
	}
	r.project, r.logNormaliser = mat.DenseCopyOf(&whiten), -(factor.LogDet()+float64(n)*math.Log(2*math.Pi))/2
	var design mat.Dense
	if design.Mul(r.project, rows); n > dim {
		var qr mat.QR
		var q mat.Dense
		qr.Factorize(&design)
		qr.QTo(&q)
		r.project.Mul(q.T(), &whiten)
		design.Mul(r.project, rows)
	}
	r.design.Copy(&design)
	return r, nil
}

// checkPrecision uses the fact that targets are in units of the noise's deviation.
func (g *LinearPotential) checkPrecision() error {
	for t, target := range g.Target {
		if size := floats.Norm(target, math.Inf(1)); size > Resolvable {
			return &model.DataError{Time: t, Reason: fmt.Sprintf("this row lies %.2g noise deviations from zero, %s", size, PrecisionRemedy)}
		}
	}
	return nil
}
