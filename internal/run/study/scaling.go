package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/parts"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/run/runner"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/model"
)

// Scaling measures the jump of one sweep from the posterior of
// x_t ~ N(x_{t−1}, λI), x_1 ~ N(0, λI), y_t ~ N(x_t, I), as in the paper's figures 1 and 2.
type Scaling struct {
	// The grids: of D at T = 25, of T at D = 10 (both at λ = 1), and of λ at D = T = 10.
	Dims    []int     `json:"dims"`
	Steps   []int     `json:"steps"`
	Lambdas []float64 `json:"lambdas"`
	Chains  int       `json:"chains"`
	// Budget, unless 0, caps chains×T×D at a grid point, but leaves at least fewestChains.
	Budget int `json:"budget"`
}

const fewestChains = 32

// batchStates and batchChains bound the chains that are in memory at once.
const batchStates, batchChains = 1 << 21, 1 << 12

// ScalingPreset returns the quick settings, or the paper's full ones with D carried on to 10,000.
func ScalingPreset(full bool) Settings {
	s := commonSettings()
	s.Scaling = &Scaling{
		Dims: []int{1, 3, 10, 30, 100, 300, 1000, 3000, 10000}, Steps: []int{1, 3, 10, 30, 100, 300, 1000},
		Lambdas: decades(-6, 3, 2), Chains: 2000, Budget: 1e6,
	}
	if full {
		s.Scaling = &Scaling{
			Dims: whole(append(decades(0, 2, 25), decades(2, 4, 5)...)), Steps: whole(decades(0, 3, 25)),
			Lambdas: decades(-6, 3, 10), Chains: 50000, Budget: 5e8,
		}
	}
	return s
}

// decades runs from 10^from to 10^to. Rounding to four digits makes it the same on every machine.
func decades(from, to, perDecade int) (grid []float64) {
	for i := from * perDecade; i <= to*perDecade; i++ {
		value, _ := strconv.ParseFloat(fmt.Sprintf("%.4g", math.Pow(10, float64(i)/float64(perDecade))), 64)
		grid = append(grid, value)
	}
	return grid
}

func whole(grid []float64) (counts []int) {
	for _, value := range grid {
		counts = append(counts, int(value))
	}
	return slices.Compact(counts)
}

type scaling struct {
	*Scaling
	methods []string
}

func (s scaling) check() error {
	if len(s.Dims)+len(s.Steps)+len(s.Lambdas) == 0 {
		return refuse("the grids dims, steps and lambdas are all empty")
	}
	return cmp.Or(
		checkGrid("dims", 1, stream.MaxDim, s.Dims), checkGrid("steps", 1, parts.MaxCells/10, s.Steps),
		checkGrid("lambdas", smallestVariance, largestVariance, s.Lambdas),
		within("chains", 2, 1<<20, s.Chains), within("budget", 0, math.MaxInt, s.Budget),
	)
}

// gridPoint is a cell. Its methods share the data, which cost more to make than a sweep.
type gridPoint struct {
	// axis names what varies, and position is its value.
	axis               string
	position           float64
	steps, dim, chains int
	lambda             float64
	methods            []string
}

func (s scaling) points() (points []gridPoint) {
	add := func(axis string, position float64, steps, dim int, lambda float64) {
		chains := s.Chains
		if s.Budget > 0 {
			chains = min(chains, max(s.Budget/(steps*dim), fewestChains))
		}
		points = append(points, gridPoint{axis, position, steps, dim, chains, lambda, s.methods})
	}
	for _, dim := range s.Dims {
		add("dim", float64(dim), 25, dim, 1)
	}
	for _, steps := range s.Steps {
		add("steps", float64(steps), steps, 10, 1)
	}
	for _, lambda := range s.Lambdas {
		add("lambda", lambda, 10, 10, lambda)
	}
	return points
}

func (s scaling) cells() (cells []cell) {
	for _, g := range s.points() {
		cells = append(cells, cell{fmt.Sprintf("%s=%g", g.axis, g.position), s.methods, g.settle, g.measure})
	}
	return cells
}

func (scaling) columns() []string {
	return []string{"jump", "jump_se", "update_rate", "update_rate_se", "step_size"}
}

func (g gridPoint) problem() (*problem.Problem, error) {
	return problem.WithoutData(model.Model{
		Dynamics: model.RandomWalk{}, Potential: model.Observations{Family: "gaussian"}, Steps: g.steps, Dim: g.dim,
		Fixed: map[string][]float64{"mu": {0}, "tau": {g.lambda}, "sigma": {1}},
	})
}

// stepSize is that of the paper's figure 1: n⁻¹ without gradients and n^{−1/3}
// with them, where n is D, or TD for a path-space method.
func (g gridPoint) stepSize(method string, noGradient bool) float64 {
	n := float64(g.dim)
	if strings.HasPrefix(method, "path-") {
		n *= float64(g.steps)
	}
	switch {
	case method == "csmc" || method == "path-imh":
		return math.NaN()
	case method == "rwm" || method == "path-rwm" || noGradient:
		return 1 / n
	}
	return 1 / math.Cbrt(n)
}

func (g gridPoint) batchSize() int {
	return min(g.chains, batchChains, max(batchStates/(g.steps*g.dim), 2))
}

