// Package particle writes the particle methods as expressions: the auxiliary draw,
// the proposal, the forward weight and the backward link.
package particle

import (
	"math"

	"github.com/gpmala/gpmala/host/internal/method"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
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

	StepSize *graph.Tensor
	// Momentum is the auxiliary noise that the last sweep left.
	Momentum *graph.Tensor
	// These last for one sweep: the path as z, and u in both forms.
	Reference, auxiliaryW, AuxiliaryZ *graph.Tensor
	// Each particle keeps those of these that a weight reads, by how many steps back they lie: its
	// ancestors, from 1; and for lookahead, from 0, their E^{1/2} g so far and, if marginal, their ρ.
	ancestors, gradients, residuals []*graph.Tensor

	// Turn is 0 where a chain ignores the sweep. Warm-up may have it take only one in WarmupPeriod, and then gives Turn that value.
	Turn         symbols.Expr
	WarmupPeriod int
	Sweep        graph.Sweep
	Twist        *Twist
	dense        map[*shard.Chain][]*denseStep // the twist's matrices at each chain's δ
	precondition func(lag int, gradient symbols.Expr) symbols.Expr
}

func particleTensor(name string) *graph.Tensor {
	return &graph.Tensor{Name: name, Shape: graph.Particles}
}

func particleTensors(name string, count int) []*graph.Tensor {
	tensors := make([]*graph.Tensor, count)
	for i := range tensors {
		tensors[i] = particleTensor(name)
	}
	return tensors
}

