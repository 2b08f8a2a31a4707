package problem

import (
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/opaque"
)

// mostTiedByPotential bounds the ties of a Go potential, whose curvature has a cell for each triple of them.
const mostTiedByPotential = 16

// tangents stand for the Go functions of the dynamics and the potential in a Transition or a Site. Either may be nil.
type tangents struct{ dynamics, potential *opaque.Tangent }

func (p *Problem) declareTangents() {
	if m := p.Dynamics.Nonlinear; m != nil {
		p.tangents.dynamics = opaque.MeanTangent(m, p.Steps, p.Dim)
	} else if m := p.Dynamics.Density; m != nil {
		p.tangents.dynamics = opaque.DynamicsTangent(m, p.Steps, p.Dim, MostTied)
	}
	if g := p.Potential.Density; g != nil {
		p.tangents.potential = opaque.PotentialTangent(g, p.Steps, p.Dim, mostTiedByPotential)
	}
	for _, g := range p.Tangents() {
		for _, t := range g.Tensors() {
			p.leaves[t] = &leaf{random: true} // so that Fold leaves it to the engine
		}
	}
}

// Tangents has one for each Go function. A sampler must fit those that its sites and transitions read.
func (p *Problem) Tangents() (all []*opaque.Tangent) {
	for _, g := range []*opaque.Tangent{p.tangents.dynamics, p.tangents.potential} {
		if g != nil {
			all = append(all, g)
		}
	}
	return all
}

// goTransition serves dynamics that are a Go function.
func (p *Problem) goTransition() Transition {
	g, clauses := p.tangents.dynamics, p.Dynamics.clauses
	mean, logDensity := g.Value(p.States[0].Tensor), p.byStep(clauses, (*Clause).logDensity)
	if p.Dynamics.Density != nil {
		return Transition{Mean: mean, Scale: g.Scale.Now(), LogDensity: graph.Scale(1/float64(p.Dim), logDensity)}
	}
	mean = graph.ReplaceParts(p.byStep(clauses, p.ownMean), func(n *graph.Node) bool { return n.Op == graph.OpCall }, func(*graph.Node) *graph.Node { return mean })
	return Transition{Mean: mean, Scale: p.byStep(clauses, p.ownScale), LogDensity: logDensity}
}

func (p *Problem) goSite(c *Clause) *Site {
	return standardSite(c, p.Dim, p.tangents.potential.Value(p.States[0].Tensor), graph.Const(1), graph.Const(1))
}
