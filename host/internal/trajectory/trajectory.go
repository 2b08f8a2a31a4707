// Package trajectory writes the Hamiltonian move of the whole path that ends a sweep of hybrid.
package trajectory

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/particle"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/surrogate"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/host/internal/tuning"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
)

// Trajectory is a Hamiltonian move of the whole path. Under the surrogate the path would be N(m, Σ), and the
// velocity u has that covariance. With y the path less m, turns of (y, u) alternate with kicks
//
//	u += weight × Σ f(y + (h²/12) σ² f(y)),
//
// where f is the gradient of log G less the surrogate's, h the angle between two kicks, and σ² the diagonal of Σ.
// So a Gaussian keeps its energy. For any other G, the course's edges remove the error of order h² that is
// linear in f, and the nudge within f most of that which is quadratic.
//
// A turn is three shears, and so keeps volume however it is rounded, which a rotation in float32 would
// not. The path is accepted by its true density, so the surrogate affects only the speed.
type Trajectory struct {
	*particle.Sampler
	likeness
	course
	// cuts is nil unless the path is long.
	cuts *cuts
	// Leap tunes the square of the widest angle that a leap may turn.
	Leap *tuning.Tuner
	// Position is y, and Noise √v ξ. push is v f, and then Σ f.
	Position, Velocity, Noise, push *graph.Tensor
	startDensity, EnergyGain        *graph.Tensor
	// Allowance is the gain that a whole path may have. Accepted is for each step if the path is cut.
	Allowance, Accepted *graph.Tensor
}

// New follows the sweep of a twisted sampler.
func New(s *particle.Sampler, g *surrogate.Surrogate) *Trajectory {
	h := &Trajectory{
		Sampler: s, likeness: newLikeness(g), course: newCourse(), cuts: newCuts(s),
		startDensity: shard.PathTensor("starting log density"), Velocity: shard.PathTensor("velocity"),
		EnergyGain: &graph.Tensor{Name: "energy gain"}, Allowance: &graph.Tensor{Name: "allowance"}, Accepted: &graph.Tensor{Name: "accepted"},
		// The particles have done with these.
		Position: s.Reference, Noise: s.Twist.Offset, push: s.Twist.Target,
	}
	if h.cuts != nil {
		h.Accepted.Shape = graph.PerStep
	}
	h.Leap = h.newLeapTuner()
	return h
}

// Steady reports whether a tensor is one of the trajectory's that only Factorise and Prepare change.
func (h *Trajectory) Steady(t *graph.Tensor) bool {
	return t == h.Spread && h.cuts == nil || t == h.curvature || t == h.Mean
}

func (h *Trajectory) lasting() []*graph.Tensor {
	if h.cuts == nil {
		return nil
	}
	return []*graph.Tensor{h.cuts.rejection}
}

// free is 0 at a step that the trajectory holds, and otherwise 1.
func (h *Trajectory) free() symbols.Expr {
	if h.cuts == nil {
		return symbols.One
	}
	return h.cuts.free.Now()
}

// SetOff draws a trajectory's course and its velocity, and makes the turn before the first kick.
func (h *Trajectory) SetOff() []graph.Step {
	course, position := h.drawCourse(), h.Position.Set(h.Working.Into(graph.Sub(h.Path.Now(), h.naturalMean.Now())))
	begin := []graph.Assignment{position, h.Noise.Set(graph.Mul(graph.Sqrt(h.Spread.Now()), graph.Normal(stream.Velocity, graph.Path)))}
	var steps []graph.Step
	if h.cuts == nil {
		course.Assign = append(course.Assign, h.Allowance.Set(exponential(graph.Normals(stream.Course, 2))))
	} else {
		steps = slices.Concat(h.cuts.draw(h.Sampler), h.factoriseGiven(h.free()))
	}
	return append(steps, course, graph.Assign(begin...),
		graph.Scan{Out: h.Velocity, Offset: h.Noise, Gain: h.Ahead},
		graph.Assign(h.startDensity.Set(h.logDensity())),
		h.turn(h.outer, h.Velocity.Now()))
}

