package host

import (
	"math"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/stream"
)

// sampler writes one method as expressions. All are this one sweep.
//
// With b = E^{1/2} g, capped, and ρ = E^{−1/2}(u − x), conditioning on u
// multiplies the target by N(u; x, E) exp(tilt), where tilt = bᵀρ − ½|b|².
type sampler struct {
	*symbols
	method
	spec.Tuning

	stepSize *graph.Tensor
	// path is the chain's state, as w. momentum is the auxiliary noise that the last sweep left.
	path, momentum *graph.Tensor
	// These last for one sweep: the path as z, and u in both forms.
	reference, auxiliaryW, auxiliaryZ *graph.Tensor
	// Lookahead keeps, for each particle, its E^{1/2} g, its parent and, if marginal, its ρ.
	ownGradient, ownParent, ownResidual *graph.Tensor

	sweep        graph.Sweep
	twist        *twist
	surrogate    surrogate
	trajectory   *trajectory // nil unless the method is hamiltonian
	precondition func(lag int, gradient expr) expr
}

func pathTensor(name string) *graph.Tensor { return &graph.Tensor{Name: name, Shape: graph.Path} }

func particleTensor(name string) *graph.Tensor {
	return &graph.Tensor{Name: name, Shape: graph.Particles}
}

func newSampler(job *spec.Job, sizes graph.Sizes) *sampler {
	s := &sampler{
		symbols: newSymbols(job.Problems, sizes), Tuning: tuningOf(job), surrogate: newSurrogate(),
		path: pathTensor("path"), momentum: pathTensor("momentum"), reference: pathTensor("reference"),
		auxiliaryW: pathTensor("auxiliary"), auxiliaryZ: pathTensor("rotated auxiliary"),
		ownGradient: particleTensor("gradient"), ownParent: particleTensor("parent"), ownResidual: particleTensor("residual"),
	}
	s.method, _ = findMethod(job.Method)
	s.noGradient = s.noGradient || job.NoGradient
	if s.marginal || s.family == bootstrap {
		s.Relaxation = 0 // u is not part of these chains' state
	}
	if s.problem.TypicalLaw().Working.IsIdentity() {
		s.auxiliaryW = s.auxiliaryZ
	}
	s.stepSize = s.values("step size", graph.PerStep, source{when: newStepSize}, func(c *chain, t, _ int) float64 { return c.tuner.stepSize(t) })
	s.declarePreconditioner(job.Settings)
	if s.twisted {
		s.declareTwist()
	}
	if s.hamiltonian {
		s.declareTrajectory()
	}
	s.declareSweep(job.Settings)
	return s
}

func tuningOf(job *spec.Job) spec.Tuning {
	switch {
	case job.Tuning != nil:
		return *job.Tuning
	case job.Paper:
		return spec.Tuning{}
	}
	return spec.DefaultTuning()
}

func (s *sampler) declareSweep(settings spec.Settings) {
	perParticle := graph.PerStep | graph.PerParticle
	s.sweep = graph.Sweep{
		ForcedMove: !settings.PlainPick,
		State:      particleTensor("state"),
		LogWeight:  &graph.Tensor{Name: "log weight", Shape: perParticle},
		Parents:    &graph.Tensor{Name: "parents", Shape: perParticle},
		Slot:       &graph.Tensor{Name: "slot", Shape: graph.PerStep},
		Chosen:     pathTensor("chosen"),
	}
	switch {
	case s.wholePath:
		s.sweep.Resampling = graph.NoResampling
	case settings.Multinomial:
		s.sweep.Resampling = graph.Multinomial
	}
	s.sweep.Forward = s.forward()
	if !s.wholePath && !settings.AncestralTracing {
		s.sweep.Link = graph.VaryingPart(s.link().total())
	}
}

// metric holds the coordinates in which E_t is diagonal, and its square root there.
type metric struct {
	root expr
	// scale gives E^{1/2} g, and toAxes takes a vector to the eigenbasis of C_t.
	scale, toAxes func(expr) expr
	// residual is E^{−1/2}(u − x), and displace adds E^{1/2} v to x.
	residual func(u, x state) expr
	displace func(x state, v expr) state
}

