package gpmala_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/model"
)

var nan = math.NaN()

func volatility() model.Model {
	return model.Model{Dynamics: model.Equicorrelated{}, Potential: model.Observations{Family: "sv", Y: noise(3, 2, 0, 1)}}
}

func withDynamics(dynamics model.Dynamics) model.Model {
	return model.Model{Dynamics: dynamics, Potential: volatility().Potential}
}

func withPotential(potential model.Potential) model.Model {
	return model.Model{Dynamics: model.Equicorrelated{}, Potential: potential}
}

func withParameters(values fixed, priors map[string]string) model.Model {
	m := volatility()
	m.Fixed, m.Priors = values, priors
	return m
}

func withLinear(change func(*model.Linear)) model.Model {
	m := model.Linear{Initial: model.Initial{Covariance: identity(2, 1)}, F: []mat.Matrix{identity(2, 1)}, C: []mat.Symmetric{identity(2, 1)}}
	change(&m)
	return withDynamics(m)
}

func stay(_ int, prev, mean [][]float64) {
	for n := range prev {
		copy(mean[n], prev[n])
	}
}

func TestBadModelsAreRefused(t *testing.T) {
	type foreign struct{ model.RandomWalk }
	unit, y := identity(2, 1), noise(3, 2, 0, 1)
	initial := model.Initial{Covariance: unit}
	observe := func(family string, y, size [][]float64) model.Model {
		return withPotential(model.Observations{Family: family, Y: y, Size: size})
	}
	formula := func(text string) model.Model { return withPotential(model.Observations{Formula: text, Y: y}) }
	for _, c := range []struct {
		reason string
		model  model.Model
	}{
		{"needs both", model.Model{}},
		{"needs both", withDynamics((*model.Linear)(nil))},
		{"needs both", withPotential((*model.Density)(nil))},
		{"not one of the kinds", withDynamics(foreign{})},
		{"give it data", observe("sv", nil, nil)},
		{"give it data", observe("sv", [][]float64{{}}, nil)},
		{"give it data", model.Model{Dynamics: model.RandomWalk{}, Potential: gaussianPotential(y, 1, 0), Steps: -1, Dim: 2}},
		{"too large", model.Model{Dynamics: model.RandomWalk{}, Potential: gaussianPotential(y, 1, 0), Steps: math.MaxInt, Dim: math.MaxInt}},
		{"0 rows of observations", model.Model{Dynamics: model.RandomWalk{}, Potential: model.Observations{Family: "sv"}, Steps: 3, Dim: 2}},
		{"say 4×2", model.Model{Dynamics: model.RandomWalk{}, Potential: volatility().Potential, Steps: 4}},
		{"1 values in row 1", observe("gaussian", [][]float64{{1, 2}, {1}}, nil)},
		{"0 values in row 1", observe("sv", [][]float64{{1, 2}, nil}, nil)},
		{"time 1, series 0", observe("sv", [][]float64{{1}, {math.Inf(-1)}}, nil)},
		{"too large for float32", observe("gaussian", [][]float64{{1}, {1e30}}, nil)},
		{"unknown family", observe("normal", y, nil)},
		{"either a formula or a family", observe("", y, nil)},
		{"takes no exposure", observe("sv", y, y)},
		{"is not a count", observe("poisson", [][]float64{{1.5}}, nil)},
		{"is not a count", observe("negbin", [][]float64{{-1}}, nil)},
		{"Size has 0 rows", observe("poisson", [][]float64{{1}}, [][]float64{})},
		{"has no exposure", observe("poisson", [][]float64{{1}}, [][]float64{{nan}})},
		{"of 0", observe("poisson", [][]float64{{1}}, [][]float64{{0}})},
		{"cannot be an exposure", observe("binomial", [][]float64{{1}}, [][]float64{{2.5}})},
		{"more than the number of trials", observe("binomial", [][]float64{{2}}, nil)},
		{"character 4", formula("x +")},
		{"does not depend on the state", formula("y")},
		{"cannot be used", formula("x*tau")},
		{"without a finite value", formula("-(log(y) - x)^2")},
		{"belongs to the family", model.Model{Dynamics: model.Independent{Mean: "sigma*x"}, Potential: model.Observations{Family: "gaussian", Y: y}}},
		{"cannot be used", withDynamics(model.Full{Mean: "x + y"})},
		{"phi = 1 is impossible", withParameters(fixed{"phi": {1}}, nil)},
		{"rho = -1 is impossible", withParameters(fixed{"rho": {-1}}, nil)},
		{"mu = NaN", withParameters(fixed{"mu": {0, nan}}, nil)},
		{"given 0 values", withParameters(fixed{"tau": nil}, nil)},
		{"given 3 values", withParameters(fixed{"mu": {1, 2, 3}}, nil)},
		{"float32 precision", withParameters(fixed{"tau": {1e-40}}, nil)},
		{"float32 precision", withParameters(fixed{"tau": {1e300}}, nil)},
		{`no parameter "sigma"`, withParameters(fixed{"sigma": {1}}, nil)},
		{"both fixed and given a prior", withParameters(fixed{"tau": {1}}, map[string]string{"sqrt(tau)": "halfnormal(1)"})},
		{"must be normal", withParameters(nil, map[string]string{"mu": "uniform(0, 1)"})},
		{"the prior of phi", withParameters(nil, map[string]string{"phi": "beta(1e300, 1)"})},
		{"not symmetric", model.Model{Dynamics: model.Full{}, Potential: volatility().Potential, Fixed: fixed{"cov": {1, 0.5, 0, 1}}}},
		{"positive definite", model.Model{Dynamics: model.Full{}, Potential: volatility().Potential, Fixed: fixed{"cov": {1, 2, 2, 1}}}},
		{"has 0 F", withDynamics(model.Linear{})},
		{"Initial.Covariance is nil", withLinear(func(m *model.Linear) { m.Initial.Covariance = (*mat.SymDense)(nil) })},
		{"Initial.Mean has 1", withLinear(func(m *model.Linear) { m.Initial.Mean = []float64{1} })},
		{"F[0] is nil", withLinear(func(m *model.Linear) { m.F[0] = (*mat.Dense)(nil) })},
		{"F[0] is 0×0", withLinear(func(m *model.Linear) { m.F[0] = &mat.Dense{} })},
		{"F[0] holds a value", withLinear(func(m *model.Linear) { m.F[0] = identity(2, nan) })},
		{"B[0] holds NaN", withLinear(func(m *model.Linear) { m.B = [][]float64{{0, nan}} })},
		{"not positive semi-definite", withLinear(func(m *model.Linear) { m.C[0] = identity(2, -1) })},
		{"float32 precision", withLinear(func(m *model.Linear) { m.C[0] = identity(2, 1e-50) })},
		{"ancestral tracing", withLinear(func(m *model.Linear) { m.C[0] = identity(2, 0) })},
		{"float32", withLinear(func(m *model.Linear) { m.F[0] = identity(2, 1e30) })},
		{"needs Mean", withDynamics(model.Nonlinear{Initial: initial, Covariance: unit})},
		{"one of Covariance and CovarianceAt", withDynamics(model.Nonlinear{Initial: initial, Mean: stay, Covariance: (*mat.SymDense)(nil)})},
		{"positive definite", withDynamics(model.Nonlinear{Initial: initial, Mean: stay, CovarianceAt: func(int, []float64, *mat.SymDense) {}})},
		{"needs Log", withDynamics(model.Density{})},
		{"needs Log", model.Model{Dynamics: model.RandomWalk{}, Potential: model.Density{}, Steps: 1, Dim: 1}},
		{"needs H", withPotential(model.LinearObservations{H: (*mat.Dense)(nil), R: unit, Y: y})},
		{"R is nil", withPotential(model.LinearObservations{H: unit, Y: y})},
		{"R is not positive definite", withPotential(model.LinearObservations{H: unit, R: identity(2, 0), Y: y})},
		{"must have 2", withPotential(model.LinearObservations{H: unit, R: unit, Y: noise(3, 3, 0, 1)})},
	} {
		result, err := gpmala.Sample(context.Background(), c.model, brief)
		if wantError(t, "Sample", err, c.reason); result != nil {
			t.Errorf("%s: there is a result", c.reason)
		}
		_, err = gpmala.NewSampler(c.model, brief)
		wantError(t, "NewSampler", err, c.reason)
		// Simulation reads no data, and so takes some of these.
		if data, err := gpmala.Simulate(c.model, 1); (data == nil) == (err == nil) || err != nil && strings.Contains(err.Error(), "panic") {
			t.Errorf("%s: Simulate gives %v and %v", c.reason, data, err)
		}
	}
}

