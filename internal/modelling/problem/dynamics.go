package problem

import (
	"fmt"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/opaque"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/model"
)

// Grade is how much structure dynamics have. Each grade is a case of the one before.
type Grade int

// The grades.
const (
	AnyDensity Grade = iota
	Gaussian         // mean and covariance depend on the past
	ConstantCovariance
	Linear
)

func (g Grade) String() string {
	return [...]string{"any density", "conditionally Gaussian", "conditionally Gaussian, with a covariance free of the states", "linear-Gaussian"}[g]
}

// Limit is the first statement that keeps the dynamics below a grade.
type Limit struct {
	*statement.Statement
	// Reason completes a sentence about the statement's variable.
	Reason string
}

// String follows what a method needs. It is empty for a model that has no text.
func (l *Limit) String() string {
	if l.Place.File == nil {
		return ""
	}
	return fmt.Sprintf(", but %s %s (%v)", l.Variable.Name, l.Reason, l.Place)
}

// Dynamics is the prior of the path. Its expressions have the components of x.
type Dynamics struct {
	Grade Grade
	// Limits has an entry for each grade that the dynamics lack.
	Limits [Linear + 1]*Limit
	// LogDensity is by component, but for a Density, where it is that of the whole step.
	LogDensity *graph.Node
	// Mean is that of x given the past. If it is linear, Slope is the part that reads the past.
	Mean, Slope *graph.Node
	// Scale is that of each component's own noise.
	Scale *graph.Node
	// Correlated says that the noise of the components is not independent given the past.
	Correlated bool
	// ScaleVaries says that Scale reads states, and so may fail to be positive.
	ScaleVaries bool
	// Learns and ReadsObservations say why the Law differs from chain to chain, if it does.
	Learns, ReadsObservations bool
	// Stationary says that the Law has one diagonal factor, and one variance for all steps after the first.
	Stationary bool
	// Level and Cov are the learned parameters that can be drawn exactly given the path, if any:
	// the mean of every step, or only of the first, and the covariance of the noise.
	Level, Cov *Parameter
	// Lags holds, for each component, the furthest that the dynamics read it back, or 1.
	Lags []int

	// Nonlinear and Density are the Go part that the dynamics are, if they are one of those.
	Nonlinear *model.Nonlinear
	Density   *model.Density

	clauses []*Clause
	// centre is Law.Centre, unless that is fixed. If it reads the past, it is the mean's recursion.
	centre *graph.Node
	shape  shape
	// knownNoise says that no learned parameter sets the size of the last clause's noise.
	knownNoise bool
}

// Total is the log-density of a step.
func (m *Dynamics) Total() *graph.Node {
	if m.Density != nil {
		return m.LogDensity
	}
	return graph.Sum(m.LogDensity, len(m.Lags))
}

// CanDraw reports whether the dynamics can be simulated.
func (p *Problem) CanDraw() bool { return p.Dynamics.Density == nil || p.Dynamics.Density.Draw != nil }

// NewSpectra is nil unless a Go function gives the covariance of the dynamics.
func (p *Problem) NewSpectra() *opaque.Spectra {
	if m := p.Dynamics.Nonlinear; m != nil && m.CovarianceAt != nil {
		return opaque.NewSpectra(m, p.typicalLaw.Axes[0], p.typicalLaw.Variance[0])
	}
	return nil
}

func (p *Problem) findDynamics() {
	m := &p.Dynamics
	m.clauses = slices.DeleteFunc(slices.Clone(p.Clauses), func(c *Clause) bool { return c.seen != nil })
	for _, c := range m.clauses {
		switch part := c.Part.(type) {
		case *model.Nonlinear:
			m.Nonlinear = part
		case *model.Density:
			m.Density = part
		}
	}
	p.findGrade()
	m.LogDensity = p.onX(p.byState((*Clause).logDensity))
	p.Order = max(p.order(m.LogDensity), 1)
	if m.Density != nil {
		return
	}
	m.Learns = p.readsLearned()(m.LogDensity)
	m.ReadsObservations = p.loads(func(l *leaf, _ int) bool { return !l.random && len(p.clausesOf(l.variable)) > 0 })(m.LogDensity)
	m.Mean, m.Scale = p.onX(p.inTurn((*Clause).mean)), p.onX(p.byState((*Clause).scale))
	if m.ScaleVaries = p.readsState()(m.Scale); m.Grade == Linear {
		m.Slope, _ = graph.LinearPart(m.Mean, p.readsState())
	}
	last, learned := m.clauses[len(m.clauses)-1], p.readsLearned()
	m.knownNoise = !learned(last.scale()) && (last.Matrix == nil || !learned(last.Matrix.Tensor.Now()))
	p.findLags()
	p.findShape()
}

