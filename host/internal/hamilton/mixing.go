package hamilton

import (
	"math"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
)

// mixing measures, over a stretch of warm-up, how far each kind of move takes each state.
type mixing struct {
	jumps
	// byParticles adds up the squares of the jumps that particles made.
	byParticles    *graph.Tensor
	afterParticles *graph.Program
	fetched        [3][]float32
}

// jumps holds some values before a move, their mean, and the sums of squares of their deviations and of the trajectories' jumps.
type jumps struct{ last, mean, squares, jumps *graph.Tensor }

func newJumps(g *Target) jumps {
	return jumps{g.vector("last free values"), g.vector("mean free values"), g.vector("squares of free values"), g.vector("jumps of free values")}
}

func (j jumps) tensors() []*graph.Tensor { return []*graph.Tensor{j.last, j.mean, j.squares, j.jumps} }

func newMixing() *mixing {
	path := shard.PathTensor
	return &mixing{jumps: jumps{path("last path"), path("mean"), path("squares"), path("jumps of trajectories")}, byParticles: path("jumps of particles")}
}

func (x *mixing) tensors() []*graph.Tensor {
	return append(x.jumps.tensors(), x.byParticles)
}

// observe takes the values after the count-th trajectory of a stretch. The first only starts the sums.
func (j jumps) observe(value, count symbols.Expr) []graph.Assignment {
	later, step, share := graph.Less(symbols.One, count), graph.Sub(value, j.mean.Now()), graph.Inverse(count)
	return []graph.Assignment{
		j.last.Set(value), j.mean.Set(graph.Select(later, graph.Add(j.mean.Now(), graph.Mul(share, step)), value)),
		j.squares.Set(graph.Keep(later, graph.Add(j.squares.Now(), graph.Mul(graph.Sub(symbols.One, share), graph.Square(step))))),
		j.jumps.Set(graph.Keep(later, graph.Add(j.jumps.Now(), graph.Square(graph.Sub(value, j.last.Now()))))),
	}
}

// plan returns what must follow the count-th trajectory of a stretch.
func (x *mixing) plan(s *symbols.Symbols, count symbols.Expr) graph.Step {
	path := s.Natural(0, s.Along(0))
	x.afterParticles = s.Program("note_particles", graph.Assign(added(x.byParticles, graph.Square(graph.Sub(path, x.last.Now()))), x.last.Set(path)))
	return graph.Assign(append(x.observe(path, count), x.byParticles.Set(graph.Keep(graph.Less(symbols.One, count), x.byParticles.Now())))...)
}

func (x *mixing) fetch(d *shard.Shard) {
	for i, t := range []*graph.Tensor{x.squares, x.byParticles, x.jumps.jumps} {
		x.fetched[i] = shard.Resize(x.fetched[i], len(d.Chains)*d.Plan.Len(t))
		d.Engine.Fetch(t, x.fetched[i])
	}
}

// renewal is 1 less a value's autocorrelation across one move of each kind.
type renewal struct{ particles, trajectory float64 }

// renewals are those of the states and the free parameters, within the chains of a group.
func (m *Move) renewals(d *shard.Shard, group []*shard.Chain) (all []renewal) {
	var sums [3][]float64
	for i, fetched := range m.mixing.fetched {
		sums[i] = make([]float64, len(fetched)/len(d.Chains))
		for _, c := range group {
			for k, value := range shard.Part(d, fetched, c.Index) {
				sums[i][k] += float64(value)
			}
		}
	}
	all = make([]renewal, 0, len(sums[0])+m.White.Width)
	period := float64(m.periods[group[0].Index].Particles)
	for k, squares := range sums[0] {
		all = append(all, renewal{sums[1][k] * period / (2 * squares), sums[2][k] / (2 * squares)})
	}
	jumps := m.mirror.sum(group)(m.jumps.jumps)
	for k, squares := range m.mirror.sum(group)(m.jumps.squares) {
		all = append(all, renewal{0, jumps[k] / (2 * squares)})
	}
	return all
}

// slowest is the renewal of the value that moves with some periods renew the least, and that rate. Values that never moved say nothing.
func slowest(all []renewal, each periods) (found renewal, rate float64) {
	at := func(r renewal) float64 {
		return r.particles/float64(each.Particles) + r.trajectory/float64(each.Trajectory)
	}
	found, least := renewal{1, 1}, math.Inf(1)
	for _, r := range all {
		if total := at(r); total < least {
			found, least = r, total
		}
	}
	return found, at(found)
}

// share chooses a group's length of trajectories, and how often it makes each move.
// Costs are counted in gradients, and not timed, so that a seed fixes the draws.
func (m *Move) share(d *shard.Shard, group []*shard.Chain) {
	all, stretch := m.renewals(d, group), m.mirror.of(group[0])(m.pace.stretch)
	passCost, trajectoryCost := float64(m.Sizes.Particles)/2, m.leapsAt(group[0], 0.5)+1
	best, chosen := 0.0, periods{1, 1}
	for _, each := range []periods{{1, 1}, {2, 1}, {4, 1}, {8, 1}, {16, 1}, {32, 1}, {1, 2}, {1, 4}, {1, 8}, {1, 16}} {
		if !m.mayCross {
			break
		}
		_, rate := slowest(all, each)
		if gain := rate / (passCost/float64(each.Particles) + trajectoryCost/float64(each.Trajectory)); gain > best {
			best, chosen = gain, each
		}
	}
	least, _ := slowest(all, periods{chosen.Particles, 1})
	stretch[0] = lengthened(stretch[0], least)
	m.mirror.spread(group, m.pace.stretch)
	for _, c := range group {
		m.periods[c.Index] = chosen
	}
}
