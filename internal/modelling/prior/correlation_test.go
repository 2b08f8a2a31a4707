package prior

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gpmala/gpmala/internal/testkit/statcheck"
)

// Under LKJ, every correlation is Beta(b, b) on (−1, 1), with b = η − 1 + D/2.
func TestCorrelationDraws(t *testing.T) {
	const dim, deciles = 4, 10
	for _, eta := range []float64{0.5, 1, 4} {
		random, r := rand.New(rand.NewPCG(statcheck.Seed(), 1)), mat.NewSymDense(dim, nil)
		marginal := distuv.Beta{Alpha: eta - 1 + dim/2, Beta: eta - 1 + dim/2}
		counts, chances := map[[3]int]int{}, map[[3]int]float64{}
		for range 30000 {
			Correlation{eta}.Draw(r, random)
			i, j := random.IntN(dim), 1+random.IntN(dim-1)
			cell := [3]int{i, j, int(deciles * marginal.CDF((1+r.At(i, (i+j)%dim))/2))}
			counts[cell], chances[cell] = counts[cell]+1, 1.0/(dim*(dim-1)*deciles)
		}
		if verdict := statcheck.Frequencies(counts, chances); !verdict.Passes() || r.At(2, 2) != 1 {
			t.Errorf("at η = %g, %v, and the diagonal has %g", eta, verdict, r.At(2, 2))
		}
	}
}

func TestCorrelationDensity(t *testing.T) {
	at := func(rho float64) float64 {
		return Correlation{3}.LogDensity(mat.NewSymDense(2, []float64{1, rho, rho, 1}))
	}
	if got, want := at(0.6), 2*math.Log(0.64); math.Abs(got-want) > 1e-12 || !math.IsInf(at(1.1), -1) {
		t.Errorf("got %g and %g, want %g and -Inf", got, at(1.1), want)
	}
}
