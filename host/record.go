package host

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/spec"
)

// recorder keeps the moments of every sweep after warm-up, and fetches the draws to be stored.
type recorder struct {
	// origin is the first state after warm-up. Sums about it lose nothing to cancellation.
	origin, sum, squares *graph.Tensor
	// updates counts each state's changes until the host collects them.
	updates                  *graph.Tensor
	draw, logDensity, moves  *graph.Tensor
	setOrigin, add, snapshot *graph.Program
	moved                    symbols.Expr
	tallies                  []tally // by chain

	// The draws in flight, by draw and then chain, and the same by chain.
	x             []float32
	densities     []float64
	moveCounts    []float64
	pendingCounts []float32
	draws         []spec.Draws
	stored        int
}

// tally is what the host itself adds up of one chain after warm-up.
type tally struct {
	// updates counts the changes of each state.
	updates []float64
	// Welford's running mean and sum of squared deviations of the learned values.
	mean, squares []float64
}

func newRecorder(s *symbols.Symbols, moved symbols.Expr) *recorder {
	r := &recorder{
		origin: shard.PathTensor("origin"), sum: shard.WideTensor("sum", graph.Path), squares: shard.WideTensor("squares", graph.Path),
		updates: &graph.Tensor{Name: "updates", Shape: graph.PerStep}, moved: moved,
		draw: shard.PathTensor("draw"), logDensity: shard.WideTensor("log density", graph.Scalar), moves: shard.WideTensor("moves", graph.Scalar),
	}
	prev, x, _ := s.Around()
	joint := s.Prior(0, prev, x).Plus(s.Potential(0, prev, x).LogDensity)
	r.setOrigin = s.Program("set_origin", graph.Assign(r.origin.Set(s.Natural(0, x))))
	r.add = s.Program("add_moments", graph.Moments{Sum: r.sum, Squares: r.squares, X: s.Path, Centre: s.Centre, Origin: r.origin})
	r.snapshot = s.Program("snapshot", shard.WithRowsHoisted(graph.Pass{
		Assign: []graph.Assignment{r.draw.Set(s.Natural(0, x))},
		Totals: []graph.Assignment{r.logDensity.Set(joint.Total()), r.moves.Set(r.moved)},
	})...)
	return r
}

func (r *recorder) addChain(steps, learned int) {
	r.tallies = append(r.tallies, tally{make([]float64, steps), make([]float64, learned), make([]float64, learned)})
}

func (r *recorder) countUpdates() graph.Assignment {
	return r.updates.Set(graph.Add(r.updates.Now(), r.moved))
}

func (r *recorder) forgetUpdates(d *Driver) {
	d.shard.Write(r.updates, func(_ *shard.Chain, dst []float32) { clear(dst) })
}

// reserve makes room for the given number of draws of each chain.
func (r *recorder) reserve(d *Driver, draws int) {
	chains, cells := len(d.shard.Chains), d.shard.Plan.Len(r.draw)
	r.x, r.stored = shard.Resize(r.x, draws*chains*cells), 0
	r.densities, r.moveCounts = shard.Resize(r.densities, draws*chains), shard.Resize(r.moveCounts, draws*chains)
	r.pendingCounts, r.draws = shard.Resize(r.pendingCounts, chains*d.shard.Plan.Steps), shard.Resize(r.draws, chains)
	for i := range r.draws {
		out := &r.draws[i]
		out.Learned, out.LogDensity = shard.Resize(out.Learned, draws*len(d.learner.Places)), shard.Resize(out.LogDensity, draws)
		out.UpdateRate, out.StepSize = shard.Resize(out.UpdateRate, draws), shard.Resize(out.StepSize, draws)
	}
}

