package runner

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
	"github.com/gpmala/gpmala/model"
)

// statefulJobs between them use everything that a chain carries from sweep to sweep.
func statefulJobs() map[string]spec.Job {
	job := func(dynamics, potential string, learn bool, settings spec.Settings) spec.Job {
		settings.Chains, settings.Particles, settings.Warmup, settings.Draws, settings.Thin, settings.Seed = 3, 5, 23, 9, 2, 11
		return zoo.Case{Dynamics: dynamics, Potential: potential, Steps: 18, Dim: 2, Learn: learn}.Instance(0).Job(settings)
	}
	return map[string]spec.Job{
		"default":         job("equicorrelated", "sv", false, spec.Settings{}),
		"learned":         job("independent", "sv-t", true, spec.Settings{}),
		"learned hybrid":  job("independent", "sv-t", true, spec.Settings{Method: host.Hybrid}),
		"learned matrix":  job("full", "poisson", true, spec.Settings{Method: "twisted-apcnl", Preconditioner: "path"}),
		"learned formula": job("equicorrelated-formula", "formula-xprev", true, spec.Settings{}),
		"paper":           job("equicorrelated", "sv", false, spec.Settings{Method: "mala", Paper: true}),
		"dense twist":     job("linear-dense", "go", false, spec.Settings{}),
		"own draws":       job("student", "linear", false, spec.Settings{Method: "csmc"}),
	}
}

// text shows every bit of a number, and lets NaN equal NaN.
func (h history) text(chain int) string {
	return fmt.Sprint(h.draws[chain], h.moments[chain]) + string(h.checkpoints[chain])
}

func TestAChainDependsOnlyOnItsSeedAndNumber(t *testing.T) {
	for name, job := range statefulJobs() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			job.Threads = 1
			whole := sample(t, job)
			for _, part := range []struct{ threads, first, chains int }{{2, 0, 3}, {3, 0, 3}, {1, 1, 2}, {1, 2, 1}} {
				job.Threads, job.FirstChain, job.Chains = part.threads, part.first, part.chains
				h := sample(t, job)
				for i := range part.chains {
					if h.text(i) != whole.text(part.first+i) {
						t.Errorf("chain %d differs with %+v", part.first+i, part)
					}
				}
			}
		})
	}
}

func TestNeighbouringSeedsShareNoDraw(t *testing.T) {
	job, seen := statefulJobs()["default"], map[[2]float32]string{}
	for job.Seed = range uint64(4) {
		for chain, draws := range sample(t, job).draws {
			name := fmt.Sprintf("chain %d of seed %d", chain, job.Seed)
			for state := range slices.Chunk(draws.X, 2) {
				if other, ok := seen[[2]float32(state)]; ok && other != name {
					t.Fatalf("%s and %s share a state", other, name)
				}
				seen[[2]float32(state)] = name
			}
		}
	}
}

// One run is saved and restored after every sweep, with another number of threads each time.
func TestRestoreContinuesBitForBit(t *testing.T) {
	for name, job := range statefulJobs() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var broken history
			broken.advance(t, started(t, job), 0)
			for sweep := range job.Sweeps() {
				job.Threads = 1 + sweep%2
				r := settled(t, job)
				check(t, r.Restore(func(chain int) ([]byte, error) { return broken.checkpoints[chain], nil }))
				if r.Sweeps != sweep {
					t.Fatalf("restored sweep %d as %d", sweep, r.Sweeps)
				}
				broken.advance(t, r, 1)
			}
			whole := sample(t, job)
			for chain := range job.Chains {
				if broken.text(chain) != whole.text(chain) {
					t.Errorf("chain %d differs", chain)
				}
			}
		})
	}
}

// After so long a warm-up, each chain of joint has its own turns of particles and trajectories.
func TestChainsThatTakeTurnsAreIndependentAndResume(t *testing.T) {
	t.Parallel()
	for _, file := range []string{"layers", "sheared"} {
		checkResumes(t, zoo.Case{File: file, Steps: 5, Learn: true}.Instance(0).Job(spec.Settings{Chains: 4, Particles: 4, Warmup: 200, Draws: 40, Threads: 1}))
	}
}

func checkResumes(t *testing.T, job spec.Job) {
	whole := sample(t, job)
	job.Threads = job.Chains
	var broken history
	broken.advance(t, started(t, job), 0)
	for _, sweeps := range []int{145, 40, 22, 33} {
		r := settled(t, job)
		check(t, r.Restore(func(chain int) ([]byte, error) { return broken.checkpoints[chain], nil }))
		broken.advance(t, r, sweeps)
	}
	for chain := range job.Chains {
		if broken.text(chain) != whole.text(chain) {
			t.Errorf("chain %d differs", chain)
		}
	}
}

