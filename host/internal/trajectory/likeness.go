package trajectory

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/surrogate"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
)

// These curvatures are in units of the dynamics' precision. The least keeps the recursion
// finite where there are no data, and the other stands for a state that is known.
const leastCurvature, heldCurvature = 1e-10, 1e10

// likeness is the law N(m, Σ) that a frame's path would have, given any held steps, if the gradient of log G were pull − λ w. Σ is that of
//
//	u_t = a_t u_{t−1} + √v_t ξ_t,   v_t = c_t R_t/(c_t + R_t),   a_t = φ_t v_t/c_t,
//
// where R is the twist's variance for the precision λ. So a product with Σ is two scans.
type likeness struct {
	surrogate *surrogate.Surrogate
	curvature, pull *graph.Tensor
	// φ²_{t+1} and c_{t+1}, from which R is found.
	squaredFactor, nextNoise *graph.Tensor
	// v, a, and the gain v_t φ_{t+1}/c_{t+1} of the backward scan.
	Spread, Ahead, behind *graph.Tensor
	// m as z and as w, and the diagonal of Σ, which the series share if they do λ.
	Mean, naturalMean, variance *graph.Tensor
}

func newLikeness(f frame, g *surrogate.Surrogate) likeness {
	like := func(name string, value symbols.Expr) *graph.Tensor {
		return &graph.Tensor{Name: name, Shape: value.Shape}
	}
	curvature, mean := f.diagonal(g.Curvature.Now()), f.tensor("rotated mean")
	return likeness{
		surrogate: g, curvature: like("curvature", curvature), pull: like("pull", g.Slope.Now()), variance: like("variance", curvature),
		squaredFactor: f.tensor("squared factor"), nextNoise: f.tensor("next variance"),
		Spread: f.tensor("velocity variance"), Ahead: f.tensor("velocity gain"), behind: f.tensor("push gain"),
		Mean: mean, naturalMean: like("mean", f.OutOf(mean.Now())),
	}
}

// Factorise finds Σ and its diagonal, with no step held.
func (h *Trajectory) Factorise() []graph.Step {
	steps := append([]graph.Step{graph.Assign(
		h.curvature.Set(h.diagonal(h.surrogate.Curvature.Now())),
		h.squaredFactor.Set(graph.Square(h.Within(1, h.factor(1)))), h.nextNoise.Set(graph.Select(h.Exists.At(1), h.noise(1), symbols.One)),
	)}, h.factoriseGiven(symbols.One)...)
	if !h.nudges() {
		return steps
	}
	return append(steps,
		graph.Assign(h.Noise.Set(graph.Square(h.Ahead.Now()))),
		graph.Scan{Out: h.push, Offset: h.Spread, Gain: h.Noise},
		graph.Assign(h.variance.Set(h.diagonal(h.push.Now()))))
}

// Prepare then finds the pull, and m or the spacing of cuts.
func (h *Trajectory) Prepare() []graph.Step {
	g := h.surrogate
	anchor := func(lag int) symbols.State { return h.FromNatural(g.AnchorOffset(lag)) }
	later := h.Within(1, h.Potential.Slope(1, 1, anchor))
	steps := []graph.Step{graph.Assign(h.pull.Set(graph.Add(g.Slope.Now(), graph.Keep(graph.Finite(later), later), graph.Mul(h.curvature.Now(), anchor(0).W))))}
	switch {
	case h.cuts != nil:
		return append(steps, h.spaceCuts()...)
	case h.level != nil:
		return steps
	}
	return slices.Concat(steps, h.findMean(), []graph.Step{graph.Assign(h.naturalMean.Set(h.meanOfSeries()))})
}

// meanMoves reports whether each trajectory has its own m.
func (h *Trajectory) meanMoves() bool { return h.cuts != nil || h.level != nil }

// findMean gives a held step its own value for v × pull: that is the limit, and it pulls the neighbours as the dynamics do.
func (h *Trajectory) findMean() []graph.Step {
	pull := h.Into(graph.Sub(h.pull.Now(), graph.Mul(h.curvature.Now(), h.level.value())))
	held := h.Into(graph.Sub(h.Path.Now(), h.level.value()))
	return append([]graph.Step{graph.Assign(h.Mean.Set(graph.Select(h.free(), graph.Mul(h.Spread.Now(), pull), held)))}, h.spread(h.Mean)...)
}

func (h *Trajectory) meanOfSeries() symbols.Expr {
	return graph.Add(h.OutOf(h.Mean.Now()), h.level.value())
}

// factoriseGiven finds v, a and the backward gain, given the states that are not free.
func (h *Trajectory) factoriseGiven(free symbols.Expr) []graph.Step {
	riccati, noise := graph.Riccati{Out: h.push, A: h.Spread, B: h.squaredFactor, C: h.nextNoise}, h.noise(0)
	floor := graph.Mul(graph.Select(free, graph.Const(leastCurvature), graph.Const(heldCurvature)), graph.Inverse(noise))
	share := graph.Keep(free, graph.Div(riccati.Out.Now(), graph.Add(noise, riccati.Out.Now())))
	spread := graph.Mul(noise, share)
	return []graph.Step{
		graph.Assign(riccati.A.Set(graph.Max(h.curvature.Now(), floor))),
		riccati,
		graph.Assign(h.Spread.Set(spread), h.Ahead.Set(graph.Mul(h.factor(0), share)), h.behind.Set(graph.Mul(spread, h.Within(1, graph.Div(h.factor(1), h.noise(1)))))),
	}
}

// spread turns v f into Σ f.
func (l likeness) spread(t *graph.Tensor) []graph.Step {
	return []graph.Step{graph.Scan{Out: t, Offset: t, Gain: l.behind, Backward: true}, graph.Scan{Out: t, Offset: t, Gain: l.Ahead}}
}
