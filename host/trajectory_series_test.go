package host

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
	"github.com/gpmala/gpmala/model"
)

// together has hybrid accept all its series at once.
func together(v variant) variant {
	tuning := spec.DefaultTuning()
	if v.tuning != nil {
		tuning = *v.tuning
	}
	tuning.LeastApart = 0
	v.label, v.tuning = v.label+" with its series together", &tuning
	return v
}

func TestSeriesAreAcceptedApartOnlyIfALevelIsAllThatTiesThem(t *testing.T) {
	const dim = 16
	for _, c := range []struct {
		zoo.Case
		trajectories, pieces int
	}{
		{zoo.Case{Dynamics: "independent", Potential: "formula-xprev"}, 1, dim},
		{zoo.Case{Dynamics: "independent", Potential: "sv", Learn: true}, 1, dim},
		{zoo.Case{Dynamics: "equicorrelated", Potential: "sv"}, 2, dim},
		{zoo.Case{Dynamics: "equicorrelated", Potential: "sv", Fixed: map[string][]float64{"rho": {-0.03}}}, 1, 1},
		{zoo.Case{Dynamics: "equicorrelated", Potential: "sv", Learn: true}, 1, 1},
		{zoo.Case{Dynamics: "linear-reflection", Potential: "sv"}, 1, 1},
		{zoo.Case{Dynamics: "full", Potential: "sv"}, 1, 1},
	} {
		c.Steps, c.Dim = 5, dim
		v := plain(Hybrid)
		v.Chains = 1
		d := v.start(t, c.Instance(0).Job(v.Settings))
		if pieces := d.shard.Plan.Len(d.trajectory.Outcome); len(d.trajectories) != c.trajectories || pieces != c.pieces {
			t.Errorf("%v with %v fixed: %d trajectories, the last in %d pieces", c.Case, c.Fixed, len(d.trajectories), pieces)
		}
	}
}

func levelJoint(potential string, chains int) joint {
	c := zoo.Case{Dynamics: "equicorrelated", Potential: potential, Steps: 3, Dim: 4, Fixed: map[string][]float64{"rho": {0.6}}}
	return joint{Case: c, chains: chains, sweeps: 6, stepSize: 1e-8, quick: true}
}

// sharingLevel keeps a variant's series apart, however few they are.
func sharingLevel(v variant) variant {
	label := v.label
	v = together(v)
	v.label, v.tuning.LeastApart = label+" with a level", 2
	return v
}

func TestJointLawOfSeriesThatShareALevel(t *testing.T) {
	levelJoint("formula-xprev", effort(2000)).inParallel(t, []variant{sharingLevel(plain(Hybrid)), inOneLeap(sharingLevel(plain(Hybrid)))})
	j := joint{Case: zoo.Case{Dynamics: "equicorrelated", Potential: "poisson", Steps: 12, Dim: 2}, chains: effort(1500), sweeps: 8, stepSize: 1e-8}
	j.inParallel(t, []variant{sharingLevel(cutEvery(1.5)), inOneLeap(sharingLevel(cutEvery(1.5)))})
}

// The planted error takes the level's mean given the path, in place of a draw.
func TestJointTestFindsALevelWithoutScatter(t *testing.T) {
	t.Parallel()
	wrong := sharingLevel(plain(Hybrid))
	wrong.plant.design = func(d *design) {
		for _, step := range program(d, "push_off").Steps {
			if pass, ok := step.(graph.Pass); ok && len(pass.Assign) == 1 && pass.Assign[0].Tensor.Name == "level" {
				pass.Assign[0].Value = pass.Assign[0].Value.Args[0]
			}
		}
	}
	j := levelJoint("sv", statcheck.Scaled(6000))
	j.quick, j.Steps, j.sweeps = false, 2, 12
	j.mustFail(t, wrong)
}

// Given the level, the mean of many series could hardly move. Under Gaussian data its law at a single step is known.
func TestTheMeanOfManySeriesMixesAndHasItsOwnLaw(t *testing.T) {
	const dim, warmup, draws, rho, sigma = 400, 60, 600, 0.3, 3.0
	y := [][]float64{tabulate(dim, func(d int) float64 { return 2 + 3*math.Sin(float64(d)) })}
	p, err := problem.New(model.Model{
		Dynamics: model.Equicorrelated{}, Potential: model.Observations{Family: "gaussian", Y: y},
		Fixed: map[string][]float64{"mu": {0}, "phi": {0}, "tau": {1}, "rho": {rho}, "sigma": {sigma}},
	})
	check(t, err)
	v := plain(Hybrid)
	v.Chains, v.Warmup, v.Draws, v.Seed = 1, warmup, draws, statcheck.Seed()
	d := v.start(t, spec.Job{Problems: []*problem.Problem{p}, Settings: v.Settings})
	advance(t, d, warmup)
	means := tabulate(draws, func(int) float64 {
		advance(t, d, 1)
		return stat.Mean(fetched(t, d, d.sampler.Path), nil)
	})
	prior, noise := rho+(1-rho)/dim, sigma*sigma/dim
	wantMean, wantSD := stat.Mean(y[0], nil)*prior/(prior+noise), math.Sqrt(prior*noise/(prior+noise))
	mean, sd := stat.MeanStdDev(means, nil)
	// These are over four standard errors of independent draws.
	if lagged := stat.Correlation(means[1:], means[:draws-1], nil); math.Abs(mean-wantMean) > 0.17*wantSD || math.Abs(sd/wantSD-1) > 0.15 || lagged > 0.17 {
		t.Errorf("the mean is %.3f ± %.3f, not %.3f ± %.3f, with the autocorrelation %.2f", mean, sd, wantMean, wantSD, lagged)
	}
}

// A series whose trajectory is no number must not hold up the others, and must be reported.
func TestOneSeriesDivergesAlone(t *testing.T) {
	y := algebra.NewMatrix(6, 3)
	v := plain(Hybrid)
	v.Chains = 1
	v.plant.design = func(d *design) {
		setOff, velocity := program(d, "push_off"), d.trajectory.Velocity
		second := graph.Scatter(3, []int32{1}).Apply(graph.Const(1))
		setOff.Steps = append(setOff.Steps, graph.Assign(velocity.Set(graph.Select(second, graph.Const(math.NaN()), velocity.Now()))))
	}
	d := v.start(t, fixedJob(t, "gaussian", y, map[string][]float64{"mu": {0}, "phi": {0.5}, "tau": {1}, "sigma": {1}}, v.Settings))
	advance(t, d, 1)
	if got := acceptances(t, d); !slices.Equal(got, []float64{1, 0, 1}) || d.recorder.tallies[0].divergences.Count != 1 {
		t.Errorf("accepted %v, with the divergences %v", got, d.recorder.tallies[0].divergences)
	}
}
