package hamilton

import (
	"math"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
)

// mixing measures, over a stretch of warm-up, how far each kind of move takes each state.
type mixing struct {
	// last is the path before the move. The others are a mean, and sums of squares: of deviations, and of each move's jumps.
	last, mean, squares, byParticles, byTrajectories *graph.Tensor
	afterParticles                                   *graph.Program
	fetched                                          [3][]float32
}

// jumps is the same for the free parameters, which only trajectories move.
type jumps struct{ mean, squares, jumps []float64 }

func newMixing() *mixing {
	path := shard.PathTensor
	return &mixing{last: path("last path"), mean: path("mean"), squares: path("squares"), byParticles: path("jumps of particles"), byTrajectories: path("jumps of trajectories")}
}

func (x *mixing) tensors() []*graph.Tensor {
	return []*graph.Tensor{x.last, x.mean, x.squares, x.byParticles, x.byTrajectories}
}

// plan returns what must follow the count-th trajectory of a stretch. The first only starts the sums.
func (x *mixing) plan(s *symbols.Symbols, count symbols.Expr) graph.Step {
	path, later := s.Natural(0, s.Along(0)), graph.Positive(graph.Sub(count, symbols.One))
	jump, step := graph.Square(graph.Sub(path, x.last.Now())), graph.Sub(path, x.mean.Now())
	x.afterParticles = s.Program("note_particles", graph.Assign(x.byParticles.Set(graph.Add(x.byParticles.Now(), jump)), x.last.Set(path)))
	share := graph.Inverse(count)
	return graph.Assign(
		x.last.Set(path), x.mean.Set(graph.Select(later, graph.Add(x.mean.Now(), graph.Mul(share, step)), path)),
		x.squares.Set(graph.Keep(later, graph.Add(x.squares.Now(), graph.Mul(graph.Sub(symbols.One, share), graph.Square(step))))),
		x.byParticles.Set(graph.Keep(later, x.byParticles.Now())), x.byTrajectories.Set(graph.Keep(later, graph.Add(x.byTrajectories.Now(), jump))))
}

func (j *jumps) observe(before, after []float64, count int) {
	for i, value := range after {
		if count == 1 {
			j.mean[i], j.squares[i], j.jumps[i] = value, 0, 0
			continue
		}
		step := value - j.mean[i]
		j.mean[i] += step / float64(count)
		j.squares[i] += step * (value - j.mean[i])
		j.jumps[i] += (value - before[i]) * (value - before[i])
	}
}

// renewal is 1 less a value's autocorrelation across one move of each kind.
type renewal struct{ particles, trajectory float64 }

func (x *mixing) fetch(d *shard.Shard) error {
	for i, t := range []*graph.Tensor{x.squares, x.byParticles, x.byTrajectories} {
		x.fetched[i] = shard.Resize(x.fetched[i], len(d.Chains)*d.Plan.Len(t))
		d.Engine.Fetch(t, x.fetched[i])
	}
	return d.Engine.Wait()
}

// slowest is the renewal of the value that some shares of the two moves renew the least. Values that never moved say nothing.
func (x *mixing) slowest(d *shard.Shard, i int, c *chain, particles, trajectories float64) renewal {
	found, least := renewal{1, 1}, math.Inf(1)
	consider := func(squares, byParticles, byTrajectories float64) {
		r := renewal{byParticles * c.pace.ParticlePeriod / (2 * squares), byTrajectories / (2 * squares)}
		if total := particles*r.particles + trajectories*r.trajectory; total < least {
			found, least = r, total
		}
	}
	byParticles, byTrajectories := shard.Part(d, x.fetched[1], i), shard.Part(d, x.fetched[2], i)
	for k, squares := range shard.Part(d, x.fetched[0], i) {
		consider(float64(squares), float64(byParticles[k]), float64(byTrajectories[k]))
	}
	for k, squares := range c.jumps.squares {
		consider(squares, 0, c.jumps.jumps[k])
	}
	return found
}

// share chooses each chain's length of trajectories, and how often it makes each move.
// Costs are counted in gradients, and not timed, so that a seed fixes the draws.
func (m *Move) share(d *shard.Shard) error {
	if err := m.mixing.fetch(d); err != nil {
		return err
	}
	for i, c := range m.chains {
		passCost, trajectoryCost := float64(m.Sizes.Particles)/2, c.pace.meanLeaps()+1
		best, periods := 0.0, [2]float64{1, 1}
		for _, each := range [][2]float64{{1, 1}, {2, 1}, {4, 1}, {8, 1}, {16, 1}, {32, 1}, {1, 2}, {1, 4}, {1, 8}, {1, 16}} {
			if !m.mayCross {
				break
			}
			r := m.mixing.slowest(d, i, c, 1/each[0], 1/each[1])
			if gain := (r.particles/each[0] + r.trajectory/each[1]) / (passCost/each[0] + trajectoryCost/each[1]); gain > best {
				best, periods = gain, each
			}
		}
		c.pace.lengthen(m.mixing.slowest(d, i, c, 1/periods[0], 1))
		c.pace.ParticlePeriod, c.pace.TrajectoryPeriod = periods[0], periods[1]
	}
	return nil
}
