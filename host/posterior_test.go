package host

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

// closedForm runs chains as a user would, from their own starts and with
// adaptation, and holds their means and covariances against the exact posterior.
type closedForm struct {
	*zoo.Instance
	chains, warmup, draws int
}

// judge whitens each draw by the exact law, and takes each chain's mean moments as one observation.
func (f closedForm) judge(t *testing.T, v variant) statcheck.Verdict {
	exact := f.Posterior()
	var factor mat.Cholesky
	if !factor.Factorize(exact.Covariance) {
		t.Fatal("the exact posterior is singular")
	}
	whiten, size := inverse(factor.RawU().T()), len(exact.Mean)
	v.Chains, v.Warmup, v.Draws, v.Thin, v.Seed = f.chains, f.warmup, f.draws, 3, statcheck.Seed()
	d := v.start(t, f.Job(v.Settings))
	draws, err := d.Advance(f.warmup + f.draws)
	check(t, err)
	var tally statcheck.Tally
	for _, chain := range draws {
		count := len(chain.X) / size
		centred := mat.NewDense(count, size, tabulate(len(chain.X), func(i int) float64 { return float64(chain.X[i]) - exact.Mean[i%size] }))
		tally.Add(momentErrors(algebra.Product(centred, whiten.T())))
	}
	var names []string
	for i := range size {
		names = append(names, fmt.Sprintf("whitened x[%d,%d]", i/len(f.X[0]), i%len(f.X[0])))
	}
	return tally.Judge(func(column int) string { return statcheck.MomentName(names, column) })
}

// momentErrors is how far the rows' moments are from the standard normal's, in the order of statcheck.Moments.
func momentErrors(white *mat.Dense) (errors []float64) {
	count, size := white.Dims()
	products := algebra.Product(white.T(), white)
	for i := range size {
		errors = append(errors, mat.Sum(white.ColView(i))/float64(count))
		for j := range i + 1 {
			errors = append(errors, products.At(i, j)/float64(count)-algebra.Indicator(i == j))
		}
	}
	return errors
}

func (f closedForm) expect(t *testing.T, passes bool, variants ...variant) {
	for _, v := range variants {
		verdict, report := f.judge(t, v), t.Logf
		if verdict.Passes() != passes {
			report = t.Errorf
		}
		report("%v, %d chains of %d sweeps: %v", v, f.chains, f.draws, verdict)
	}
}

func newClosedForm(dynamics string) closedForm {
	one := zoo.Case{Dynamics: dynamics, Potential: "formula-xprev", Steps: 3, Dim: 2}.Instance(0)
	return closedForm{one, statcheck.Scaled(100), 100, 300}
}

// The first model has an F that is not symmetric, an intercept, a gap and a G that depends on x_{t−1}.
func TestEveryMethodFindsTheExactPosterior(t *testing.T) {
	for _, v := range variantsOf(spec.Settings{Particles: 8}) {
		t.Run(v.Method, func(t *testing.T) {
			if !slices.Contains(mainMethods, v.Method) {
				statcheck.Long(t)
			}
			t.Parallel()
			f := newClosedForm("linear-dense")
			if v.Method == Hybrid {
				f = newClosedForm("linear-varying-factors") // it needs a diagonal F
			}
			if v.Method == Joint {
				f = newClosedForm("independent") // it takes no Go part
			}
			if plainGo() {
				f.chains, f.warmup, f.draws = statcheck.Scaled(50), 30, 30
			}
			f.expect(t, true, v)
		})
	}
}

func TestExactPosteriorOnEachLevel(t *testing.T) {
	statcheck.Long(t)
	onEachLevel(t, func(t *testing.T) {
		f := newClosedForm("equicorrelated")
		if plainGo() {
			f.warmup, f.draws = 30, 60
		}
		f.expect(t, true, variantsOf(fourParticles, mainMethods...)...)
		wrong := mainErrors()
		for i := range wrong {
			wrong[i].StepSize = []float64{1.5}
		}
		f.warmup, f.draws = 10, 90
		f.expect(t, false, wrong...)
	})
}

// Trajectories rest on a surrogate with one curvature for all series, which these data defeat.
func TestExactPosteriorWhereTheSurrogateIsPoor(t *testing.T) {
	statcheck.Long(t)
	if plainGo() {
		t.Skip("too slow in plain Go")
	}
	for _, c := range []struct {
		name, dynamics, potential string
		fixed                     map[string][]float64
		gap                       int
	}{
		{"precise data", "equicorrelated", "gaussian", map[string][]float64{"sigma": {0.15}}, 0},
		{"a long gap", "equicorrelated", "gaussian", map[string][]float64{"sigma": {0.3}}, 9},
		{"a random walk", "random-walk", "gaussian", map[string][]float64{"sigma": {0.1}}, 5},
		{"a lag", "full", "formula-xprev", nil, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			one := zoo.Case{Dynamics: c.dynamics, Potential: c.potential, Fixed: c.fixed, Steps: 14, Dim: 2}.Instance(0)
			for _, row := range one.Y[2:][:c.gap] {
				row[0] = math.NaN()
			}
			var err error
			one.Problem, err = one.Problem.WithData(one.Y)
			check(t, err)
			closedForm{one, statcheck.Scaled(100), 400, 600}.expect(t, true, variant{Settings: spec.Settings{Particles: 16}, label: "the default"})
		})
	}
}
