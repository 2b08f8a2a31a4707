package particle

import (
	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
)

// Forward proposes and weighs the particles of a step.
func (s *Sampler) Forward() []graph.Assignment {
	prev := s.FromWorking(s.Sweep.State.Parent())
	x := s.FromWorking(graph.Pin(s.Reference.Now(), s.propose(prev)))
	weight := s.Potential(0, prev, x).LogDensity
	var kept []graph.Assignment
	if s.Family != method.Bootstrap {
		var correction symbols.LogDensity
		correction, kept = s.auxiliaryWeight(prev, x)
		weight = weight.Plus(correction)
	}
	return append([]graph.Assignment{s.Sweep.State.Set(x.Z), s.Sweep.LogWeight.Set(graph.VaryingPart(weight.Total()))}, kept...)
}

// auxiliaryWeight is what conditioning on u adds to log G, and what lookahead keeps for the next step.
func (s *Sampler) auxiliaryWeight(prev, x symbols.State) (symbols.LogDensity, []graph.Assignment) {
	m := s.Metric(0, prev)
	g, h := s.Gradients(0, prev, x)
	own, residual := m.Scale(g), m.Residual(s.Auxiliary(0), x)
	if s.centred() {
		residual = graph.Sub(residual, graph.Scale(1/float64(s.Sizes.Particles), graph.SumParticles(residual)))
	}
	weight := symbols.ByComponent(graph.Add(s.TiltChange(residual, symbols.Zero, s.Capped(own)), s.lookBack(prev, h)))
	switch {
	case s.Family == method.Local:
		weight = weight.Plus(s.Prior(0, prev, x).LogDensity)
	case !s.Twisted:
		predictive := s.Transition(0, prev)
		predictive.Variance = graph.Add(predictive.Variance, s.auxiliaryVariance(0, prev))
		weight = weight.Plus(predictive.LogDensity(s.AuxiliaryZ.Now()))
	}
	if s.Marginal && !s.centred() {
		weight = weight.Plus(s.marginalWeight(m, prev, x, s.Capped(own)))
	}
	return weight, []graph.Assignment{s.ownGradient.Set(own), s.ownParent.Set(prev.Z), s.ownResidual.Set(residual)}
}

// lookBack is the correction to the parent's tilt.
func (s *Sampler) lookBack(prev symbols.State, h symbols.Expr) symbols.Expr {
	m := s.Metric(-1, s.FromWorking(s.ownParent.Parent()))
	residual := m.Residual(s.Auxiliary(-1), prev)
	if s.centred() {
		residual = s.ownResidual.Parent()
	}
	return graph.Keep(s.Exists.At(-1), s.look(m, residual, s.ownGradient.Parent(), h))
}

// marginalWeight integrates u out: ½ zᵀ(I + N gain)⁻¹ z, where E^{1/2} z is
// E g + the particle's proposal mean − u + Σ_n (xⁿ − its proposal mean).
// It holds only small differences, and so is safe in float32 for any δ.
func (s *Sampler) marginalWeight(m Metric, prev, x symbols.State, drift symbols.Expr) symbols.LogDensity {
	proposal, gain := s.proposal(0, prev)
	spread := graph.SumParticles(proposal.Residual(x.Z))
	z := graph.Add(m.toAxes(drift), graph.Div(graph.Sub(spread, proposal.Residual(s.AuxiliaryZ.Now())), m.root))
	shrink := graph.Div(graph.Const(0.5), graph.Add(symbols.One, graph.Scale(float64(s.Sizes.Particles-1), gain)))
	return symbols.ByComponent(graph.Mul(shrink, graph.Square(z)))
}

// link holds every factor of the later, chosen states that depends on the candidate at t.
func (s *Sampler) link() symbols.LogDensity {
	x := s.FromWorking(s.Sweep.State.Now())
	next, afterNext := s.FromWorking(s.Sweep.Chosen.At(1)), s.FromWorking(s.Sweep.Chosen.At(2))
	link := s.Potential(1, x, next).LogDensity
	if s.Twisted {
		link = link.Plus(s.Twist.Proposal(1, x).LogDensity(next.Z))
	} else {
		link = link.Plus(s.Prior(1, x, next).LogDensity)
	}
	if s.Family == method.Bootstrap || s.Marginal {
		return link
	}
	m := s.Metric(1, x)
	residual := m.Residual(s.Auxiliary(1), next)
	link = link.Plus(symbols.ByComponent(s.TiltChange(residual, symbols.Zero, s.Drift(1, x, next, afterNext))))
	// log N(u; x, E) drops out unless E depends on the candidate.
	link = link.Plus(symbols.ByComponent(graph.Sub(graph.Scale(-0.5, graph.Square(residual)), graph.Log(m.root))))
	_, h := s.Gradients(1, x, next)
	own := s.Metric(0, s.FromWorking(s.ownParent.Now()))
	return link.Plus(symbols.ByComponent(s.look(own, own.Residual(s.Auxiliary(0), x), s.ownGradient.Now(), h)))
}