func (r *recorder) record(d *Driver) {
	count := d.shard.Sweep + 1 - d.job.Warmup
	if count == 1 {
		d.shard.Engine.Run(r.setOrigin, d.shard.Sweep)
	}
	d.shard.Engine.Run(r.add, d.shard.Sweep)
	for _, c := range d.shard.Chains {
		own := r.tallies[c.Index]
		for i, place := range d.learner.Places {
			step := c.Theta[place] - own.mean[i]
			own.mean[i] += step / float64(count)
			own.squares[i] += step * (c.Theta[place] - own.mean[i])
		}
	}
	if count%d.job.Thin == 0 {
		r.store(d)
	}
}

func (r *recorder) store(d *Driver) {
	chains, cells := len(d.shard.Chains), d.shard.Plan.Len(r.draw)
	d.shard.Engine.Run(r.snapshot, d.shard.Sweep)
	d.shard.Engine.Fetch(r.draw, r.x[r.stored*chains*cells:][:chains*cells])
	d.shard.Engine.FetchWide(r.logDensity, r.densities[r.stored*chains:][:chains])
	d.shard.Engine.FetchWide(r.moves, r.moveCounts[r.stored*chains:][:chains])
	for i, c := range d.shard.Chains {
		out := &r.draws[i]
		for j, place := range d.learner.Places {
			out.Learned[r.stored*len(d.learner.Places)+j] = c.Theta[place]
		}
		out.LogDensity[r.stored] = c.Normaliser(c.Theta) + c.Problem.LogPrior(c.Theta)
		out.StepSize[r.stored] = stat.Mean(c.Tuner.Steps, nil)
	}
	r.stored++
}

// collect waits for the draws in flight, and sorts them by chain.
func (r *recorder) collect(d *Driver) ([]spec.Draws, error) {
	d.shard.Engine.Fetch(r.updates, r.pendingCounts)
	r.forgetUpdates(d)
	if err := d.shard.Engine.Wait(); err != nil {
		return nil, err
	}
	chains, cells := len(d.shard.Chains), d.shard.Plan.Len(r.draw)
	for i, c := range d.shard.Chains {
		for t, count := range shard.Part(d.shard, r.pendingCounts, i) {
			r.tallies[i].updates[t] += float64(count) * algebra.Indicator(d.shard.Sweep > d.job.Warmup)
		}
		out := &r.draws[i]
		out.X = shard.Resize(out.X, r.stored*cells)
		for k := range r.stored {
			copy(out.X[k*cells:], r.x[(k*chains+i)*cells:][:cells])
			out.LogDensity[k] += r.densities[k*chains+i]
			if math.IsNaN(out.LogDensity[k]) || math.IsInf(out.LogDensity[k], 0) {
				return nil, fmt.Errorf("chain %d has a log-density of %g after warm-up: it has found no path on which the model is finite; check the model, or give a starting path",
					c.Stream.Chain, out.LogDensity[k])
			}
			out.UpdateRate[k] = r.moveCounts[k*chains+i] / float64(d.shard.Plan.Steps)
		}
	}
	return r.draws, nil
}

// moments turns a chain's sums about the origin into means and variances.
func (d *Driver) moments(c *shard.Chain, origin []float32, sum, squares []float64) spec.Moments {
	own, count := d.recorder.tallies[c.Index], max(d.shard.Sweep-d.job.Warmup, 0)
	n, freedom := float64(count), float64(count-1)
	if count < 2 {
		freedom = math.NaN()
	}
	return spec.Moments{
		Count:           count,
		Mean:            tabulate(len(sum), func(i int) float64 { return float64(origin[i]) + sum[i]/n }),
		Variance:        tabulate(len(sum), func(i int) float64 { return max(squares[i]-sum[i]*sum[i]/n, 0) / freedom }),
		LearnedMean:     tabulate(len(own.mean), func(i int) float64 { return own.mean[i] }),
		LearnedVariance: tabulate(len(own.mean), func(i int) float64 { return own.squares[i] / freedom }),
		UpdateRate:      tabulate(len(own.updates), func(t int) float64 { return own.updates[t] / n }),
		StepSize:        tabulate(len(own.updates), c.Tuner.StepSize),
	}
}

func tabulate(n int, value func(int) float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = value(i)
	}
	return values
}
