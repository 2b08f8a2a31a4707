package host

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

// The tests of methodsWithTables steer too. These have layers, a hierarchy, exact draws, and a centre that moves.
func TestJointLawOfSteeredParameters(t *testing.T) {
	for _, j := range []joint{
		learnedFileJoint("layers", 1000), learnedFileJoint("level", 1000), learnedFileJoint("drift", 1000), learnedFileJoint("leverage", 1000),
		{Case: learning("independent", "sv-t", nil), chains: 1200, stepSize: 0.7, quick: true},
		{Case: learning("equicorrelated", "negbin", nil), chains: 1200, stepSize: 0.7},
	} {
		j.chains, j.sweeps = effort(j.chains), 4
		j.inParallel(t, []variant{namedSampler(t, j.Case)})
	}
}

func TestJointTestFindsADroppedJacobianInSteering(t *testing.T) {
	t.Parallel()
	j := learnedFileJoint("white", statcheck.Scaled(3500))
	j.sweeps = 4
	j.mustFail(t, withoutLogShrinkage(plain("amala+")))
}

func TestOnlyJobsThatLearnAndMayUseGradientsAreSteered(t *testing.T) {
	for _, c := range []struct {
		spec.Settings
		learns, walks, steered bool
	}{
		{spec.Settings{Method: "csmc"}, true, false, true},
		{spec.Settings{Method: "twisted-agrad", Paper: true}, true, false, true},
		{spec.Settings{Method: "amala", NoGradient: true}, true, false, false},
		{spec.Settings{Method: "amala"}, false, false, false},
		{spec.Settings{Method: "amala"}, true, true, false},
	} {
		c.Chains, c.Particles = 1, 4
		job := zoo.Case{Dynamics: "independent", Potential: "sv", Steps: 4, Dim: 2, Learn: c.learns}.Instance(0).Job(c.Settings)
		d := variant{walks: c.walks}.start(t, job)
		if steered := d.joint != nil; steered != c.steered || CountsDivergences(d.job) != c.steered {
			t.Errorf("%+v: steered is %t", c, steered)
		}
	}
}

// One trajectory renews the parameters, where random walks given a smooth path take hundreds of sweeps.
func TestSteeredParametersAreNearlyIndependent(t *testing.T) {
	t.Parallel()
	const sweeps = 300
	slowest := func(v variant) (most float64) {
		v.Chains, v.Warmup = 1, 300
		d := v.start(t, zoo.Case{File: "third-order", Steps: 100, Learn: true}.Instance(0).Job(v.Settings))
		draws, err := d.Advance(v.Warmup + sweeps)
		check(t, err)
		rows := slices.Collect(slices.Chunk(draws[0].Learned, len(draws[0].Learned)/sweeps))
		for k := range rows[0] {
			trace := tabulate(sweeps, func(i int) float64 { return rows[i][k] })
			most = max(most, stat.Correlation(trace[1:], trace[:sweeps-1], nil))
		}
		return most
	}
	if steered, walked := slowest(plain("amala+")), slowest(walking(plain("amala+"))); !(1-steered > 4*(1-walked)) {
		t.Errorf("the largest autocorrelation is %.2f, and %.2f with walks", steered, walked)
	}
}

func TestASteeredMethodReportsItsOwnStepSize(t *testing.T) {
	settings := spec.Settings{Method: "amala", Chains: 1, Particles: 4, StepSize: []float64{0.125}}
	d := variant{}.start(t, zoo.Case{Dynamics: "independent", Potential: "sv", Steps: 4, Dim: 2, Learn: true}.Instance(0).Job(settings))
	draws, err := d.Advance(1)
	check(t, err)
	if got := draws[0].StepSize[0]; got != 0.125 {
		t.Errorf("the step size is reported as %g", got)
	}
}

// The first whitening is made at other parameters than a start that is given, and their dense twist must not outlast it.
func TestJointLawOfASteeredTwistFromAGivenStart(t *testing.T) {
	j := learnedFileJoint("covariance", effort(500))
	j.Steps, j.sweeps = 2, 4
	j.inParallel(t, []variant{plain("twisted-apcnl")})
}
