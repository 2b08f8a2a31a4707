// Package trajectory writes the Hamiltonian moves of the path that end a sweep of hybrid.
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

// Trajectory is a Hamiltonian move of a frame's path. Under the surrogate that would be N(m, Σ), and the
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
	frame
	likeness
	course
	verdicts
	cues
	bearing bearing
	// cuts is nil unless the path is long.
	cuts *cuts
	// Leap tunes the square of the widest angle that a leap may turn.
	Leap *tuning.Tuner
	// Position is y, and Noise √v ξ. push is v f, and then Σ f.
	Position, Velocity, Noise, push *graph.Tensor
	startDensity                    *graph.Tensor
	// earlier is the sweep's trajectory before this one, if any.
	earlier *Trajectory
}

// cues are what the host draws for a sweep's trajectories.
type cues struct{ angle, shift symbols.Expr }

// New gives the trajectories that follow the sweep of a twisted sampler, in order. The last moves every state.
func New(s *particle.Sampler, g *surrogate.Surrogate) (all []*Trajectory) {
	source, startDensity := shard.Source{When: shard.OnCourse, Shared: true}, shard.PathTensor("starting log density")
	shared := cues{s.Values("angle", graph.Scalar, source, drawAngle(s.Angle)).Now(), s.Values("shift of cuts", graph.Scalar, source, drawShift).Now()}
	var earlier *Trajectory
	for _, f := range frames(s, g) {
		h := &Trajectory{
			Sampler: s, frame: f, likeness: newLikeness(f, g, s.Homogeneous()), course: newCourse(), cues: shared, earlier: earlier,
			startDensity: startDensity, Velocity: f.tensor("velocity"),
			// The particles have done with these.
			Position: s.Reference, Noise: s.Twist.Offset, push: s.Twist.Target,
		}
		if f.width == 0 {
			h.bearing = newOnCells(h)
		} else {
			h.Position, h.Noise, h.push, h.bearing = f.tensor("position"), f.tensor("noise"), f.tensor("push"), newOnMean(h)
		}
		h.cuts = newCuts(s, h.cellsInStep())
		h.verdicts = newVerdicts(f.apart, h.cuts != nil)
		h.Leap = h.newLeapTuner()
		all, earlier = append(all, h), h
	}
	return all
}

// cellsInStep counts the coordinates of one step that are accepted together.
func (h *Trajectory) cellsInStep() float64 {
	if h.apart {
		return 1
	}
	return float64(h.Sizes.Components(h.width))
}

// Steady reports whether a tensor is one of the trajectory's that only Factorise and Prepare change.
func (h *Trajectory) Steady(t *graph.Tensor) bool {
	return t == h.curvature || t == h.Spread && h.cuts == nil || h.bearing.steady(t)
}

func (h *Trajectory) lasting() []*graph.Tensor {
	if !h.inPieces() {
		return nil
	}
	return []*graph.Tensor{h.rejection}
}

// SetOff draws a trajectory's course and its velocity, and makes the turn before the first kick.
func (h *Trajectory) SetOff() (steps []graph.Step) {
	course := h.drawCourse()
	if h.cuts == nil {
		course.Assign = append(course.Assign, h.Allowance.Set(h.exponentials(graph.Normals)))
	} else {
		steps = append([]graph.Step{h.cuts.place(h.shift, h.Exists.At(1))}, h.factoriseGiven(h.free())...)
	}
	locate, begin := h.bearing.locate()
	begin = append(begin, h.Noise.Set(graph.Mul(graph.Sqrt(h.Spread.Now()), h.normals(graph.PathNormals, stream.Velocity, 0))))
	return append(append(steps, locate...), course, graph.Assign(begin...),
		graph.Scan{Out: h.Velocity, Offset: h.Noise, Gain: h.Ahead},
		graph.Assign(h.startDensity.Set(h.logDensity())),
		h.turn(h.outer, h.Velocity.Now()))
}

func (h *Trajectory) turn(by leap, velocity symbols.Expr) graph.Step {
	midway := graph.Sub(velocity, graph.Mul(by.shear.Now(), h.Position.Now()))
	position := graph.Add(h.Position.Now(), graph.Mul(by.stride.Now(), midway))
	return graph.Assign(h.Position.Set(position), h.Velocity.Set(graph.Sub(midway, graph.Mul(by.shear.Now(), position))))
}

// Glide makes the leaps.
func (h *Trajectory) Glide() graph.While {
	push := graph.Mul(h.Spread.Now(), h.bearing.force())
	if h.cuts != nil {
		push = h.cuts.confine(push)
	}
	kicked := graph.Add(h.Velocity.Now(), graph.Mul(h.current.kick.Now(), h.push.Now()))
	steps := slices.Concat([]graph.Step{h.next(), graph.Assign(h.push.Set(push))}, h.spread(h.push), []graph.Step{h.turn(h.current, kicked)})
	return graph.While{Flag: h.Leaps, Most: mostLeaps, Steps: steps}
}

// logDensity serves for both ends, and lacks a constant. A rounded basis is not quite its own inverse, so the
// start's density at the stored path would differ from this by a bias that adds up over the cells.
func (h *Trajectory) logDensity() symbols.Expr {
	z := func(lag int) symbols.Expr { return graph.Add(h.Position.At(lag), h.Mean.At(lag)) }
	prior := graph.Mul(graph.Square(graph.Sub(z(0), graph.Mul(h.factor(0), z(-1)))), graph.Div(graph.Const(-0.5), h.noise(0)))
	return graph.Add(h.inCells(h.Sizes, prior), h.Potential.At(0, h.bearing.line).Each)
}

// Decide accepts or rejects. It takes differences cell by cell, where they are small. A NaN rejects.
func (h *Trajectory) Decide() []graph.Step {
	innovation := graph.Sub(h.Velocity.Now(), graph.Mul(h.Ahead.Now(), h.Velocity.At(-1)))
	kinetic := graph.Mul(graph.Sub(graph.Square(innovation), graph.Square(h.Noise.Now())), graph.Div(graph.Const(0.5), h.Spread.Now()))
	steps := h.judge(graph.Add(graph.Sub(h.startDensity.Now(), h.logDensity()), h.inCells(h.Sizes, graph.Keep(h.free(), kinetic))))
	largest := graph.Largest(h.Sizes.Whole(h.gains))
	if h.earlier != nil {
		largest = graph.Max(largest, h.earlier.EnergyGain.Now())
	}
	return append(steps, graph.Precisely(h.EnergyGain.Set(largest)), graph.Assign(h.Path.Set(graph.Select(h.accepted(), h.bearing.line(0).W, h.Path.Now()))))
}