// New writes the sweep of a resolved job.
func New(job *spec.Job, m *symbols.Symbols) *Sampler {
	s := &Sampler{
		Symbols: m, Turn: symbols.One, WarmupPeriod: 1, Tuning: tuningOf(job),
		Momentum: shard.PathTensor("momentum"), Reference: shard.PathTensor("reference"),
		auxiliaryW: shard.PathTensor("auxiliary"), AuxiliaryZ: shard.PathTensor("rotated auxiliary"),
		ancestors: particleTensors("ancestor", 2*m.Problem.Order),
		gradients: particleTensors("gradient", m.Problem.Order), residuals: particleTensors("residual", m.Problem.Order),
	}
	s.Method, _ = method.Find(job.Method)
	s.NoGradient = s.NoGradient || job.NoGradient
	if s.Marginal || s.Family == method.Bootstrap {
		s.Relaxation = 0 // u is not part of these chains' state
	}
	if s.Problem.TypicalLaw().Working.IsIdentity() {
		s.auxiliaryW = s.AuxiliaryZ
	}
	s.StepSize = &graph.Tensor{Name: "step size", Shape: graph.PerStep}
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
	switch s.ancestors[0] = s.Sweep.State; {
	case s.WholePath:
		s.Sweep.Resampling = graph.NoResampling
	case settings.Multinomial:
		s.Sweep.Resampling = graph.Multinomial
	}
	s.Sweep.Forward = s.Forward()
	if !s.WholePath && !settings.AncestralTracing {
		s.Sweep.Link = graph.VaryingPart(s.link().Total())
	}
	s.Sweep.Stretches = s.stretches(settings)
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

func (s *Sampler) Metric(lag int, line symbols.Line) Metric {
	if s.Family != method.CrankNicolson {
		root := graph.Sqrt(s.auxiliaryVariance(lag, line))
		return Metric{
			root:     root,
			Scale:    func(g symbols.Expr) symbols.Expr { return graph.Mul(root, g) },
			toAxes:   func(v symbols.Expr) symbols.Expr { return s.Axes(lag, line).Into(s.Working.Into(v)) },
			Residual: func(u, x symbols.State) symbols.Expr { return graph.Mul(graph.Inverse(root), graph.Sub(u.W, x.W)) },
			displace: func(x symbols.State, v symbols.Expr) symbols.State {
				return s.FromNatural(graph.Add(x.W, graph.Mul(root, v)))
			},
		}
	}
	root, axes := graph.Sqrt(s.auxiliaryVariance(lag, line)), s.Axes(lag, line)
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
func (s *Sampler) auxiliaryVariance(lag int, line symbols.Line) symbols.Expr {
	half := graph.Scale(0.5, s.StepSize.At(lag))
	if s.Family == method.CrankNicolson {
		return graph.Mul(half, s.Variance(lag, line))
	}
	return half
}

func (s *Sampler) Auxiliary(lag int) symbols.State {
	return symbols.State{W: s.auxiliaryW.At(lag), Z: s.AuxiliaryZ.At(lag)}
}

// Gradient is that of the factor that the method follows, of the step at a lag, in the state some steps back from it.
func (s *Sampler) Gradient(lag, back int, line symbols.Line) symbols.Expr {
	if s.NoGradient || back > 0 && !s.Lookahead {
		return symbols.Zero
	}
	others := s.Remainder
	if s.Family == method.Local {
		others = s.Prior
	}
	return graph.Add(s.Potential.Slope(lag, back, line), others.Slope(lag, back, line))
}

// gradientAhead adds up the gradients, in the state at a lag, of the steps after the given one.
func (s *Sampler) gradientAhead(lag, after int, line symbols.Line) symbols.Expr {
	total := symbols.Zero
	for step := after + 1; step <= lag+s.Problem.Order; step++ {
		total = graph.Add(total, s.Within(step, s.Gradient(step, step-lag, line)))
	}
	return total
}

// Capped limits each component of a drift.
func (s *Sampler) Capped(drift symbols.Expr) symbols.Expr {
	if s.DriftCap == 0 {
		return drift
	}
	return graph.Apply(graph.OpClamp, drift, graph.Const(s.DriftCap))
}

// Drift is b at a state whose successors are known.
func (s *Sampler) Drift(lag int, line symbols.Line) symbols.Expr {
	return s.Capped(s.Metric(lag, line).Scale(graph.Add(s.Gradient(lag, 0, line), s.gradientAhead(lag, lag, line))))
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

// look corrects the tilt of a step for later gradients h. It takes the step's scaled gradient so far, and returns it with them.
func (s *Sampler) look(m Metric, residual, before, h symbols.Expr) (change, after symbols.Expr) {
	if h.Is(0) {
		return symbols.Zero, before
	}
	after = graph.Add(before, m.Scale(h))
	return s.TiltChange(residual, s.Capped(before), s.Capped(after)), after
}

// conditioned is M_t(x) N(target; x, diag(variance)), normalised, with its gain C/(C + variance).
func conditioned(law symbols.Gaussian, target, variance symbols.Expr) (proposal symbols.Gaussian, gain symbols.Expr) {
	total := graph.Add(law.Variance, variance)
	gain = graph.Div(law.Variance, total)
	mean := graph.Add(graph.Mul(graph.Div(variance, total), law.Mean), graph.Mul(gain, law.Axes.Into(target)))
	return symbols.Gaussian{Axes: law.Axes, Mean: mean, Variance: graph.Mul(gain, variance)}, gain
}

// proposal is the law of a new particle, for all but the bootstrap.
func (s *Sampler) proposal(lag int, line symbols.Line) (proposal symbols.Gaussian, gain symbols.Expr) {
	switch {
	case s.Family == method.Local:
		return symbols.Gaussian{Axes: symbols.Standard, Mean: s.AuxiliaryZ.At(lag), Variance: s.auxiliaryVariance(lag, line)}, nil
	case s.Twisted:
		return s.Twist.Proposal(lag, line), nil
	}
	return conditioned(s.Transition(lag, line), s.AuxiliaryZ.At(lag), s.auxiliaryVariance(lag, line))
}

func (s *Sampler) propose(line symbols.Line) symbols.Expr {
	if s.Joint && !method.MayCross(s.Problem) { // the sweep is never made, and the dynamics may have no draw
		return graph.Normal(stream.Proposal, graph.Particles)
	}
	if s.Family == method.Bootstrap {
		return s.DrawPrior(line)
	}
	proposal, _ := s.proposal(0, line)
	return proposal.Draw()
}

// DrawAuxiliary sets the reference, and u = x + E^{1/2}(b + noise).
func (s *Sampler) DrawAuxiliary() []graph.Assignment {
	x := s.Along(0)
	assignments := []graph.Assignment{s.Reference.Set(x.Z)}
	if s.Family == method.Bootstrap {
		return assignments
	}
	noise := graph.Sub(
		graph.Scale(math.Sqrt(1-s.Relaxation*s.Relaxation), graph.Normal(stream.Auxiliary, graph.Path)),
		graph.Scale(s.Relaxation, s.Momentum.Now()))
	u := s.Metric(0, s.Along).displace(x, graph.Add(s.Drift(0, s.Along), noise))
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
func (s *Sampler) Replaced() symbols.Expr {
	return graph.Keep(s.Turn, graph.Positive(s.Sweep.Slot.Now()))
}

// TakeChosen leaves a state that was not replaced exactly as it was.
func (s *Sampler) TakeChosen() graph.Assignment {
	return s.Path.Set(graph.Select(s.Replaced(), s.Working.OutOf(s.Sweep.Chosen.Now()), s.Path.Now()))
}

// KeepMomentum stores the noise that would have given this u from the new path.
// That is standard normal and independent of the path, whatever happens before
// the next sweep. The bound only stops a chain far from the data, or a NaN, from
// carrying a huge value forward: no normal variate of ours comes near it.
func (s *Sampler) KeepMomentum() graph.Assignment {
	noise := graph.Sub(s.Metric(0, s.Along).Residual(s.Auxiliary(0), s.Along(0)), s.Drift(0, s.Along))
	return s.Momentum.Set(graph.Select(s.Turn, graph.Apply(graph.OpClamp, noise, graph.Const(10)), s.Momentum.Now()))
}
