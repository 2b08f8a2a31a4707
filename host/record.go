package host

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/internal/graph"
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
	moved                    expr
	// learned lists the places in theta of the learned values.
	learned []int

	// The draws in flight, by draw and then chain, and the same by chain.
	x             []float32
	densities     []float64
	moveCounts    []float64
	pendingCounts []float32
	draws         []spec.Draws
	stored        int
}

func wideTensor(name string, shape graph.Shape) *graph.Tensor {
	return &graph.Tensor{Name: name, Shape: shape, Wide: true}
}

func newRecorder(d *design) *recorder {
	s := d.sampler
	r := &recorder{
		origin: pathTensor("origin"), sum: wideTensor("sum", graph.Path), squares: wideTensor("squares", graph.Path),
		updates: &graph.Tensor{Name: "updates", Shape: graph.PerStep}, moved: s.moved(),
		draw: pathTensor("draw"), logDensity: wideTensor("log density", graph.Scalar), moves: wideTensor("moves", graph.Scalar),
	}
	prev, x, _ := s.around()
	joint := s.prior(0, prev, x).plus(s.potential(0, prev, x).logDensity)
	r.setOrigin = d.program("set_origin", graph.Assign(r.origin.Set(s.natural(0, x))))
	r.add = d.program("add_moments", graph.Moments{Sum: r.sum, Squares: r.squares, X: s.path, Centre: s.centre, Origin: r.origin})
	r.snapshot = d.program("snapshot", withRowsHoisted(graph.Pass{
		Assign: []graph.Assignment{r.draw.Set(s.natural(0, x))},
		Totals: []graph.Assignment{r.logDensity.Set(joint.total()), r.moves.Set(r.moved)},
	})...)
	for _, q := range s.problem.Learned() {
		for i := range q.Size {
			r.learned = append(r.learned, q.Offset+i)
		}
	}
	return r
}

func (r *recorder) countUpdates() graph.Assignment {
	return r.updates.Set(graph.Add(r.updates.Now(), r.moved))
}

func (r *recorder) forgetUpdates(d *Driver) {
	d.write(r.updates, func(_ *chain, dst []float32) { clear(dst) })
}

// reserve makes room for the given number of draws of each chain.
func (r *recorder) reserve(d *Driver, draws int) {
	chains, cells := len(d.chains), d.plan.Len(r.draw)
	r.x, r.stored = resize(r.x, draws*chains*cells), 0
	r.densities, r.moveCounts = resize(r.densities, draws*chains), resize(r.moveCounts, draws*chains)
	r.pendingCounts, r.draws = resize(r.pendingCounts, chains*d.plan.Steps), resize(r.draws, chains)
	for i := range r.draws {
		out := &r.draws[i]
		out.Learned, out.LogDensity = resize(out.Learned, draws*len(r.learned)), resize(out.LogDensity, draws)
		out.UpdateRate, out.StepSize = resize(out.UpdateRate, draws), resize(out.StepSize, draws)
	}
}

func (r *recorder) record(d *Driver) {
	count := d.sweep + 1 - d.job.Warmup
	if count == 1 {
		d.engine.Run(r.setOrigin, d.sweep)
	}
	d.engine.Run(r.add, d.sweep)
	for _, c := range d.chains {
		for i, place := range r.learned {
			step := c.theta[place] - c.mean[i]
			c.mean[i] += step / float64(count)
			c.squares[i] += step * (c.theta[place] - c.mean[i])
		}
	}
	if count%d.job.Thin == 0 {
		r.store(d)
	}
}

func (r *recorder) store(d *Driver) {
	chains, cells := len(d.chains), d.plan.Len(r.draw)
	d.engine.Run(r.snapshot, d.sweep)
	d.engine.Fetch(r.draw, r.x[r.stored*chains*cells:][:chains*cells])
	d.engine.FetchWide(r.logDensity, r.densities[r.stored*chains:][:chains])
	d.engine.FetchWide(r.moves, r.moveCounts[r.stored*chains:][:chains])
	for i, c := range d.chains {
		out := &r.draws[i]
		for j, place := range r.learned {
			out.Learned[r.stored*len(r.learned)+j] = c.theta[place]
		}
		out.LogDensity[r.stored] = c.normaliser(c.theta) + c.problem.LogPrior(c.theta)
		out.StepSize[r.stored] = stat.Mean(c.tuner.steps, nil)
	}
	r.stored++
}

// collect waits for the draws in flight, and sorts them by chain.
func (r *recorder) collect(d *Driver) ([]spec.Draws, error) {
	d.engine.Fetch(r.updates, r.pendingCounts)
	r.forgetUpdates(d)
	if err := d.engine.Wait(); err != nil {
		return nil, err
	}
	chains, cells := len(d.chains), d.plan.Len(r.draw)
	for i, c := range d.chains {
		for t, count := range part(d, r.pendingCounts, i) {
			c.updates[t] += float64(count) * indicator(d.sweep > d.job.Warmup)
		}
		out := &r.draws[i]
		out.X = resize(out.X, r.stored*cells)
		for k := range r.stored {
			copy(out.X[k*cells:], r.x[(k*chains+i)*cells:][:cells])
			out.LogDensity[k] += r.densities[k*chains+i]
			if math.IsNaN(out.LogDensity[k]) || math.IsInf(out.LogDensity[k], 0) {
				return nil, fmt.Errorf("chain %d has a log-density of %g after warm-up: it has found no path on which the model is finite; check the model, or give a starting path",
					c.stream.Chain, out.LogDensity[k])
			}
			out.UpdateRate[k] = r.moveCounts[k*chains+i] / float64(d.plan.Steps)
		}
	}
	return r.draws, nil
}

// moments turns a chain's sums about the origin into means and variances.
func (d *Driver) moments(c *chain, origin []float32, sum, squares []float64) spec.Moments {
	count := max(d.sweep-d.job.Warmup, 0)
	n, freedom := float64(count), float64(count-1)
	if count < 2 {
		freedom = math.NaN()
	}
	return spec.Moments{
		Count:           count,
		Mean:            tabulate(len(sum), func(i int) float64 { return float64(origin[i]) + sum[i]/n }),
		Variance:        tabulate(len(sum), func(i int) float64 { return max(squares[i]-sum[i]*sum[i]/n, 0) / freedom }),
		LearnedMean:     tabulate(len(c.mean), func(i int) float64 { return c.mean[i] }),
		LearnedVariance: tabulate(len(c.mean), func(i int) float64 { return c.squares[i] / freedom }),
		UpdateRate:      tabulate(len(c.updates), func(t int) float64 { return c.updates[t] / n }),
		StepSize:        tabulate(len(c.updates), c.tuner.stepSize),
	}
}

func tabulate(n int, value func(int) float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = value(i)
	}
	return values
}
