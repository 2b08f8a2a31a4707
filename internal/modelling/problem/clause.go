package problem

import (
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// Clause is a statement of a state or an observation, with its law written out.
type Clause struct {
	*statement.Statement
	form law.Form
	// seen is 1 at the cells of an observation that add to the likelihood, and 0 elsewhere.
	seen *graph.Tensor
	// root is a square root of multinormal's matrix.
	root *graph.Tensor
	// multiNormalTerms are those of its log-density at any scale. Its conditionals are written only when asked for.
	multiNormalTerms func(scale *graph.Node) []*graph.Node
	conditionals     func() *conditionals
}

// Holds reports whether the clause is the one for its variable at a step.
func (c *Clause) Holds(t int) bool { return c.From <= t && t < c.To }

func (p *Problem) writeClauses(simulating bool) {
	seen := map[*statement.Variable]*graph.Tensor{}
	for _, s := range p.Statements {
		v := s.Variable
		if !v.Timed {
			continue
		}
		if v.Role == statement.Data && seen[v] == nil {
			seen[v] = p.addLeaf("observed", v, &leaf{})
		}
		c := &Clause{Statement: s, seen: seen[v]}
		if s.Law == law.MultiNormal {
			p.writeMultiNormal(c, simulating)
		} else {
			c.form = s.Law.Bind(v.Tensor.Now(), s.Args, p.readsState())
		}
		p.Clauses = append(p.Clauses, c)
	}
}

func (p *Problem) clausesOf(v *statement.Variable) []*Clause {
	return slices.DeleteFunc(slices.Clone(p.Clauses), func(c *Clause) bool { return c.Variable != v })
}

// byStep chooses at each step the value for the clause that holds. Where none of them does, it is that of any.
func (p *Problem) byStep(clauses []*Clause, of func(*Clause) *graph.Node) *graph.Node {
	clauses = slices.SortedFunc(slices.Values(clauses), func(a, b *Clause) int { return b.From - a.From })
	value := of(clauses[0])
	for _, c := range clauses[1:] {
		if own := of(c); !graph.Equal(own, value) {
			value = graph.Select(p.before(c.To), own, value)
		}
	}
	return value
}

// before is 1 at the steps before the given one.
func (p *Problem) before(step int) *graph.Node {
	return graph.Positive(graph.Sub(graph.Const(float64(step)+0.5), p.Clock.Tensor.Now()))
}

func sum(terms []*graph.Node) *graph.Node { return graph.Add(graph.Const(0), terms...) }

func (c *Clause) logDensity() *graph.Node { return sum(c.form.Terms) }

// mean and scale are those of a state's law, and of multinormal.
func (c *Clause) mean() *graph.Node { return c.Args[c.Law.Location()] }

func (c *Clause) scale() *graph.Node { return c.Args[c.Law.Location()+1] }

// Draw is a value of the clause's variable, made of two sets of standard normals of its size.
// It is nil unless the law is one that a state may have. The states are read from X.
func (p *Problem) Draw(c *Clause, z, w *graph.Node) *graph.Node {
	if value := c.draw(z, w); value != nil {
		return p.readingX(value)
	}
	return nil
}

func (c *Clause) draw(z, w *graph.Node) *graph.Node {
	if c.Law == law.MultiNormal {
		return graph.Add(c.mean(), graph.Mul(c.scale(), c.correlate(z)))
	}
	return c.Law.FromNormals(c.Args, z, w)
}

// Arguments are those of the clause's law, with the states read from X.
func (p *Problem) Arguments(c *Clause) []*graph.Node {
	args := make([]*graph.Node, len(c.Args))
	for i, arg := range c.Args {
		args[i] = p.readingX(arg)
	}
	return args
}

// LogDensity is that of each cell of the clause's variable, with the states read from X.
func (p *Problem) LogDensity(c *Clause) *graph.Node {
	if c.seen == nil {
		return p.readingX(c.logDensity())
	}
	return graph.Keep(c.seen.Now(), p.readingX(c.logDensity()))
}
