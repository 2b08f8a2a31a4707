// Package hamilton makes a Hamiltonian trajectory of the path and the parameters together.
//
// It moves (ξ, z): the parameters on the whole line and standardised by a metric, and the path as package
// whiten has it. In both the posterior is nearly standard normal, for which the leap
//
//	q += (ε/2) v,   v += ε/(1 + ε²/4) ∇log π(q),   q += (ε/2) v
//
// keeps the energy exactly. The engine moves z, and the host ξ.
package hamilton

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/host/internal/whiten"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/stream"
)

// Move is the trajectory, with its tuning, for the chains of a shard.
type Move struct {
	*whiten.Coordinates
	// Turn is 1 if the chain takes this sweep's particles, and Accepted if it took the trajectory.
	Turn, Accepted *graph.Tensor

	// holdsNormals says that only the parameters move, and that another method moves the path between trajectories.
	holdsNormals bool
	// mayCross says that the path may have modes between which a sweep of csmc can cross, and passed that this sweep made one.
	mayCross, passed bool
	mixing           *mixing
	free             *problem.Pooled
	schedule         schedule
	chains           []*chain
	// held is the chain's z. It outlasts a sweep, since float32 cannot always find it again from the path.
	held, velocity *graph.Tensor
	// measured says that each chain's density is that of its theta and held.
	measured         bool
	density, kinetic sums
	// The host sets these for each leap: whether the chain makes it, and the factors of its kick and of the drift that follows.
	active, kick, drift *graph.Tensor
	// kept is the factor by which recall shrinks z, and count the number of draws in warm-up's averages.
	kept, count *graph.Tensor

	launch, turnBack, returnToEnd, leap, measure, commit *graph.Program
	recall, whiten, follow, refit, settle, goToAnchor    *graph.Program
}

// sums are totals, by component, that the host adds up.
type sums struct {
	totals  []graph.Assignment
	fetched [][]float64
}

// New takes a problem that is not Opaque.
func New(s *symbols.Symbols, warmup int, holdsNormals bool) *Move {
	m := &Move{
		Coordinates: whiten.New(s), holdsNormals: holdsNormals, mayCross: !holdsNormals && method.MayCross(s.Problem), schedule: newSchedule(warmup),
		held: shard.PathTensor("held normals"), velocity: shard.PathTensor("velocity"),
		mixing: newMixing(), Turn: &graph.Tensor{Name: "turn"},
		Accepted: &graph.Tensor{Name: "accepted"}, kept: &graph.Tensor{Name: "kept"}, count: &graph.Tensor{Name: "count"},
	}
	forLeap := func(name string, get func(*chain) float64) *graph.Tensor {
		return s.Values(name, graph.Scalar, shard.Source{When: shard.OnLeap}, func(c *shard.Chain, _, _ int) float64 { return get(m.chains[c.Index]) })
	}
	m.active = forLeap("active", func(c *chain) float64 { return algebra.Indicator(c.left > 0) })
	m.kick, m.drift = forLeap("kick", (*chain).kick), forLeap("drift", (*chain).drift)
	return m
}

