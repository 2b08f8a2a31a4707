package host

import (
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/naive"
	"github.com/gpmala/gpmala/internal/zoo"
)

// quadratic is the Ĝ that a bold sweep folded in, by time and component. If it is nil, Ĝ = 1.
type quadratic struct{ anchor, spread, slope, curvature [][]float64 }

func quadraticOf(s *sampler, engine *naive.Chain) *quadratic {
	if !s.Fold {
		return nil
	}
	rows := func(tensor *graph.Tensor) (all [][]float64) {
		for t := range engine.Steps {
			all = append(all, tabulate(engine.Dim, func(d int) float64 { return engine.At(tensor, t, 0, d) }))
		}
		return all
	}
	q := &quadratic{rows(s.surrogate.anchor), rows(s.surrogate.spread), rows(s.surrogate.slope), rows(s.surrogate.curvature)}
	for t, row := range q.curvature {
		if !s.problem.TypicalLaw().Working.IsIdentity() {
			q.curvature[t] = tabulate(len(row), func(int) float64 { return stat.Mean(row, nil) })
		}
	}
	return q
}

func (q *quadratic) log(t int, x []float64) (total float64) {
	for d := 0; q != nil && d < len(x); d++ {
		miss := x[d] - q.anchor[t][d]
		total += miss * (q.slope[t][d] - q.curvature[t][d]*miss/2)
	}
	return total
}

// trusted scales a gradient of step t's factor.
func (q *quadratic) trusted(t int, delta float64, gradient []float64) []float64 {
	for d := 0; q != nil && d < len(gradient); d++ {
		gradient[d] *= q.spread[t][d] / (q.spread[t][d] + delta)
	}
	return gradient
}

// tilt multiplies the law of the states from t on by Ĝ.
func (q *quadratic) tilt(t int, law zoo.Normal) zoo.Normal {
	if q == nil {
		return law
	}
	dim, precision := len(q.anchor[0]), inverse(law.Covariance)
	slope := tabulate(len(law.Mean), func(i int) float64 {
		s, d := t+i/dim, i%dim
		precision.Set(i, i, precision.At(i, i)+q.curvature[s][d])
		return q.slope[s][d] - q.curvature[s][d]*(law.Mean[i]-q.anchor[s][d])
	})
	covariance := inverse(precision)
	return zoo.Normal{Mean: plus(law.Mean, 1, times(covariance, slope)), Covariance: symmetrised(covariance)}
}

// A bold sweep is the paper's twisted sweep for the dynamics M Ĝ and the potential G/Ĝ, given the held states.
func TestWeightsOfBoldSweeps(t *testing.T) {
	t.Parallel()
	var variants []variant
	for _, name := range []string{"twisted-agrad", "twisted-agrad+"} {
		variants = append(variants, bold(name, 2, true), bold(name, 3.5, true), bold(name, 3, false), bold(name, 0, true))
	}
	for _, class := range classes {
		if c := (zoo.Case{Dynamics: class[0], Potential: class[1], Steps: 7, Dim: 3}); len(supported(c, variants)) > 0 {
			checkWeights(t, c, variants, 0.5, roundingLimit(1))
			checkWeights(t, c, variants, 100, roundingLimit(1))
		}
	}
}

func TestHeldStepsMoveOnAndCoverThePath(t *testing.T) {
	const steps, sweeps = 30, 40
	v := bold("twisted-agrad", 5, true)
	v.Chains, v.StepSize = 1, []float64{1}
	d := v.start(t, zoo.Case{Dynamics: "equicorrelated", Potential: "sv", Steps: steps, Dim: 2}.Instance(0).Job(v.Settings))
	draws, err := d.Advance(sweeps)
	check(t, err)
	changes := mat.NewDense(sweeps, steps, nil)
	for i, x := range draws[0].X[2*steps:] {
		if sweep, step := i/(2*steps)+1, i/2%steps; x != draws[0].X[i] {
			changes.Set(sweep, step, 1)
		}
	}
	for sweep := 1; sweep < sweeps; sweep++ {
		count := floats.Sum(changes.RawRowView(sweep))
		if rate := draws[0].UpdateRate[sweep]; rate != count/steps || d.sampler.isBold(sweep) && count > steps-steps/5 {
			t.Errorf("sweep %d changed %g of %d states, and reports the rate %g", sweep, count, steps, rate)
		}
	}
	for step := range steps {
		if count := mat.Sum(changes.ColView(step)); count < sweeps/4 {
			t.Errorf("step %d changed only %g times", step, count)
		}
	}
}
