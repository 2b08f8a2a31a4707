package prior

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
)

var wide = Covariance{Freedom: 2, Scales: []float64{1e-6, 1, 1e6}}

// checkMarginals holds independent draws against half-t deviations and uniform correlations.
func checkMarginals(t *testing.T, draw func(c *mat.SymDense, random *rand.Rand)) {
	const n = 4000
	random, c := rand.New(rand.NewPCG(1, 2)), mat.NewSymDense(3, nil)
	var uniforms [6][]float64
	for range n {
		draw(c, random)
		for k, scale := range wide.Scales {
			j := (k + 1) % 3
			uniforms[k] = append(uniforms[k], 2*distuv.StudentsT{Nu: 2, Sigma: scale}.CDF(math.Sqrt(c.At(k, k)))-1)
			uniforms[3+k] = append(uniforms[3+k], (1+c.At(k, j)/math.Sqrt(c.At(k, k)*c.At(j, j)))/2)
		}
	}
	for k, values := range uniforms {
		slices.Sort(values)
		for i, u := range values {
			if !(math.Abs(u-float64(i)/n) < 2.2/math.Sqrt(n)) { // Kolmogorov's statistic, at a level of 1e-4
				t.Fatalf("marginal %d has its quantile %g at %g", k, float64(i)/n, u)
			}
		}
	}
}

func TestCovarianceDraws(t *testing.T) {
	checkMarginals(t, func(c *mat.SymDense, random *rand.Rand) { wide.Draw(c, random) })
}

func TestCovarianceUpdateLeavesTheJointLawInvariant(t *testing.T) {
	checkMarginals(t, func(c *mat.SymDense, random *rand.Rand) {
		wide.Draw(c, random)
		for range 3 {
			var factor mat.Cholesky
			factor.Factorize(c)
			scatter, before := mat.NewSymDense(3, nil), c.At(0, 0)
			for range 2 {
				var residual mat.VecDense
				residual.MulVec(factor.RawU().T(), mat.NewVecDense(3, []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}))
				scatter.SymRankOne(scatter, 1, &residual)
			}
			if wide.Update(c, scatter, 2, random); c.At(0, 0) == before {
				t.Fatal("the matrix did not move")
			}
		}
	})
}

func TestCovarianceDensityIntegratesOutTheMixing(t *testing.T) {
	p := Covariance{Freedom: 3, Scales: []float64{0.5, 2}}
	integral := func(c *mat.SymDense) float64 {
		var precision mat.SymDense
		logDet, _ := algebra.Invert(&precision, c)
		over := func(k int, f func(a float64) float64) float64 {
			mixing := distuv.InverseGamma{Alpha: 0.5, Beta: 1 / (p.Scales[k] * p.Scales[k])}
			return quad.Fixed(func(v float64) float64 { return f(math.Exp(v)) * mixing.Prob(math.Exp(v)) * math.Exp(v) }, -5, 10, 80, nil, 0)
		}
		// The inverse of c is Wishart, and inversion has the Jacobian |c|^−(D+1).
		return -3*logDet + math.Log(over(0, func(a float64) float64 {
			return over(1, func(b float64) float64 {
				wishart, _ := distmat.NewWishart(mat.NewDiagDense(2, []float64{a / 6, b / 6}), 4, nil)
				return wishart.ProbSym(&precision)
			})
		}))
	}
	first, second := mat.NewSymDense(2, []float64{1, 0.3, 0.3, 2}), mat.NewSymDense(2, []float64{0.4, -0.9, -0.9, 5})
	if got, want := p.LogDensity(first)-p.LogDensity(second), integral(first)-integral(second); math.Abs(got-want) > 1e-5 {
		t.Errorf("got %g, want %g", got, want)
	}
	if got := p.LogDensity(mat.NewSymDense(2, []float64{1, 2, 2, 1})); !math.IsInf(got, -1) {
		t.Errorf("an indefinite matrix has the log-density %g", got)
	}
}
