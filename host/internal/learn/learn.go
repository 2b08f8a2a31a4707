// Package learn updates the learned parameters between sweeps, by exact draws and random walks.
package learn

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/particle"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/surrogate"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/stream"
)

// Learner updates the parameters between sweeps. The engine adds up over the
// path, and the host draws. Each kind of move holds something else fixed:
//
//   - the path x (centred): exact draws of a level and a covariance, random walks for the rest;
//   - x less its centre (non-centred): a random walk for the level;
//   - the path's whitened residuals (see whitening): a random walk for all but the level.
type Learner struct {
	level      *levelDraw
	covariance *covarianceDraw
	Moves      []*Move
	// walks holds each chain's state for each move.
	walks [][]walk

	surrogate *surrogate.Surrogate
	// refits says that the surrogate depends on a learned parameter.
	refits bool
	learns bool
	// totals receive a log-density over time, cell by cell: that of the dynamics, and then that of each observation.
	totals []total
	// logPriors is shaped like theta.
	logPriors []float64
}

type total struct {
	tensor *graph.Tensor
	// sums holds the cells of each chain in turn.
	sums []float64
}

// New adds the moves of the learned parameters to the plan. Where a trajectory steers them, that replaces the whitened
// walks, and where they are resident all moves.
func New(s *particle.Sampler, g *surrogate.Surrogate, steered bool) *Learner {
	p := s.Problem
	l := &Learner{surrogate: g, learns: len(p.Learned()) > 0, logPriors: make([]float64, len(p.Typical))}
	l.refits = slices.ContainsFunc(p.Learned(), func(q *problem.Parameter) bool { return q.InPotential })
	if s.Joint {
		return &Learner{}
	}
	if s.Resident {
		return l
	}
	l.addTotal(p.Dim)
	for _, o := range p.Potential.Observations {
		l.addTotal(o.Cells)
	}
	if p.Dynamics.Level != nil {
		l.level = newLevelDraw(s.Symbols, l.totals[0].tensor)
	}
	if p.Dynamics.Cov != nil {
		l.covariance = newCovarianceDraw(s.Symbols)
	}
	switch l.addHeldMoves(s.Symbols); {
	case steered:
	case p.Dynamics.Stationary:
		l.addWhitenedMoves(s)
	default: // these are all that the parameters get, and cost little beside a sweep
		for _, m := range l.Moves {
			m.steps = min(len(m.groups[0]), mostHeldSteps)
		}
	}
	return l
}

func (l *Learner) addTotal(cells int) {
	l.totals = append(l.totals, total{tensor: &graph.Tensor{Name: "by cell", Shape: graph.PerComponent, Width: cells, Wide: true}})
}

// addHeldMoves gives each parameter a move that evaluates no more of the density than it changes.
func (l *Learner) addHeldMoves(s *symbols.Symbols) {
	m := &s.Problem.Dynamics
	walks := func(q *problem.Parameter) bool { return q != m.Level && q != m.Cov && !s.Problem.MovesCentre(q) }
	l.addMoves(s, "prior_total", true, false, func(q *problem.Parameter) bool { return walks(q) && q.InDynamics && !q.InPotential })
	l.addMoves(s, "potential_total", false, true, func(q *problem.Parameter) bool {
		return walks(q) && q.InPotential && !q.InDynamics || q == m.Level && m.Grade == problem.Linear && s.Problem.Potential.Cells != nil
	})
	l.addMoves(s, "joint_total", true, true, func(q *problem.Parameter) bool { return walks(q) && q.InDynamics && q.InPotential })
	l.addMoves(s, "", false, false, func(q *problem.Parameter) bool { return !q.InDynamics && !q.InPotential })
	if moves := l.addMoves(s, "centred_total", true, true, func(q *problem.Parameter) bool { return s.Problem.MovesCentre(q) && q != m.Level }); moves != nil {
		holdPath(s, moves)
	}
}

