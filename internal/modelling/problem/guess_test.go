package problem

import (
	"math"
	"testing"

	"github.com/gpmala/gpmala/internal/testkit/modeltest"
	"github.com/gpmala/gpmala/model"
)

// Under sv, a tiny return says little, while a huge one is impossible unless x follows it.
func TestOutliersMoveTheGuessAsTheirLikelihoodDoes(t *testing.T) {
	for _, observed := range []model.Observations{{Family: "sv"}, {Formula: "-0.5*(x + y*y*exp(-x))"}} {
		random := modeltest.Seeded(1)
		observed.Y = modeltest.Table(100, 2, func(int, int) float64 { return random.NormFloat64() })
		observed.Y[50][0], observed.Y[50][1] = 1e-30, 1e14
		guess := checked(t, model.Model{Dynamics: model.Independent{}, Potential: observed}).Guess.Mean[50]
		if math.Abs(guess[0]) > 3 || math.Abs(guess[1]-math.Log(1e28)) > 6 {
			t.Errorf("%s%s: the guesses are %.1f", observed.Family, observed.Formula, guess)
		}
	}
}

func TestFindPeakStaysInTheDomain(t *testing.T) {
	for _, y := range []float64{1e-4, 0.2, 3, 1e4} {
		p := checked(t, model.Model{Dynamics: model.RandomWalk{}, Potential: model.Observations{Formula: "y*log(x) - x", Y: [][]float64{{y}}}})
		if e := p.CellTable(p.Typical).estimator()(0, 0); !(math.Abs(e.x/y-1) < 1e-6 && math.Abs(e.variance/y-1) < 1e-6) {
			t.Errorf("y = %g gives %+v", y, e)
		}
	}
}