func TestRestoreRefusesAForeignCheckpoint(t *testing.T) {
	jobs := statefulJobs()
	own := sample(t, jobs["default"]).checkpoints[0]
	for name, data := range map[string][]byte{
		"empty": nil, "cut": own[:len(own)-1], "extended": append(slices.Clone(own), 0),
		"newer": append([]byte{99}, own[1:]...), "of other settings": sample(t, jobs["paper"]).checkpoints[0],
	} {
		err := settled(t, jobs["default"]).Restore(func(int) ([]byte, error) { return data, nil })
		if err == nil || !strings.Contains(err.Error(), "checkpoint of chain 0") {
			t.Errorf("a checkpoint that is %s gives %v", name, err)
		}
	}
}

func TestMomentsAreThoseOfEverySweep(t *testing.T) {
	job := statefulJobs()["learned"]
	job.Thin, job.Draws = 1, 40
	h := sample(t, job)
	m := h.moments[0]
	for i := range m.Mean {
		if mean, variance := stat.MeanVariance(h.cell(i)[0], nil); math.Abs(mean-m.Mean[i]) > 1e-5 || math.Abs(variance-m.Variance[i]) > 1e-5 {
			t.Errorf("state %d has moments %g and %g, but its draws %g and %g", i, m.Mean[i], m.Variance[i], mean, variance)
		}
	}
	if rate, ofDraws := stat.Mean(m.UpdateRate, nil), stat.Mean(h.draws[0].UpdateRate, nil); m.Count != 40 || math.Abs(rate-ofDraws) > 1e-9 {
		t.Errorf("%d sweeps have the update rate %g, but their draws %g", m.Count, rate, ofDraws)
	}
}

// Advance allocates a few closures for each call, so a longer call must allocate no more.
func TestASweepAllocatesNothing(t *testing.T) {
	for _, class := range [][2]string{{"independent", "sv"}, {"equicorrelated", "sv"}, {"linear-dense", "go"}} {
		one := zoo.Case{Dynamics: class[0], Potential: class[1], Steps: 5, Dim: 3}.Instance(0)
		for _, name := range host.MethodsFor(one.Problem, spec.Settings{}) {
			r := started(t, one.Job(spec.Settings{Method: name, Chains: 1, Particles: 20, Warmup: 4, Draws: 1000}))
			check(t, r.Advance(20, nil))
			allocations := func(sweeps int) float64 {
				return testing.AllocsPerRun(3, func() { check(t, r.Advance(sweeps, nil)) })
			}
			if long, short := allocations(9), allocations(1); long > short {
				t.Errorf("%s on %v: nine sweeps allocate %g times, and one %g times", name, class, long, short)
			}
		}
	}
}

func TestUnsupportedPairsNameMethodsThatWork(t *testing.T) {
	instance := func(dynamics string) *zoo.Instance {
		return zoo.Case{Dynamics: dynamics, Potential: "gaussian", Steps: 3, Dim: 2}.Instance(0)
	}
	without := func(dynamics string, remove func(*model.Model)) *zoo.Instance {
		one := instance(dynamics)
		remove(&one.Model)
		var err error
		one.Problem, err = problem.New(one.Model)
		check(t, err)
		return one
	}
	noDraw := without("student", func(m *model.Model) { m.Dynamics = model.Density{Log: m.Dynamics.(model.Density).Log} })
	noPullback := without("nonlinear", func(m *model.Model) {
		dynamics := m.Dynamics.(model.Nonlinear)
		dynamics.Pullback = nil
		m.Dynamics = dynamics
	})
	const local, twisted = "rwm amala mala amala+ path-rwm path-amala path-mala ", "twisted-agrad twisted-agrad+ twisted-apcnl twisted-apcnl+ path-agrad hybrid "
	const gaussian = twisted + "agrad mgrad agrad+ apcnl pcnl apcnl+ "
	for name, c := range map[string]struct {
		*zoo.Instance
		tracing bool
		refused string
	}{
		"linear":           {instance("linear-dense"), false, "hybrid"},
		"diagonal":         {instance("linear-common"), false, ""},
		"independent":      {instance("independent"), false, ""},
		"nonlinear":        {instance("nonlinear"), false, twisted},
		"no Pullback":      {noPullback, false, twisted + "joint amala+ path-amala path-mala"},
		"state-dependent":  {instance("state-dependent"), false, twisted + "joint mgrad pcnl"},
		"a density":        {instance("student"), false, gaussian},
		"no Draw":          {noDraw, false, gaussian + "csmc path-imh"},
		"singular":         {instance("linear-singular"), false, local + "hybrid joint csmc agrad mgrad agrad+ twisted-agrad twisted-agrad+ apcnl pcnl apcnl+ twisted-apcnl twisted-apcnl+"},
		"singular, traced": {instance("linear-singular"), true, local + "hybrid joint apcnl pcnl apcnl+ twisted-apcnl twisted-apcnl+"},
	} {
		t.Run(name, func(t *testing.T) {
			checkRefusals(t, c.Job(spec.Settings{Engine: "cpu", Chains: 1, Warmup: 2, Draws: 2, AncestralTracing: c.tracing}), strings.Fields(c.refused))
		})
	}
}

