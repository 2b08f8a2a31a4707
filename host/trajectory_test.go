package host

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/host/internal/trajectory"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/internal/testkit/naive"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
	"github.com/gpmala/gpmala/model"
)

// With so small a δ the particles all but stand still, and cannot mend an error of the trajectory.
func TestJointLawOfTrajectoriesAlone(t *testing.T) {
	for _, class := range classes {
		j := usualJoint(class[0], class[1], effort(2000))
		if variants := supported(j.Case, []variant{plain(Hybrid), inOneLeap(plain(Hybrid))}); len(variants) > 0 {
			j.stepSize, j.quick = 1e-8, class[0] == "equicorrelated"
			j.inParallel(t, variants)
		}
	}
}

func setLeap(d *Driver, widest float64) {
	for _, h := range d.trajectories {
		squares := &h.Leap.Values
		for i := range squares.Copy {
			squares.Copy[i] = widest * widest
		}
		squares.Write(d.shard)
	}
}

// acceptances is 1 for each piece of the last trajectories that was accepted.
func acceptances(t *testing.T, d *Driver) []float64 {
	outcomes := fetched(t, d, d.trajectory.Outcome)
	return tabulate(len(outcomes), func(i int) float64 { return algebra.Indicator(outcomes[i] >= 2) })
}

// leaps gives each chain's widest leap.
func leaps(t *testing.T, d *Driver) []float64 {
	squares := &d.trajectory.Leap.Values
	squares.Fetch(d.shard)
	check(t, d.shard.Engine.Wait())
	return tabulate(len(squares.Copy), func(i int) float64 { return math.Sqrt(squares.Copy[i]) })
}

// energyGains makes one trajectory, in leaps of at most the given angle, in each of several chains.
func energyGains(t *testing.T, c zoo.Case, leap float64) []float64 {
	one, v := c.Instance(0), plain(Hybrid)
	v.Chains, v.Start, v.StepSize = 40, [][][]float64{one.X}, []float64{0.1}
	d := v.start(t, one.Job(v.Settings))
	setLeap(d, leap)
	_, err := d.Advance(1)
	check(t, err)
	gains := make([]float32, v.Chains)
	d.shard.Engine.Fetch(d.trajectory.EnergyGain, gains)
	check(t, d.shard.Engine.Wait())
	return tabulate(len(gains), func(i int) float64 { return math.Abs(float64(gains[i])) })
}

// This holds only if the scans give the exact posterior covariance.
func TestTrajectoriesKeepTheEnergyOfAGaussian(t *testing.T) {
	for _, dynamics := range []string{"independent", "linear-identity"} {
		gains := energyGains(t, zoo.Case{Dynamics: dynamics, Potential: "gaussian", Steps: 21, Dim: 3}, trajectory.WidestLeap)
		if worst := slices.Max(gains); !(worst < 1e-3) {
			t.Errorf("%s: the energy changed by %g", dynamics, worst)
		}
	}
}

// This holds only if the force is the gradient of the energy.
func TestEnergyErrorIsOfSecondOrder(t *testing.T) {
	for _, class := range classes {
		c := zoo.Case{Dynamics: class[0], Potential: class[1], Steps: 6, Dim: 3}
		if len(supported(c, []variant{plain(Hybrid)})) == 0 {
			continue
		}
		coarse, fine := stat.Mean(energyGains(t, c, 0.16), nil), stat.Mean(energyGains(t, c, 0.04), nil)
		if !(fine < coarse/10+1e-4) {
			t.Errorf("%v: a quarter of the leap takes the error from %g only to %g", c, coarse, fine)
		}
	}
}

// trueGains makes a sweep of one chain. It gives the ends of the trajectory, and each step's gain in energy by the zoo's own
// densities. The velocity's is that of the recursion that drew it.
func trueGains(t *testing.T, c zoo.Case, v variant, seed uint64) (d *Driver, start, end line, gains []float64) {
	one := c.Instance(0)
	v.Chains, v.Start, v.Seed = 1, [][][]float64{one.X}, seed
	d = v.start(t, one.Job(v.Settings))
	setLeap(d, trajectory.WidestLeap)
	_, err := d.Advance(1)
	check(t, err)
	h, all, law := d.trajectory, fetchAll(t, d), d.shard.Chains[0].Law
	natural := func(z []float64) (path line) {
		for step := range c.Steps {
			w := make([]float64, c.Dim)
			law.Working.OutOf(w, z[step*c.Dim:][:c.Dim])
			path = append(path, plus(law.Centre.At(step), 1, w))
		}
		return path
	}
	logDensity := func(path line, step int) float64 {
		before := one.Truth.Before(path, step)
		return one.Truth.LogM(step, before, path[step]) + one.Truth.LogG(step, before, path[step], one.Y[step])
	}
	start, end = natural(all.Values[d.shard.Plan.Sweep.Chosen]), natural(plus(all.Values[h.Mean], 1, all.Values[h.Position]))
	gains = tabulate(c.Steps, func(step int) float64 { return logDensity(start, step) - logDensity(end, step) })
	for i, u := range all.Values[h.Velocity] {
		if step, k := i/c.Dim, i%c.Dim; all.Values[h.Spread][i] != 0 {
			innovation, normal := u-all.Values[h.Ahead][i]*all.At(h.Velocity, step-1, 0, k), naive.Normal(all.Stream, stream.Velocity, step, 0, k)
			gains[step] += (innovation*innovation/all.Values[h.Spread][i] - normal*normal) / 2
		}
	}
	return d, start, end, gains
}