// oneSweep completes a job that has its chains.
func (g gridPoint) oneSweep(job spec.Job, method string, s *sampler) spec.Job {
	job.Method, job.Warmup, job.Draws = method, runner.NoWarmup, 1
	if step := g.stepSize(method, s.settings.NoGradient); step > 0 {
		job.StepSize = []float64{step}
	}
	return job
}

func (g gridPoint) settle(s *sampler) error {
	p, err := g.problem()
	if err != nil {
		return err
	}
	if err := checkRoomForData(p, g.batchSize()); err != nil {
		return err
	}
	if _, p, err = s.simulate(p, 0); err != nil {
		return err
	}
	job := spec.Job{Problems: []*problem.Problem{p}, Settings: spec.Settings{Chains: g.batchSize()}}
	for _, method := range g.methods {
		if _, err := s.settle(g.oneSweep(job, method, s)); err != nil {
			return err
		}
	}
	return nil
}

// exactStarts gives each chain its own data, and the path that made them.
func exactStarts(s *sampler, p *problem.Problem, first, chains int) (spec.Job, error) {
	job := spec.Job{Problems: make([]*problem.Problem, chains)}
	job.FirstChain, job.Chains, job.Start = first, chains, make([][][]float64, chains)
	workers := min(s.workers(), chains)
	errs := make([]error, workers)
	var group sync.WaitGroup
	for w := range workers {
		group.Go(func() {
			for i := w; i < chains && errs[w] == nil; i += workers {
				job.Start[i], job.Problems[i], errs[w] = s.simulate(p, first+i)
			}
		})
	}
	group.Wait()
	return job, cmp.Or(errs...)
}

func (g gridPoint) measure(ctx context.Context, s *sampler) ([]row, error) {
	p, err := g.problem()
	if err != nil {
		return nil, err
	}
	jumps, rates := algebra.NewMatrix(len(g.methods), g.chains), algebra.NewMatrix(len(g.methods), g.chains)
	for first := 0; first < g.chains; first += g.batchSize() {
		job, err := exactStarts(s, p, first, min(g.batchSize(), g.chains-first))
		for m := 0; m < len(g.methods) && err == nil; m++ {
			if err = ctx.Err(); err == nil {
				err = sweep(s, g.oneSweep(job, g.methods[m], s), jumps[m][first:], rates[m][first:])
			}
		}
		if err != nil {
			return nil, err
		}
	}
	rows := make([]row, len(g.methods))
	for m, method := range g.methods {
		jump, jumpError := meanAndError(jumps[m])
		rate, rateError := meanAndError(rates[m])
		rows[m] = row{method, []float64{jump, jumpError, rate, rateError, g.stepSize(method, s.settings.NoGradient)}}
	}
	return rows, nil
}

// sweep makes one sweep, and fills in each chain's jump and update rate.
func sweep(s *sampler, job spec.Job, jumps, rates []float64) error {
	return s.run(job, func(r *runner.Runner) error {
		return r.Advance(1, func(chain int, draws spec.Draws) error {
			jumps[chain], rates[chain] = squaredJump(job.Start[chain], draws.X), draws.UpdateRate[0]
			return nil
		})
	})
}

// squaredJump is the mean over t of |x′_t − x_t|², from the start as the engine holds it.
func squaredJump(from [][]float64, to []float32) float64 {
	sum := 0.0
	for t, row := range from {
		for d, x := range row {
			jump := float64(to[t*len(row)+d] - float32(x))
			sum += jump * jump
		}
	}
	return sum / float64(len(from))
}

func (s scaling) present(results [][]row) ([]table, []figure) {
	t := table{name: "scaling", header: append([]string{"axis", "method", "steps", "dim", "lambda", "chains"}, s.columns()...)}
	curves := map[string]curves{"dim": {}, "steps": {}, "lambda": {}}
	for i, g := range s.points() {
		for _, r := range results[i] {
			labels := []string{g.axis, r.method, strconv.Itoa(g.steps), strconv.Itoa(g.dim)}
			t.add(labels, append([]float64{g.lambda, float64(g.chains)}, r.values...)...)
			curves[g.axis].add(r.method, point{g.position, r.values[0], r.values[1]})
		}
	}
	const y, jump = "squared jump per time step", "Expected squared jump against "
	limits := panel{"Between CSMC and Particle-MALA", []string{"csmc", "mgrad", "mala", "agrad", "twisted-agrad"}}
	return []table{t}, []figure{
		{name: "scaling-dim", title: jump + "D (T = 25, λ = 1)", x: "D", y: y, curves: curves["dim"], panels: families},
		{name: "scaling-steps", title: jump + "T (D = 10, λ = 1)", x: "T", y: y, curves: curves["steps"], panels: families},
		{name: "scaling-lambda", title: jump + "λ (D = T = 10)", x: "λ", y: y, curves: curves["lambda"], panels: families},
		{
			name: "scaling-limits", title: jump + "λ (D = T = 10)", x: "λ", y: "jump relative to that of mgrad", linear: true,
			curves: curves["lambda"].only(limits.methods).relativeTo("mgrad"), panels: []panel{limits},
		},
	}
}
