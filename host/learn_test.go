package host

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

type texts = map[string]string

func learning(dynamics, potential string, priors texts) zoo.Case {
	return zoo.Case{Dynamics: dynamics, Potential: potential, Steps: 4, Dim: 2, Learn: true, Priors: priors}
}

// defaultSampler is the method that a user gets.
func defaultSampler(t *testing.T, c zoo.Case) variant {
	job := c.Instance(0).Job(spec.Settings{})
	check(t, Resolve(&job))
	return plain(job.Method)
}

// walking keeps trajectories from moving a method's parameters.
func walking(v variant) variant {
	v.label, v.walks = v.label+" with walks", true
	return v
}

func walkingSampler(t *testing.T, c zoo.Case) variant { return walking(namedSampler(t, c)) }

// namedSampler is the best method that moves the parameters apart from the path.
func namedSampler(t *testing.T, c zoo.Case) variant {
	if v := defaultSampler(t, c); v.Method != Joint {
		return v
	}
	return supported(c, variantsOf(fourParticles, Hybrid, "twisted-agrad+", "agrad+", "amala+"))[0]
}

// learners are that method with walks, and joint if it takes the model.
func learners(t *testing.T, c zoo.Case) []variant {
	return supported(c, []variant{walkingSampler(t, c), plain(Joint)})
}

// quickLearning has the default model, and one each with a matrix and with parameters by series.
var quickLearning = []string{"equicorrelated,sv,4x2", "full,poisson,4x2", "independent,sv-t,4x2"}

func learnedJoint(t *testing.T, name string, c zoo.Case, stepSize float64, chains int) {
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		joint{Case: c, chains: effort(chains), sweeps: 5, stepSize: stepSize, quick: slices.Contains(quickLearning, name)}.mustPass(t, learners(t, c))
	})
}

func TestJointLawWithLearnedParameters(t *testing.T) {
	for _, class := range [][2]string{
		{"equicorrelated", "sv"}, {"equicorrelated", "negbin"}, {"equicorrelated", "go"}, {"equicorrelated-formula", "gaussian"},
		{"independent", "sv-t"}, {"independent", "formula-xprev"}, {"independent", "linear"}, {"independent-formula", "binomial"},
		{"full", "poisson"}, {"full", "gaussian"}, {"full", "linear-narrow"}, {"full-formula", "formula-xprev"},
		{"random-walk", "gaussian"}, {"random-walk", "binomial"},
		{"linear-dense", "gaussian"}, {"nonlinear", "sv-t"}, {"student", "formula-xprev"},
	} {
		c := learning(class[0], class[1], nil)
		learnedJoint(t, c.String(), c, 0.7, 1200)
	}
}

func TestJointLawWithPriorsOfManyScales(t *testing.T) {
	for _, s := range []struct {
		name     string
		stepSize float64
		zoo.Case
	}{
		{"returns", 1e-3, learning("equicorrelated", "sv", texts{"mu": "normal(-10, 3)", "tau": "lognormal(-7, 1)", "phi": "beta(40, 1.5)"})},
		{"heavy returns", 2, learning("independent", "sv-t", texts{"mu": "normal(8, 0.01)", "tau": "gamma(3, 1)", "nu": "lognormal(2, 1.2)"})},
		{"small units", 1e-8, learning("independent", "gaussian", texts{"mu": "normal(0, 0.001)", "tau": "lognormal(-18, 1)", "sigma": "lognormal(-9, 1)"})},
		{"large units", 1e8, learning("equicorrelated", "gaussian", texts{"mu": "normal(100000, 30000)", "tau": "lognormal(18, 1)", "sigma": "lognormal(9, 1)"})},
		{"precise data", 1e-4, learning("random-walk", "gaussian", texts{"mu": "normal(0, 5)", "sigma": "lognormal(-4.5, 0.5)"})},
		{"vague data", 1e-4, learning("random-walk", "gaussian", texts{"tau": "lognormal(-9, 1.5)", "sigma": "lognormal(3, 0.5)"})},
		{"large counts", 1e-4, learning("equicorrelated", "poisson", texts{"mu": "normal(9, 0.5)", "tau": "lognormal(-4, 1)"})},
		{"rare counts", 1, learning("full", "negbin", texts{"mu": "normal(-2, 1)", "dispersion": "lognormal(1, 2)"})},
		{"near certain", 1, learning("independent", "binomial", texts{"mu": "normal(4, 2)", "phi": "uniform(-0.99, 0.99)"})},
		{"small matrix", 1e-6, learning("full", "gaussian", texts{"mu": "normal(0, 0.01)", "cov": "halft(4, 0.001)", "sigma": "lognormal(-7, 0.5)"})},
		{"large matrix", 1e4, learning("full-formula", "gaussian", texts{"mu": "normal(0, 100)", "cov": "halft(4, 100)", "sigma": "lognormal(4.5, 0.5)"})},
		{"tight formula", 1e-4, learning("independent-formula", "formula-xprev",
			texts{"tau": "lognormal(-8, 1)", "keep": "normal(0.9, 0.001)", "lag": "normal(0, 3)", "spread": "lognormal(-3, 0.5)"})},
	} {
		learnedJoint(t, s.name, s.Case, s.stepSize, 1000)
	}
}

