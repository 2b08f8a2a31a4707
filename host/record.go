package host

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
)

// recorder keeps the moments of every sweep after warm-up, and fetches the draws to be stored.
type recorder struct {
	problem *problem.Problem
	// tracks holds the states, and then the timed outputs if there are any.
	tracks []*track
	// The size values that a draw reports besides have Welford's running mean and sum of squared deviations, over count sweeps.
	size                           int
	reported, mean, squares, count *graph.Tensor
	// updates counts each state's changes until the host collects them.
	updates                  *graph.Tensor
	logDensity, moves        *graph.Tensor
	setOrigin, add, snapshot *graph.Program
	moved                    symbols.Expr
	tallies                  []tally // by chain

	// The draws in flight, by draw and then chain, and the same by chain.
	values, fine  []float64
	densities     []float64
	moveCounts    []float64
	pendingCounts []float32
	gains         gainLog
	draws         []spec.Draws
	stored        int
}

// track is some values of every step.
type track struct {
	// origin is the first value after warm-up. Sums about it lose nothing to cancellation.
	origin, sum, squares, draw *graph.Tensor
	// fetched holds the draws in flight.
	fetched []float32
}

func newTrack(width int) *track {
	tensor := func(name string, wide bool) *graph.Tensor {
		return &graph.Tensor{Name: name, Shape: graph.Path, Width: width, Wide: wide}
	}
	return &track{origin: tensor("origin", false), sum: tensor("sum", true), squares: tensor("squares", true), draw: tensor("draw", false)}
}

// tally is what the host itself adds up of one chain after warm-up.
type tally struct {
	// updates counts the changes of each state.
	updates     []float64
	divergences divergences
}

func newRecorder(s *symbols.Symbols, moved symbols.Expr) *recorder {
	p, states := s.Problem, newTrack(s.Sizes.Dim)
	r := &recorder{
		problem: p, tracks: []*track{states}, updates: &graph.Tensor{Name: "updates", Shape: graph.PerStep}, moved: moved,
		logDensity: shard.WideTensor("log density", graph.Scalar), moves: shard.WideTensor("moves", graph.Scalar),
	}
	reported, size := p.ReportedValues()
	r.size, r.count, reported = size, shard.WideTensor("sweeps recorded", graph.Scalar), s.Precise(reported)
	r.reported, r.mean, r.squares = problem.WideVector("reported", size), problem.WideVector("reported mean", size), problem.WideVector("reported squares", size)
	x := s.Natural(0, s.Along(0))
	origins, add := []graph.Assignment{states.origin.Set(x)}, []graph.Step{states.moments(s.Path, s.Centre)}
	if p.Outputs.Width > 0 {
		outputs, value := newTrack(p.Outputs.Width), s.Write(p.Outputs.Value, s.Along)
		zero := &graph.Tensor{Name: "zero", Shape: graph.PerComponent, Width: p.Outputs.Width}
		r.tracks, origins = append(r.tracks, outputs), append(origins, outputs.origin.Set(value))
		add = append(add, graph.Assign(outputs.draw.Set(value)), outputs.moments(outputs.draw, zero))
	}
	if size > 0 {
		add = append(add, r.addReported(reported))
	}
	r.setOrigin, r.add = s.Program("set_origin", graph.Assign(origins...)), s.Program("add_moments", add...)
	r.snapshot = s.Program("snapshot", shard.WithRowsHoisted(graph.Pass{
		Assign: []graph.Assignment{states.draw.Set(x)},
		Totals: []graph.Assignment{r.logDensity.Set(s.Prior.At(0, s.Along).Plus(s.Potential.At(0, s.Along)).Total()), r.moves.Set(r.moved)},
	})...)
	rest := graph.Precisely(r.logDensity.Set(graph.Add(r.logDensity.Now(), s.Precise(graph.Add(s.Normaliser(), p.WrittenLogPrior())))))
	r.snapshot.Steps = slices.Concat(add, r.snapshot.Steps, []graph.Step{rest}) // one launch for a sweep that stores
	return r
}

func (r *recorder) addReported(value symbols.Expr) graph.Step {
	count, step := graph.Add(r.count.Now(), symbols.One), graph.Sub(value, r.mean.Now())
	mean := graph.Add(r.mean.Now(), graph.Div(step, count))
	return graph.Precisely(r.reported.Set(value), r.count.Set(count), r.mean.Set(mean), r.squares.Set(graph.Add(r.squares.Now(), graph.Mul(step, graph.Sub(value, mean)))))
}