func (s *sampler) metric(lag int, prev state) metric {
	if s.family != crankNicolson {
		root := graph.Sqrt(s.auxiliaryVariance(lag, prev))
		return metric{
			root:     root,
			scale:    func(g expr) expr { return graph.Mul(root, g) },
			toAxes:   func(v expr) expr { return s.axes(lag, prev).into(s.working.into(v)) },
			residual: func(u, x state) expr { return graph.Mul(graph.Inverse(root), graph.Sub(u.w, x.w)) },
			displace: func(x state, v expr) state { return s.fromNatural(graph.Add(x.w, graph.Mul(root, v))) },
		}
	}
	root, axes := graph.Sqrt(s.auxiliaryVariance(lag, prev)), s.axes(lag, prev)
	return metric{
		root: root, toAxes: same,
		scale:    func(g expr) expr { return graph.Mul(root, axes.into(s.precondition(lag, s.working.into(g)))) },
		residual: func(u, x state) expr { return graph.Div(axes.into(graph.Sub(u.z, x.z)), root) },
		displace: func(x state, v expr) state { return s.fromWorking(graph.Add(x.z, axes.outOf(graph.Mul(root, v)))) },
	}
}

// auxiliaryVariance is E_t in the eigenbasis of C_t.
func (s *sampler) auxiliaryVariance(lag int, prev state) expr {
	half := graph.Scale(0.5, s.stepSize.At(lag))
	if s.family == crankNicolson {
		return graph.Mul(half, s.variance(lag, prev))
	}
	return half
}

func (s *sampler) auxiliary(lag int) state { return state{s.auxiliaryW.At(lag), s.auxiliaryZ.At(lag)} }

// gradients are those of the step's factor that the method follows: g in x_t and h in x_{t−1}.
func (s *sampler) gradients(lag int, prev, x state) (g, h expr) {
	if s.noGradient {
		return zero, zero
	}
	potential := s.potential(lag, prev, x)
	g, h = potential.grad, potential.gradPrev
	if s.family == local {
		prior := s.prior(lag, prev, x)
		g, h = graph.Add(g, prior.grad), graph.Add(h, prior.gradPrev)
	}
	if !s.lookahead {
		h = zero
	}
	return g, h
}

func (s *sampler) capped(drift expr) expr {
	if s.DriftCap == 0 {
		return drift
	}
	return graph.Apply(graph.OpClamp, drift, graph.Const(s.DriftCap))
}

// drift is b at a state whose successor is known.
func (s *sampler) drift(lag int, prev, x, next state) expr {
	g, _ := s.gradients(lag, prev, x)
	_, h := s.gradients(lag+1, x, next)
	return s.capped(s.metric(lag, prev).scale(graph.Add(g, graph.Keep(s.exists.At(lag+1), h))))
}

// centred reports whether u is integrated out by putting the particles' mean
// in its place, which turns the ½ of the tilt into ½N/(N+1).
func (s *sampler) centred() bool { return s.marginal && s.family == local }

// tiltChange is the tilt at the drift b less that at the drift a, for each component.
func (s *sampler) tiltChange(residual, a, b expr) expr {
	half := 0.5
	if s.centred() {
		half *= 1 - 1/float64(s.sizes.Particles)
	}
	return graph.Mul(graph.Sub(b, a), graph.Sub(residual, graph.Scale(half, graph.Add(b, a))))
}

// look corrects the tilt of a step, whose own scaled gradient is known, for the next step's h.
func (s *sampler) look(m metric, residual, own, h expr) expr {
	if h.Is(0) {
		return zero
	}
	return s.tiltChange(residual, s.capped(own), s.capped(graph.Add(own, m.scale(h))))
}

// conditioned is M_t(x) N(target; x, diag(variance)), normalised, with its gain C/(C + variance).
func conditioned(law gaussian, target, variance expr) (proposal gaussian, gain expr) {
	total := graph.Add(law.variance, variance)
	gain = graph.Div(law.variance, total)
	mean := graph.Add(graph.Mul(graph.Div(variance, total), law.mean), graph.Mul(gain, law.axes.into(target)))
	return gaussian{law.axes, mean, graph.Mul(gain, variance)}, gain
}

