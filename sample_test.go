package gpmala_test

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/diag"
	"github.com/gpmala/gpmala/model"
)

func TestResultConfigRepeatsTheRun(t *testing.T) {
	for _, config := range []gpmala.Config{
		{Engine: "cpu", Warmup: 20, Draws: 30, Thin: 7, Seed: 5},
		{Engine: "cpu", Warmup: gpmala.NoWarmup, Draws: 10, Paper: true, FirstChain: 3},
		{Engine: "cpu", Method: "mala", Warmup: 3, Draws: 3, StepSize: []float64{0.1}, Start: [][][]float64{noise(3, 2, 0, 1), noise(3, 2, 1, 1)}},
	} {
		first := sample(t, volatility(), config)
		if again := sample(t, volatility(), first.Config); !reflect.DeepEqual(first, again) {
			t.Errorf("%+v gives other draws than %+v", first.Config, config)
		}
		alone := first.Config
		alone.Chains, alone.FirstChain, alone.Threads, alone.Start = 1, alone.FirstChain+1, 1, alone.Start[min(len(alone.Start), 1):]
		if !reflect.DeepEqual(sample(t, volatility(), alone).Chains[0], first.Chains[1]) || reflect.DeepEqual(first.Chains[0].X, first.Chains[1].X) {
			t.Errorf("%+v: a chain depends on more, or less, than its number", config)
		}
	}
}

func TestThinningKeepsTheMomentsOfEverySweep(t *testing.T) {
	config := gpmala.Config{Engine: "cpu", Chains: 1, Warmup: 10, Draws: 20}
	all := sample(t, volatility(), config)
	config.Thin = 6
	full, thin := all.Chains[0], sample(t, volatility(), config).Chains[0]
	if len(thin.X) != 3 || !reflect.DeepEqual(thin.X[2], full.X[17]) || !reflect.DeepEqual(thin.Parameters["mu"][2], full.Parameters["mu"][17]) || thin.LogDensity[2] != full.LogDensity[17] {
		t.Errorf("the thinned chain is %+v", thin)
	}
	if s, _ := all.StateSummary(2, 1); math.Abs(thin.Mean[2][1]-s.Mean) > 1e-5 || math.Abs(thin.Variance[2][1]-s.SD*s.SD) > 1e-4 {
		t.Errorf("the moments are %g and %g, but the draws give %+v", thin.Mean[2][1], thin.Variance[2][1], s)
	}
}

func TestDivergencesReachTheResult(t *testing.T) {
	m := model.Model{Dynamics: model.Independent{}, Potential: model.Observations{Formula: "-(x - y)^2/2 - 1e5*max(x - y, 0)", Y: noise(3, 2, 0, 1)}}
	config := gpmala.Config{Engine: "cpu", Chains: 1, Warmup: gpmala.NoWarmup, Draws: 100}
	result := sample(t, m, config)
	c := result.Chains[0]
	marked := len(slices.DeleteFunc(slices.Clone(c.Diverging), func(diverged bool) bool { return !diverged }))
	if len(c.Diverging) != 100 || marked == 0 || marked != c.Divergences || c.Trajectories != 100 || !strings.Contains(strings.Join(result.Notices, ""), "trajectories diverged") {
		t.Errorf("%d divergences, with the marks %v and the notices %q", c.Divergences, c.Diverging, result.Notices)
	}
	config.Method, config.NoGradient = "csmc", true
	if c := sample(t, m, config).Chains[0]; c.Diverging != nil || c.Divergences != 0 {
		t.Errorf("csmc without gradients has %d divergences, with the marks %v", c.Divergences, c.Diverging)
	}
}

// Only the particles cross between the two signs of each state, so most sweeps leave the trajectory out.
func TestSweepsWithoutATrajectoryAreNotCounted(t *testing.T) {
	m := model.Model{
		Dynamics: model.Independent{}, Potential: model.Observations{Formula: "-(y - x^2)^2/0.02", Y: noise(10, 1, 1, 0.1)},
		Fixed: fixed{"mu": {0}, "phi": {0}, "tau": {1}},
	}
	if c := sample(t, m, gpmala.Config{Engine: "cpu", Chains: 1, Warmup: 200, Draws: 160}).Chains[0]; c.Trajectories < 10 || c.Trajectories > 80 {
		t.Errorf("160 sweeps made %d trajectories", c.Trajectories)
	}
}