func TestADataErrorTellsThePlace(t *testing.T) {
	_, err := gpmala.Sample(context.Background(), withPotential(model.Observations{Family: "poisson", Y: [][]float64{{1, 2}, {nan, 0}, {3, -4}}}), brief)
	if place, ok := errors.AsType[*model.DataError](err); !ok || place.Time != 2 || place.Series != 1 {
		t.Errorf("got %v", err)
	}
}

func TestBadConfigsAreRefused(t *testing.T) {
	path := noise(3, 2, 0, 1)
	for _, c := range []struct {
		reason string
		config gpmala.Config
	}{
		{"unknown method", gpmala.Config{Method: "nuts"}}, {"unknown engine", gpmala.Config{Engine: "tpu"}},
		{"particles", gpmala.Config{Particles: 1}}, {"particles", gpmala.Config{Particles: math.MaxInt}},
		{"chains", gpmala.Config{Chains: -1}}, {"chains", gpmala.Config{Chains: math.MaxInt}},
		{"first chain", gpmala.Config{FirstChain: -1}}, {"first chain", gpmala.Config{FirstChain: math.MaxInt}},
		{"warm-up", gpmala.Config{Warmup: -2}}, {"warm-up", gpmala.Config{Warmup: math.MaxInt}},
		{"draws", gpmala.Config{Draws: math.MinInt}}, {"thinning", gpmala.Config{Draws: 5, Thin: 6}}, {"thinning", gpmala.Config{Thin: 1e6}},
		{"threads", gpmala.Config{Threads: -1}}, {"threads", gpmala.Config{Threads: math.MaxInt}},
		{"target rate", gpmala.Config{TargetRate: nan}}, {"target rate", gpmala.Config{TargetRate: 1}},
		{"step size", gpmala.Config{StepSize: []float64{nan}}}, {"step sizes", gpmala.Config{StepSize: []float64{1, 1}}},
		{"unknown preconditioner", gpmala.Config{Preconditioner: "x"}}, {"window", gpmala.Config{PreconditionerWindow: -1}},
		{"starting path has 0 rows", gpmala.Config{Start: [][][]float64{nil}}},
		{"starting path holds NaN", gpmala.Config{Start: [][][]float64{noise(3, 2, nan, 1)}}},
		{"float32", gpmala.Config{Start: [][][]float64{noise(3, 2, 1e30, 1)}}},
		{"one for each chain", gpmala.Config{Chains: 3, Start: [][][]float64{path, path}}},
		{"memory", gpmala.Config{Engine: "cpu", Chains: 1 << 28}},
		{"memory", gpmala.Config{Engine: "cpu", Chains: 1 << 12, Draws: 1e9, Thin: 1}},
	} {
		_, err := gpmala.Sample(context.Background(), volatility(), c.config)
		wantError(t, "Sample", err, c.reason)
	}
}

