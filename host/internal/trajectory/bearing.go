package trajectory

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
)

// bearing is how the potential bears on a frame's coordinates.
type bearing interface {
	// prepare follows the factorisation.
	prepare() []graph.Step
	steady(*graph.Tensor) bool
	// locate finds m, if each trajectory has its own, and then assigns the first y.
	locate() ([]graph.Step, []graph.Assignment)
	// line gives the states at y.
	line(lag int) symbols.State
	// force is f, as the kick takes it.
	force() symbols.Expr
}

// gradient is that of log G in a step's own state, in the natural basis.
func (h *Trajectory) gradient(line symbols.Line) symbols.Expr {
	return graph.Add(h.Potential.Slope(0, 0, line), h.Within(1, h.Potential.Slope(1, 1, line)))
}

func finiteOrZero(a symbols.Expr) symbols.Expr { return graph.Keep(graph.Finite(a), a) }

// onCells serves a frame that has a coordinate for each series. The pull is the surrogate's.
type onCells struct {
	*Trajectory
	// naturalMean is m as w, and variance the diagonal of Σ, which the series share if they do λ.
	pull, naturalMean, variance *graph.Tensor
}

func newOnCells(h *Trajectory) *onCells {
	return &onCells{h, shard.PathTensor("pull"), shard.PathTensor("mean"), &graph.Tensor{Name: "variance", Shape: h.curvature.Shape}}
}

func (b *onCells) meanMoves() bool { return b.cuts != nil || b.level != nil }

func (b *onCells) steady(t *graph.Tensor) bool {
	return t == b.pull || (t == b.Mean || t == b.naturalMean) && !b.meanMoves()
}

func (b *onCells) prepare() []graph.Step {
	g := b.surrogate
	anchor := func(lag int) symbols.State { return b.FromNatural(g.AnchorOffset(lag)) }
	pull := graph.Add(g.Slope.Now(), finiteOrZero(b.Within(1, b.Potential.Slope(1, 1, anchor))), graph.Mul(b.curvature.Now(), anchor(0).W))
	steps := []graph.Step{
		graph.Assign(b.pull.Set(pull), b.Noise.Set(graph.Square(b.Ahead.Now()))),
		graph.Scan{Out: b.push, Offset: b.Spread, Gain: b.Noise},
		graph.Assign(b.variance.Set(b.diagonal(b.push.Now()))),
	}
	if b.meanMoves() {
		return steps
	}
	find, mean := b.mean()
	return slices.Concat(steps, find, []graph.Step{graph.Assign(b.naturalMean.Set(mean))})
}

// mean finds m, and gives it as w.
func (b *onCells) mean() ([]graph.Step, symbols.Expr) {
	level := b.level.value()
	pull := b.Into(graph.Sub(b.pull.Now(), graph.Mul(b.curvature.Now(), level)))
	return b.findMean(pull, b.Into(graph.Sub(b.Path.Now(), level))), graph.Add(b.OutOf(b.Mean.Now()), level)
}

func (b *onCells) locate() (steps []graph.Step, begin []graph.Assignment) {
	mean := b.naturalMean.Now()
	if b.meanMoves() {
		steps, mean = b.mean()
		steps, begin = append(b.level.draw(b.Path.Now()), steps...), []graph.Assignment{b.naturalMean.Set(mean)}
	}
	return steps, append(begin, b.Position.Set(graph.Keep(b.free(), b.Into(graph.Sub(b.Path.Now(), mean)))))
}

func (b *onCells) line(lag int) symbols.State {
	return b.FromNatural(graph.Add(b.OutOf(b.Position.At(lag)), b.naturalMean.At(lag)))
}

func (b *onCells) force() symbols.Expr {
	at := func(w symbols.Expr) symbols.Expr {
		gradient := b.gradient(func(lag int) symbols.State {
			if lag == 0 {
				return b.FromNatural(w)
			}
			return b.line(lag)
		})
		return graph.Sub(graph.Add(gradient, graph.Mul(b.curvature.Now(), w)), b.pull.Now())
	}
	w := b.line(0).W
	return b.Into(at(graph.Add(w, graph.Mul(graph.Mul(b.nudge.Now(), b.variance.Now()), at(w)))))
}

// onMean serves the frame of the series' mean, and holds their differences still. The surrogate's errors would add up over the series.
// So the pull is taken afresh, with the mean at the anchor's. f is then small enough to need no nudge.
type onMean struct {
	*Trajectory
	// start is the path's z, and then its y.
	pull, anchor, start *graph.Tensor
}

func newOnMean(h *Trajectory) *onMean {
	return &onMean{h, h.tensor("pull"), h.tensor("anchor"), h.tensor("start")}
}

func (b *onMean) steady(t *graph.Tensor) bool { return t == b.anchor }

func (b *onMean) prepare() []graph.Step {
	return []graph.Step{graph.Assign(b.anchor.Set(b.Into(b.surrogate.AnchorOffset(0))))}
}

// shifted is the path with start moved to another value.
func (b *onMean) shifted(to *graph.Tensor) symbols.Line {
	return func(lag int) symbols.State {
		return b.FromNatural(graph.Add(b.Path.At(lag), b.OutOf(graph.Sub(to.At(lag), b.start.At(lag)))))
	}
}

func (b *onMean) locate() ([]graph.Step, []graph.Assignment) {
	pull := graph.Add(finiteOrZero(b.Into(b.gradient(b.shifted(b.anchor)))), graph.Mul(b.curvature.Now(), b.anchor.Now()))
	steps := []graph.Step{graph.Assign(b.start.Set(b.Into(b.Path.Now()))), graph.Assign(b.pull.Set(pull))}
	y := graph.Sub(b.start.Now(), b.Mean.Now())
	return append(steps, b.findMean(b.pull.Now(), b.start.Now())...), []graph.Assignment{b.Position.Set(y), b.start.Set(y)}
}

func (b *onMean) line(lag int) symbols.State { return b.shifted(b.Position)(lag) }

func (b *onMean) force() symbols.Expr {
	fitted := graph.Sub(b.pull.Now(), graph.Mul(b.curvature.Now(), graph.Add(b.Position.Now(), b.Mean.Now())))
	return graph.Sub(b.Into(b.gradient(b.line)), fitted)
}