func checkRefusals(t *testing.T, job spec.Job, refused []string) {
	working := slices.DeleteFunc(host.Methods(), func(name string) bool { return slices.Contains(refused, name) })
	for _, job.Method = range working {
		sample(t, job)
	}
	for _, job.Method = range refused {
		if _, err := Settle(job); err == nil || !strings.HasSuffix(err.Error(), ": "+strings.Join(working, ", ")) {
			t.Errorf("%s gives %v, but should be refused in favour of %v", job.Method, err, working)
		}
	}
}

func TestTheDefaultIsHybridWhereItCanBe(t *testing.T) {
	for _, c := range []struct {
		potential, want string
		spec.Settings
	}{
		{"sv", host.Hybrid, spec.Settings{}},
		{"formula-xprev", host.Hybrid, spec.Settings{TargetRate: 0.5}},
		{"sv", "twisted-agrad", spec.Settings{Paper: true}},
		{"formula-xprev", "twisted-agrad+", spec.Settings{NoGradient: true}},
		{"linear", "twisted-agrad", spec.Settings{TargetRate: 0.5}},
	} {
		r, err := Settle(zoo.Case{Dynamics: "full", Potential: c.potential, Steps: 3, Dim: 2}.Instance(0).Job(c.Settings))
		if check(t, err); r.Job.Method != c.want {
			t.Errorf("%+v gets %s", c, r.Job.Method)
		}
	}
}

func TestTheDefaultIsJointForParametersOrModes(t *testing.T) {
	for _, c := range []struct {
		zoo.Case
		want string
	}{
		{zoo.Case{Dynamics: "independent", Potential: "sv", Learn: true}, host.Joint},
		{zoo.Case{Dynamics: "independent", Potential: "sv"}, host.Hybrid},
		{zoo.Case{Dynamics: "equicorrelated", Potential: "sv", Learn: true}, host.Joint},
		{zoo.Case{Dynamics: "full", Potential: "sv", Learn: true}, host.Joint},
		{zoo.Case{File: "bent"}, host.Joint},
		{zoo.Case{File: "seasons"}, host.Joint},
	} {
		c.Steps, c.Dim = 4, 2
		r, err := Settle(c.Instance(0).Job(spec.Settings{}))
		if check(t, err); r.Job.Method != c.want {
			t.Errorf("%v, learning %t, gets %s", c.Case, c.Learn, r.Job.Method)
		}
	}
}

func TestBadSettingsAreRefusedByName(t *testing.T) {
	one := zoo.Case{Dynamics: "nonlinear", Potential: "sv", Steps: 3, Dim: 1}.Instance(0)
	for want, settings := range map[string]spec.Settings{
		"unknown method":          {Method: "nuts"},
		"number of particles":     {Particles: 1},
		"target rate":             {TargetRate: 1},
		"2 step sizes":            {StepSize: []float64{1, 1}},
		"a step size must":        {StepSize: []float64{0}},
		"the whole path":          {Method: "path-mala", StepSize: []float64{1, 1, 1}},
		"takes no preconditioner": {Method: "mala", Preconditioner: "noise"},
		"needs linear-Gaussian":   {Method: "pcnl", Preconditioner: "path"},
		"unknown preconditioner":  {Method: "pcnl", Preconditioner: "other"},
		"holds NaN at time 1":     {Start: [][][]float64{{{0}, {math.NaN()}, {0}}}},
	} {
		if _, err := Settle(one.Job(settings)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gives %v, which does not say %q", settings, err, want)
		}
	}
}
