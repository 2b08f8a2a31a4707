package host

import (
	"math"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
)

const (
	// mostLeaps bounds the cost of a trajectory. Past it, the trajectory gets shorter instead.
	mostLeaps = 64
	// A leap turns by at most widestLeap radians, and in warm-up by at least narrowestLeap.
	widestLeap, narrowestLeap = 1.2, 1e-4
	// angleSpread is the share by which a trajectory's angle varies either way, so that no cycle resonates with it.
	angleSpread = 0.25
	// leastCurvature, in units of the dynamics' precision, keeps the recursion finite where there are no data.
	leastCurvature = 1e-10
)

// trajectory is a Hamiltonian move of the whole path. Its velocity has the covariance Σ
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
type trajectory struct {
	*sampler
	// The host draws these for each sweep: ε, the number of leaps, and minus the log of a uniform.
	stride, leaps, allowance *graph.Tensor
	// λ, v, a, and the gain v_t φ_{t+1}/c_{t+1} of the backward scan.
	curvature, spread, ahead, behind *graph.Tensor
	// noise is √v ξ. push is v (∇log G + λ z), and then the product with Σ.
	position, velocity, noise, push    *graph.Tensor
	startDensity, energyGain, accepted *graph.Tensor
}

// course is the host's choice for one trajectory.
type course struct{ stride, leaps, allowance float64 }

func (s *sampler) declareTrajectory() {
	drawn := func(name string, get func(course) float64) *graph.Tensor {
		return s.values(name, graph.Scalar, source{when: newCourse}, func(c *chain, _, _ int) float64 { return get(c.course) })
	}
	s.trajectory = &trajectory{
		sampler:   s,
		stride:    drawn("stride", func(c course) float64 { return c.stride }),
		leaps:     drawn("leaps", func(c course) float64 { return c.leaps }),
		allowance: drawn("allowance", func(c course) float64 { return c.allowance }),
		curvature: &graph.Tensor{Name: "shared curvature", Shape: s.diagonal(s.surrogate.curvature.Now()).Shape},
		spread:    pathTensor("velocity variance"), ahead: pathTensor("velocity gain"), behind: pathTensor("push gain"),
		startDensity: pathTensor("starting log density"), velocity: pathTensor("velocity"),
		energyGain: &graph.Tensor{Name: "energy gain"}, accepted: &graph.Tensor{Name: "accepted"},
		// The particles have done with these.
		position: s.reference, noise: s.twist.offset, push: s.twist.target,
	}
}

// prepare finds Σ. It follows the twist's own recursion, whose inputs it borrows.
func (h *trajectory) prepare() []graph.Step {
	riccati, c := h.twist.riccati, h.variance(0, state{})
	riccati.Out = h.push
	curvature := h.diagonal(h.surrogate.curvature.Now())
	share := graph.Div(riccati.Out.Now(), graph.Add(c, riccati.Out.Now()))
	spread := graph.Mul(c, share)
	return []graph.Step{
		graph.Assign(h.curvature.Set(curvature), riccati.A.Set(graph.Max(curvature, graph.Div(graph.Const(leastCurvature), c)))),
		riccati,
		graph.Assign(
			h.spread.Set(spread), h.ahead.Set(graph.Mul(h.factor(0), share)),
			h.behind.Set(graph.Mul(graph.Keep(h.exists.At(1), h.factor(1)), graph.Div(spread, riccati.C.Now())))),
	}
}

func (h *trajectory) steps() []graph.Step {
	return append([]graph.Step{
		graph.Assign(
			h.position.Set(h.working.into(h.path.Now())),
			h.noise.Set(graph.Mul(graph.Sqrt(h.spread.Now()), graph.Normal(stream.Velocity, graph.Path)))),
		graph.Assign(h.startDensity.Set(h.logDensity())),
		graph.Scan{Out: h.velocity, Offset: h.noise, Gain: h.ahead},
		graph.Repeat{Count: h.leaps, Steps: h.leap()},
	}, h.decide()...)
}

