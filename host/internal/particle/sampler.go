// Package particle writes the particle methods as expressions: the auxiliary draw,
// the proposal, the forward weight and the backward link.
package particle

import (
	"math"

	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/stream"
)

// Sampler writes one method as expressions. All are this one sweep.
//
// With b = E^{1/2} g, capped, and ρ = E^{−1/2}(u − x), conditioning on u
// multiplies the target by N(u; x, E) exp(tilt), where tilt = bᵀρ − ½|b|².
type Sampler struct {
	*symbols.Symbols
	method.Method
	spec.Tuning

	stepSize *graph.Tensor
	// Momentum is the auxiliary noise that the last sweep left.
	Momentum *graph.Tensor
	// These last for one sweep: the path as z, and u in both forms.
	Reference, auxiliaryW, AuxiliaryZ *graph.Tensor
	// Lookahead keeps, for each particle, its E^{1/2} g, its parent and, if marginal, its ρ.
	ownGradient, ownParent, ownResidual *graph.Tensor

	Sweep        graph.Sweep
	Twist        *Twist
	dense        map[*shard.Chain][]*denseStep // the twist's matrices at each chain's δ
	precondition func(lag int, gradient symbols.Expr) symbols.Expr
}

func particleTensor(name string) *graph.Tensor {
	return &graph.Tensor{Name: name, Shape: graph.Particles}
}

