package problem

import (
	"fmt"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/opaque"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// Site is a place where a law reads the states: an argument on its link scale, or an affine part of a
// log-density that is written out. Its expressions read the tensors of the states themselves, and not X.
type Site struct {
	*Clause
	Width int
	// The site's value is η = Value/Unit. A mean is held less its variable, and in units of its scale.
	Value, Unit *graph.Node
	// Active is 0 where the site adds nothing to the density.
	Active *graph.Node
	// Slope and Bend are ℓ′ and −ℓ″, for the clause's log-density ℓ(η). A mean's Bend is −ℓ′/η, that of
	// the parabola which peaks where ℓ does: in a heavy tail ℓ″ would say nothing of where the data are.
	Slope, Bend *graph.Node
	// IsMean marks the location of a law that has a scale, and Normal that ℓ is −½η².
	IsMean, Normal bool
	// Peak is, for an observation's normal mean, the clause's share of the kernel at η = 0.
	Peak *graph.Node
}

// Transition is the law of a state given the past, in the terms of a Site. The mean of a value may read those before it.
type Transition struct {
	Mean, Scale, LogDensity *graph.Node
	Normal                  bool
}

// Opaque says what keeps the density from having a gradient, if anything does.
func (p *Problem) Opaque() string {
	switch m := p.Dynamics.Nonlinear; {
	case m != nil && m.CovarianceAt != nil:
		return "it differentiates the density, and CovarianceAt has no derivative"
	case m != nil && m.Pullback == nil:
		return "it differentiates the mean, which has no Pullback"
	}
	for _, s := range p.Statements {
		if s.Law.Uses&law.ForMatrices != 0 && p.Learns(s.Variable.Tensor) && s.Variable.Indices[0].Size > mostDifferentiated {
			return fmt.Sprintf("it learns no matrix of more than %d rows%v", mostDifferentiated, &Limit{s, "is one"})
		}
	}
	return ""
}

// TransitionOf joins a state's clauses.
func (p *Problem) TransitionOf(state *statement.Variable) Transition {
	if p.tangents.dynamics != nil {
		return p.goTransition()
	}
	clauses := p.clausesOf(state)
	return Transition{
		Mean: p.byStep(clauses, p.ownMean), Scale: p.byStep(clauses, p.ownScale), LogDensity: p.byStep(clauses, (*Clause).logDensity),
		Normal: !slices.ContainsFunc(clauses, func(c *Clause) bool { return !p.isNormal(c) }),
	}
}

// StatesIn lists the states that some expressions read.
func (p *Problem) StatesIn(roots ...*graph.Node) []*statement.Variable {
	read := graph.Reads(roots...)
	return slices.DeleteFunc(slices.Clone(p.States), func(v *statement.Variable) bool { return !slices.Contains(read, v.Tensor) })
}

// Sites lists those of all the clauses of a problem that is not Opaque.
func (p *Problem) Sites() (sites []*Site) {
	for _, c := range p.Clauses {
		switch linear, _ := c.Part.(*opaque.Linear); {
		case c.seen == nil && p.tangents.dynamics != nil:
		case c.seen != nil && p.tangents.potential != nil:
			sites = append(sites, p.goSite(c))
		case linear != nil:
			sites = append(sites, p.linearSite(c, linear))
		case c.Law == law.Own:
			sites = append(sites, p.affineSites(c)...)
		case c.Law == law.MultiNormal:
			sites = append(sites, p.multiNormalSites(c)...)
		default:
			for i, arg := range c.Args {
				if p.readsState()(arg) {
					sites = append(sites, p.argumentSite(c, i))
				}
			}
		}
	}
	return sites
}

// during is 1 at the steps where a clause holds.
func (p *Problem) during(c *Clause) *graph.Node {
	holds := graph.Const(1)
	if c.To < p.Steps {
		holds = p.before(c.To)
	}
	if c.From > 0 {
		holds = graph.Sub(holds, p.before(c.From))
	}
	return holds
}

func (p *Problem) activeCells(c *Clause) *graph.Node {
	if c.seen == nil {
		return p.during(c)
	}
	return graph.Mul(p.during(c), c.seen.Now())
}

func (p *Problem) argumentSite(c *Clause, i int) *Site {
	arg, y, args := c.Law.Args[i], c.Variable.Tensor.Now(), slices.Clone(c.Args)
	s := &Site{
		Clause: c, Width: c.Variable.Size(), Value: arg.Domain.ToLink(args[i]), Unit: graph.Const(1), Active: p.activeCells(c),
		IsMean: arg.Name == "mean" && arg.Domain == law.Any,
	}
	if s.IsMean {
		s.Value, s.Unit, s.Normal = graph.Sub(args[i], y), args[i+1], c.Law == law.Normal
		y, args[i+1] = graph.Const(0), graph.Const(1)
	}
	link, readsState := placeholder(y.Shape|s.Value.Shape|c.Variable.Tensor.Shape, s.Width), p.readsState()
	args[i] = arg.Domain.FromLink(link)
	varies := func(n *graph.Node) bool { return slices.Contains(graph.Reads(n), link.Tensor) || readsState(n) }
	total := graph.Sum(graph.Keep(s.Active, sum(c.Law.Bind(y, args, varies).Terms)), s.Width)
	s.differentiate(total, link, map[*graph.Tensor]*graph.Node{link.Tensor: graph.Div(s.Value, s.Unit)})
	if s.IsMean {
		s.Bend = graph.Neg(graph.Div(graph.Mul(s.Slope, s.Unit), s.Value))
	}
	if s.Normal && c.seen != nil {
		terms := c.Law.Bind(link, []*graph.Node{graph.Const(0), s.Unit}, varies).Terms
		s.Peak = substitute(sum(slices.DeleteFunc(terms, func(term *graph.Node) bool { return p.kindOf(term) != inKernel })), map[*graph.Tensor]*graph.Node{link.Tensor: graph.Const(0)})
	}
	return s
}

func substitute(root *graph.Node, values map[*graph.Tensor]*graph.Node) *graph.Node {
	return graph.ReplaceLoads(root, func(load *graph.Node) *graph.Node {
		if value := values[load.Tensor]; value != nil {
			return value
		}
		return load
	})
}

func placeholder(shape graph.Shape, width int) *graph.Node {
	t := &graph.Tensor{Name: "link", Shape: shape | graph.PerStep}
	if shape.Has(graph.PerComponent) {
		t.Width = width
	}
	return t.Now()
}

// differentiate takes a total that reads placeholders, and the value of each.
func (s *Site) differentiate(total, link *graph.Node, values map[*graph.Tensor]*graph.Node) {
	slope := graph.Gradient(total, link)[0]
	s.Slope, s.Bend = substitute(slope, values), substitute(graph.Neg(graph.Gradient(graph.Sum(slope, s.Width), link)[0]), values)
}

func (p *Problem) affineSites(c *Clause) (sites []*Site) {
	varies, values := p.readsState(), map[*graph.Tensor]*graph.Node{}
	var links []*graph.Node
	density := graph.ReplaceParts(graph.NewInterner().Intern(c.logDensity()), func(n *graph.Node) bool {
		_, affine := graph.LinearPart(n, varies)
		return affine && varies(n)
	}, func(part *graph.Node) *graph.Node {
		s := &Site{Clause: c, Width: 1, Value: part, Unit: graph.Const(1), Active: p.during(c)}
		if part.Shape.Has(graph.PerComponent) {
			s.Width = part.Width
		}
		link := placeholder(part.Shape, s.Width)
		sites, links, values[link.Tensor] = append(sites, s), append(links, link), part
		return link
	})
	for i, s := range sites {
		s.differentiate(graph.Sum(graph.Keep(p.activeCells(c), density), c.Variable.Size()), links[i], values)
	}
	return sites
}

// LogConcave reports whether the form of the statements shows that the path, given the parameters, has one mode.
func (p *Problem) LogConcave() bool {
	return p.Dynamics.Nonlinear == nil && !slices.ContainsFunc(p.Clauses, func(c *Clause) bool { return !p.isConcave(c) })
}

// ConcaveLikelihood is LogConcave for the observations alone.
func (p *Problem) ConcaveLikelihood() bool {
	return !slices.ContainsFunc(p.Clauses, func(c *Clause) bool { return c.seen != nil && !p.isConcave(c) })
}

// isConcave asks that the states reach a law through one affine link. A state's own value is one.
func (p *Problem) isConcave(c *Clause) bool {
	if _, linear := c.Part.(*opaque.Linear); linear {
		return true
	}
	varies, links := p.readsState(), 0
	for i, arg := range c.Law.Args[:len(c.Args)] {
		if varies(c.Args[i]) || c.seen == nil && arg.Name == "mean" {
			_, affine := graph.LinearPart(arg.Domain.ToLink(c.Args[i]), varies)
			if links++; !affine || !slices.Contains(c.Law.Concave, arg.Name) {
				return false
			}
		}
	}
	return links <= 1
}
