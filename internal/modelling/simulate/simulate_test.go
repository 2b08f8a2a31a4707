package simulate

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/testkit/modeltest"
	"github.com/gpmala/gpmala/model"
)

func exchangeable(diagonal, other float64) *mat.SymDense {
	return mat.NewSymDense(3, []float64{diagonal, other, other, other, diagonal, other, other, other, diagonal})
}

func kindOf(a algebra.Axes) string {
	switch {
	case a.Matrix != nil:
		return "matrix"
	case a.Normal != nil:
		return "reflection"
	}
	return "identity"
}

func TestLinearDynamicsGetTheCheapestBasis(t *testing.T) {
	random := modeltest.Seeded(1)
	c, other, f, unit := modeltest.RandomCovariance(3, random), modeltest.RandomCovariance(3, random), modeltest.RandomMatrix(3, 3, random), modeltest.Identity(3, 1)
	var square mat.SymDense
	square.SymOuterK(1, c)
	for name, test := range map[string]struct {
		initial        mat.Symmetric
		f              []mat.Matrix
		c              []mat.Symmetric
		working, noise string
		denseF         bool
	}{
		"diagonal":       {unit, []mat.Matrix{mat.NewDiagDense(3, []float64{1, -2, 0})}, []mat.Symmetric{exchangeable(2, 0)}, "identity", "identity", false},
		"exchangeable":   {unit, []mat.Matrix{exchangeable(0.5, 0.1)}, []mat.Symmetric{exchangeable(2, -0.5)}, "reflection", "identity", false},
		"commuting":      {&square, []mat.Matrix{modeltest.Identity(3, 0.9), c}, []mat.Symmetric{c, unit}, "matrix", "identity", false},
		"dense F":        {unit, []mat.Matrix{f, f.T()}, []mat.Symmetric{unit}, "identity", "identity", true},
		"dense F and C":  {unit, []mat.Matrix{f}, []mat.Symmetric{c}, "identity", "matrix", true},
		"not commuting":  {other, []mat.Matrix{unit}, []mat.Symmetric{exchangeable(2, 1), c}, "identity", "reflection", true},
		"singular noise": {unit, []mat.Matrix{unit}, []mat.Symmetric{exchangeable(1, 1)}, "reflection", "identity", false},
	} {
		m := model.Linear{Initial: model.Initial{Mean: []float64{1, 2, 3}, Covariance: test.initial}, F: test.f, B: [][]float64{{1, 0, 0}, {0, -1, 5}}, C: test.c}
		p := checked(t, model.Model{Dynamics: m, Potential: modeltest.Flat, Steps: 3, Dim: 3})
		law := p.TypicalLaw()
		if kindOf(law.Working) != test.working || kindOf(law.Axes.At(1)) != test.noise || (law.Transition != nil) != test.denseF {
			t.Errorf("%s: the bases are %s and %s, and F is dense: %t", name, kindOf(law.Working), kindOf(law.Axes.At(1)), law.Transition != nil)
		}
		if law.Singular() != (name == "singular noise") {
			t.Errorf("%s: singular is %t", name, law.Singular())
		}
		checkLinearLaw(t, name, NewStepper(p, random), m)
	}
}

func checkLinearLaw(t *testing.T, name string, s *Stepper, m model.Linear) {
	prev, mean := []float64{0.3, -1, 2}, make([]float64, 3)
	for step := range 3 {
		wantMean, wantCovariance := slices.Clone(m.Initial.Mean), m.Initial.Covariance
		if step > 0 {
			algebra.Multiply(wantMean, mat.DenseCopyOf(m.F[min(step, len(m.F))-1]), prev)
			floats.Add(wantMean, m.B[step-1])
			wantCovariance = m.C[min(step, len(m.C))-1]
		}
		if axes, variance := s.Moments(step, func(int) []float64 { return prev }, mean); !floats.EqualApprox(mean, wantMean, 1e-10) || !mat.EqualApprox(axes.Compose(variance), wantCovariance, 1e-10) {
			t.Errorf("%s: step %d has mean %v, want %v, and covariance\n%v", name, step, mean, wantMean, mat.Formatted(axes.Compose(variance)))
		}
	}
}

func TestBuiltInDynamicsSimulateTheirLaw(t *testing.T) {
	const n = 20000
	mu, cov := []float64{1, -2, 3}, modeltest.RandomCovariance(3, modeltest.Seeded(2))
	stationary := func(c mat.Symmetric) mat.Symmetric {
		var scaled mat.SymDense
		scaled.ScaleSym(1/0.36, c)
		return &scaled
	}
	for name, test := range map[string]struct {
		dynamics     model.Dynamics
		values       modeltest.Fixed
		phi          float64
		first, noise mat.Symmetric
	}{
		"equicorrelated": {model.Equicorrelated{}, modeltest.Fixed{"phi": {0.8}, "tau": {2}, "rho": {-0.25}}, 0.8, stationary(exchangeable(2, -0.5)), exchangeable(2, -0.5)},
		"independent":    {model.Independent{}, modeltest.Fixed{"phi": {-0.8}, "tau": {2}}, -0.8, stationary(modeltest.Identity(3, 2)), modeltest.Identity(3, 2)},
		"full":           {model.Full{}, modeltest.Fixed{"phi": {0.8}, "cov": mat.DenseCopyOf(cov).RawMatrix().Data}, 0.8, stationary(cov), cov},
		"random walk":    {model.RandomWalk{}, modeltest.Fixed{"tau": {1, 2, 3}}, 1, mat.NewDiagDense(3, []float64{1, 2, 3}), mat.NewDiagDense(3, []float64{1, 2, 3})},
		"formula":        {model.Equicorrelated{Mean: "m + (x[3] - m)/2"}, modeltest.Fixed{"m": mu, "tau": {2}, "rho": {0.5}}, 0.5, exchangeable(2, 1), exchangeable(2, 1)},
	} {
		test.values["mu"] = mu
		p, random := checked(t, model.Model{Dynamics: test.dynamics, Potential: modeltest.Flat, Steps: 2, Dim: 3, Fixed: test.values}), modeltest.Seeded(1)
		first, noise := mat.NewSymDense(3, nil), mat.NewSymDense(3, nil)
		for range n {
			_, x, _, err := Draw(p, random)
			if err != nil {
				t.Fatal(err)
			}
			floats.Sub(x[0], mu)
			floats.Sub(x[1], mu)
			floats.AddScaled(x[1], -test.phi, x[0])
			first.SymRankOne(first, 1.0/n, mat.NewVecDense(3, x[0]))
			noise.SymRankOne(noise, 1.0/n, mat.NewVecDense(3, x[1]))
		}
		for _, pair := range [][2]mat.Symmetric{{first, test.first}, {noise, test.noise}} {
			got, want := pair[0], pair[1]
			if !algebra.EveryCell(got, func(i, j int) bool {
				return math.Abs(got.At(i, j)-want.At(i, j)) < 4.5*math.Sqrt(2*want.At(i, i)*want.At(j, j)/n)
			}) {
				t.Errorf("%s: got\n%.3f\nwant\n%.3f", name, mat.Formatted(got), mat.Formatted(want))
			}
		}
	}
}

func checked(t *testing.T, m model.Model) *problem.Problem {
	t.Helper()
	p, err := problem.New(m)
	if err != nil {
		t.Fatal(err)
	}
	return p
}
