package problem

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/memory"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/model"
)

// Schedule holds a value for each time step; the last one holds for all later steps.
type Schedule[V any] []V

// At is the value at step t.
func (s Schedule[V]) At(t int) V { return s[min(t, len(s)-1)] }

// Law is Gaussian dynamics at one theta. Particles are held in working
// coordinates z = Workingᵀ(x − Centre), in which the first state has mean 0.
type Law struct {
	Centre  Schedule[[]float64]
	Working algebra.Axes
	// Linear dynamics have mean diag(Factor) z or else Transition z. Step 0 has no use for them.
	Factor     Schedule[[]float64]
	Transition Schedule[*mat.Dense]
	// The noise has covariance Axes diag(Variance) Axesᵀ in working coordinates.
	Axes     Schedule[algebra.Axes]
	Variance Schedule[[]float64]

	// decomposed is the cov that Variance and the axes were found from.
	decomposed []float64
}

// Singular reports whether the noise has a direction of zero variance.
func (l *Law) Singular() bool {
	return slices.ContainsFunc(l.Variance, func(v []float64) bool { return floats.Min(v) == 0 })
}

// linearLaw puts linear dynamics on the cheapest basis that fits.
func linearLaw(m model.Linear, steps, dim int) (*Law, error) {
	if err := checkLinear(m, steps, dim); err != nil {
		return nil, err
	}
	covariances := append([]mat.Symmetric{m.Initial.Covariance}, m.C...)
	if len(m.F) == 0 {
		m.F = []mat.Matrix{mat.NewDiagDense(dim, nil)}
	}
	factors := m.F
	if len(factors) > 1 {
		factors = append([]mat.Matrix{m.F[0]}, m.F...)
	}
	law := &Law{Centre: priorMean(m, steps, dim), Axes: Schedule[algebra.Axes]{{}}}
	if axes, diagonals, ok := algebra.CommonAxes(append(asMatrices(covariances), factors...), dim); ok {
		law.Working, law.Variance, law.Factor = axes, diagonals[:len(covariances)], diagonals[len(covariances):]
		return law, law.cleanVariances()
	}
	for _, f := range factors {
		law.Transition = append(law.Transition, mat.DenseCopyOf(f))
	}
	return law, law.setNoise(covariances, dim)
}

// heldSpectra is about how many decompositions a chain holds of a covariance that depends on the state.
const heldSpectra = 40

// checkSquares refuses, ahead of their allocation, square matrices that memory cannot hold.
func checkSquares(count, side int) error {
	return memory.Check(8*float64(count)*float64(side)*float64(side), fmt.Sprintf("the model takes %d×%d matrices, so use fewer components", side, side))
}

// nonlinearLaw holds the first state's law and, if it is constant, the noise.
func nonlinearLaw(m model.Nonlinear, dim int) (*Law, error) {
	if m.Mean == nil || isNil(m.Covariance) == (m.CovarianceAt == nil) {
		return nil, errors.New("model.Nonlinear needs Mean, and one of Covariance and CovarianceAt")
	}
	covariances := []mat.Symmetric{m.Initial.Covariance}
	err := checkInitial(m.Initial, dim)
	if m.CovarianceAt != nil {
		err = cmp.Or(err, checkSquares(heldSpectra, dim))
	} else {
		covariances = append(covariances, m.Covariance)
		err = cmp.Or(err, checkMatrix("Covariance", m.Covariance, dim, dim))
	}
	if err != nil {
		return nil, err
	}
	law := &Law{Centre: algebra.NewMatrix(1, dim)}
	copy(law.Centre[0], m.Initial.Mean)
	return law, law.setNoise(covariances, dim)
}

func (l *Law) setNoise(covariances []mat.Symmetric, dim int) error {
	if axes, diagonals, ok := algebra.CommonAxes(asMatrices(covariances), dim); ok {
		l.Axes, l.Variance = Schedule[algebra.Axes]{axes}, diagonals
		return l.cleanVariances()
	}
	l.Axes, l.Variance = nil, nil
	for t, c := range covariances {
		axes, diagonals, ok := algebra.CommonAxes([]mat.Matrix{c}, dim)
		if !ok {
			return fmt.Errorf("the covariance at step %d has no eigendecomposition", t)
		}
		l.Axes, l.Variance = append(l.Axes, axes), append(l.Variance, diagonals[0])
	}
	return l.cleanVariances()
}

func (l *Law) cleanVariances() error {
	for t, values := range l.Variance {
		axes := l.Working
		if axes.IsIdentity() {
			axes = l.Axes.At(t)
		}
		if err := cleanVariances(values, axes); err != nil {
			return fmt.Errorf("the covariance at step %d %w", t, err)
		}
	}
	return nil
}

func asMatrices(symmetric []mat.Symmetric) []mat.Matrix {
	matrices := make([]mat.Matrix, len(symmetric))
	for i, s := range symmetric {
		matrices[i] = s
	}
	return matrices
}

// priorMean is E x_t. Taking it off the states removes the intercepts.
func priorMean(m model.Linear, steps, dim int) Schedule[[]float64] {
	means := algebra.NewMatrix(steps, dim)
	copy(means[0], m.Initial.Mean)
	for t := 1; t < steps; t++ {
		mat.NewVecDense(dim, means[t]).MulVec(Schedule[mat.Matrix](m.F).At(t-1), mat.NewVecDense(dim, means[t-1]))
		if len(m.B) > 0 {
			floats.Add(means[t], Schedule[[]float64](m.B).At(t-1))
		}
	}
	if !slices.ContainsFunc(means, func(mean []float64) bool { return !slices.Equal(mean, means[0]) }) {
		return means[:1]
	}
	return means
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

// cleanVariances rounds eigenvalues that are zero but for rounding, and refuses negative ones.
func cleanVariances(values []float64, axes algebra.Axes) error {
	noise := 1e-13 * floats.Max(values)
	if axes.IsIdentity() {
		noise = 0
	}
	for i, value := range values {
		switch {
		case value < -noise:
			return fmt.Errorf("is not positive semi-definite: it has the eigenvalue %g", value)
		case value <= noise:
			values[i] = 0
		case value < smallestVariance || value > largestVariance:
			return fmt.Errorf("has the eigenvalue %g, but float32 precision needs %g to %g; rescale the model", value, smallestVariance, largestVariance)
		}
	}
	return nil
}
