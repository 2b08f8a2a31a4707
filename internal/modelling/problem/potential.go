package problem

import (
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/opaque"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/model"
)

// Potential is the likelihood.
type Potential struct {
	Observations []*Observation
	// Order is the furthest that it reads a state back.
	Order int
	// Cells is set if each cell of one observation reads only the same component of x.
	Cells *Cells
	// Density is the Go part that the potential is, if it is one.
	Density *model.Density
}

// Observation is data that have a law. Their log-density is Kernel, which engines
// evaluate in float32, plus the terms free of the states, which a Normaliser adds up in float64.
type Observation struct {
	*statement.Variable
	// Offset is the place of the first value among all that are observed at a step.
	Offset int
	// Kernel has Cells components: those of the variable, unless a Go part gives it.
	Kernel *graph.Node
	Cells  int
	// Seen is 1 at the cells that add to the likelihood, and 0 elsewhere.
	Seen *graph.Tensor

	// clauses leaves out those that add nothing.
	clauses []*Clause
	// kernel reads the states themselves, and not Seen. Of the other terms, learned reads learned parameters.
	kernel, constant, learned *graph.Node
}

// Learned is the terms of each cell that Kernel leaves out and that read learned parameters.
func (o *Observation) Learned() *graph.Node { return graph.Keep(o.Seen.Now(), o.learned) }

// Width is the number of values that are observed at a step.
func (g *Potential) Width() (width int) {
	for _, o := range g.Observations {
		width += o.Size()
	}
	return width
}

// Kernel is the sum of all the kernels of a step.
func (g *Potential) Kernel() *graph.Node {
	total := graph.Const(0)
	for _, o := range g.Observations {
		total = graph.Add(total, graph.Sum(o.Kernel, o.Cells))
	}
	return total
}

// UsesPrev reports whether the potential depends on earlier states.
func (g *Potential) UsesPrev() bool { return g.Order > 0 }

func (p *Problem) findPotential() {
	g := &p.Potential
	for _, c := range p.Clauses {
		if c.seen != nil && !slices.ContainsFunc(g.Observations, func(o *Observation) bool { return o.Variable == c.Variable }) {
			o := p.newObservation(c)
			g.Observations, g.Order = append(g.Observations, o), max(g.Order, p.order(o.Kernel))
		}
	}
	p.Order = max(p.Order, g.Order)
	p.findCells()
}

func (p *Problem) newObservation(first *Clause) *Observation {
	o := &Observation{Variable: first.Variable, Offset: p.Potential.Width(), Cells: first.Variable.Size(), Seen: first.seen}
	o.clauses = slices.DeleteFunc(p.clausesOf(o.Variable), func(c *Clause) bool { return c.logDensity().Is(0) })
	terms := func(kind termKind) *graph.Node {
		if len(o.clauses) == 0 {
			return graph.Const(0)
		}
		return p.byStep(o.clauses, func(c *Clause) *graph.Node {
			return sum(slices.DeleteFunc(slices.Clone(c.form.Terms), func(term *graph.Node) bool { return p.kindOf(term) != kind }))
		})
	}
	o.kernel, o.constant, o.learned = terms(inKernel), terms(constantTerm), terms(learnedTerm)
	o.Kernel = p.onX(graph.Keep(o.Seen.Now(), o.kernel))
	switch part := first.Part.(type) {
	case *model.Density:
		o.Kernel, p.Potential.Density = p.readingX(o.kernel), part
	case *opaque.Linear:
		o.Kernel, o.Cells = p.readingX(o.kernel.Args[0]), p.Dim
	}
	return o
}

type termKind int

const (
	inKernel termKind = iota
	constantTerm
	learnedTerm
)

// kindOf leaves to the engine a term in which parameters and time meet other than cell by cell: the host could not tally it.
func (p *Problem) kindOf(term *graph.Node) termKind {
	learned := p.readsLearned()
	switch {
	case p.readsState()(term):
		return inKernel
	case !learned(term):
		return constantTerm
	}
	mixes := func(n *graph.Node) bool { return learned(n) && n.Shape.Has(graph.PerStep) && !n.Op.Elementwise() }
	if graph.Contains(term, mixes) {
		return inKernel
	}
	return learnedTerm
}

// HasGaps reports whether any cell of an observation adds nothing.
func (p *Problem) HasGaps(o *Observation) bool { return slices.Contains(p.filled[o.Seen], 0) }
