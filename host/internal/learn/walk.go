package learn

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// Move is a random-walk Metropolis update of some parameters.
type Move struct {
	// groups are accepted separately. If there are several, reach says which cells of the density each reads.
	groups [][]coordinate
	reach  problem.Reach
	// priors lists the parameters whose priors the move changes.
	priors   []*problem.Parameter
	Whitened bool
	steps    int
	// Begin and Evaluate total the target, at the current theta and at a proposed one. Any of these may be nil.
	Begin, Evaluate, end *graph.Program
	// totals lists the learner's totals that they set, and normalised says that those include the potential.
	totals     []int
	normalised bool
}

// walk is one chain's state for one move.
type walk struct {
	// roots holds, for each group, a square matrix S; a step is S times standard normals.
	roots []float64
	// The rest last for one run of the move.
	normals, steps, current, proposed, saved []float64
	valid                                    bool
}

func (m *Move) newWalk(p *problem.Problem) walk {
	groups, n := len(m.groups), len(m.groups[0])
	w := walk{
		roots: make([]float64, groups*n*n), normals: make([]float64, groups*n), steps: make([]float64, groups*n),
		current: make([]float64, groups), proposed: make([]float64, groups), saved: make([]float64, len(p.Typical)),
	}
	for g, group := range m.groups {
		for i, k := range group {
			w.roots[(g*n+i)*n+i] = m.firstScale(p, k)
		}
	}
	return w
}

// firstScale guesses a good step from the amount of data and the width of the prior.
func (m *Move) firstScale(p *problem.Problem, k coordinate) float64 {
	cells := float64(max(p.Steps*p.Dim/len(m.groups), 1))
	scale := 3 / math.Sqrt(cells)
	switch {
	case k.Parameter == p.Dynamics.Level:
		scale *= math.Sqrt(p.Guess.Variance[p.Steps/2][k.index])
	case m.Whitened:
		scale = min(3*scale, 1)
	}
	if k.Matrix != nil {
		return scale
	}
	return min(scale, k.Priors[k.index].FreeWidth())
}

func (m *Move) run(l *Learner, d *shard.Shard, index int, adapting bool) error {
	if err := l.measure(d, m, m.Begin); err != nil {
		return err
	}
	for _, c := range d.Chains {
		m.logTargets(l, d, c, l.walks[c.Index][index].current)
	}
	for step := range m.steps {
		for _, c := range d.Chains {
			m.propose(c, &l.walks[c.Index][index])
		}
		d.Upload(shard.OnTheta)
		if err := l.measure(d, m, m.Evaluate); err != nil {
			return err
		}
		for _, c := range d.Chains {
			m.decide(l, d, c, &l.walks[c.Index][index], algebra.Indicator(adapting)/math.Sqrt(float64(d.Sweep*m.steps+step+1)))
		}
	}
	d.Upload(shard.OnTheta)
	if m.end != nil {
		d.Engine.Run(m.end, d.Sweep)
	}
	return nil
}

// logTargets sets each group's, from the totals that the engine has just given.
func (m *Move) logTargets(l *Learner, d *shard.Shard, c *shard.Chain, targets []float64) {
	clear(targets)
	for _, i := range m.totals {
		m.addCells(targets, i, shard.Part(d, l.totals[i].sums, c.Index))
	}
	for i := 1; i < len(l.totals) && m.normalised; i++ {
		m.addCells(targets, i, c.Normaliser.Cells(i-1, c.Theta))
	}
	for _, q := range m.priors {
		if c.Values.LogPriors(q, l.logPriors); m.reach == nil {
			targets[0] += floats.Sum(q.Of(l.logPriors))
		}
	}
	for g, group := range m.groups {
		for _, k := range group {
			targets[g] += k.logJacobian(c.Theta) + algebra.KeepIf(m.reach != nil, l.logPriors[k.Offset+k.index])
		}
	}
}

// addCells takes the sums of the dynamics, as part 0, or of an observation.
func (m *Move) addCells(targets []float64, part int, sums []float64) {
	if m.reach == nil {
		targets[0] += floats.Sum(sums)
		return
	}
	for cell, sum := range sums {
		if g := m.reach[part][cell]; g != problem.NoGroup {
			targets[g] += sum
		}
	}
}

func (m *Move) propose(c *shard.Chain, w *walk) {
	copy(w.saved, c.Theta)
	for i := range w.normals {
		w.normals[i] = c.Random.NormFloat64()
	}
	n := len(m.groups[0])
	for g, group := range m.groups {
		for i, k := range group {
			w.steps[g*n+i] = floats.Dot(w.roots[(g*n+i)*n:][:n], w.normals[g*n:][:n])
			k.step(c.Theta, w.steps[g*n+i])
		}
	}
	w.valid = c.Settle(w.saved)
}

// decide accepts or rejects each group, and adapts its steps at the given pace.
func (m *Move) decide(l *Learner, d *shard.Shard, c *shard.Chain, w *walk, pace float64) {
	m.logTargets(l, d, c, w.proposed)
	for g, group := range m.groups {
		proposed, chance := w.proposed[g], 0.0
		if ratio := proposed - w.current[g]; w.valid && !math.IsNaN(ratio) && !math.IsInf(proposed, 0) {
			chance = math.Exp(min(ratio, 0))
		}
		if c.Random.Float64() < chance {
			w.current[g] = proposed
		} else {
			for _, k := range group {
				k.restore(c.Theta, w.saved)
			}
		}
		if pace > 0 {
			w.adapt(g, len(group), chance, pace)
		}
	}
	c.Problem.SetLaw(c.Law, c.Theta)
}

// adapt is the rule of Vihola (2012): it scales the variance along the last
// step by 1 + η(chance − target). The target is 44% in one dimension and tends to 23%.
func (w *walk) adapt(g, n int, chance, pace float64) {
	normals, steps := w.normals[g*n:][:n], w.steps[g*n:][:n]
	miss := chance - 0.234 - 0.206/float64(n)
	stretch := (math.Sqrt(1+min(2, 3*float64(n)*pace)*miss) - 1) / floats.Dot(normals, normals)
	for i, step := range steps {
		floats.AddScaled(w.roots[(g*n+i)*n:][:n], stretch*step, normals)
	}
}
