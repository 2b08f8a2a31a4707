package learn

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// Move is a random-walk Metropolis update of some parameters.
type Move struct {
	// groups are accepted separately: one for each series, or a single one.
	groups    [][]coordinate
	perSeries bool
	Whitened  bool
	steps     int
	// Begin and Evaluate total the target, at the current theta and at a proposed one. end may be nil.
	Begin, Evaluate, end *graph.Program
}

// coordinate is one value of a parameter, mapped to the whole line. For cov it
// is the log of a series' deviation, with the correlations held.
type coordinate struct {
	*problem.Parameter
	index int
}

// movesFor sorts the learned parameters that it takes into a shared move and one for each series.
func movesFor(p *problem.Problem, takes func(*problem.Parameter) bool) []*Move {
	shared, perSeries := &Move{groups: make([][]coordinate, 1)}, &Move{groups: make([][]coordinate, p.Dim), perSeries: true}
	for _, q := range p.Learned() {
		for i := 0; i < min(q.Size, p.Dim) && takes(q); i++ {
			if q.Extent == problem.PerSeries {
				perSeries.groups[i] = append(perSeries.groups[i], coordinate{q, i})
			} else {
				shared.groups[0] = append(shared.groups[0], coordinate{q, i})
			}
		}
	}
	return slices.DeleteFunc([]*Move{shared, perSeries}, func(m *Move) bool { return len(m.groups[0]) == 0 })
}

func (k coordinate) step(theta []float64, by float64) {
	values := k.Of(theta)
	if k.Extent != problem.Matrix {
		prior := &k.Priors[k.index]
		values[k.index] = prior.Bind(prior.Free(values[k.index]) + by)
		return
	}
	dim, factor := len(k.Covariance.Scales), math.Exp(by)
	for j := range dim {
		values[k.index*dim+j] *= factor
		values[j*dim+k.index] *= factor
	}
}

func (k coordinate) restore(theta, saved []float64) {
	if k.Extent == problem.Matrix {
		copy(k.Of(theta), k.Of(saved))
	} else {
		theta[k.Offset+k.index] = saved[k.Offset+k.index]
	}
}

// logPrior includes the Jacobian, which for C → A C A is |A|^{D+1}.
func (k coordinate) logPrior(theta []float64) float64 {
	if k.Extent != problem.Matrix {
		return k.Priors[k.index].FreeLogDensity(k.Of(theta)[k.index])
	}
	dim := len(k.Covariance.Scales)
	density := float64(dim+1) / 2 * math.Log(k.Of(theta)[k.index*(dim+1)])
	if k.index == 0 {
		density += k.Covariance.LogDensity(k.Sym(theta))
	}
	return density
}

// walk is one chain's state for one move.
type walk struct {
	// roots holds, for each group, a square matrix S; a step is S times standard normals.
	roots []float64
	// The rest last for one run of the move.
	normals, steps, current, saved []float64
	valid                          bool
}

func (m *Move) newWalk(p *problem.Problem) walk {
	groups, n := len(m.groups), len(m.groups[0])
	w := walk{
		roots: make([]float64, groups*n*n), normals: make([]float64, groups*n), steps: make([]float64, groups*n),
		current: make([]float64, groups), saved: make([]float64, len(p.Typical)),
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
	cells := float64(p.Steps * p.Dim / len(m.groups))
	scale := 3 / math.Sqrt(cells)
	switch {
	case k.Parameter == p.Dynamics.Mu:
		scale *= math.Sqrt(p.Guess.Variance[p.Steps/2][k.index])
	case m.Whitened:
		scale = min(3*scale, 1)
	}
	if k.Extent == problem.Matrix {
		return scale
	}
	return min(scale, k.Priors[k.index].FreeWidth())
}

func (m *Move) run(l *Learner, d *shard.Shard, index int, adapting bool) error {
	if err := l.measure(d, m.Begin); err != nil {
		return err
	}
	for _, c := range d.Chains {
		for g := range m.groups {
			l.walks[c.Index][index].current[g] = m.logTarget(l, d, c, g)
		}
	}
	for step := range m.steps {
		for _, c := range d.Chains {
			m.propose(c, &l.walks[c.Index][index])
		}
		d.Upload(shard.OnTheta)
		if err := l.measure(d, m.Evaluate); err != nil {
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

func (m *Move) logTarget(l *Learner, d *shard.Shard, c *shard.Chain, g int) float64 {
	each := shard.Part(d, l.eachTotals, c.Index)
	target := each[g]
	if !m.perSeries {
		target = floats.Sum(each) + l.wholeTotals[c.Index] + c.Normaliser(c.Theta)
	}
	for _, k := range m.groups[g] {
		target += k.logPrior(c.Theta)
	}
	return target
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
	for g, group := range m.groups {
		proposed, chance := m.logTarget(l, d, c, g), 0.0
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