// byState stacks, for each state, a value of the clause that holds.
func (p *Problem) byState(of func(*Clause) *graph.Node) *graph.Node {
	return p.SideBySide(func(v *statement.Variable) *graph.Node { return p.byStep(p.clausesOf(v), of) })
}

// inTurn is byState for values that take the place of their states, wherever the same step's later clauses read those.
func (p *Problem) inTurn(of func(*Clause) *graph.Node) *graph.Node {
	values, done := map[*Clause]*graph.Node{}, map[*statement.Variable][]*Clause{}
	current := func(v *statement.Variable) *graph.Node {
		return p.byStep(done[v], func(c *Clause) *graph.Node { return values[c] })
	}
	for _, c := range p.Dynamics.clauses {
		values[c] = p.ReplaceStates(of(c), func(v *statement.Variable, lag int) *graph.Node {
			if lag < 0 {
				return nil
			}
			return current(v)
		})
		done[c.Variable] = append(done[c.Variable], c)
	}
	return p.SideBySide(current)
}

// Bootstrap is a draw of x given the past, made of the standard normals in Normals.
func (p *Problem) Bootstrap() *graph.Node {
	if density := p.Dynamics.Density; density != nil {
		return opaque.Draw(density, p.X.At(-1))
	}
	return p.readingX(p.inTurn(func(c *Clause) *graph.Node {
		return c.draw(p.Slice(c.Variable, p.Normals[0].Now()), p.Slice(c.Variable, p.Normals[1].Now()))
	}))
}

func (p *Problem) readsPresent() func(*graph.Node) bool {
	return p.loads(func(l *leaf, lag int) bool { return l.random && lag == 0 })
}

func (p *Problem) findGrade() {
	m := &p.Dynamics
	m.Grade = Linear
	for _, c := range m.clauses {
		grade, reason := p.gradeOf(c)
		for lacked := grade + 1; lacked <= Linear; lacked++ {
			if m.Limits[lacked] == nil {
				m.Limits[lacked] = &Limit{c.Statement, reason}
			}
		}
		m.Grade = min(m.Grade, grade)
	}
}

func (p *Problem) gradeOf(c *Clause) (grade Grade, reason string) {
	if c.Law != law.Normal && c.Law != law.MultiNormal {
		return AnyDensity, "has the law " + c.Law.Name
	}
	varies, present := p.readsState(), p.readsPresent()
	direct, affineNow := graph.LinearPart(c.mean(), present)
	_, affine := graph.LinearPart(c.mean(), varies)
	nonlinear, _ := c.Part.(*model.Nonlinear)
	switch {
	case present(c.scale()):
		return AnyDensity, "has a scale that reads a state of the same step"
	case !affineNow:
		return AnyDensity, "has a mean that is not linear in a state of the same step"
	case varies(c.scale()) || nonlinear != nil && nonlinear.CovarianceAt != nil:
		return Gaussian, "has a scale that reads a state"
	case p.order(direct) > 0:
		return Gaussian, "multiplies a state of the same step by an earlier one"
	case !affine:
		return ConstantCovariance, "has a mean that is not linear in the states"
	}
	return Linear, ""
}

func (p *Problem) findLags() {
	m := &p.Dynamics
	m.Lags = slices.Repeat([]int{1}, p.Dim)
	graph.Walk([]*graph.Node{p.byState((*Clause).mean)}, func(n *graph.Node) {
		if l := p.leaves[n.Tensor]; n.Op == graph.OpLoad && l.span != nil {
			for d := l.offset; d < l.offset+l.variable.Size(); d++ {
				m.Lags[d] = max(m.Lags[d], -n.Lag)
			}
		}
	})
}