func TestOddButValidInput(t *testing.T) {
	for _, family := range []string{"sv", "sv-t", "gaussian", "poisson", "negbin", "binomial"} {
		for _, dynamics := range []model.Dynamics{&model.Equicorrelated{}, model.Independent{Mean: "0"}, model.Full{}, model.RandomWalk{}} {
			for _, y := range [][][]float64{{{1}}, noise(3, 2, nan, 0), noise(12, 2, 0, 0)} {
				result := sample(t, model.Model{Dynamics: dynamics, Potential: &model.Observations{Family: family, Y: y}}, brief)
				if s, err := result.StateSummary(0, 0); err != nil || !(s.SD > 0) {
					t.Errorf("%s under %T on %v: %+v, %v", family, dynamics, y, s, err)
				}
			}
		}
	}
	config := brief
	config.Method, config.Preconditioner, config.PreconditionerWindow = "apcnl", "window", math.MaxInt
	sample(t, volatility(), config)
}

func TestNilAndZeroValues(t *testing.T) {
	_, err := gpmala.Sample(nil, volatility(), brief) //nolint:staticcheck // the nil is the test
	wantError(t, "Sample", err, "context is nil")
	for _, s := range []*gpmala.Sampler{nil, {}} {
		_, err := s.Sweep()
		wantError(t, "Sweep", err, "closed")
		if wantError(t, "SetModel", s.SetModel(volatility()), "closed"); s.Close() != nil {
			t.Error("Close fails")
		}
	}
	for _, result := range []*gpmala.Result{nil, {}, sample(t, volatility(), brief)} {
		for _, index := range []int{-1, 3} {
			_, err := result.StateSummary(index, 0)
			wantError(t, "State", err, "no state")
			_, err = result.ParameterSummary("mu", index)
			wantError(t, "Parameter", err, "no learned parameter")
		}
	}
}

