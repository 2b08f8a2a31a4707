package trajectory

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/surrogate"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
)

// These curvatures are in units of the dynamics' precision. The least keeps the recursion
// finite where there are no data, and the other stands for a state that is known.
const leastCurvature, heldCurvature = 1e-10, 1e10

// likeness is the law N(m, Σ) that the path would have if the gradient of log G were pull − λ w. In the working basis, Σ is that of
//
//	u_t = a_t u_{t−1} + √v_t ξ_t,   v_t = c_t R_t/(c_t + R_t),   a_t = φ_t v_t/c_t,
//
// where R is the twist's variance for the precision λ. So a product with Σ is two scans.
type likeness struct {
	surrogate       *surrogate.Surrogate
	curvature, pull *graph.Tensor
	// v, a, and the gain v_t φ_{t+1}/c_{t+1} of the backward scan.
	Spread, Ahead, behind *graph.Tensor
	// m in each basis, and the diagonal of Σ, which the series share as they do λ.
	Mean, naturalMean, variance *graph.Tensor
}

func newLikeness(g *surrogate.Surrogate) likeness {
	path, shared := shard.PathTensor, g.Diagonal(g.Curvature.Now()).Shape
	return likeness{
		surrogate: g, curvature: &graph.Tensor{Name: "shared curvature", Shape: shared}, pull: path("pull"),
		Spread: path("velocity variance"), Ahead: path("velocity gain"), behind: path("push gain"),
		Mean: path("rotated mean"), naturalMean: path("mean"), variance: &graph.Tensor{Name: "shared variance", Shape: shared},
	}
}

// Factorise finds Σ and its diagonal. It follows the twist's own recursion, whose inputs it borrows.
func (h *Trajectory) Factorise() []graph.Step {
	g := h.surrogate
	return slices.Concat(
		[]graph.Step{graph.Assign(h.curvature.Set(g.Diagonal(g.Curvature.Now())))},
		h.factoriseGiven(symbols.One),
		[]graph.Step{
			graph.Assign(h.Noise.Set(graph.Square(h.Ahead.Now()))),
			graph.Scan{Out: h.push, Offset: h.Spread, Gain: h.Noise},
			graph.Assign(h.variance.Set(g.Diagonal(h.push.Now()))),
		})
}

// Prepare then finds m, and the spacing of any cuts.
func (h *Trajectory) Prepare() []graph.Step {
	g := h.surrogate
	anchor := func(lag int) symbols.State { return h.FromNatural(g.AnchorOffset(lag)) }
	later := h.Within(1, h.Potential.Slope(1, 1, anchor))
	pull := graph.Add(g.Slope.Now(), graph.Keep(graph.Finite(later), later), graph.Mul(h.curvature.Now(), anchor(0).W))
	steps := slices.Concat(
		[]graph.Step{graph.Assign(h.pull.Set(pull), h.Mean.Set(graph.Mul(h.Spread.Now(), h.Working.Into(pull))))},
		h.spread(h.Mean),
		[]graph.Step{graph.Assign(h.naturalMean.Set(h.Working.OutOf(h.Mean.Now())))})
	if h.cuts != nil {
		steps = append(steps, h.spaceCuts()...)
	}
	return steps
}

// factoriseGiven finds v, a and the backward gain, given the states that are not free.
func (h *Trajectory) factoriseGiven(free symbols.Expr) []graph.Step {
	riccati, c := h.Twist.Riccati, h.Variance(0, h.Along)
	riccati.Out = h.push
	floor := graph.Mul(graph.Select(free, graph.Const(leastCurvature), graph.Const(heldCurvature)), graph.Inverse(c))
	share := graph.Keep(free, graph.Div(riccati.Out.Now(), graph.Add(c, riccati.Out.Now())))
	spread := graph.Mul(c, share)
	return []graph.Step{
		graph.Assign(riccati.A.Set(graph.Max(h.curvature.Now(), floor))),
		riccati,
		graph.Assign(
			h.Spread.Set(spread), h.Ahead.Set(graph.Mul(h.Factor(0), share)),
			h.behind.Set(graph.Mul(spread, graph.Div(graph.Keep(h.Exists.At(1), h.Factor(1)), riccati.C.Now())))),
	}
}

// spread turns v f into Σ f.
func (l likeness) spread(t *graph.Tensor) []graph.Step {
	return []graph.Step{graph.Scan{Out: t, Offset: t, Gain: l.behind, Backward: true}, graph.Scan{Out: t, Offset: t, Gain: l.Ahead}}
}