// load tells the engine how many sweeps the moments are of.
func (r *recorder) load(d *Driver) {
	if r.size > 0 {
		d.shard.Engine.WriteWide(r.count, slices.Repeat([]float64{float64(max(d.shard.Sweep-d.job.Warmup, 0))}, len(d.shard.Chains)))
	}
}

func (k *track) moments(x, centre *graph.Tensor) graph.Step {
	return graph.Moments{Sum: k.sum, Squares: k.squares, X: x, Centre: centre, Origin: k.origin}
}

// widths are the numbers of values that a draw has: at each step, and besides.
func (r *recorder) widths() []int { return []int{r.problem.Width(), r.size} }

// sideBySide joins the rows of the tracks in dst. An output is NaN before its first step.
func sideBySide[V float32 | float64](p *problem.Problem, dst []V, of func(track int) []V) {
	states := of(0)
	if p.Outputs.Width == 0 {
		copy(dst, states)
		return
	}
	outputs := of(1)
	for t, row := range slices.Collect(slices.Chunk(dst, p.Width())) {
		row = row[copy(row, states[t*p.Dim:][:p.Dim]):]
		copy(row, outputs[t*len(row):])
		for _, v := range p.Outputs.Timed {
			for d := 0; d < v.Size() && t < v.First; d++ {
				row[d] = V(math.NaN())
			}
			row = row[v.Size():]
		}
	}
}

func (r *recorder) addChain() {
	r.tallies = append(r.tallies, tally{updates: make([]float64, r.problem.Steps)})
}

func (r *recorder) countUpdates() graph.Assignment {
	return r.updates.Set(graph.Add(r.updates.Now(), r.moved))
}

func (r *recorder) forgetUpdates(d *Driver) {
	d.shard.Write(r.updates, func(_ *shard.Chain, dst []float32) { clear(dst) })
}

// reserve makes room for the given number of draws of each chain.
func (r *recorder) reserve(d *Driver, draws int) {
	chains := len(d.shard.Chains)
	if r.fine = r.fine[:0]; d.job.ParameterThin > 0 {
		// Fetches point into this memory, so it must not move.
		r.fine = slices.Grow(r.fine, (draws+1)*(d.job.Thin/d.job.ParameterThin)*chains*r.size)
	}
	r.gains.sweeps = 0
	for _, k := range r.tracks {
		k.fetched, r.stored = shard.Resize(k.fetched, draws*chains*d.shard.Plan.Len(k.draw)), 0
	}
	r.densities, r.moveCounts = shard.Resize(r.densities, draws*chains), shard.Resize(r.moveCounts, draws*chains)
	r.values = shard.Resize(r.values, draws*chains*r.size)
	r.pendingCounts, r.draws = shard.Resize(r.pendingCounts, chains*d.shard.Plan.Steps), shard.Resize(r.draws, chains)
	for i := range r.draws {
		out := &r.draws[i]
		out.Learned, out.LogDensity = shard.Resize(out.Learned, draws*r.size), shard.Resize(out.LogDensity, draws)
		out.UpdateRate, out.StepSize = shard.Resize(out.UpdateRate, draws), shard.Resize(out.StepSize, draws)
	}
}

func (r *recorder) record(d *Driver) {
	count := d.shard.Sweep + 1 - d.job.Warmup
	if count == 1 {
		d.shard.Engine.Run(r.setOrigin, d.shard.Sweep)
	}
	if count%d.job.Thin == 0 {
		r.store(d)
	} else {
		d.shard.Engine.Run(r.add, d.shard.Sweep)
	}
	r.gains.note(d)
	if thin, used := d.job.ParameterThin, len(r.fine); thin > 0 && count%thin == 0 {
		r.fine = r.fine[:used+len(d.shard.Chains)*r.size]
		d.shard.Engine.FetchWide(r.reported, r.fine[used:])
	}
}

