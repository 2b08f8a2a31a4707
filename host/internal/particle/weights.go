package particle

import (
	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// Forward proposes and weighs the particles of a step. The state and the weight come first.
func (s *Sampler) Forward() []graph.Assignment {
	var x symbols.State
	line := func(lag int) symbols.State {
		if lag == 0 {
			return x
		}
		return s.FromWorking(s.ancestors[-lag-1].Parent())
	}
	x = s.FromWorking(graph.Pin(s.Reference.Now(), s.propose(line)))
	weight := s.Potential.At(0, line)
	var kept []graph.Assignment
	if s.Family != method.Bootstrap {
		var correction symbols.LogDensity
		correction, kept = s.auxiliaryWeight(line)
		weight = weight.Plus(correction)
	}
	if s.Family != method.Local {
		weight = weight.Plus(s.Impossible(line))
	}
	if s.Family == method.Bootstrap && s.Problem.Dynamics.Grade < problem.Linear {
		weight = weight.Plus(symbols.ByComponent(graph.Sub(x.Z, x.Z))) // a draw that is no number gets no weight, observed or not
	}
	for back := 1; back < len(s.ancestors); back++ {
		kept = append(kept, s.ancestors[back].Set(line(-back).Z))
	}
	return append([]graph.Assignment{s.Sweep.State.Set(x.Z), s.Sweep.LogWeight.Set(graph.VaryingPart(weight.Total()))}, kept...)
}

// auxiliaryWeight is what conditioning on u adds to log G, and what lookahead keeps for the next steps.
func (s *Sampler) auxiliaryWeight(line symbols.Line) (symbols.LogDensity, []graph.Assignment) {
	m := s.Metric(0, line)
	own, residual := m.Scale(s.Gradient(0, 0, line)), m.Residual(s.Auxiliary(0), line(0))
	if s.centred() {
		residual = graph.Sub(residual, graph.Scale(1/float64(s.Sizes.Particles), graph.SumParticles(residual)))
	}
	looks, kept := s.lookBack(line)
	weight := symbols.ByComponent(graph.Add(s.TiltChange(residual, symbols.Zero, s.Capped(own)), looks))
	switch {
	case s.Family == method.Local:
		weight = weight.Plus(s.Prior.At(0, line))
	case !s.Twisted:
		predictive := s.Transition(0, line)
		predictive.Variance = graph.Add(predictive.Variance, s.auxiliaryVariance(0, line))
		weight = weight.Plus(predictive.LogDensity(s.AuxiliaryZ.Now())).Plus(s.Remainder.At(0, line))
	}
	if s.Marginal && !s.centred() {
		weight = weight.Plus(s.marginalWeight(m, line, s.Capped(own)))
	}
	return weight, append(kept, s.gradients[0].Set(own), s.residuals[0].Set(residual))
}

// lookBack corrects the tilts of the ancestors that the step's factor reads.
func (s *Sampler) lookBack(line symbols.Line) (total symbols.Expr, kept []graph.Assignment) {
	total = symbols.Zero
	for back := 1; back <= s.Problem.Order; back++ {
		m := s.Metric(-back, line)
		residual := m.Residual(s.Auxiliary(-back), line(-back))
		if s.centred() {
			residual = s.residuals[back-1].Parent()
		}
		change, gradient := s.look(m, residual, s.gradients[back-1].Parent(), s.Gradient(0, back, line))
		if total = graph.Add(total, s.Within(-back, change)); back < s.Problem.Order {
			kept = append(kept, s.gradients[back].Set(gradient), s.residuals[back].Set(residual))
		}
	}
	return total, kept
}

// marginalWeight integrates u out: ½ zᵀ(I + N gain)⁻¹ z, where E^{1/2} z is
// E g + the particle's proposal mean − u + Σ_n (xⁿ − its proposal mean).
// It holds only small differences, and so is safe in float32 for any δ.
func (s *Sampler) marginalWeight(m Metric, line symbols.Line, drift symbols.Expr) symbols.LogDensity {
	proposal, gain := s.proposal(0, line)
	spread := graph.SumParticles(proposal.Residual(line(0).Z))
	z := graph.Add(m.toAxes(drift), graph.Div(graph.Sub(spread, proposal.Residual(s.AuxiliaryZ.Now())), m.root))
	shrink := graph.Div(graph.Const(0.5), graph.Add(symbols.One, graph.Scale(float64(s.Sizes.Particles-1), gain)))
	return symbols.ByComponent(graph.Mul(shrink, graph.Square(z)))
}

// Candidate is the line of a particle and its ancestors, and then of the states chosen after it.
func (s *Sampler) Candidate(lag int) symbols.State {
	if lag > 0 {
		return s.FromWorking(s.Sweep.Chosen.At(lag))
	}
	return s.FromWorking(s.ancestors[-lag].Now())
}

// link holds every factor of the later, chosen states that depends on the candidate at t or on its
// ancestors. So backward sampling is exact however far back the model reads.
func (s *Sampler) link() symbols.LogDensity {
	link := s.linkTo(1)
	for lag := 2; lag <= s.Problem.Order; lag++ {
		later := s.linkTo(lag)
		link = link.Plus(symbols.LogDensity{Each: s.Within(lag, later.Each), Whole: s.Within(lag, later.Whole)})
	}
	for back := 0; back < s.Problem.Order && s.keepsAuxiliary(); back++ {
		m := s.Metric(-back, s.Candidate)
		change, _ := s.look(m, m.Residual(s.Auxiliary(-back), s.Candidate(-back)), s.gradients[back].Now(), s.gradientAhead(-back, 0, s.Candidate))
		link = link.Plus(symbols.ByComponent(s.Within(-back, change)))
	}
	return link
}

// keepsAuxiliary reports whether u is part of the target of backward sampling.
func (s *Sampler) keepsAuxiliary() bool { return s.Family != method.Bootstrap && !s.Marginal }

// linkTo is the whole factor of one later step.
func (s *Sampler) linkTo(lag int) symbols.LogDensity {
	link, x := s.Potential.At(lag, s.Candidate), s.Candidate(lag)
	if s.Twisted {
		link = link.Plus(s.Twist.Proposal(lag, s.Candidate).LogDensity(x.Z))
	} else {
		link = link.Plus(s.Prior.At(lag, s.Candidate))
	}
	if !s.keepsAuxiliary() {
		return link
	}
	m := s.Metric(lag, s.Candidate)
	residual := m.Residual(s.Auxiliary(lag), x)
	link = link.Plus(symbols.ByComponent(s.TiltChange(residual, symbols.Zero, s.Drift(lag, s.Candidate))))
	// log N(u; x, E) drops out unless E depends on the candidate.
	return link.Plus(symbols.ByComponent(graph.Sub(graph.Scale(-0.5, graph.Square(residual)), graph.Log(m.root))))
}