// proposal is the law of a new particle, for all but dynamics with a density of their own.
func (s *sampler) proposal(lag int, prev state) (proposal gaussian, gain expr) {
	switch {
	case s.family == bootstrap:
		return s.transition(lag, prev), nil
	case s.family == local:
		return gaussian{standard, s.auxiliaryZ.At(lag), s.auxiliaryVariance(lag, prev)}, nil
	case s.twisted:
		return s.twist.proposal(lag, prev), nil
	}
	return conditioned(s.transition(lag, prev), s.auxiliaryZ.At(lag), s.auxiliaryVariance(lag, prev))
}

func (s *sampler) propose(prev state) expr {
	if s.family == bootstrap && s.density != nil {
		return problem.DrawRoutine(s.problem.Dynamics.Density).Apply(0, 0, prev.w)
	}
	proposal, _ := s.proposal(0, prev)
	return proposal.draw()
}

// forward proposes and weighs the particles of a step.
func (s *sampler) forward() []graph.Assignment {
	prev := s.fromWorking(s.sweep.State.Parent())
	x := s.fromWorking(graph.Pin(s.reference.Now(), s.propose(prev)))
	weight := s.potential(0, prev, x).logDensity
	var kept []graph.Assignment
	if s.family != bootstrap {
		var correction logDensity
		correction, kept = s.auxiliaryWeight(prev, x)
		weight = weight.plus(correction)
	}
	return append([]graph.Assignment{s.sweep.State.Set(x.z), s.sweep.LogWeight.Set(graph.VaryingPart(weight.total()))}, kept...)
}

// auxiliaryWeight is what conditioning on u adds to log G, and what lookahead keeps for the next step.
func (s *sampler) auxiliaryWeight(prev, x state) (logDensity, []graph.Assignment) {
	m := s.metric(0, prev)
	g, h := s.gradients(0, prev, x)
	own, residual := m.scale(g), m.residual(s.auxiliary(0), x)
	if s.centred() {
		residual = graph.Sub(residual, graph.Scale(1/float64(s.sizes.Particles), graph.SumParticles(residual)))
	}
	weight := byComponent(graph.Add(s.tiltChange(residual, zero, s.capped(own)), s.lookBack(prev, h)))
	switch {
	case s.family == local:
		weight = weight.plus(s.prior(0, prev, x).logDensity)
	case !s.twisted:
		predictive := s.transition(0, prev)
		predictive.variance = graph.Add(predictive.variance, s.auxiliaryVariance(0, prev))
		weight = weight.plus(predictive.logDensity(s.auxiliaryZ.Now()))
	}
	if s.marginal && !s.centred() {
		weight = weight.plus(s.marginalWeight(m, prev, x, s.capped(own)))
	}
	return weight, []graph.Assignment{s.ownGradient.Set(own), s.ownParent.Set(prev.z), s.ownResidual.Set(residual)}
}

// lookBack is the correction to the parent's tilt.
func (s *sampler) lookBack(prev state, h expr) expr {
	m := s.metric(-1, s.fromWorking(s.ownParent.Parent()))
	residual := m.residual(s.auxiliary(-1), prev)
	if s.centred() {
		residual = s.ownResidual.Parent()
	}
	return graph.Keep(s.exists.At(-1), s.look(m, residual, s.ownGradient.Parent(), h))
}

// marginalWeight integrates u out: ½ zᵀ(I + N gain)⁻¹ z, where E^{1/2} z is
// E g + the particle's proposal mean − u + Σ_n (xⁿ − its proposal mean).
// It holds only small differences, and so is safe in float32 for any δ.
func (s *sampler) marginalWeight(m metric, prev, x state, drift expr) logDensity {
	proposal, gain := s.proposal(0, prev)
	spread := graph.SumParticles(proposal.residual(x.z))
	z := graph.Add(m.toAxes(drift), graph.Div(graph.Sub(spread, proposal.residual(s.auxiliaryZ.Now())), m.root))
	shrink := graph.Div(graph.Const(0.5), graph.Add(one, graph.Scale(float64(s.sizes.Particles-1), gain)))
	return byComponent(graph.Mul(shrink, graph.Square(z)))
}

