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
//   - the path x (centred): exact draws of mu and cov, random walks for the rest;
//   - x − mu (non-centred): a random walk for mu;
//   - the path's whitened residuals (see whitening): a random walk for all but mu.
type Learner struct {
	level      *levelDraw
	covariance *covarianceDraw
	Moves      []*Move
	// walks holds each chain's state for each move.
	walks [][]walk
	// Places lists the places in theta of the learned values.
	Places []int

	surrogate *surrogate.Surrogate
	// refits says that the surrogate depends on a learned parameter.
	refits bool

	// each and whole receive a log-density's totals over time.
	each, whole             *graph.Tensor
	eachTotals, wholeTotals []float64
}

// New adds the moves of the learned parameters to the plan.
func New(s *particle.Sampler, g *surrogate.Surrogate) *Learner {
	p := s.Problem
	l := &Learner{surrogate: g, each: shard.WideTensor("by component", graph.PerComponent), whole: shard.WideTensor("whole", graph.Scalar)}
	for _, q := range p.Learned() {
		for i := range q.Size {
			l.Places = append(l.Places, q.Offset+i)
		}
	}
	if mu := p.Dynamics.Mu; mu != nil && mu.Learned {
		l.level = newLevelDraw(s.Symbols, l.each)
	}
	if cov := p.Dynamics.Cov; cov != nil && cov.Learned {
		l.covariance = newCovarianceDraw(s.Symbols)
	}
	l.refits = slices.ContainsFunc(p.Learned(), func(q *problem.Parameter) bool { return q.OfPotential })
	prev, x, _ := s.Around()
	prior, potential := s.Prior(0, prev, x).LogDensity, s.Potential(0, prev, x).LogDensity
	l.addHeldMoves(s.Symbols, "prior_total", prior, func(q *problem.Parameter) bool {
		return !q.OfPotential && q != p.Dynamics.Mu && q.Extent != problem.Matrix
	})
	l.addHeldMoves(s.Symbols, "potential_total", potential, func(q *problem.Parameter) bool {
		return q.OfPotential || q == p.Dynamics.Mu && p.Dynamics.Grade == problem.Linear && p.Potential.Kernel != nil
	})
	if p.Dynamics.Mu != nil && p.Dynamics.Grade == problem.Linear {
		l.addWhitenedMoves(s)
	}
	return l
}

func (l *Learner) totals(density symbols.LogDensity) []graph.Assignment {
	return []graph.Assignment{l.each.Set(density.Each), l.whole.Set(density.Whole)}
}

// addHeldMoves adds the moves that leave the engine's path, x − mu, as it is.
func (l *Learner) addHeldMoves(s *symbols.Symbols, name string, density symbols.LogDensity, takes func(*problem.Parameter) bool) {
	moves := movesFor(s.Problem, takes)
	if len(moves) == 0 {
		return
	}
	program := s.Program(name, shard.WithRowsHoisted(graph.Pass{Totals: l.totals(density)})...)
	for _, m := range moves {
		m.Begin, m.Evaluate, m.steps = program, program, 1
	}
	l.Moves = append(l.Moves, moves...)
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

// Inherit gives a chain its random walks under another learner, and reports whether they fit.
func (l *Learner) Inherit(c *shard.Chain, old *Learner) bool {
	fits := slices.EqualFunc(l.walks[c.Index], old.walks[c.Index], func(a, b walk) bool { return len(a.roots) == len(b.roots) })
	if fits {
		l.walks[c.Index] = old.walks[c.Index]
	}
	return fits
}

// Update makes every move once, and adapts the random walks in warm-up.
func (l *Learner) Update(d *shard.Shard, warming bool) error {
	if len(l.Places) == 0 {
		return nil
	}
	d.Changed |= shard.OnSweep
	l.eachTotals, l.wholeTotals = shard.Resize(l.eachTotals, len(d.Chains)*d.Plan.Dim), shard.Resize(l.wholeTotals, len(d.Chains))
	for _, c := range d.Chains {
		c.Source.Reset(c.Stream, stream.Parameters)
	}
	if l.level != nil {
		if err := l.level.update(d, l.eachTotals); err != nil {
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

// measure runs a program that totals a log-density, and waits for the result.
func (l *Learner) measure(d *shard.Shard, program *graph.Program) error {
	d.Engine.Run(program, d.Sweep)
	d.Engine.FetchWide(l.each, l.eachTotals)
	d.Engine.FetchWide(l.whole, l.wholeTotals)
	return d.Engine.Wait()
}
