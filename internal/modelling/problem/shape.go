package problem

import (
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/prior"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// noiseForm is the cheapest basis that makes the noise diagonal at every theta.
type noiseForm int

const (
	independent noiseForm = iota
	// equicorrelated noise has one scale and one correlation at each step, and oneMatrix one scale and always the same matrix.
	equicorrelated
	oneMatrix
	anyNoise
)

// shape is the structure of Gaussian dynamics, as their statements show it.
type shape struct {
	noise noiseForm
	// factor is the diagonal of F, if that is all of it. With the noise it may share a basis.
	factor *graph.Node
	// rho is the correlation of equicorrelated noise, and direct the part of the means that reads the same step.
	rho, direct *graph.Node
	// openings is the number of first steps that have statements of their own.
	openings int
	// timedMean and timedNoise say that F or the covariance read data that change with time.
	timedMean, timedNoise bool
}

func (p *Problem) findShape() {
	m := &p.Dynamics
	s := &m.shape
	direct, _ := graph.LinearPart(p.byState((*Clause).mean), p.readsPresent())
	s.direct = p.readingX(direct)
	timed := p.loads(func(l *leaf, _ int) bool { return !l.random && l.variable.Timed })
	for _, c := range m.clauses {
		slope, _ := graph.LinearPart(c.mean(), p.readsState())
		own, _ := graph.LinearPart(c.mean(), p.readsPresent())
		s.openings = max(s.openings, c.From)
		s.timedMean = s.timedMean || timed(slope)
		s.timedNoise = s.timedNoise || timed(c.scale()) || timed(own) || c.Matrix != nil && c.Matrix.Timed
	}
	s.noise = p.noiseForm()
	m.Correlated = s.noise != independent
	if s.noise == equicorrelated {
		s.rho = p.byStep(m.clauses, func(c *Clause) *graph.Node { return append(slices.Clone(c.Args), graph.Const(0))[2] })
	}
	if m.Grade == Linear {
		s.factor = p.diagonalFactor()
		m.Stationary = s.factor != nil && s.openings <= 1 && !s.timedMean && !s.timedNoise
		m.centre = p.priorMean()
	}
}

func (p *Problem) noiseForm() noiseForm {
	clauses := p.Dynamics.clauses
	all := func(test func(*Clause) bool) bool {
		return !slices.ContainsFunc(clauses, func(c *Clause) bool { return !test(c) })
	}
	switch matrix := clauses[0].Matrix; {
	case !p.Dynamics.shape.direct.Is(0):
		return anyNoise
	case all(func(c *Clause) bool { return c.Law != law.MultiNormal }):
		return independent
	case len(p.States) > 1 || !all(func(c *Clause) bool { return c.Matrix == matrix && !c.scale().Shape.Has(graph.PerComponent) }):
		return anyNoise
	case matrix == nil:
		return equicorrelated
	case !matrix.Timed:
		return oneMatrix
	}
	return anyNoise
}

// diagonalFactor is nil unless each component reads only itself one step before, in a way that the noise's basis leaves diagonal.
func (p *Problem) diagonalFactor() *graph.Node {
	m := &p.Dynamics
	for _, c := range m.clauses {
		others := p.loads(func(l *leaf, lag int) bool { return l.random && (l.variable != c.Variable || lag != -1) })
		if others(c.mean()) || !graph.Componentwise(c.mean(), p.readsState()) {
			return nil
		}
	}
	factor := p.byState(func(c *Clause) *graph.Node {
		return graph.Gradient(graph.Sum(c.mean(), c.Variable.Size()), c.Variable.Tensor.At(-1))[0]
	})
	if noise := m.shape.noise; noise == independent || noise != anyNoise && !factor.Shape.Has(graph.PerComponent) {
		return factor
	}
	return nil
}

// firstMean is a state's mean at the first step, which reads no earlier one.
func (p *Problem) firstMean(v *statement.Variable) *graph.Node {
	clauses := p.clausesOf(v)
	return clauses[slices.IndexFunc(clauses, func(c *Clause) bool { return c.From == 0 })].mean()
}

// priorMean is the first step's mean if every later one keeps it, and otherwise the recursion that gives it.
func (p *Problem) priorMean() *graph.Node {
	for _, c := range p.Dynamics.clauses {
		kept := p.ReplaceStates(c.mean(), func(v *statement.Variable, _ int) *graph.Node { return p.firstMean(v) })
		if first := p.firstMean(c.Variable); first.Shape.Has(graph.PerStep) || !graph.Equal(cancel(kept), first) {
			return p.Dynamics.Mean
		}
	}
	return p.SideBySide(p.firstMean)
}

// MeanMayExplode reports whether the prior mean of linear dynamics is a recursion in learned parameters.
func (p *Problem) MeanMayExplode() bool {
	m := &p.Dynamics
	return m.Learns && m.Grade == Linear && m.centre == m.Mean
}

// Uncentred is the same problem for a method that has no use for linear dynamics. If their
// mean may explode far from the data, it takes them as any others, which also saves a run along the path.
func (p *Problem) Uncentred() *Problem {
	if !p.MeanMayExplode() {
		return p
	}
	other := *p
	m := &other.Dynamics
	m.Grade, m.Slope, m.Stationary, m.shape.factor = ConstantCovariance, nil, false, nil
	// The centre still follows theta, since the typical one may put it far from the path. As a copy, it never passes for Mean.
	m.centre = new(*p.ReplaceStates(p.SideBySide(p.firstMean), func(*statement.Variable, int) *graph.Node { return graph.Const(0) }))
	if other.setTypicalLaw() != nil {
		return p
	}
	return &other
}

// cancel writes a − a as 0.
func cancel(root *graph.Node) *graph.Node {
	interner := graph.NewInterner()
	return graph.Rewrite(root, func(n *graph.Node) *graph.Node {
		if n.Op == graph.OpSub && interner.Intern(n.Args[0]) == interner.Intern(n.Args[1]) {
			return graph.Const(0)
		}
		return n
	})
}

// findExactDraws looks for the parameters whose priors are conjugate to the dynamics.
func (p *Problem) findExactDraws() {
	m := &p.Dynamics
	if m.Grade < ConstantCovariance || len(p.States) > 1 || m.shape.noise == anyNoise {
		return
	}
	if mean := p.firstMean(p.States[0]); mean.Op == graph.OpLoad && p.isLevel(p.leaves[mean.Tensor].parameter) {
		m.Level, m.centre = p.leaves[mean.Tensor].parameter, mean
	}
	if m.shape.noise != oneMatrix {
		return
	}
	q := p.leaves[m.clauses[0].Matrix.Tensor].parameter
	if standsAlone(q) && q.Statement.Law == law.HuangWand && !p.readsParameter(q)(m.Mean) && !p.readsParameter(q)(m.Scale) {
		m.Cov = q
	}
}

// standsAlone reports whether a parameter is learned, and read by the dynamics only.
func standsAlone(q *Parameter) bool {
	return q != nil && q.Learned && !q.InPotential && q.Children == nil
}

// isLevel takes the first step's mean. It must be the mean of all later steps too, or else play no part in them.
func (p *Problem) isLevel(q *Parameter) bool {
	m := &p.Dynamics
	if !standsAlone(q) || q.Size != p.Dim || !q.hasPlainNormalPrior(m.Correlated) || m.shape.openings != 1 || m.shape.timedNoise {
		return false
	}
	reads := p.readsParameter(q)
	if reads(m.Scale) || m.shape.rho != nil && reads(m.shape.rho) {
		return false
	}
	if m.Grade == Linear {
		return m.Stationary && m.centre != m.Mean && !reads(m.shape.factor)
	}
	return !slices.ContainsFunc(m.clauses, func(c *Clause) bool { return c.From > 0 && reads(c.mean()) })
}

// hasPlainNormalPrior may also ask for one deviation throughout, which any basis leaves diagonal.
func (q *Parameter) hasPlainNormalPrior(isotropic bool) bool {
	if q.Matrix != nil || q.Hierarchical && isotropic && q.Statement.Args[len(q.Statement.Args)-1].Shape.Has(graph.PerComponent) {
		return false
	}
	return !slices.ContainsFunc(q.Priors, func(each prior.Prior) bool {
		return each.Law != law.Normal || each.Range != prior.Real() || isotropic && each.Args[1] != q.Priors[0].Args[1]
	})
}