func TestACancelledRunReturnsItsDraws(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	var calls atomic.Int64
	potential := gaussianPotential(noise(3, 2, 0, 1), 1, 0)
	m := model.Model{Dynamics: model.RandomWalk{}, Steps: 3, Dim: 2, Potential: model.Density{Log: func(b *model.Block) {
		// The search for a start asks for one state at a time.
		if potential.Log(b); len(b.X) > 1 && calls.Add(1) == 5000 {
			cancel()
		}
	}}}
	config := gpmala.Config{Engine: "cpu", Chains: 2, Warmup: 5, Draws: 1e6, Thin: 1}
	partial, err := gpmala.Sample(ctx, m, config)
	if err != context.Canceled || len(partial.Chains[0].X) < 10 || len(partial.Chains[0].X) == config.Draws { //nolint:errorlint // == must work too
		t.Fatalf("got %v after %d draws", err, len(partial.Chains[0].X))
	}
	if config.Draws = len(partial.Chains[0].X); !reflect.DeepEqual(partial.Chains, sample(t, m, config).Chains) {
		t.Error("the draws are not those of a shorter run")
	}
	empty, err := gpmala.Sample(ctx, m, config)
	wantError(t, "a context that is done", err, "canceled")
	_, err = empty.StateSummary(0, 0)
	wantError(t, "State", err, "no draws")
}

func TestAFrozenStateGetsANotice(t *testing.T) {
	config := gpmala.Config{Method: "rwm", Engine: "cpu", Warmup: gpmala.NoWarmup, Draws: 200, StepSize: []float64{0.1, 1e6, 0.1}, Particles: 2, Chains: 1}
	if notices := sample(t, volatility(), config).Notices; len(notices) != 1 || !strings.Contains(notices[0], "time 1 ") {
		t.Errorf("the notices are %q", notices)
	}
	if config.StepSize[1] = 0.01; len(sample(t, volatility(), config).Notices) > 0 {
		t.Error("a chain that moves gets a notice")
	}
}

func TestFormulasAtTheLimitsRun(t *testing.T) {
	y := noise(3, 2, 0, 1)
	for _, text := range []string{
		strings.Repeat("tanh(sigmoid(", 24) + "x" + strings.Repeat("))", 24),
		strings.Repeat("softplus(x - a*", 45) + "x" + strings.Repeat(")", 45) + "/1e6",
		strings.Repeat("sin(x)*", 280) + "a",
		strings.Repeat("tanh(x-a)-", 195) + "x",
	} {
		config := brief
		config.Chains, config.Method = 1, "amala+"
		m := model.Model{Dynamics: model.Independent{}, Potential: model.Observations{Formula: "-(y - x)^2 + " + text, Y: y}}
		for _, m := range []model.Model{m, {Dynamics: model.Equicorrelated{Mean: strings.Replace(text, "x", "x[1]", 3)}, Potential: model.Observations{Family: "gaussian", Y: y}}} {
			if s, err := sample(t, m, config).StateSummary(2, 1); err != nil || !(s.SD > 0) {
				t.Errorf("%.30s: %+v, %v", text, s, err)
			}
		}
	}
}

func sweep(t *testing.T, s *gpmala.Sampler) gpmala.State {
	t.Helper()
	states, err := s.Sweep()
	if err != nil {
		t.Fatal(err)
	}
	return states[0]
}