func (h *trajectory) leap() []graph.Step {
	stride := h.stride.Now()
	half, kick := graph.Scale(0.5, stride), graph.Div(stride, graph.Add(one, graph.Scale(0.25, graph.Square(stride))))
	midway := func(lag int) state {
		return h.fromWorking(graph.Add(h.position.At(lag), graph.Mul(half, h.velocity.At(lag))))
	}
	prev, x, next := midway(-1), midway(0), midway(1)
	gradient := graph.Add(h.potential(0, prev, x).grad, graph.Keep(h.exists.At(1), h.potential(1, x, next).gradPrev))
	force := graph.Add(h.working.into(gradient), graph.Mul(h.curvature.Now(), x.z))
	velocity := graph.Add(h.velocity.Now(), graph.Mul(kick, graph.Sub(h.push.Now(), x.z)))
	return []graph.Step{
		graph.Assign(h.push.Set(graph.Mul(h.spread.Now(), force))),
		graph.Scan{Out: h.push, Offset: h.push, Gain: h.behind, Backward: true},
		graph.Scan{Out: h.push, Offset: h.push, Gain: h.ahead},
		graph.Assign(h.velocity.Set(velocity), h.position.Set(graph.Add(x.z, graph.Mul(half, velocity)))),
	}
}

// logDensity serves for both ends. A rounded basis is not quite its own inverse, so the
// start's density at the stored path would differ from this by a bias that adds up over the cells.
func (h *trajectory) logDensity() expr {
	prev, x := h.fromWorking(h.position.At(-1)), h.fromWorking(h.position.Now())
	return h.prior(0, prev, x).plus(h.potential(0, prev, x).logDensity).each
}

// decide takes differences cell by cell, where they are small. A NaN rejects.
func (h *trajectory) decide() []graph.Step {
	potential := graph.Sub(h.startDensity.Now(), h.logDensity())
	innovation := graph.Sub(h.velocity.Now(), graph.Mul(h.ahead.Now(), h.velocity.At(-1)))
	kinetic := graph.Mul(graph.Sub(graph.Square(innovation), graph.Square(h.noise.Now())), graph.Div(graph.Const(0.5), h.spread.Now()))
	return []graph.Step{
		graph.Pass{Totals: []graph.Assignment{h.energyGain.Set(graph.SumComponents(graph.Add(potential, kinetic)))}},
		graph.Assign(h.accepted.Set(graph.Positive(graph.Sub(h.allowance.Now(), h.energyGain.Now())))),
		graph.Assign(h.path.Set(graph.Select(h.accepted.Now(), h.working.outOf(h.position.Now()), h.path.Now()))),
	}
}

// newLeapTuner tunes the square of the widest angle that a leap may turn.
// The energy's error grows as that times the root of the number of cells.
func (s *sampler) newLeapTuner(warmup int) tuner {
	if s.trajectory == nil {
		return tuner{}
	}
	return tuner{
		adapts: true, target: s.Acceptance, warmup: warmup, period: 1, lower: narrowestLeap * narrowestLeap, upper: widestLeap * widestLeap,
		steps:   []float64{min(4/math.Sqrt(float64(s.sizes.Steps*s.sizes.Dim)), widestLeap*widestLeap)},
		pending: make([]float64, 1), logSum: make([]float64, 1),
	}
}

// drawCourse splits a random angle into equal leaps, whatever the path.
func (h *trajectory) drawCourse(c *chain) {
	c.source.Reset(c.stream, stream.Course)
	widest, angle := math.Sqrt(c.leap.steps[0]), h.Angle*(1+angleSpread*(2*c.random.Float64()-1))
	leaps := min(math.Ceil(angle/widest), mostLeaps)
	c.course = course{2 * math.Tan(min(angle/leaps, widest)/2), leaps, c.random.ExpFloat64()}
}