// New writes the sweep of a resolved job.
func New(job *spec.Job, m *symbols.Symbols) *Sampler {
	s := &Sampler{
		Symbols: m, Tuning: tuningOf(job),
		Momentum: shard.PathTensor("momentum"), Reference: shard.PathTensor("reference"),
		auxiliaryW: shard.PathTensor("auxiliary"), AuxiliaryZ: shard.PathTensor("rotated auxiliary"),
		ownGradient: particleTensor("gradient"), ownParent: particleTensor("parent"), ownResidual: particleTensor("residual"),
	}
	s.Method, _ = method.Find(job.Method)
	s.NoGradient = s.NoGradient || job.NoGradient
	if s.Marginal || s.Family == method.Bootstrap {
		s.Relaxation = 0 // u is not part of these chains' state
	}
	if s.Problem.TypicalLaw().Working.IsIdentity() {
		s.auxiliaryW = s.AuxiliaryZ
	}
	s.stepSize = s.Values("step size", graph.PerStep, shard.Source{When: shard.OnStepSize}, func(c *shard.Chain, t, _ int) float64 { return c.Tuner.StepSize(t) })
	s.declarePreconditioner(job.Settings)
	if s.Twisted {
		s.declareTwist()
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

func (s *Sampler) declareSweep(settings spec.Settings) {
	perParticle := graph.PerStep | graph.PerParticle
	s.Sweep = graph.Sweep{
		ForcedMove: !settings.PlainPick,
		State:      particleTensor("state"),
		LogWeight:  &graph.Tensor{Name: "log weight", Shape: perParticle},
		Parents:    &graph.Tensor{Name: "parents", Shape: perParticle},
		Slot:       &graph.Tensor{Name: "slot", Shape: graph.PerStep},
		Chosen:     shard.PathTensor("chosen"),
	}
	switch {
	case s.WholePath:
		s.Sweep.Resampling = graph.NoResampling
	case settings.Multinomial:
		s.Sweep.Resampling = graph.Multinomial
	}
	s.Sweep.Forward = s.Forward()
	if !s.WholePath && !settings.AncestralTracing {
		s.Sweep.Link = graph.VaryingPart(s.link().Total())
	}
}

// Metric holds the coordinates in which E_t is diagonal, and its square root there.
type Metric struct {
	root symbols.Expr
	// Scale gives E^{1/2} g, and toAxes takes a vector to the eigenbasis of C_t.
	Scale, toAxes func(symbols.Expr) symbols.Expr
	// Residual is E^{−1/2}(u − x), and displace adds E^{1/2} v to x.
	Residual func(u, x symbols.State) symbols.Expr
	displace func(x symbols.State, v symbols.Expr) symbols.State
}

func (s *Sampler) Metric(lag int, prev symbols.State) Metric {
	if s.Family != method.CrankNicolson {
		root := graph.Sqrt(s.auxiliaryVariance(lag, prev))
		return Metric{
			root:     root,
			Scale:    func(g symbols.Expr) symbols.Expr { return graph.Mul(root, g) },
			toAxes:   func(v symbols.Expr) symbols.Expr { return s.Axes(lag, prev).Into(s.Working.Into(v)) },
			Residual: func(u, x symbols.State) symbols.Expr { return graph.Mul(graph.Inverse(root), graph.Sub(u.W, x.W)) },
			displace: func(x symbols.State, v symbols.Expr) symbols.State {
				return s.FromNatural(graph.Add(x.W, graph.Mul(root, v)))
			},
		}
	}
	root, axes := graph.Sqrt(s.auxiliaryVariance(lag, prev)), s.Axes(lag, prev)
	return Metric{
		root: root, toAxes: symbols.Same,
		Scale: func(g symbols.Expr) symbols.Expr {
			return graph.Mul(root, axes.Into(s.precondition(lag, s.Working.Into(g))))
		},
		Residual: func(u, x symbols.State) symbols.Expr { return graph.Div(axes.Into(graph.Sub(u.Z, x.Z)), root) },
		displace: func(x symbols.State, v symbols.Expr) symbols.State {
			return s.FromWorking(graph.Add(x.Z, axes.OutOf(graph.Mul(root, v))))
		},
	}
}

// auxiliaryVariance is E_t in the eigenbasis of C_t.
func (s *Sampler) auxiliaryVariance(lag int, prev symbols.State) symbols.Expr {
	half := graph.Scale(0.5, s.stepSize.At(lag))
	if s.Family == method.CrankNicolson {
		return graph.Mul(half, s.Variance(lag, prev))
	}
	return half
}

func (s *Sampler) Auxiliary(lag int) symbols.State {
	return symbols.State{W: s.auxiliaryW.At(lag), Z: s.AuxiliaryZ.At(lag)}
}

// Gradients are those of the step's factor that the method follows: g in x_t and h in x_{t−1}.
func (s *Sampler) Gradients(lag int, prev, x symbols.State) (g, h symbols.Expr) {
	if s.NoGradient {
		return symbols.Zero, symbols.Zero
	}
	potential := s.Potential(lag, prev, x)
	g, h = potential.Grad, potential.GradPrev
	if s.Family == method.Local {
		prior := s.Prior(lag, prev, x)
		g, h = graph.Add(g, prior.Grad), graph.Add(h, prior.GradPrev)
	}
	if !s.Lookahead {
		h = symbols.Zero
	}
	return g, h
}

func (s *Sampler) Capped(drift symbols.Expr) symbols.Expr {
	if s.DriftCap == 0 {
		return drift
	}
	return graph.Apply(graph.OpClamp, drift, graph.Const(s.DriftCap))
}

// Drift is b at a state whose successor is known.
func (s *Sampler) Drift(lag int, prev, x, next symbols.State) symbols.Expr {
	g, _ := s.Gradients(lag, prev, x)
	_, h := s.Gradients(lag+1, x, next)
	return s.Capped(s.Metric(lag, prev).Scale(graph.Add(g, graph.Keep(s.Exists.At(lag+1), h))))
}

// centred reports whether u is integrated out by putting the particles' mean
// in its place, which turns the ½ of the tilt into ½N/(N+1).
func (s *Sampler) centred() bool { return s.Marginal && s.Family == method.Local }

// TiltChange is the tilt at the drift b less that at the drift a, for each component.
func (s *Sampler) TiltChange(residual, a, b symbols.Expr) symbols.Expr {
	half := 0.5
	if s.centred() {
		half *= 1 - 1/float64(s.Sizes.Particles)
	}
	return graph.Mul(graph.Sub(b, a), graph.Sub(residual, graph.Scale(half, graph.Add(b, a))))
}

// look corrects the tilt of a step, whose own scaled gradient is known, for the next step's h.
func (s *Sampler) look(m Metric, residual, own, h symbols.Expr) symbols.Expr {
	if h.Is(0) {
		return symbols.Zero
	}
	return s.TiltChange(residual, s.Capped(own), s.Capped(graph.Add(own, m.Scale(h))))
}

// conditioned is M_t(x) N(target; x, diag(variance)), normalised, with its gain C/(C + variance).
func conditioned(law symbols.Gaussian, target, variance symbols.Expr) (proposal symbols.Gaussian, gain symbols.Expr) {
	total := graph.Add(law.Variance, variance)
	gain = graph.Div(law.Variance, total)
	mean := graph.Add(graph.Mul(graph.Div(variance, total), law.Mean), graph.Mul(gain, law.Axes.Into(target)))
	return symbols.Gaussian{Axes: law.Axes, Mean: mean, Variance: graph.Mul(gain, variance)}, gain
}

// proposal is the law of a new particle, for all but dynamics with a density of their own.
func (s *Sampler) proposal(lag int, prev symbols.State) (proposal symbols.Gaussian, gain symbols.Expr) {
	switch {
	case s.Family == method.Bootstrap:
		return s.Transition(lag, prev), nil
	case s.Family == method.Local:
		return symbols.Gaussian{Axes: symbols.Standard, Mean: s.AuxiliaryZ.At(lag), Variance: s.auxiliaryVariance(lag, prev)}, nil
	case s.Twisted:
		return s.Twist.Proposal(lag, prev), nil
	}
	return conditioned(s.Transition(lag, prev), s.AuxiliaryZ.At(lag), s.auxiliaryVariance(lag, prev))
}

func (s *Sampler) propose(prev symbols.State) symbols.Expr {
	if s.Family == method.Bootstrap && s.Density != nil {
		return problem.DrawRoutine(s.Problem.Dynamics.Density).Apply(0, 0, prev.W)
	}
	proposal, _ := s.proposal(0, prev)
	return proposal.Draw()
}

// DrawAuxiliary sets the reference, and u = x + E^{1/2}(b + noise).
func (s *Sampler) DrawAuxiliary() []graph.Assignment {
	prev, x, next := s.Around()
	assignments := []graph.Assignment{s.Reference.Set(x.Z)}
	if s.Family == method.Bootstrap {
		return assignments
	}
	noise := graph.Sub(
		graph.Scale(math.Sqrt(1-s.Relaxation*s.Relaxation), graph.Normal(stream.Auxiliary, graph.Path)),
		graph.Scale(s.Relaxation, s.Momentum.Now()))
	u := s.Metric(0, prev).displace(x, graph.Add(s.Drift(0, prev, x, next), noise))
	assignments = append(assignments, s.AuxiliaryZ.Set(u.Z))
	if s.auxiliaryW != s.AuxiliaryZ {
		assignments = append(assignments, s.auxiliaryW.Set(u.W))
	}
	if s.Twisted {
		assignments = append(assignments, s.Twist.Offset.Set(s.Twist.ownShare(u.Z)))
	}
	return assignments
}

// Replaced is 1 at a state where a new particle was chosen, and 0 elsewhere.
func (s *Sampler) Replaced() symbols.Expr { return graph.Positive(s.Sweep.Slot.Now()) }

// TakeChosen leaves a state that was not replaced exactly as it was.
func (s *Sampler) TakeChosen() graph.Assignment {
	return s.Path.Set(graph.Select(s.Replaced(), s.Working.OutOf(s.Sweep.Chosen.Now()), s.Path.Now()))
}

// KeepMomentum stores the noise that would have given this u from the new path.
// That is standard normal and independent of the path, whatever happens before
// the next sweep. The bound only stops a chain far from the data, or a NaN, from
// carrying a huge value forward: no normal variate of ours comes near it.
func (s *Sampler) KeepMomentum() graph.Assignment {
	prev, x, next := s.Around()
	noise := graph.Sub(s.Metric(0, prev).Residual(s.Auxiliary(0), x), s.Drift(0, prev, x, next))
	return s.Momentum.Set(graph.Apply(graph.OpClamp, noise, graph.Const(10)))
}