func TestTrajectoriesAreAcceptedByTheTrueDensity(t *testing.T) {
	outcomes := map[bool]int{}
	for seed := range uint64(60) {
		d, start, end, gains := trueGains(t, zoo.Case{Dynamics: "full", Potential: "formula-xprev", Steps: 19, Dim: 3}, plain(Hybrid), seed)
		gain := floats.Sum(gains)
		want, accepts := start, gain < fetched(t, d, d.trajectory.Allowance)[0]
		if outcomes[accepts]++; accepts {
			want = end
		}
		paths, _, err := d.Current()
		check(t, err)
		if got := fetched(t, d, d.trajectory.EnergyGain)[0]; !(math.Abs(got-gain) < 1e-3) || !floats.EqualApprox(slices.Concat(paths[0]...), slices.Concat(want...), 1e-5) {
			t.Errorf("seed %d: the energy gain is %g, not %g, or the wrong path was kept", seed, got, gain)
		}
	}
	if len(outcomes) != 2 {
		t.Errorf("want both outcomes, got %v", outcomes)
	}
}

func TestLeapsAreTunedToTheAcceptanceRate(t *testing.T) {
	const warmup, draws = 300, 300
	v := plain(Hybrid)
	v.Chains, v.Warmup, v.Draws = 8, warmup, draws
	d := v.start(t, zoo.Case{Dynamics: "equicorrelated", Potential: "sv", Steps: 16, Dim: 8}.Instance(0).Job(v.Settings))
	_, err := d.Advance(warmup)
	check(t, err)
	tuned, rate := leaps(t, d)[0], 0.0
	for range draws {
		advance(t, d, 1)
		rate += stat.Mean(acceptances(t, d), nil) / draws
	}
	if target := d.sampler.Acceptance; math.Abs(rate-target) > 0.07 || leaps(t, d)[0] != tuned {
		t.Errorf("accepted %.2f for a target of %g; the leap went from %g to %g after warm-up", rate, target, tuned, leaps(t, d)[0])
	}
}

// One acceptance covers all cells, so a bias of 10⁻⁷ in each adds up. Data far from the prior mean magnify it.
// For any move that keeps the law and volume, exp(−energy gain) has the mean 1.
// The count is fixed: some thousands would show the rounding of the stored path itself, a mean gain of 10⁻³.
func TestRoundingDoesNotBiasALongTrajectory(t *testing.T) {
	if plainGo() {
		t.Skip("too slow in plain Go")
	}
	statcheck.Long(t)
	t.Parallel()
	const steps, dim, warmup, trajectories = 1000, 100, 20, 250
	y := algebra.NewMatrix(steps, dim)
	for step, row := range y {
		copy(row, tabulate(dim, func(d int) float64 { return 60 + 3*math.Sin(float64(step*dim+d)) }))
	}
	p, err := problem.New(model.Model{
		Dynamics: model.Equicorrelated{}, Potential: model.Observations{Family: "gaussian", Y: y},
		Fixed: map[string][]float64{"mu": {0}, "phi": {0.95}, "tau": {0.5}, "rho": {0.25}, "sigma": {0.5}},
	})
	check(t, err)
	whole := spec.DefaultTuning()
	whole.StretchMemories, whole.LeastApart = 0, 0
	d := variant{tuning: &whole}.start(t, spec.Job{Problems: []*problem.Problem{p}, Settings: spec.Settings{Particles: 2, Chains: 1, Warmup: warmup, Seed: statcheck.Seed()}})
	_, err = d.Advance(warmup)
	check(t, err)
	setLeap(d, 0.1)
	var tally statcheck.Tally
	var gains []float64
	for range trajectories {
		gain := []float32{0}
		_, err = d.Advance(1)
		d.shard.Engine.Fetch(d.trajectory.EnergyGain, gain)
		check(t, err)
		check(t, d.shard.Engine.Wait())
		gains = append(gains, float64(gain[0]))
		if tally.Add([]float64{math.Expm1(-float64(gain[0]))}); !(math.Abs(float64(gain[0])) < 0.15) {
			t.Fatalf("the energy of a Gaussian changed by %g", gain[0])
		}
	}
	verdict, report := tally.Judge(func(int) string { return "exp(−energy gain) − 1" }), t.Logf
	if !verdict.Passes() {
		report = t.Errorf
	}
	report("%v; the gains have the mean %.1e and the deviation %.1e", verdict, stat.Mean(gains, nil), stat.StdDev(gains, nil))
}
