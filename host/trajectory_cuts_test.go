package host

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/internal/testkit/naive"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
	"github.com/gpmala/gpmala/model"
)

// cutEvery has hybrid cut its trajectories into stretches of so many memories, however few their cells.
func cutEvery(memories float64) variant {
	v, tuning := plain(Hybrid), spec.DefaultTuning()
	tuning.StretchMemories, tuning.LeastCut = memories, 1
	v.label, v.tuning = " with cut trajectories", &tuning
	return v
}

// inOneLeap makes the errors in energy large, and so those of a wrong acceptance.
func inOneLeap(v variant) variant {
	v.label += " in one leap"
	v.plant.started = func(d *Driver) { setLeap(d, 3.1) }
	return v
}

// With so small a δ the particles all but stand still.
func TestJointLawOfCutTrajectories(t *testing.T) {
	for _, c := range []zoo.Case{
		{Dynamics: "equicorrelated", Potential: "poisson", Steps: 12, Dim: 2},
		{Dynamics: "independent", Potential: "formula-xprev", Steps: 18, Dim: 1},
		{Dynamics: "independent", Potential: "sv", Steps: 12, Dim: 2},
	} {
		j := joint{Case: c, chains: effort(1500), sweeps: 8, stepSize: 1e-8, quick: c.Dim == 1}
		j.inParallel(t, []variant{cutEvery(1.5), inOneLeap(cutEvery(1.5))})
	}
}

// The planted error drops the energy of all but a stretch's last step.
func TestJointTestFindsAStretchJudgedByOneStep(t *testing.T) {
	t.Parallel()
	wrong := inOneLeap(cutEvery(1.5))
	wrong.plant.design = func(d *design) {
		decide := program(d, "decide")
		decide.Steps = slices.DeleteFunc(decide.Steps, func(step graph.Step) bool {
			scan, ok := step.(graph.Scan)
			return ok && !scan.Backward
		})
	}
	c := zoo.Case{Dynamics: "equicorrelated", Potential: "poisson", Steps: 12, Dim: 2}
	joint{Case: c, chains: statcheck.Scaled(1000), sweeps: 8, stepSize: 1e-8}.mustFail(t, wrong)
}

// heldSteps are those of the first chain's last trajectory.
func heldSteps(t *testing.T, d *Driver) (held []int) {
	spread, plan := fetched(t, d, d.trajectory.Spread), d.shard.Plan
	for step := range plan.Steps {
		if spread[step*plan.Dim] == 0 {
			held = append(held, step)
		}
	}
	return held
}

func TestEachStretchIsAcceptedByItsOwnTrueDensity(t *testing.T) {
	c, outcomes := zoo.Case{Dynamics: "full", Potential: "formula-xprev", Steps: 53, Dim: 3}, map[bool]int{}
	for seed := range uint64(20) {
		d, start, end, gains := trueGains(t, c, cutEvery(4), seed)
		paths, _, err := d.Current()
		check(t, err)
		held, first := heldSteps(t, d), 0
		if len(held) < 3 {
			t.Fatalf("only the steps %v are held", held)
		}
		for _, last := range slices.Compact(append(held, c.Steps-1)) {
			normal := func(purpose stream.Purpose) float64 {
				return naive.Normal(stream.Stream{Seed: seed}, purpose, last, 0, 0)
			}
			want, accepts := start, floats.Sum(gains[first:last+1]) < math.Pow(math.Hypot(normal(stream.Course), normal(stream.Tail)), 2)/2
			if outcomes[accepts]++; accepts {
				want = end
			}
			if !floats.EqualApprox(slices.Concat(paths[0][first:last+1]...), slices.Concat(want[first:last+1]...), 1e-5) {
				t.Errorf("seed %d: the steps %d to %d kept the wrong path", seed, first, last)
			}
			first = last + 1
		}
		for _, step := range held {
			if !floats.EqualApprox(start[step], end[step], 1e-5) {
				t.Errorf("seed %d: the held step %d went from %v to %v", seed, step, start[step], end[step])
			}
		}
	}
	if len(outcomes) != 2 {
		t.Errorf("want both outcomes, got %v", outcomes)
	}
}

// fixedJob is for independent series with the given data.
func fixedJob(t *testing.T, family string, y [][]float64, fixed map[string][]float64, settings spec.Settings) spec.Job {
	p, err := problem.New(model.Model{Dynamics: model.Independent{}, Potential: model.Observations{Family: family, Y: y}, Fixed: fixed})
	check(t, err)
	return spec.Job{Problems: []*problem.Problem{p}, Settings: settings}
}

func TestCutsMoveAndAvoidAGapInTheData(t *testing.T) {
	const steps, gapFrom, gapTo, sweeps = 600, 200, 400, 200
	y := algebra.NewMatrix(steps, 1)
	for step := gapFrom; step < gapTo; step++ {
		y[step][0] = math.NaN()
	}
	v := cutEvery(8)
	v.Chains = 1
	d := v.start(t, fixedJob(t, "gaussian", y, map[string][]float64{"mu": {0}, "phi": {0.999}, "tau": {1}, "sigma": {1}}, v.Settings))
	counts := make([]float64, steps)
	for range sweeps {
		advance(t, d, 1)
		for _, step := range heldSteps(t, d) {
			counts[step]++
		}
	}
	seen, unseen := counts[10:gapFrom-10], stat.Mean(counts[gapFrom:gapTo], nil)
	if mean := stat.Mean(seen, nil); slices.Min(seen) < mean/2 || slices.Max(seen) > 1.5*mean || unseen > mean/10 {
		t.Errorf("an observed step is held in %g to %g of %d sweeps, and one in the gap in %g on average", slices.Min(seen), slices.Max(seen), sweeps, unseen)
	}
}

// One step is far stiffer than the rest in one series, which a curvature that the series share cannot follow.
func TestAnOutliersStretchIsNotLeftBehind(t *testing.T) {
	if plainGo() {
		t.Skip("too slow in plain Go")
	}
	const steps, dim, outlier, warmup, draws = 400, 16, 200, 200, 100
	y := algebra.NewMatrix(steps, dim)
	for _, row := range y {
		floats.AddConst(1, row)
	}
	y[outlier][0] = 3000
	p, err := problem.New(model.Model{
		Dynamics: model.Equicorrelated{}, Potential: model.Observations{Family: "poisson", Y: y},
		Fixed: map[string][]float64{"mu": {0}, "phi": {0.5}, "tau": {0.05}, "rho": {0.25}},
	})
	check(t, err)
	for _, v := range []variant{cutEvery(8), together(cutEvery(8)), cutEvery(0)} {
		v.Chains, v.Warmup, v.Draws = 1, warmup, draws
		d := v.start(t, spec.Job{Problems: []*problem.Problem{p}, Settings: v.Settings})
		advance(t, d, warmup)
		accepted := 0.0
		for range draws {
			advance(t, d, 1)
			all := acceptances(t, d)
			if len(all) >= steps {
				all = all[outlier*len(all)/steps:]
			}
			accepted += all[0] / draws
		}
		if t.Logf("%v: %.2f accepted, in leaps of %.2f", v, accepted, leaps(t, d)); accepted < 0.4 {
			t.Errorf("%v: the outlier's piece is seldom accepted", v)
		}
	}
}