func (r *recorder) store(d *Driver) {
	chains := len(d.shard.Chains)
	d.shard.Engine.Run(r.snapshot, d.shard.Sweep)
	for _, k := range r.tracks {
		cells := chains * d.shard.Plan.Len(k.draw)
		d.shard.Engine.Fetch(k.draw, k.fetched[r.stored*cells:][:cells])
	}
	d.shard.Engine.FetchWide(r.logDensity, r.densities[r.stored*chains:][:chains])
	d.shard.Engine.FetchWide(r.moves, r.moveCounts[r.stored*chains:][:chains])
	if cells := chains * r.size; cells > 0 {
		d.shard.Engine.FetchWide(r.reported, r.values[r.stored*cells:][:cells])
	}
	r.stored++
}

// stepSizes are those that a run reports. Under joint, which has no δ, that is the leap.
func (d *Driver) stepSizes(c *shard.Chain) []float64 {
	if d.sampler.Joint {
		return []float64{d.joint.Leap(c)}
	}
	return c.StepSizes
}

// collect waits for the draws in flight, and sorts them by chain.
func (r *recorder) collect(d *Driver) ([]spec.Draws, error) {
	d.shard.Engine.Fetch(r.updates, r.pendingCounts)
	r.forgetUpdates(d)
	if err := d.shard.WaitForTheta(); err != nil {
		return nil, err
	}
	chains, cells := len(d.shard.Chains), r.problem.Steps*r.problem.Width()
	for i, c := range d.shard.Chains {
		for t, count := range shard.Part(d.shard, r.pendingCounts, i) {
			r.tallies[i].updates[t] += float64(count) * algebra.Indicator(d.shard.Sweep > d.job.Warmup)
		}
		out := &r.draws[i]
		out.Diverging = r.gains.tally(d, c, &r.tallies[i].divergences, out.Diverging[:0])
		if d.job.Memory != nil && r.stored > 0 {
			out.X = d.job.Memory(r.stored * cells)
		}
		out.X = shard.Resize(out.X, r.stored*cells)
		out.Fine = out.Fine[:0]
		for at := i * r.size; at < len(r.fine); at += chains * r.size {
			out.Fine = append(out.Fine, r.fine[at:][:r.size]...)
		}
		stepSize := stat.Mean(d.stepSizes(c), nil) // fixed since warm-up
		for k := range r.stored {
			out.StepSize[k] = stepSize
			sideBySide(r.problem, out.X[k*cells:][:cells], func(track int) []float32 {
				size := d.shard.Plan.Len(r.tracks[track].draw)
				return r.tracks[track].fetched[(k*chains+i)*size:][:size]
			})
			copy(out.Learned[k*r.size:], r.values[(k*chains+i)*r.size:][:r.size])
			out.LogDensity[k] = r.densities[k*chains+i]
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
func (d *Driver) moments(c *shard.Chain, s *snapshot) spec.Moments {
	own, count := d.recorder.tallies[c.Index], max(d.shard.Sweep-d.job.Warmup, 0)
	size, n, freedom, stepSizes := d.recorder.size, float64(count), float64(count-1), d.stepSizes(c)
	if count < 2 {
		freedom = math.NaN()
	}
	var means, variances [][]float64 // by track
	for _, all := range s.tracks {
		k := all.of(d, c)
		mean, variance := make([]float64, len(k.sum)), make([]float64, len(k.sum))
		for i, sum := range k.sum {
			mean[i], variance[i] = float64(k.origin[i])+sum/n, max(k.squares[i]-sum*sum/n, 0)/freedom
		}
		means, variances = append(means, mean), append(variances, variance)
	}
	joined := func(tracks [][]float64) []float64 {
		if len(tracks) == 1 {
			return tracks[0]
		}
		all := make([]float64, c.Problem.Steps*c.Problem.Width())
		sideBySide(c.Problem, all, func(track int) []float64 { return tracks[track] })
		return all
	}
	return spec.Moments{
		Count:           count,
		Divergences:     int(own.divergences.Count),
		Trajectories:    int(own.divergences.Trajectories),
		Mean:            joined(means),
		Variance:        joined(variances),
		LearnedMean:     tabulate(size, func(i int) float64 { return s.mean[c.Index*size+i] }),
		LearnedVariance: tabulate(size, func(i int) float64 { return s.squares[c.Index*size+i] / freedom }),
		UpdateRate:      tabulate(len(own.updates), func(t int) float64 { return own.updates[t] / n }),
		StepSize:        tabulate(len(own.updates), func(t int) float64 { return stepSizes[min(t, len(stepSizes)-1)] }),
	}
}

func tabulate(n int, value func(int) float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = value(i)
	}
	return values
}