// exponential makes a standard exponential variate of two normal ones.
func exponential(normals symbols.Expr) symbols.Expr {
	return graph.Scale(0.5, graph.Sum(graph.Square(normals), 2))
}

func (h *Trajectory) turn(by leap, velocity symbols.Expr) graph.Step {
	shear := graph.Keep(h.free(), by.shear.Now())
	midway := graph.Sub(velocity, graph.Mul(shear, h.Position.Now()))
	position := graph.Add(h.Position.Now(), graph.Mul(by.stride.Now(), midway))
	return graph.Assign(h.Position.Set(position), h.Velocity.Set(graph.Sub(midway, graph.Mul(shear, position))))
}

// Glide makes the leaps.
func (h *Trajectory) Glide() graph.While {
	w := h.line(0).W
	nudged := graph.Add(w, graph.Mul(graph.Mul(h.nudge.Now(), h.variance.Now()), h.force(w)))
	push := graph.Mul(h.Spread.Now(), h.Working.Into(h.force(nudged)))
	if h.cuts != nil {
		push = h.cuts.pin(push, h.Position.Now())
	}
	kicked := graph.Add(h.Velocity.Now(), graph.Mul(graph.Keep(h.free(), h.current.kick.Now()), h.push.Now()))
	steps := slices.Concat([]graph.Step{h.next(), graph.Assign(h.push.Set(push))}, h.spread(h.push), []graph.Step{h.turn(h.current, kicked)})
	return graph.While{Flag: h.Leaps, Most: mostLeaps, Steps: steps}
}

// force is f in the natural basis, with w in place of the step's own state.
func (h *Trajectory) force(w symbols.Expr) symbols.Expr {
	line := func(lag int) symbols.State {
		if lag == 0 {
			return h.FromNatural(w)
		}
		return h.line(lag)
	}
	gradient := graph.Add(h.Potential.Slope(0, 0, line), h.Within(1, h.Potential.Slope(1, 1, line)))
	return graph.Sub(graph.Add(gradient, graph.Mul(h.curvature.Now(), w)), h.pull.Now())
}

func (h *Trajectory) line(lag int) symbols.State {
	y := h.Position.At(lag)
	return symbols.State{W: graph.Add(h.Working.OutOf(y), h.naturalMean.At(lag)), Z: graph.Add(y, h.Mean.At(lag))}
}

// logDensity serves for both ends. A rounded basis is not quite its own inverse, so the
// start's density at the stored path would differ from this by a bias that adds up over the cells.
func (h *Trajectory) logDensity() symbols.Expr {
	return h.Prior.At(0, h.line).Plus(h.Potential.At(0, h.line)).Each
}

// Decide accepts or rejects. It takes differences cell by cell, where they are small. A NaN rejects.
func (h *Trajectory) Decide() []graph.Step {
	potential := graph.Sub(h.startDensity.Now(), h.logDensity())
	innovation := graph.Sub(h.Velocity.Now(), graph.Mul(h.Ahead.Now(), h.Velocity.At(-1)))
	kinetic := graph.Mul(graph.Sub(graph.Square(innovation), graph.Square(h.Noise.Now())), graph.Div(graph.Const(0.5), h.Spread.Now()))
	gain := graph.Add(potential, graph.Keep(h.free(), kinetic))
	steps := []graph.Step{
		graph.Pass{Totals: []graph.Assignment{h.EnergyGain.Set(graph.SumComponents(gain))}},
		graph.Assign(h.Accepted.Set(graph.Less(h.EnergyGain.Now(), h.Allowance.Now()))),
	}
	if h.cuts != nil {
		steps = h.decideEach(gain)
	}
	return append(steps, graph.Assign(h.Path.Set(graph.Select(h.Accepted.Now(), h.line(0).W, h.Path.Now()))))
}
