package host

import (
	"slices"
	"testing"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

func setUnequalPeriods(d *Driver) {
	for i, c := range d.shard.Chains {
		d.rota.Periods[i] = []int64{1, 2, 4, 2, 2, 2, 2, 2}[c.Stream.Chain%8]
	}
}

// withRests has chains of one shard pass their particles with different periods. Its trajectories
// are short, so that they do not hide an error of the passes.
func withRests() variant {
	v, tuning := plain(Hybrid), spec.DefaultTuning()
	tuning.Angle = 0.3
	v.label, v.tuning, v.plant.started = " whose particles rest", &tuning, setUnequalPeriods
	return v
}

func restingJoint(chains int) joint {
	return joint{Case: zoo.Case{Dynamics: "equicorrelated", Potential: "sv", Steps: 4, Dim: 3}, chains: chains, sweeps: 9, stepSize: 0.7}
}

func TestJointLawWhenParticlesRest(t *testing.T) {
	t.Parallel()
	j := restingJoint(effort(4000))
	j.quick = true
	j.mustPass(t, []variant{withRests()})
}

// The planted error has a chain that rests take its momentum from the path that it declined.
func TestJointTestFindsAMomentumFromADeclinedPass(t *testing.T) {
	t.Parallel()
	wrong := withRests()
	wrong.plant.design = func(d *design) {
		s := d.sampler
		chosen := s.FromWorking(s.Sweep.Chosen.Now())
		noise := graph.Sub(s.Metric(0, s.Along).Residual(s.Auxiliary(0), chosen), s.Drift(0, s.Along))
		d.finish.Steps = append(d.finish.Steps, graph.Assign(s.Momentum.Set(graph.Select(s.Turn, s.Momentum.Now(), noise))))
	}
	restingJoint(statcheck.Scaled(4000)).mustFail(t, wrong)
}

func TestAChainIgnoresThePassesOfOthers(t *testing.T) {
	var ends [][]float64
	for _, first := range []int{0, 2} {
		d, _ := openChains(t, diagonalCase, spec.Settings{Method: Hybrid}, first, 3-first)
		check(t, d.Start())
		setUnequalPeriods(d)
		advance(t, d, 10)
		paths, _, err := d.Current()
		check(t, err)
		ends = append(ends, slices.Concat(paths[2-first]...))
	}
	if !slices.Equal(ends[0], ends[1]) {
		t.Errorf("beside others the chain ends at %v, and alone at %v", ends[0], ends[1])
	}
}

func TestParticlesPassAsOftenAsTheyPay(t *testing.T) {
	periods := func(potential string, angle float64) []int64 {
		v, tuning := plain(Hybrid), spec.DefaultTuning()
		tuning.Angle = angle
		v.Chains, v.Particles, v.Warmup, v.tuning = 2, 16, 100, &tuning
		d := v.start(t, zoo.Case{Dynamics: "equicorrelated", Potential: potential, Steps: 8, Dim: 20}.Instance(0).Job(v.Settings))
		advance(t, d, v.Warmup)
		return d.rota.Periods
	}
	if got := periods("sv", 2); slices.Min(got) < 16 {
		t.Errorf("beside good trajectories the periods are %v", got)
	}
	if got := periods("sv", 0.05); slices.Max(got) > 1 {
		t.Errorf("beside trajectories that hardly move the periods are %v", got)
	}
	if got := periods("formula-xprev", 2); slices.Max(got) > 4 {
		t.Errorf("where there may be modes the periods are %v", got)
	}
}

func TestACutRunResumesWithItsPeriods(t *testing.T) {
	const sweeps = 70
	open := func() *Driver {
		v := cutEvery(2)
		v.Chains, v.Particles, v.Warmup, v.Draws = 2, 16, 40, 30
		return v.start(t, zoo.Case{Dynamics: "equicorrelated", Potential: "sv", Steps: 20, Dim: 10}.Instance(0).Job(v.Settings))
	}
	save := func(d *Driver) (all [][]byte) {
		check(t, d.Save(func(_ spec.Moments, data []byte) error {
			all = append(all, slices.Clone(data))
			return nil
		}))
		return all
	}
	whole := open()
	if advance(t, whole, sweeps); slices.Max(whole.rota.Periods) == 1 {
		t.Fatal("no chain rests")
	}
	for _, stop := range []int{30, 45} {
		first, second := open(), open()
		advance(t, first, stop)
		saved := save(first)
		_, err := second.Restore(func(chain int) ([]byte, error) { return saved[chain], nil })
		check(t, err)
		if advance(t, second, sweeps-stop); !slices.EqualFunc(save(second), save(whole), slices.Equal) {
			t.Errorf("a run resumed after %d sweeps ends elsewhere", stop)
		}
	}
}

func TestParticlesRestInALongWarmupAndAreStillTuned(t *testing.T) {
	const warmup, stop = 400, 352
	open := func() *Driver {
		v := plain(Hybrid)
		v.Chains, v.Particles, v.Warmup = 1, 16, warmup
		return v.start(t, zoo.Case{Dynamics: "equicorrelated", Potential: "sv", Steps: 8, Dim: 20}.Instance(0).Job(v.Settings))
	}
	whole, passes := open(), 0
	var saved []byte
	for sweep := range warmup {
		if sweep == stop {
			saved = checkpoints(t, whole)[0]
		}
		if advance(t, whole, 1); whole.rota.Passes(whole.shard) {
			passes++
		}
	}
	if want := 50 + (warmup-50)/5; passes != want {
		t.Errorf("the particles passed %d times, not %d", passes, want)
	}
	stepSize := func(d *Driver) float64 { return slices.Max(d.shard.Chains[0].StepSizes) }
	for _, version := range []byte{checkpointVersion, 1} {
		resumed := open()
		saved[0] = version
		_, err := resumed.Restore(func(int) ([]byte, error) { return saved, nil })
		check(t, err)
		advance(t, resumed, warmup-stop)
		// The first version counted rounds of one sweep, so its average starts again.
		if ratio := stepSize(resumed) / stepSize(whole); (ratio == 1) != (version > 1) || !(ratio > 0.5 && ratio < 2) {
			t.Errorf("from a checkpoint of version %d, δ ends %g times as large", version, ratio)
		}
	}
	rate := 0.0
	for range 200 {
		whole.rota.Periods[0] = 1
		advance(t, whole, 1)
		for _, slot := range fetched(t, whole, whole.sampler.Sweep.Slot) {
			rate += min(slot, 1) / (200 * 8)
		}
	}
	if rate < 0.6 || rate > 0.9 {
		t.Errorf("the particles replace %.2f of the states, for a target of 0.75", rate)
	}
}
