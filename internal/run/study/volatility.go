package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/diag"
	"github.com/gpmala/gpmala/internal/memory"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/parts"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/model"
)

// Volatility measures mixing on the stochastic volatility model of the paper's section 5.
type Volatility struct {
	Taus  []float64 `json:"taus"`
	Steps int       `json:"steps"`
	Dim   int       `json:"dim"`
	// Datasets are simulated from the same random numbers at every τ.
	Datasets int `json:"datasets"`
	Chains   int `json:"chains"`
	Warmup   int `json:"warmup"`
	Draws    int `json:"draws"`
	// States is how many of the T×D states have every draw kept. Thinning instead would cap the ESS.
	States int `json:"states"`
}

// VolatilityPreset returns the quick settings, or the paper's full ones.
func VolatilityPreset(full bool) Settings {
	s := commonSettings()
	v := &Volatility{Taus: []float64{0.1, 0.5, 1, 2}, Steps: 128, Dim: 30, Datasets: 3, Chains: 2, Warmup: 500, Draws: 1500, States: 384}
	if s.Volatility = v; full {
		v.Datasets, v.Chains, v.Warmup, v.Draws = 5, 4, 10000, 45000
	}
	return s
}

type volatility struct {
	*Volatility
	methods []string
}

func (v volatility) check() error {
	if len(v.Taus) == 0 {
		return refuse("the grid taus is empty")
	}
	return cmp.Or(
		checkGrid("taus", smallestVariance, largestVariance, v.Taus),
		within("steps", 1, parts.MaxCells, v.Steps), within("dim", 1, stream.MaxDim, v.Dim),
		within("datasets", 1, 1000, v.Datasets), within("chains", 1, 1<<16, v.Chains),
		within("warmup", 0, stream.MaxSweeps/2, v.Warmup), within("draws", 4, stream.MaxSweeps/2, v.Draws),
		within("states", 1, parts.MaxCells, v.States),
	)
}

// fit is a cell: one method on one data set.
type fit struct {
	*Volatility
	method  string
	tau     float64
	dataset int
}

// fits lists the data sets of a method and τ together.
func (v volatility) fits() (fits []fit) {
	for _, tau := range v.Taus {
		for _, method := range v.methods {
			for dataset := range v.Datasets {
				fits = append(fits, fit{v.Volatility, method, tau, dataset})
			}
		}
	}
	return fits
}

func (v volatility) cells() (cells []cell) {
	for _, f := range v.fits() {
		cells = append(cells, cell{fmt.Sprintf("tau=%g_%s_%d", f.tau, f.method, f.dataset), []string{f.method}, f.settle, f.measure})
	}
	return cells
}

func (volatility) columns() []string {
	return []string{"ess_median", "ess_min", "ess_per_sweep", "rhat_median", "update_rate", "update_rate_min", "step_size", "seconds", "ess_per_second"}
}

func (f fit) problem(s *sampler) (*problem.Problem, error) {
	p, err := problem.WithoutData(model.Model{
		Dynamics: model.Equicorrelated{}, Potential: model.Observations{Family: "sv"}, Steps: f.Steps, Dim: f.Dim,
		Fixed: map[string][]float64{"mu": {0}, "phi": {0.9}, "rho": {0.25}, "tau": {f.tau}},
	})
	if err == nil {
		err = checkRoomForData(p, 1)
	}
	if err == nil {
		_, p, err = s.simulate(p, f.dataset)
	}
	return p, err
}

// job numbers the chains on from the last data set's, so that no two share random numbers.
func (f fit) job(p *problem.Problem) spec.Job {
	return spec.Job{Problems: []*problem.Problem{p}, Settings: spec.Settings{
		Method: f.method, Chains: f.Chains, FirstChain: f.dataset * f.Chains, Warmup: cmp.Or(f.Warmup, runner.NoWarmup), Draws: f.Draws,
	}}
}

func (f fit) settle(s *sampler) error {
	p, err := f.problem(s)
	if err != nil {
		return err
	}
	if _, err := s.settle(f.job(p)); err != nil {
		return err
	}
	return memory.Check(float64(f.Chains)*float64(f.Draws)*float64(4*min(f.States, f.Steps*f.Dim)+100), "keep fewer states, chains or draws")
}

// trackedStates spreads places in the path evenly over time, and in turn over the components.
func (v *Volatility) trackedStates() []int {
	places := make([]int, min(v.States, v.Steps*v.Dim))
	for k := range places {
		places[k] = k*v.Steps/len(places)*v.Dim + k%v.Dim
	}
	return places
}

// trace is what is kept of a fit's chains.
type trace struct {
	// values is indexed by chain, tracked state and draw.
	values [][][]float32
	// rates and stepSizes are indexed by chain and time.
	rates, stepSizes [][]float64
	seconds          float64
}