// Plan adds the programs, with any assignments to be made after each trajectory.
// It returns the steps that must follow a sweep of particles, given where that changed the path.
func (m *Move) Plan(replaced symbols.Expr, after ...graph.Assignment) []graph.Step {
	z, v, kinetic := m.Position, m.velocity, shard.WideTensor("kinetic energy", graph.PerComponent)
	energy := func(v symbols.Expr) graph.Assignment { return kinetic.Set(graph.Scale(0.5, graph.Square(v))) }
	m.density.totals, m.kinetic.totals = m.Density(), []graph.Assignment{energy(v.Now())}

	drawn, kicked := graph.Normal(stream.Velocity, graph.Path), graph.Add(v.Now(), graph.Mul(m.kick.Now(), m.Force.Now()))
	if m.holdsNormals {
		drawn, kicked = symbols.Zero, symbols.Zero
	}
	whereActive := func(name string, steps ...graph.Step) *graph.Program {
		return m.Program(name, graph.Repeat{Count: m.active, Steps: steps})
	}
	setOff := func(from, velocity symbols.Expr) graph.Step {
		return graph.Pass{
			Assign: []graph.Assignment{v.Set(velocity), z.Set(graph.Add(from, graph.Mul(m.drift.Now(), velocity)))}, Totals: []graph.Assignment{energy(velocity)},
		}
	}
	end := shard.PathTensor("end of a trajectory")
	m.launch = whereActive("launch", setOff(m.held.Now(), drawn))
	m.turnBack = whereActive("turn_back", graph.Assign(end.Set(z.Now())), setOff(end.Now(), graph.Neg(v.Now())))
	m.returnToEnd = whereActive("return_to_end", graph.Assign(z.Set(end.Now())))
	m.leap = whereActive("leap", slices.Concat(m.Gradient(),
		[]graph.Step{graph.Assign(v.Set(kicked), z.Set(graph.Add(z.Now(), graph.Mul(m.drift.Now(), kicked))))})...)
	m.measure = m.Program("measure", append(m.Colour(), graph.Pass{Totals: slices.Concat(m.density.totals, m.kinetic.totals)})...)
	m.commit = m.Program("commit", graph.Assign(append([]graph.Assignment{
		m.held.Set(graph.Select(m.Accepted.Now(), z.Now(), m.held.Now())), m.Path.Set(graph.Select(m.Accepted.Now(), m.Coloured(), m.Path.Now())),
	}, after...)...))
	m.recall = m.Program("recall", graph.Assign(z.Set(graph.Mul(m.kept.Now(), m.held.Now()))))

	whiten := func() []graph.Step { return append(m.Whiten(), graph.Assign(m.held.Set(z.Now()))) }
	m.whiten, m.settle = m.Program("whiten", whiten()...), m.Program("settle", m.Settle()...)
	m.follow, m.refit = m.Program("follow", append(m.Follow(m.count.Now()), m.mixing.plan(m.Symbols, m.count.Now()))...), m.Program("refit", m.Refit(m.count.Now()))
	m.goToAnchor = m.Program("go_to_anchor", m.GoToAnchor())
	m.free = m.Problem.NewPooled(m.Coefficients.Weighted())
	if !m.mayCross {
		return nil
	}
	changes := &graph.Tensor{Name: "changes"}
	return []graph.Step{
		graph.Pass{Totals: []graph.Assignment{changes.Set(replaced)}}, graph.Assign(changes.Set(graph.Positive(changes.Now()))),
		graph.Repeat{Count: changes, Steps: whiten()},
	}
}

// AddChain gives the shard's next chain its first tuning.
func (m *Move) AddChain() { m.chains = append(m.chains, newChain(m.free, m.Problem.Typical)) }

// Lasting lists the tensors that a chain carries from one sweep to the next, the anchor first.
func (m *Move) Lasting() []*graph.Tensor {
	return slices.Concat(m.Tuned(), m.mixing.tensors(), []*graph.Tensor{m.held})
}

// Tuning lists the arrays of the host that it carries.
func (m *Move) Tuning(c *shard.Chain) []any {
	own := m.chains[c.Index]
	arrays := append(own.metric.arrays(), &own.pace, own.jumps.mean, own.jumps.squares, own.jumps.jumps, own.pooling.Curvature, own.pooling.Intercept, own.pooling.sums,
		own.knees.knees, own.knees.points, &own.knees.count)
	for _, s := range own.pooling.Shears {
		arrays = append(arrays, s.Arrays()...)
	}
	return arrays
}

// Load follows any writing of the lasting tensors.
func (m *Move) Load(d *shard.Shard) {
	m.FitTangents(d)
	d.Engine.Run(m.settle, d.Sweep)
	m.measured = false
}

// Rewhiten follows any change of the path, or of the coordinates, that was not a sweep's.
func (m *Move) Rewhiten(d *shard.Shard) {
	d.Upload(shard.OnLeap)
	d.Engine.Run(m.whiten, d.Sweep)
	m.measured = false
}

// HasSitesOf reports whether the lasting tensors of another model's move fit this one.
func (m *Move) HasSitesOf(old *Move) bool {
	return slices.EqualFunc(m.Lasting(), old.Lasting(), func(a, b *graph.Tensor) bool { return m.Sizes.Len(a) == m.Sizes.Len(b) })
}

// FitAtAnchor fits the sites with no regard to the chain's path, which it overwrites.
func (m *Move) FitAtAnchor(d *shard.Shard) {
	d.Engine.Run(m.goToAnchor, d.Sweep)
	m.fitAtPath(d)
}

// Succeed takes over the tuning of a move whose model had other values.
func (m *Move) Succeed(d *shard.Shard, old *Move) {
	m.chains = old.chains
	m.Rewhiten(d)
}
