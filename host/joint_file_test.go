package host

import (
	"testing"

	"github.com/gpmala/gpmala/host/internal/particle"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

// fileJoint has five steps, so that a lag of three reaches past the openings twice.
func fileJoint(name string, chains int) joint {
	return joint{Case: zoo.Case{File: name, Steps: 5}, chains: chains, sweeps: 4, stepSize: 0.5}
}

// learnedFileJoint has more sweeps, since some parameters move slowly.
func learnedFileJoint(name string, chains int) joint {
	j := fileJoint(name, chains)
	j.Learn, j.sweeps = true, 8
	return j
}

// inTurn deals the variants out to three cases at a time, by the seed. A scaled run gives each case all of them.
func inTurn(c zoo.Case, number int, variants []variant) (dealt []variant) {
	const hands = 3
	for i, v := range supported(c, variants) {
		if statcheck.Scaled(1) > 1 || (uint64(i+number)+statcheck.Seed())%hands == 0 {
			dealt = append(dealt, v)
		}
	}
	return dealt
}

func TestJointLawOfEveryMethodAndFile(t *testing.T) {
	for i, name := range zoo.FileNames() {
		j := fileJoint(name, effort(1500))
		j.quick = name == "third-order" || name == "correlated-arch"
		j.inParallel(t, inTurn(j.Case, i, variantsOf(fourParticles)))
	}
}

// These have lags in dynamics that are not diagonal, lags in the potential, a law that differs by step and by chain, and slopes that are NaN.
func TestJointLawOfFilesWithOptions(t *testing.T) {
	for i, name := range []string{"third-order", "chained", "echo", "feedback", "product", "domain"} {
		j := fileJoint(name, effort(1000))
		j.inParallel(t, inTurn(j.Case, i, options()))
	}
}

func TestJointLawOfFilesWithLearnedParameters(t *testing.T) {
	for _, name := range zoo.FileNames() {
		j := learnedFileJoint(name, effort(2000))
		j.quick = name == "level" || name == "bounds" || name == "correlations"
		j.inParallel(t, learners(t, j.Case))
	}
}

func TestJointLawOfFilesThatLearnWithOtherMethods(t *testing.T) {
	for i, name := range []string{"third-order", "timed", "correlations", "ring", "correlated-arch"} {
		j := learnedFileJoint(name, effort(600))
		j.sweeps = 4
		j.inParallel(t, inTurn(j.Case, i, methodsWithTables()))
	}
}

// A path may end within the openings, or before the furthest lag.
func TestJointLawOfShortFiles(t *testing.T) {
	for i, name := range []string{"third-order", "seasons", "echo", "covariance"} {
		for _, steps := range []int{1, 2} {
			j := learnedFileJoint(name, effort(400))
			j.Steps, j.sweeps = steps, 4
			j.inParallel(t, append(inTurn(j.Case, i+steps, methodsWithTables()), learners(t, j.Case)...))
		}
	}
}

func ofDynamics(s *particle.Sampler) *symbols.Density  { return s.Prior }
func ofPotential(s *particle.Sampler) *symbols.Density { return s.Potential }

// withoutFarFactors leaves in the link only the next step's share of a density.
func withoutFarFactors(name string, density func(*particle.Sampler) *symbols.Density) variant {
	return planted(plain(name), "with a link that ends at the next step", relink(func(s *particle.Sampler, line symbols.Line) symbols.Expr {
		return graph.Neg(graph.Add(s.Within(2, density(s).At(2, line).Total()), s.Within(3, density(s).At(3, line).Total())))
	}))
}

func withoutRemainder(name string) variant {
	return planted(plain(name), "without the Remainder in the weight", func(s *particle.Sampler) {
		weight := &s.Sweep.Forward[1].Value
		*weight = graph.Sub(*weight, s.Remainder.At(0, forwardLine(s)).Total())
	})
}

// The counts of chains put each error at about twice the limit.
func TestJointTestFindsErrorsPlantedInFiles(t *testing.T) {
	bounds, level := learnedFileJoint("bounds", 1500), learnedFileJoint("level", 1000)
	// The density of phi is 1/(1.5 bound). Without that, a uniform bound acts as a beta(2, 1).
	unnormalised, childless := withPriors(t, bounds.Case, texts{"bound": "beta(2, 1)"}), level.Instance(0).Problem
	childless.Parameter("top").Children, childless.Parameter("spread").Children = nil, nil
	for _, c := range []struct {
		joint
		variant
	}{
		{fileJoint("third-order", 1500), withoutFarFactors("csmc", ofDynamics)},
		{fileJoint("third-order", 1500), withoutFarFactors("amala+", ofDynamics)},
		{fileJoint("echo", 2000), withoutFarFactors("twisted-agrad+", ofPotential)},
		{fileJoint("correlated-arch", 1200), withoutRemainder("agrad")},
		{bounds, misreading(t, walkingSampler(t, bounds.Case), "without the constant of a prior", unnormalised)},
		{level, misreading(t, walkingSampler(t, level.Case), "without the child of a prior", childless)},
	} {
		t.Run(c.File+","+c.Method+c.label, func(t *testing.T) {
			t.Parallel()
			c.chains, c.quick = statcheck.Scaled(c.chains), !plainGo()
			c.mustFail(t, c.variant)
		})
	}
}
