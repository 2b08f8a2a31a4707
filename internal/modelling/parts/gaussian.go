package parts

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/opaque"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/model"
)

// heldSpectra is about how many decompositions a chain holds of a covariance that depends on the state.
const heldSpectra = 40

func (p *pair) setLinear(m model.Linear) error {
	if err := checkLinear(m, p.given.Steps, p.given.Dim); err != nil {
		return err
	}
	mean, prev := p.vectors(m.B), p.x.Tensor.At(-1)
	if diagonals, ok := diagonalsOf(m.F); ok {
		mean = graph.Add(graph.Mul(p.vectors(diagonals), prev), mean)
	} else {
		f := opaque.NewMatrix(len(m.F) > 1, p.x.Indices[0])
		mean = graph.Add(graph.MatVec(p.addData(f, cellsOf(m.F)), 0, false, prev), mean)
	}
	p.setGaussian(m.Initial, mean, m.C)
	return nil
}

func (p *pair) setNonlinear(m *model.Nonlinear) error {
	if m.Mean == nil || isNil(m.Covariance) == (m.CovarianceAt == nil) {
		return errors.New("model.Nonlinear needs Mean, and one of Covariance and CovarianceAt")
	}
	var covariances []mat.Symmetric
	err := checkInitial(m.Initial, p.given.Dim)
	if m.CovarianceAt != nil {
		err = cmp.Or(err, algebra.CheckSquares(heldSpectra, p.given.Dim))
	} else {
		covariances, err = []mat.Symmetric{m.Covariance}, cmp.Or(err, checkMatrix("Covariance", m.Covariance, p.given.Dim, p.given.Dim))
	}
	if err == nil {
		p.setGaussian(m.Initial, opaque.Mean(m, p.x.Tensor.At(-1)), covariances)
		p.statementsOf(p.x)[1].Part = m
	}
	return err
}

func (p *pair) setGaussian(initial model.Initial, mean *graph.Node, covariances []mat.Symmetric) {
	statements := p.statementsOf(p.x)
	p.setNoise(statements[0], p.vectors(algebra.KeepIf(initial.Mean != nil, [][]float64{initial.Mean})), []mat.Symmetric{initial.Covariance})
	p.setNoise(statements[1], mean, covariances)
}

// setNoise gives a negative variance a negative scale, which is refused later. Without covariances the scale is 1.
func (p *pair) setNoise(s *statement.Statement, mean *graph.Node, covariances []mat.Symmetric) {
	s.Args = []*graph.Node{mean, graph.Const(1)}
	switch scales, diagonal := diagonalsOf(covariances); {
	case len(covariances) == 0:
	case diagonal:
		for _, row := range scales {
			for d, variance := range row {
				row[d] = math.Copysign(math.Sqrt(math.Abs(variance)), variance)
			}
		}
		s.Args[1] = p.vectors(scales)
	default:
		series := p.x.Indices[0]
		s.Law, s.Matrix = law.MultiNormal, statement.NewVariable("", statement.Data, len(covariances) > 1, series, series)
		p.addData(s.Matrix, cellsOf(covariances))
	}
}

// vectors is none, one for all steps, or one for each step after the first.
func (p *pair) vectors(rows [][]float64) *graph.Node {
	if len(rows) == 0 {
		return graph.Const(0)
	}
	v := statement.NewVariable("", statement.Data, len(rows) > 1, p.x.Indices...)
	return p.addData(v, append(slices.Clone(algebra.KeepIf(v.Timed, rows[0])), slices.Concat(rows...)...)).Now()
}

// cellsOf lays out one matrix, or one for each step after the first.
func cellsOf[M mat.Matrix](matrices []M) (cells []float64) {
	if len(matrices) > 1 {
		matrices = append(matrices[:1:1], matrices...)
	}
	for _, m := range matrices {
		cells = append(cells, mat.DenseCopyOf(m).RawMatrix().Data...)
	}
	return cells
}

func diagonalsOf[M mat.Matrix](matrices []M) (diagonals [][]float64, ok bool) {
	for _, m := range matrices {
		diagonal, ok := algebra.PlainDiagonal(m)
		if !ok {
			return nil, false
		}
		diagonals = append(diagonals, diagonal)
	}
	return diagonals, true
}

func checkLinear(m model.Linear, steps, dim int) error {
	fits := func(n int) bool { return n == 1 || n == steps-1 }
	if !fits(len(m.F)) || !fits(len(m.C)) || len(m.B) > 0 && !fits(len(m.B)) {
		return fmt.Errorf("model.Linear has %d F, %d B and %d C; each needs 1, or %d for the steps after the first", len(m.F), len(m.B), len(m.C), steps-1)
	}
	problems := []error{checkInitial(m.Initial, dim)}
	for i, f := range m.F {
		problems = append(problems, checkMatrix(fmt.Sprintf("F[%d]", i), f, dim, dim))
	}
	for i, b := range m.B {
		problems = append(problems, checkVector(fmt.Sprintf("B[%d]", i), b, dim))
	}
	for i, c := range m.C {
		problems = append(problems, checkMatrix(fmt.Sprintf("C[%d]", i), c, dim, dim))
	}
	return cmp.Or(problems...)
}

func checkInitial(g model.Initial, dim int) error {
	if g.Mean != nil {
		if err := checkVector("Initial.Mean", g.Mean, dim); err != nil {
			return err
		}
	}
	return checkMatrix("Initial.Covariance", g.Covariance, dim, dim)
}

func checkMatrix(name string, m mat.Matrix, rows, columns int) error {
	if isNil(m) {
		return fmt.Errorf("%s is nil", name)
	}
	if r, c := m.Dims(); r != rows || c != columns {
		return fmt.Errorf("%s is %d×%d, but must be %d×%d", name, r, c, rows, columns)
	}
	if !algebra.FitsFloat32(m) {
		return fmt.Errorf("%s holds a value that is not a finite float32", name)
	}
	return nil
}

func checkVector(name string, v []float64, dim int) error {
	if len(v) != dim {
		return fmt.Errorf("%s has %d values, but must have %d", name, len(v), dim)
	}
	if i := slices.IndexFunc(v, func(x float64) bool { return !(math.Abs(x) <= math.MaxFloat32) }); i >= 0 {
		return fmt.Errorf("%s holds %g at index %d", name, v[i], i)
	}
	return nil
}
