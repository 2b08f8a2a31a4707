// Package trajectory writes the Hamiltonian move of the whole path that ends a sweep of hybrid.
package trajectory

import (
	"github.com/gpmala/gpmala/host/internal/particle"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/surrogate"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/host/internal/tuning"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
)

// leastCurvature, in units of the dynamics' precision, keeps the recursion finite where there are no data.
const leastCurvature = 1e-10

// Trajectory is a Hamiltonian move of the whole path. Its velocity has the covariance Σ
// that the path would have if log G had the surrogate's curvature λ: in the working basis,
//
//	u_t = a_t u_{t−1} + √v_t ξ_t,   v_t = c_t R_t/(c_t + R_t),   a_t = φ_t v_t/c_t,
//
// where R is the twist's variance for the precision λ. So a product with Σ is two scans. A leap is
//
//	z += (ε/2) u,   u += ε/(1 + ε²/4) (Σ(∇log G + λ z) − z),   z += (ε/2) u.
//
// If G is that Gaussian, it turns (z, u) by 2 atan(ε/2) about the mean and keeps the energy.
// Being three shears it keeps volume however ε is rounded, which a rotation in float32 would
// not. The path is accepted by its true density, so λ affects only the speed.
type Trajectory struct {
	*particle.Sampler
	surrogate *surrogate.Surrogate
	// Leap tunes the square of the widest angle that a leap may turn.
	Leap *tuning.Tuner
	// Each sweep has its own ε, number of leaps still to make, and minus the log of a uniform.
	stride, Leaps, Allowance *graph.Tensor
	// λ, v, a, and the gain v_t φ_{t+1}/c_{t+1} of the backward scan.
	curvature, Spread, Ahead, behind *graph.Tensor
	// Noise is √v ξ. push is v (∇log G + λ z), and then the product with Σ.
	Position, Velocity, Noise, push    *graph.Tensor
	startDensity, EnergyGain, Accepted *graph.Tensor
}

// New follows the sweep of a twisted sampler.
func New(s *particle.Sampler, g *surrogate.Surrogate) *Trajectory {
	h := &Trajectory{
		Sampler: s, surrogate: g,
		stride: &graph.Tensor{Name: "stride"}, Leaps: &graph.Tensor{Name: "leaps"}, Allowance: &graph.Tensor{Name: "allowance"},
		curvature: &graph.Tensor{Name: "shared curvature", Shape: g.Diagonal(g.Curvature.Now()).Shape},
		Spread:    shard.PathTensor("velocity variance"), Ahead: shard.PathTensor("velocity gain"), behind: shard.PathTensor("push gain"),
		startDensity: shard.PathTensor("starting log density"), Velocity: shard.PathTensor("velocity"),
		EnergyGain: &graph.Tensor{Name: "energy gain"}, Accepted: &graph.Tensor{Name: "accepted"},
		// The particles have done with these.
		Position: s.Reference, Noise: s.Twist.Offset, push: s.Twist.Target,
	}
	h.Leap = h.newLeapTuner()
	return h
}

// Prepare finds Σ. It follows the twist's own recursion, whose inputs it borrows.
func (h *Trajectory) Prepare() []graph.Step {
	riccati, c := h.Twist.Riccati, h.Variance(0, h.Along)
	riccati.Out = h.push
	curvature := h.surrogate.Diagonal(h.surrogate.Curvature.Now())
	share := graph.Div(riccati.Out.Now(), graph.Add(c, riccati.Out.Now()))
	spread := graph.Mul(c, share)
	return []graph.Step{
		graph.Assign(h.curvature.Set(curvature), riccati.A.Set(graph.Max(curvature, graph.Div(graph.Const(leastCurvature), c)))),
		riccati,
		graph.Assign(
			h.Spread.Set(spread), h.Ahead.Set(graph.Mul(h.Factor(0), share)),
			h.behind.Set(graph.Mul(graph.Keep(h.Exists.At(1), h.Factor(1)), graph.Div(spread, riccati.C.Now())))),
	}
}

// SetOff draws a trajectory's course and its velocity.
func (h *Trajectory) SetOff() []graph.Step {
	return []graph.Step{
		h.drawCourse(),
		graph.Assign(
			h.Position.Set(h.Working.Into(h.Path.Now())),
			h.Noise.Set(graph.Mul(graph.Sqrt(h.Spread.Now()), graph.Normal(stream.Velocity, graph.Path)))),
		graph.Assign(h.startDensity.Set(h.logDensity())),
		graph.Scan{Out: h.Velocity, Offset: h.Noise, Gain: h.Ahead},
	}
}

// Glide makes the leaps.
func (h *Trajectory) Glide() graph.While {
	countDown := graph.Assign(h.Leaps.Set(graph.Sub(h.Leaps.Now(), symbols.One)))
	return graph.While{Flag: h.Leaps, Most: mostLeaps, Steps: append(h.leap(), countDown)}
}

func (h *Trajectory) leap() []graph.Step {
	stride := h.stride.Now()
	half, kick := graph.Scale(0.5, stride), graph.Div(stride, graph.Add(symbols.One, graph.Scale(0.25, graph.Square(stride))))
	midway := func(lag int) symbols.State {
		return h.FromWorking(graph.Add(h.Position.At(lag), graph.Mul(half, h.Velocity.At(lag))))
	}
	x := midway(0)
	gradient := graph.Add(h.Potential.Slope(0, 0, midway), h.Within(1, h.Potential.Slope(1, 1, midway)))
	force := graph.Add(h.Working.Into(gradient), graph.Mul(h.curvature.Now(), x.Z))
	velocity := graph.Add(h.Velocity.Now(), graph.Mul(kick, graph.Sub(h.push.Now(), x.Z)))
	return []graph.Step{
		graph.Assign(h.push.Set(graph.Mul(h.Spread.Now(), force))),
		graph.Scan{Out: h.push, Offset: h.push, Gain: h.behind, Backward: true},
		graph.Scan{Out: h.push, Offset: h.push, Gain: h.Ahead},
		graph.Assign(h.Velocity.Set(velocity), h.Position.Set(graph.Add(x.Z, graph.Mul(half, velocity)))),
	}
}

// logDensity serves for both ends. A rounded basis is not quite its own inverse, so the
// start's density at the stored path would differ from this by a bias that adds up over the cells.
func (h *Trajectory) logDensity() symbols.Expr {
	line := func(lag int) symbols.State { return h.FromWorking(h.Position.At(lag)) }
	return h.Prior.At(0, line).Plus(h.Potential.At(0, line)).Each
}

// Decide accepts or rejects. It takes differences cell by cell, where they are small. A NaN rejects.
func (h *Trajectory) Decide() []graph.Step {
	potential := graph.Sub(h.startDensity.Now(), h.logDensity())
	innovation := graph.Sub(h.Velocity.Now(), graph.Mul(h.Ahead.Now(), h.Velocity.At(-1)))
	kinetic := graph.Mul(graph.Sub(graph.Square(innovation), graph.Square(h.Noise.Now())), graph.Div(graph.Const(0.5), h.Spread.Now()))
	return []graph.Step{
		graph.Pass{Totals: []graph.Assignment{h.EnergyGain.Set(graph.SumComponents(graph.Add(potential, kinetic)))}},
		graph.Assign(h.Accepted.Set(graph.Positive(graph.Sub(h.Allowance.Now(), h.EnergyGain.Now())))),
		graph.Assign(h.Path.Set(graph.Select(h.Accepted.Now(), h.Working.OutOf(h.Position.Now()), h.Path.Now()))),
	}
}