func (f fit) measure(ctx context.Context, s *sampler) ([]row, error) {
	p, err := f.problem(s)
	if err != nil {
		return nil, err
	}
	var t trace
	if err := s.run(f.job(p), func(r *runner.Runner) error { return f.record(ctx, r, &t) }); err != nil {
		return nil, err
	}
	ess, rhat := t.diagnose()
	rates, median := slices.Concat(t.rates...), stat.Quantile(0.5, stat.Empirical, ess, nil)
	return []row{{f.method, []float64{
		median, ess[0], median / float64(f.Chains*f.Draws), stat.Quantile(0.5, stat.Empirical, rhat, nil),
		stat.Mean(rates, nil), slices.Min(rates), stat.Mean(slices.Concat(t.stepSizes...), nil), t.seconds, median / t.seconds,
	}}}, nil
}

func (f fit) record(ctx context.Context, r *runner.Runner, t *trace) error {
	if err := advanceTo(ctx, r, f.Warmup, nil); err != nil {
		return err
	}
	places := f.trackedStates()
	t.values, t.rates, t.stepSizes = make([][][]float32, f.Chains), make([][]float64, f.Chains), make([][]float64, f.Chains)
	for chain := range t.values {
		for range places {
			t.values[chain] = append(t.values[chain], make([]float32, 0, f.Draws))
		}
	}
	began := time.Now()
	err := advanceTo(ctx, r, f.Warmup+f.Draws, func(chain int, draws spec.Draws) error {
		for path := range slices.Chunk(draws.X, f.Steps*f.Dim) {
			for k, place := range places {
				t.values[chain][k] = append(t.values[chain][k], path[place])
			}
		}
		return nil
	})
	if t.seconds = time.Since(began).Seconds(); err != nil {
		return err
	}
	return r.Save(func(chain int, moments spec.Moments, _ []byte) error {
		t.rates[chain], t.stepSizes[chain] = slices.Clone(moments.UpdateRate), slices.Clone(moments.StepSize)
		return nil
	})
}

func advanceTo(ctx context.Context, r *runner.Runner, sweeps int, keep func(int, spec.Draws) error) error {
	for r.Sweeps < sweeps && ctx.Err() == nil {
		if err := r.Advance(r.Stretch(100*time.Millisecond), keep); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// diagnose returns the states' bulk ESS and R-hat, each sorted. A state that
// never moved in any chain has an ESS of 0 and an infinite R-hat.
func (t *trace) diagnose() (ess, rhat []float64) {
	var workspace diag.Workspace
	chains := algebra.NewMatrix(len(t.values), len(t.values[0][0]))
	for k := range t.values[0] {
		moved := false
		for c, chain := range chains {
			for i, x := range t.values[c][k] {
				chain[i] = float64(x)
				moved = moved || chain[i] != chain[0]
			}
		}
		summary := diag.Summary{RHat: math.Inf(1)}
		if moved {
			if found := workspace.Summarize(chains); found.ESSBulk > 0 {
				summary = found
			}
		}
		ess, rhat = append(ess, summary.ESSBulk), append(rhat, summary.RHat)
	}
	slices.Sort(ess)
	slices.Sort(rhat)
	return ess, rhat
}

func (v volatility) present(results [][]row) ([]table, []figure) {
	each := table{name: "volatility-datasets", header: append([]string{"method", "tau", "dataset"}, v.columns()...)}
	means := table{name: "volatility", header: []string{"method", "tau"}}
	curvesOf := map[string]curves{}
	for _, column := range v.columns() {
		means.header, curvesOf[column] = append(means.header, column, column+"_se"), curves{}
	}
	fits := v.fits()
	for i, f := range fits {
		each.add([]string{f.method}, append([]float64{f.tau, float64(f.dataset)}, results[i][0].values...)...)
		if f.dataset > 0 {
			continue
		}
		values := []float64{f.tau}
		for j, column := range v.columns() {
			mean, standardError := columnMean(results[i:i+v.Datasets], j)
			values = append(values, mean, standardError)
			curvesOf[column].add(f.method, point{f.tau, mean, standardError})
		}
		means.add([]string{f.method}, values...)
	}
	plot := func(name, column, title, y string) figure {
		title = fmt.Sprintf("%s against τ (T = %d, D = %d)", title, v.Steps, v.Dim)
		return figure{name: "volatility-" + name, title: title, x: "τ", y: y, curves: curvesOf[column], panels: families, linear: column == "update_rate"}
	}
	return []table{means, each}, []figure{
		plot("ess", "ess_per_sweep", "Median bulk ESS", "ESS per sweep"),
		plot("ess-per-second", "ess_per_second", "Median bulk ESS per second", "ESS per second"),
		plot("update-rate", "update_rate", "Update rate", "share of time steps changed"),
		plot("step-size", "step_size", "Tuned step size", "mean δ"),
	}
}

func columnMean(results [][]row, column int) (mean, standardError float64) {
	values := make([]float64, len(results))
	for i, rows := range results {
		values[i] = rows[0].values[column]
	}
	return meanAndError(values)
}
