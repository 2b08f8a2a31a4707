package law

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
)

// judgeDraws counts draws in bins of width ½, and holds those against the row's density. All beyond ±8 share the bin 16.
func judgeDraws(t *testing.T, l *Law, draw func(*rand.Rand) float64) {
	const draws, outer = 20000, 16
	random, row := rand.New(rand.NewPCG(statcheck.Seed(), 1)), rows[l.Name]
	seen, chances := map[int]int{}, map[int]float64{outer: 1}
	for range draws {
		if y := draw(random); math.Abs(y) < outer/2 {
			seen[int(math.Floor(2*y))]++
		} else {
			seen[outer]++
		}
	}
	for bin := -outer; bin < outer; bin++ {
		chances[bin] = chanceOfBin(l, row.density, float64(bin)/2)
		chances[outer] = max(chances[outer]-chances[bin], 0)
	}
	if verdict := statcheck.Frequencies(seen, chances); !verdict.Passes() {
		t.Errorf("%s: %v", l.Name, verdict)
	}
}

func chanceOfBin(l *Law, d density, lower float64) float64 {
	switch {
	case lower < l.Lower:
		return 0
	case l.Distribution != nil:
		return quad.Fixed(func(y float64) float64 { return math.Exp(d.LogProb(y)) }, lower, lower+0.5, 1000, nil, 0)
	case lower == math.Trunc(lower):
		return math.Exp(d.LogProb(lower))
	}
	return 0
}

func TestDrawsHaveTheirLaws(t *testing.T) {
	for _, l := range All(ForObservations) {
		if l.Draw != nil {
			judgeDraws(t, l, func(random *rand.Rand) float64 { return l.Sample(rows[l.Name].args, random) })
		}
	}
}

func TestDrawsFromNormalsHaveTheirLaws(t *testing.T) {
	for _, l := range All(ForStates) {
		if l == MultiNormal {
			continue
		}
		f := graph.NewFunction(l.FromNormals(constants(rows[l.Name].args), graph.Var("z"), graph.Var("w")), "z", "w")
		judgeDraws(t, l, func(random *rand.Rand) float64 {
			f.Inputs[0], f.Inputs[1] = random.NormFloat64(), random.NormFloat64()
			return f.Value()
		})
	}
}

func TestAnImpossibleArgumentDrawsNoNumber(t *testing.T) {
	for name, args := range map[string][]float64{
		"normal": {0, -1}, "student_t": {0, 0, 1}, "gamma": {1, 0}, "poisson": {-1}, "negbin": {math.NaN(), 1}, "binomial": {2.5, 0.5}, "bernoulli": {1.1},
	} {
		if y := Find(name).Sample(args, rand.New(rand.NewPCG(1, 1))); !math.IsNaN(y) {
			t.Errorf("%s%v gave %g", name, args, y)
		}
	}
}