func newSampler(t *testing.T, m model.Model, config gpmala.Config) *gpmala.Sampler {
	t.Helper()
	s, err := gpmala.NewSampler(m, config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s
}

// A random walk starts from mu ~ N(0, 1), which the test draws itself. Then x is Gaussian too.
func TestSetModelInAGibbsSampler(t *testing.T) {
	a, y := autoregression{phi: 1, tau: 0.5, sigma: 1}, noise(3, 1, 2, 1)
	c := a.priorCovariance(3)
	c.SymRankOne(c, 1, mat.NewVecDense(3, []float64{1, 1, 1}))
	mean, deviation := condition(0, c, a.sigma, y)
	config := gpmala.Config{Engine: "cpu", Warmup: 100}
	s, random, traces := newSampler(t, a.forms(y)["built in"], config), rand.New(rand.NewPCG(1, 2)), make([][]float64, 3)
	for range config.Warmup + 800 {
		state := sweep(t, s)
		if state.Parameters["mu"][0] != a.mu {
			t.Fatalf("mu is %v, want %g", state.Parameters["mu"], a.mu)
		}
		for step, x := range state.X {
			traces[step] = append(traces[step], x[0])
		}
		a.mu = state.X[0][0]/(1+a.tau) + math.Sqrt(a.tau/(1+a.tau))*random.NormFloat64()
		if err := s.SetModel(a.forms(y)["built in"]); err != nil {
			t.Fatal(err)
		}
	}
	for step, trace := range traces {
		if got := diag.Summarize([][]float64{trace[config.Warmup:]}); !matches(got, mean[step], deviation[step]) {
			t.Errorf("step %d: got %+v, want %g ± %g", step, got, mean[step], deviation[step])
		}
	}
}

func TestASamplerFollowsSampleThroughRefusedModels(t *testing.T) {
	config := gpmala.Config{Engine: "cpu", Chains: 1, Warmup: 4, Draws: 4}
	s, want := newSampler(t, volatility(), config), sample(t, volatility(), config).Chains[0]
	var state gpmala.State
	for range 8 {
		for reason, m := range map[string]model.Model{
			"needs both":          {},
			"is 4×2":              withPotential(model.Observations{Family: "sv", Y: noise(4, 2, 0, 1)}),
			"the same parameters": withParameters(fixed{"tau": {1}}, nil),
		} {
			wantError(t, "SetModel", s.SetModel(m), reason)
		}
		state = sweep(t, s)
	}
	if !reflect.DeepEqual(state.Parameters["mu"], want.Parameters["mu"][3]) || math.Abs(state.X[2][1]-float64(want.X[3][2][1])) > 1e-5 {
		t.Errorf("got %+v, want %v", state, want.X[3])
	}
}

func TestASamplerKeepsMovingUnderAnotherFamily(t *testing.T) {
	counts := table(30, 2, func(t, d int) float64 { return float64(400 + 30*(t%5) + 100*d) })
	logs := table(30, 2, func(t, d int) float64 { return math.Log(counts[t][d]) })
	first := model.Model{Dynamics: model.Independent{}, Potential: model.Observations{Family: "gaussian", Y: logs}, Fixed: fixed{"sigma": {0.05}}}
	s := newSampler(t, first, gpmala.Config{Engine: "cpu", Warmup: 200})
	for range 200 {
		sweep(t, s)
	}
	if err := s.SetModel(model.Model{Dynamics: model.Independent{}, Potential: model.Observations{Family: "poisson", Y: counts}}); err != nil {
		t.Fatal(err)
	}
	seen := map[float64]bool{}
	for range 40 {
		seen[sweep(t, s).X[7][1]] = true
	}
	if len(seen) < 20 {
		t.Errorf("40 sweeps give %d values of a state", len(seen))
	}
}

// Changing what a Go function reads is the same as setting a new model.
func TestGoFunctionsMayChangeBetweenSweeps(t *testing.T) {
	variance := 1.0
	m := model.Model{Potential: model.Observations{Family: "sv", Y: noise(2, 1, 0, 1)}, Dynamics: model.Nonlinear{
		Initial: model.Initial{Covariance: identity(1, 1)}, Mean: stay,
		CovarianceAt: func(_ int, _ []float64, c *mat.SymDense) { c.SetSym(0, 0, variance) },
	}}
	config := gpmala.Config{Engine: "cpu", Particles: 2, StepSize: []float64{1}}
	kept, renewed := newSampler(t, m, config), newSampler(t, m, config)
	for i := range 40 {
		variance = math.Pow(10, float64(i%3-1))
		if err := renewed.SetModel(m); err != nil {
			t.Fatal(err)
		}
		if got, want := sweep(t, kept), sweep(t, renewed); !reflect.DeepEqual(got, want) {
			t.Fatalf("sweep %d gives %v, want %v", i, got.X, want.X)
		}
	}
}

func TestSimulate(t *testing.T) {
	m := model.Model{Dynamics: model.Equicorrelated{}, Potential: model.Observations{Family: "sv"}, Steps: 5, Dim: 3, Fixed: fixed{"phi": {0.5}}}
	first, err := gpmala.Simulate(m, 1)
	if err != nil {
		t.Fatal(err)
	}
	again, _ := gpmala.Simulate(m, 1)
	other, _ := gpmala.Simulate(m, 2)
	if !reflect.DeepEqual(first, again) || first.Parameters["tau"][0] == other.Parameters["tau"][0] || other.Parameters["phi"][0] != 0.5 || len(first.Y) != 5 || len(first.Y[4]) != 3 {
		t.Errorf("seed 1 gives %+v, and seed 2 %+v", first, other)
	}
	m.Dynamics, m.Steps, m.Fixed = model.Independent{Mean: "2 + x^2"}, 50, nil
	_, err = gpmala.Simulate(m, 1)
	wantError(t, "an explosion", err, "dynamics are stable")
	m.Dynamics = gaussianPotential(nil, 1, 0)
	_, err = gpmala.Simulate(m, 1)
	wantError(t, "a density", err, "without Draw")
}
