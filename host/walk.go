package host

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// move is a random-walk Metropolis update of some parameters.
type move struct {
	// groups are accepted separately: one for each series, or a single one.
	groups    [][]coordinate
	perSeries bool
	whitened  bool
	steps     int
	// begin and evaluate total the target, at the current theta and at a proposed one. end may be nil.
	begin, evaluate, end *graph.Program
}

// coordinate is one value of a parameter, mapped to the whole line. For cov it
// is the log of a series' deviation, with the correlations held.
type coordinate struct {
	*problem.Parameter
	index int
}

// movesFor sorts the learned parameters that it takes into a shared move and one for each series.
func movesFor(p *problem.Problem, takes func(*problem.Parameter) bool) []*move {
	shared, perSeries := &move{groups: make([][]coordinate, 1)}, &move{groups: make([][]coordinate, p.Dim), perSeries: true}
	for _, q := range p.Learned() {
		for i := 0; i < min(q.Size, p.Dim) && takes(q); i++ {
			if q.Extent == problem.PerSeries {
				perSeries.groups[i] = append(perSeries.groups[i], coordinate{q, i})
			} else {
				shared.groups[0] = append(shared.groups[0], coordinate{q, i})
			}
		}
	}
	return slices.DeleteFunc([]*move{shared, perSeries}, func(m *move) bool { return len(m.groups[0]) == 0 })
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

func (m *move) newWalk(p *problem.Problem) walk {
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
func (m *move) firstScale(p *problem.Problem, k coordinate) float64 {
	cells := float64(p.Steps * p.Dim / len(m.groups))
	scale := 3 / math.Sqrt(cells)
	switch {
	case k.Parameter == p.Dynamics.Mu:
		scale *= math.Sqrt(p.Guess.Variance[p.Steps/2][k.index])
	case m.whitened:
		scale = min(3*scale, 1)
	}
	if k.Extent == problem.Matrix {
		return scale
	}
	return min(scale, k.Priors[k.index].FreeWidth())
}

func (m *move) run(d *Driver, index int, adapting bool) error {
	l := d.learner
	if err := l.measure(d, m.begin); err != nil {
		return err
	}
	for _, c := range d.chains {
		for g := range m.groups {
			c.walks[index].current[g] = m.logTarget(d, c, g)
		}
	}
	for step := range m.steps {
		for _, c := range d.chains {
			m.propose(c, &c.walks[index])
		}
		d.upload(newTheta)
		if err := l.measure(d, m.evaluate); err != nil {
			return err
		}
		for _, c := range d.chains {
			m.decide(d, c, &c.walks[index], indicator(adapting)/math.Sqrt(float64(d.sweep*m.steps+step+1)))
		}
	}
	d.upload(newTheta)
	if m.end != nil {
		d.engine.Run(m.end, d.sweep)
	}
	return nil
}

func (m *move) logTarget(d *Driver, c *chain, g int) float64 {
	each := part(d, d.learner.eachTotals, c.index)
	target := each[g]
	if !m.perSeries {
		target = floats.Sum(each) + d.learner.wholeTotals[c.index] + c.normaliser(c.theta)
	}
	for _, k := range m.groups[g] {
		target += k.logPrior(c.theta)
	}
	return target
}

func (m *move) propose(c *chain, w *walk) {
	copy(w.saved, c.theta)
	for i := range w.normals {
		w.normals[i] = c.random.NormFloat64()
	}
	n := len(m.groups[0])
	for g, group := range m.groups {
		for i, k := range group {
			w.steps[g*n+i] = floats.Dot(w.roots[(g*n+i)*n:][:n], w.normals[g*n:][:n])
			k.step(c.theta, w.steps[g*n+i])
		}
	}
	w.valid = c.settle(w.saved)
}

// decide accepts or rejects each group, and adapts its steps at the given pace.
func (m *move) decide(d *Driver, c *chain, w *walk, pace float64) {
	for g, group := range m.groups {
		proposed, chance := m.logTarget(d, c, g), 0.0
		if ratio := proposed - w.current[g]; w.valid && !math.IsNaN(ratio) && !math.IsInf(proposed, 0) {
			chance = math.Exp(min(ratio, 0))
		}
		if c.random.Float64() < chance {
			w.current[g] = proposed
		} else {
			for _, k := range group {
				k.restore(c.theta, w.saved)
			}
		}
		if pace > 0 {
			w.adapt(g, len(group), chance, pace)
		}
	}
	c.problem.SetLaw(c.law, c.theta)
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