func (l *Learner) addMoves(s *symbols.Symbols, name string, dynamics, potential bool, takes func(*problem.Parameter) bool) []*Move {
	p := s.Problem
	moves := movesFor(p, takes, func(q *problem.Parameter) problem.Reach { return p.ReachOf(q, q == p.Dynamics.Level) })
	if len(moves) == 0 {
		return nil
	}
	var totals []graph.Assignment
	if dynamics {
		totals = append(totals, l.totals[0].tensor.Set(s.Prior.At(0, s.Along).Each))
	}
	if potential {
		totals = append(totals, l.kernels(s)...)
	}
	var program *graph.Program
	if len(totals) > 0 {
		program = s.Program(name, shard.WithRowsHoisted(graph.Pass{Totals: totals})...)
	}
	for _, m := range moves {
		m.Begin, m.Evaluate, m.totals, m.normalised, m.steps = program, program, l.setBy(totals), potential, 1
	}
	l.Moves = append(l.Moves, moves...)
	return moves
}

const mostHeldSteps = 4

func (l *Learner) kernels(s *symbols.Symbols) (totals []graph.Assignment) {
	for i, each := range l.totals[1:] {
		totals = append(totals, each.tensor.Set(s.Kernel(i, s.Along)))
	}
	return totals
}

// setBy lists the places of the totals that some assignments set.
func (l *Learner) setBy(assignments []graph.Assignment) (places []int) {
	for _, a := range assignments {
		places = append(places, slices.IndexFunc(l.totals, func(each total) bool { return each.tensor == a.Tensor }))
	}
	return places
}

// holdPath makes moves keep x as it is, while they move the centre that the engine takes off it.
func holdPath(s *symbols.Symbols, moves []*Move) {
	held, total := shard.PathTensor("held path"), moves[0].Evaluate
	recentre := graph.Assign(s.Path.Set(graph.Sub(held.Now(), s.Centre.Now())))
	total.Steps = append([]graph.Step{recentre}, total.Steps...)
	begin := s.Program("hold_path", append([]graph.Step{graph.Assign(held.Set(s.Natural(0, s.Along(0))))}, total.Steps...)...)
	end := s.Program("recentre", recentre)
	for _, m := range moves {
		m.Begin, m.end = begin, end
	}
}

// AddChain gives the shard's next chain its first steps.
func (l *Learner) AddChain(p *problem.Problem) {
	walks := make([]walk, len(l.Moves))
	for i, m := range l.Moves {
		walks[i] = m.newWalk(p)
	}
	l.walks = append(l.walks, walks)
}

// Roots lists what a chain's random walks carry from one sweep to the next.
func (l *Learner) Roots(c *shard.Chain) (roots [][]float64) {
	for _, w := range l.walks[c.Index] {
		roots = append(roots, w.roots)
	}
	return roots
}

// Inherit gives a chain its random walks under another learner, if they fit.
func (l *Learner) Inherit(c *shard.Chain, old *Learner) {
	if slices.EqualFunc(l.walks[c.Index], old.walks[c.Index], func(a, b walk) bool { return len(a.roots) == len(b.roots) && len(a.current) == len(b.current) }) {
		l.walks[c.Index] = old.walks[c.Index]
	}
}

// Update makes every move once, and adapts the random walks in warm-up.
func (l *Learner) Update(d *shard.Shard, warming bool) error {
	if !l.learns {
		return nil
	}
	d.Changed |= shard.OnSweep
	for i := range l.totals {
		l.totals[i].sums = shard.Resize(l.totals[i].sums, len(d.Chains)*l.totals[i].tensor.Width)
	}
	for _, c := range d.Chains {
		c.Source.Reset(c.Stream, stream.Parameters)
	}
	if l.level != nil {
		if err := l.level.update(d, l.totals[0].sums); err != nil {
			return err
		}
	}
	if l.covariance != nil {
		if err := l.covariance.update(d); err != nil {
			return err
		}
	}
	for i, m := range l.Moves {
		if err := m.run(l, d, i, warming); err != nil {
			return err
		}
	}
	if l.refits {
		l.surrogate.Refit(d, false)
	}
	return nil
}

// measure runs a program of a move, if it has any, and waits for its totals.
func (l *Learner) measure(d *shard.Shard, m *Move, program *graph.Program) error {
	if program == nil {
		return nil
	}
	d.Engine.Run(program, d.Sweep)
	for _, i := range m.totals {
		d.Engine.FetchWide(l.totals[i].tensor, l.totals[i].sums)
	}
	return d.Engine.Wait()
}
