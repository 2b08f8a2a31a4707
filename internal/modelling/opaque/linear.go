package opaque

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/model"
)

// Linear is log G_t = −½ |Design_t x − Target_t|² with a D×D design,
// to which observations of any length, noise and pattern of gaps reduce.
type Linear struct {
	model.LinearObservations
	Design, Target *statement.Variable
	root           *mat.Dense // of R
}

// NewLinear has a design for each step, unless all the rows of y have their gaps in the same places.
func NewLinear(m model.LinearObservations, y [][]float64, series *statement.Index) (*Linear, error) {
	var factor mat.Cholesky
	if !factor.Factorize(m.R) {
		return nil, errNoise
	}
	return &Linear{m, NewMatrix(countPatterns(y) != 1, series), statement.NewVariable("", statement.Data, true, series), mat.DenseCopyOf(factor.RawU().T())}, nil
}

// NewMatrix is data that expressions multiply a vector by.
func NewMatrix(timed bool, index *statement.Index) *statement.Variable {
	v := statement.NewVariable("", statement.Data, timed, index, index)
	v.Tensor.Shape, v.Tensor.Width, v.Tensor.Matrix = v.Tensor.Shape&^graph.PerComponent, index.Size, true
	return v
}

// LogDensity is that of a step at the state x, less what Reduce returns.
func (g *Linear) LogDensity(x *graph.Node) *graph.Node {
	return graph.Sum(graph.Scale(-0.5, graph.Square(g.Residual(x))), g.Target.Size())
}

// Residual is Target_t − Design_t x.
func (g *Linear) Residual(x *graph.Node) *graph.Node {
	return graph.Sub(g.Target.Tensor.Now(), graph.MatVec(g.Design.Tensor, 0, false, x))
}

// reduction whitens the rows that are present, by R = LLᵀ, and rotates them
// so that at most D of them involve x, by L⁻¹H = Q·design.
type reduction struct {
	design, project *mat.Dense // project is QᵀL⁻¹
	logNormaliser   float64
}

// Reduce puts the design and the target of some observations among the data, and returns the constant of their log-density.
func (g *Linear) Reduce(y [][]float64, data map[*statement.Variable][]float64) (constant float64, err error) {
	width, dim := g.H.Dims()
	if err := algebra.CheckSquares(2*countPatterns(y)+4+algebra.KeepIf(g.Design.Timed, len(y)), max(width, dim)); err != nil {
		return 0, err
	}
	var designs []float64
	targets, byPattern := make([]float64, len(y)*dim), map[string]*reduction{}
	for t, row := range y {
		present, values, err := presentValues(t, row)
		pattern := gapPattern(row)
		if err == nil && byPattern[pattern] == nil {
			byPattern[pattern], err = newReduction(g.LinearObservations, present, dim)
		}
		if err != nil {
			return 0, err
		}
		r, projected := byPattern[pattern], make([]float64, len(values))
		algebra.Multiply(projected, r.project, values)
		rest := projected[copy(targets[t*dim:][:dim], projected):]
		if constant += r.logNormaliser - floats.Dot(rest, rest)/2; t == 0 || g.Design.Timed {
			designs = append(designs, r.design.RawMatrix().Data...)
		}
	}
	data[g.Design], data[g.Target] = designs, targets
	return constant, checkTargets(targets, dim)
}

// Observe draws the observations of one step.
func (g *Linear) Observe(y, x []float64, random *rand.Rand) {
	normals, noise := make([]float64, len(y)), make([]float64, len(y))
	for i := range normals {
		normals[i] = random.NormFloat64()
	}
	algebra.Multiply(noise, g.root, normals)
	algebra.Multiply(y, mat.DenseCopyOf(g.H), x)
	floats.Add(y, noise)
}

var errNoise = errors.New("the covariance R is not positive definite")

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
		if math.Abs(value) > algebra.LargestValue {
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
		return nil, errNoise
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

// checkTargets uses the fact that they are in units of the noise's deviation.
func checkTargets(targets []float64, dim int) error {
	for i, target := range targets {
		if math.Abs(target) > algebra.Resolvable {
			return &model.DataError{Time: i / dim, Reason: fmt.Sprintf("this row lies %.2g noise deviations from zero, %s", math.Abs(target), algebra.PrecisionRemedy)}
		}
	}
	return nil
}
