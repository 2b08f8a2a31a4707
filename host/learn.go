package host

import (
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/stream"
)

// learner updates the parameters between sweeps. The engine adds up over the
// path, and the host draws. Each kind of move holds something else fixed:
//
//   - the path x (centred): exact draws of mu and cov, random walks for the rest;
//   - x − mu (non-centred): a random walk for mu;
//   - the path's whitened residuals (see whitening): a random walk for all but mu.
type learner struct {
	level      *levelDraw
	covariance *covarianceDraw
	moves      []*move
	// refits says that the surrogate depends on a learned parameter.
	refits bool

	// each and whole receive a log-density's totals over time.
	each, whole             *graph.Tensor
	eachTotals, wholeTotals []float64
}

func newLearner(d *design) *learner {
	s, p := d.sampler, d.sampler.problem
	l := &learner{each: wideTensor("by component", graph.PerComponent), whole: wideTensor("whole", graph.Scalar)}
	if mu := p.Dynamics.Mu; mu != nil && mu.Learned {
		l.level = newLevelDraw(d, l.each)
	}
	if cov := p.Dynamics.Cov; cov != nil && cov.Learned {
		l.covariance = newCovarianceDraw(d)
	}
	l.refits = slices.ContainsFunc(p.Learned(), func(q *problem.Parameter) bool { return q.OfPotential })
	prev, x, _ := s.around()
	prior, potential := s.prior(0, prev, x).logDensity, s.potential(0, prev, x).logDensity
	l.addHeldMoves(d, "prior_total", prior, func(q *problem.Parameter) bool {
		return !q.OfPotential && q != p.Dynamics.Mu && q.Extent != problem.Matrix
	})
	l.addHeldMoves(d, "potential_total", potential, func(q *problem.Parameter) bool {
		return q.OfPotential || q == p.Dynamics.Mu && p.Dynamics.Grade == problem.Linear && p.Potential.Kernel != nil
	})
	if p.Dynamics.Mu != nil && p.Dynamics.Grade == problem.Linear {
		l.addWhitenedMoves(d)
	}
	return l
}

func (l *learner) totals(density logDensity) []graph.Assignment {
	return []graph.Assignment{l.each.Set(density.each), l.whole.Set(density.whole)}
}

// addHeldMoves adds the moves that leave the engine's path, x − mu, as it is.
func (l *learner) addHeldMoves(d *design, name string, density logDensity, takes func(*problem.Parameter) bool) {
	moves := movesFor(d.sampler.problem, takes)
	if len(moves) == 0 {
		return
	}
	program := d.program(name, withRowsHoisted(graph.Pass{Totals: l.totals(density)})...)
	for _, m := range moves {
		m.begin, m.evaluate, m.steps = program, program, 1
	}
	l.moves = append(l.moves, moves...)
}

func (l *learner) newWalks(p *problem.Problem) []walk {
	walks := make([]walk, len(l.moves))
	for i, m := range l.moves {
		walks[i] = m.newWalk(p)
	}
	return walks
}

func (l *learner) update(d *Driver, warming bool) error {
	if len(d.recorder.learned) == 0 {
		return nil
	}
	d.changed |= newSweep
	l.eachTotals, l.wholeTotals = resize(l.eachTotals, len(d.chains)*d.plan.Dim), resize(l.wholeTotals, len(d.chains))
	for _, c := range d.chains {
		c.source.Reset(c.stream, stream.Parameters)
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
	for i, m := range l.moves {
		if err := m.run(d, i, warming); err != nil {
			return err
		}
	}
	if l.refits {
		d.refit(false)
	}
	return nil
}

// measure runs a program that totals a log-density, and waits for the result.
func (l *learner) measure(d *Driver, program *graph.Program) error {
	d.engine.Run(program, d.sweep)
	d.engine.FetchWide(l.each, l.eachTotals)
	d.engine.FetchWide(l.whole, l.wholeTotals)
	return d.engine.Wait()
}