// link holds every factor of the later, chosen states that depends on the candidate at t.
func (s *sampler) link() logDensity {
	x := s.fromWorking(s.sweep.State.Now())
	next, afterNext := s.fromWorking(s.sweep.Chosen.At(1)), s.fromWorking(s.sweep.Chosen.At(2))
	link := s.potential(1, x, next).logDensity
	if s.twisted {
		link = link.plus(s.twist.proposal(1, x).logDensity(next.z))
	} else {
		link = link.plus(s.prior(1, x, next).logDensity)
	}
	if s.family == bootstrap || s.marginal {
		return link
	}
	m := s.metric(1, x)
	residual := m.residual(s.auxiliary(1), next)
	link = link.plus(byComponent(s.tiltChange(residual, zero, s.drift(1, x, next, afterNext))))
	// log N(u; x, E) drops out unless E depends on the candidate.
	link = link.plus(byComponent(graph.Sub(graph.Scale(-0.5, graph.Square(residual)), graph.Log(m.root))))
	_, h := s.gradients(1, x, next)
	own := s.metric(0, s.fromWorking(s.ownParent.Now()))
	return link.plus(byComponent(s.look(own, own.residual(s.auxiliary(0), x), s.ownGradient.Now(), h)))
}

// around is the path at t−1, t and t+1.
func (s *sampler) around() (prev, x, next state) {
	return s.fromNatural(s.path.At(-1)), s.fromNatural(s.path.Now()), s.fromNatural(s.path.At(1))
}

// drawAuxiliary sets the reference, and u = x + E^{1/2}(b + noise).
func (s *sampler) drawAuxiliary() []graph.Assignment {
	prev, x, next := s.around()
	assignments := []graph.Assignment{s.reference.Set(x.z)}
	if s.family == bootstrap {
		return assignments
	}
	noise := graph.Sub(
		graph.Scale(math.Sqrt(1-s.Relaxation*s.Relaxation), graph.Normal(stream.Auxiliary, graph.Path)),
		graph.Scale(s.Relaxation, s.momentum.Now()))
	u := s.metric(0, prev).displace(x, graph.Add(s.drift(0, prev, x, next), noise))
	assignments = append(assignments, s.auxiliaryZ.Set(u.z))
	if s.auxiliaryW != s.auxiliaryZ {
		assignments = append(assignments, s.auxiliaryW.Set(u.w))
	}
	if s.twisted {
		assignments = append(assignments, s.twist.offset.Set(s.twist.ownShare(u.z)))
	}
	return assignments
}

func (s *sampler) replaced() expr { return graph.Positive(s.sweep.Slot.Now()) }

// moved is 1 at a state that the sweep changed, and 0 elsewhere.
func (s *sampler) moved() expr {
	if s.hamiltonian {
		return graph.Max(s.replaced(), s.trajectory.accepted.Now())
	}
	return s.replaced()
}

// takeChosen leaves a state that was not replaced exactly as it was.
func (s *sampler) takeChosen() graph.Assignment {
	return s.path.Set(graph.Select(s.replaced(), s.working.outOf(s.sweep.Chosen.Now()), s.path.Now()))
}

// keepMomentum stores the noise that would have given this u from the new path.
// That is standard normal and independent of the path, whatever happens before
// the next sweep. The bound only stops a chain far from the data, or a NaN, from
// carrying a huge value forward: no normal variate of ours comes near it.
func (s *sampler) keepMomentum() graph.Assignment {
	prev, x, next := s.around()
	noise := graph.Sub(s.metric(0, prev).residual(s.auxiliary(0), x), s.drift(0, prev, x, next))
	return s.momentum.Set(graph.Apply(graph.OpClamp, noise, graph.Const(10)))
}