func TestJointLawWithOneLearnedParameter(t *testing.T) {
	all := map[string][]float64{"mu": {0.3}, "phi": {0.6}, "tau": {0.5}, "rho": {0.3}, "sigma": {0.8}}
	for name := range all {
		c := learning("equicorrelated", "gaussian", nil)
		c.Fixed = map[string][]float64{}
		for other, value := range all {
			if other != name {
				c.Fixed[other] = value
			}
		}
		learnedJoint(t, name, c, 0.7, 800)
	}
}

func TestJointLawOfLearningAtOtherSizes(t *testing.T) {
	for _, c := range []zoo.Case{
		{Dynamics: "equicorrelated", Potential: "gaussian", Steps: 1, Dim: 1},
		{Dynamics: "full", Potential: "sv", Steps: 1, Dim: 3},
		{Dynamics: "full", Potential: "gaussian", Steps: 3, Dim: 1},
		{Dynamics: "equicorrelated", Potential: "sv-t", Steps: 3, Dim: 5},
		{Dynamics: "independent", Potential: "gaussian", Steps: 19, Dim: 1},
	} {
		c.Learn = true
		learnedJoint(t, c.String(), c, 0.7, 800)
	}
}

// methodsWithTables keep tables that depend on the parameters, which must follow them.
func methodsWithTables() []variant {
	preconditioned := variantsOf(spec.Settings{Particles: 4, Preconditioner: method.ByPath}, "twisted-apcnl")
	return append(variantsOf(fourParticles, "csmc", "amala+", "mgrad", "twisted-agrad", "apcnl", "path-agrad"), preconditioned...)
}

func TestJointLawOfLearningWithOtherMethods(t *testing.T) {
	joint{Case: learning("full", "gaussian", nil), chains: effort(600), sweeps: 4, stepSize: 0.5}.inParallel(t, methodsWithTables())
}

// The stored log-density must differ from the model's by one constant, whatever the path and the parameters.
func TestStoredLogDensity(t *testing.T) {
	for _, class := range classes {
		c := learning(class[0], class[1], nil)
		population := c.Simulate(1, 0, 1)
		v := walkingSampler(t, c)
		v.StepSize = []float64{0.5}
		d := v.start(t, population.Job(v.Settings))
		gaps := tabulate(8, func(int) float64 {
			draws, err := d.Advance(1)
			check(t, err)
			theta, path := d.shard.Chains[0].Theta, make([]float64, len(draws[0].X))
			widen(path, draws[0].X)
			logM, logG := population.Factors(0, slices.Collect(slices.Chunk(path, c.Dim)), theta)
			return draws[0].LogDensity[0] - population.Problems[0].At(theta).LogPrior() - floats.Sum(logM) - floats.Sum(logG)
		})
		if spread := floats.Max(gaps) - floats.Min(gaps); !(spread < 1e-3) || math.IsNaN(floats.Sum(gaps)) {
			t.Errorf("%v: the stored log-density less the true one varies: %v", c, gaps)
		}
	}
}

func widen(dst []float64, values []float32) {
	for i, value := range values {
		dst[i] = float64(value)
	}
}
