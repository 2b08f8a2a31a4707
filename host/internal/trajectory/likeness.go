package trajectory

import (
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
	curvature *graph.Tensor
	// φ²_{t+1} and c_{t+1}, from which R is found.
	squaredFactor, nextNoise *graph.Tensor
	// v, a, and the gain v_t φ_{t+1}/c_{t+1} of the backward scan. If the dynamics never change, that serves as a too.
	Spread, Ahead, behind *graph.Tensor
	Mean                  *graph.Tensor
}

func newLikeness(f frame, g *surrogate.Surrogate, homogeneous bool) likeness {
	l := likeness{
		surrogate: g, curvature: &graph.Tensor{Name: "curvature", Shape: f.diagonal(g.Curvature.Now()).Shape},
		squaredFactor: f.tensor("squared factor"), nextNoise: f.tensor("next variance"),
		Spread: f.tensor("velocity variance"), Ahead: f.tensor("velocity gain"), Mean: f.tensor("rotated mean"),
	}
	if l.behind = l.Ahead; !homogeneous {
		l.behind = f.tensor("push gain")
	}
	return l
}

// Factorise finds Σ with no step held.
func (h *Trajectory) Factorise() []graph.Step {
	return append([]graph.Step{graph.Assign(
		h.curvature.Set(h.diagonal(h.surrogate.Curvature.Now())),
		h.squaredFactor.Set(graph.Square(h.Within(1, h.factor(1)))), h.nextNoise.Set(graph.Select(h.Exists.At(1), h.noise(1), symbols.One)),
	)}, h.factoriseGiven(symbols.One)...)
}

// Prepare then finds all else that lasts until the surrogate or the dynamics change.
func (h *Trajectory) Prepare() []graph.Step {
	if h.cuts == nil {
		return h.bearing.prepare()
	}
	return append(h.bearing.prepare(), h.spaceCuts()...)
}

// findMean gives a held step its own value for v × pull: that is the limit, and it pulls the neighbours as the dynamics do.
func (h *Trajectory) findMean(pull, held symbols.Expr) []graph.Step {
	return append([]graph.Step{graph.Assign(h.Mean.Set(graph.Select(h.free(), graph.Mul(h.Spread.Now(), pull), held)))}, h.spread(h.Mean)...)
}

// factoriseGiven finds v, a and the backward gain, given the states that are not free.
func (h *Trajectory) factoriseGiven(free symbols.Expr) []graph.Step {
	riccati, noise := graph.Riccati{Out: h.push, A: h.Spread, B: h.squaredFactor, C: h.nextNoise}, h.noise(0)
	floor := graph.Mul(graph.Select(free, graph.Const(leastCurvature), graph.Const(heldCurvature)), graph.Inverse(noise))
	spread := graph.Keep(free, graph.Mul(noise, graph.Div(riccati.Out.Now(), graph.Add(noise, riccati.Out.Now()))))
	gain := func(lag int) symbols.Expr { return graph.Div(h.factor(lag), h.noise(lag)) }
	results := graph.Assign(h.Spread.Set(spread), h.Ahead.Set(graph.Mul(spread, graph.Select(h.First.Now(), h.Within(1, gain(1)), gain(0)))))
	if h.behind != h.Ahead {
		results.Assign = append(results.Assign, h.behind.Set(graph.Mul(spread, h.Within(1, gain(1)))))
	}
	return []graph.Step{graph.Assign(riccati.A.Set(graph.Max(h.curvature.Now(), floor))), riccati, results}
}

// spread turns v f into Σ f.
func (l likeness) spread(t *graph.Tensor) []graph.Step {
	return []graph.Step{graph.Scan{Out: t, Offset: t, Gain: l.behind, Backward: true}, graph.Scan{Out: t, Offset: t, Gain: l.Ahead}}
}