func TestAModelTooLargeIsRefusedBeforeItIsAllocated(t *testing.T) {
	const wide = 1 << 18
	flat, unit, row := model.Density{Log: func(*model.Block) {}}, identity(wide, 1), make([]float64, wide)
	drifting := model.Linear{Initial: model.Initial{Covariance: identity(1, 1)}, F: []mat.Matrix{identity(1, 1)}, B: [][]float64{{1}}, C: []mat.Symmetric{identity(1, 1)}}
	for name, m := range map[string]model.Model{
		"long":       {Dynamics: drifting, Potential: flat, Steps: 1 << 28, Dim: 1},
		"particles":  {Dynamics: model.RandomWalk{}, Potential: flat, Steps: 1 << 18, Dim: 100},
		"design":     withPotential(model.LinearObservations{H: mat.NewDense(1, wide, row), R: identity(1, 1), Y: [][]float64{{1}}}),
		"covariance": {Dynamics: model.Nonlinear{Initial: model.Initial{Covariance: unit}, Mean: stay, CovarianceAt: func(int, []float64, *mat.SymDense) {}}, Potential: flat, Steps: 2, Dim: wide},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := gpmala.Sample(context.Background(), m, gpmala.Config{Engine: "cpu", Particles: 1 << 14, Chains: 8})
		runtime.ReadMemStats(&after)
		if wantError(t, name, err, "not enough memory"); after.TotalAlloc-before.TotalAlloc > 400e6 {
			t.Errorf("%s: %d bytes were allocated first", name, after.TotalAlloc-before.TotalAlloc)
		}
	}
}

// faultyModel has each kind of Go function, which goes wrong in the given way when now says so.
func faultyModel(fault string, now func() bool) (m model.Model, method string) {
	strike := func(where string, replace func()) {
		if fault == where+" panics" && now() {
			panic("a slip")
		} else if fault == where+" replaces" && now() {
			replace()
		}
	}
	standard := gaussianPotential(noise(3, 2, 0, 0), 1, 0)
	density := model.Density{
		Log: func(b *model.Block) {
			standard.Log(b)
			strike("Log", func() { b.Log = make([]float64, len(b.X)) })
			strike("Grad", func() { b.Grad[0] = b.X[0] })
			strike("GradPrev", func() { b.GradPrev = nil })
		},
		Draw: func(_ int, _, x []float64, random model.Random) {
			x[0], x[1] = random.Normal(0), random.Normal(1)
			strike("Draw", nil)
		},
	}
	nonlinear := model.Nonlinear{
		Initial: model.Initial{Covariance: identity(2, 1)},
		Mean: func(t int, prev, mean [][]float64) {
			stay(t, prev, mean)
			strike("Mean", func() { mean[0] = prev[0] })
		},
		Pullback: func(t int, _, v, out [][]float64) {
			stay(t, v, out)
			strike("Pullback", func() { out[0] = v[0][:1] })
		},
		CovarianceAt: func(_ int, _ []float64, c *mat.SymDense) {
			c.CopySym(identity(2, 1))
			strike("CovarianceAt", func() { *c = *mat.NewSymDense(1, []float64{1}) })
		},
	}
	if strings.HasPrefix(fault, "Draw") {
		return withDynamics(density), "csmc"
	}
	return model.Model{Dynamics: nonlinear, Potential: density, Steps: 3, Dim: 2}, "amala+"
}

func TestFaultsInGoFunctionsComeBackAsErrors(t *testing.T) {
	for _, fault := range []string{
		"Log panics", "Log replaces", "Grad replaces", "GradPrev replaces", "Draw panics", "Mean panics", "Mean replaces",
		"Pullback panics", "Pullback replaces", "CovarianceAt panics", "CovarianceAt replaces",
	} {
		var calls, failing atomic.Int64
		m, method := faultyModel(fault, func() bool { return calls.Add(1) == failing.Load() })
		config := gpmala.Config{Method: method, Engine: "cpu", Chains: 3, Threads: 3, Particles: 2, Warmup: 50, Draws: 50}
		sample(t, m, config)
		total := calls.Load()
		for _, call := range []int64{1, 2, total / 20, total / 2, total} {
			calls.Store(0)
			failing.Store(call)
			_, err := gpmala.Sample(context.Background(), m, config)
			wantError(t, fault, err, map[bool]string{true: "a slip", false: "replaced"}[strings.HasSuffix(fault, "panics")])
		}
	}
}

func TestAModelThatIsNeverFiniteIsAnError(t *testing.T) {
	m := model.Model{Dynamics: model.RandomWalk{}, Potential: gaussianPotential(noise(3, 2, nan, 1), 1, 0), Steps: 3, Dim: 2}
	_, err := gpmala.Sample(context.Background(), m, brief)
	wantError(t, "Sample", err, "log-density of NaN")
	s, err := gpmala.NewSampler(m, brief)
	for i := 0; i < 200 && err == nil; i++ {
		_, err = s.Sweep()
	}
	wantError(t, "Sweep", errors.Join(err, s.Close()), "is NaN")
}
