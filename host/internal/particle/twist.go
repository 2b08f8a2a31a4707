package particle

import (
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
)

// Twist condenses u_t, …, u_T into one observation r_t ~ N(x_t, R_t). With F and C those of t+1,
//
//	R_t = (E_t⁻¹ + Fᵀ(R_{t+1} + C)⁻¹ F)⁻¹,   K_t = R_t Fᵀ(R_{t+1} + C)⁻¹,
//	r_t = R_t E_t⁻¹ u_t + K_t r_{t+1},
//
// and the proposal is M_t conditioned on r_t. This form holds nothing of size 1/δ.
type Twist struct {
	// Prepare finds R and K, after a change of δ or of the parameters.
	Prepare        []graph.Step
	Variance, gain *graph.Tensor // R and K
	Offset, Target *graph.Tensor // R E⁻¹ u and r
	ownShare       func(u symbols.Expr) symbols.Expr
	Proposal       func(lag int, line symbols.Line) symbols.Gaussian
}

// Scan finds r.
func (w *Twist) Scan() graph.Step {
	return graph.Scan{Out: w.Target, Offset: w.Offset, Gain: w.gain, Backward: true}
}

func (s *Sampler) declareTwist() {
	s.Twist = &Twist{Offset: shard.PathTensor("twist offset"), Target: shard.PathTensor("twist target")}
	if s.Factor != nil {
		s.declareDiagonalTwist()
	} else {
		s.declareDenseTwist()
	}
}

// DenseTwist reports whether a change of δ costs O(T D³) on the host.
func (s *Sampler) DenseTwist() bool { return s.Twisted && s.Factor == nil }

func (s *Sampler) declareDiagonalTwist() {
	w := s.Twist
	w.Variance, w.gain = shard.PathTensor("twist variance"), shard.PathTensor("twist gain")
	riccati := graph.Riccati{Out: w.Variance, A: shard.PathTensor("precision"), B: shard.PathTensor("squared factor"), C: shard.PathTensor("next variance")}
	hasNext, precision := s.Exists.At(1), graph.Inverse(s.auxiliaryVariance(0, s.Along))
	spread := graph.Add(w.Variance.At(1), riccati.C.Now())
	w.Prepare = []graph.Step{
		graph.Assign(
			riccati.A.Set(precision),
			riccati.B.Set(graph.Keep(hasNext, graph.Square(s.Factor(1)))),
			riccati.C.Set(graph.Select(hasNext, s.Variance(1, s.Along), symbols.One))),
		riccati,
		graph.Assign(w.gain.Set(graph.Div(graph.Mul(w.Variance.Now(), graph.Keep(hasNext, s.Factor(1))), spread))),
	}
	w.ownShare = func(u symbols.Expr) symbols.Expr { return graph.Mul(graph.Mul(w.Variance.Now(), precision), u) }
	w.Proposal = func(lag int, line symbols.Line) symbols.Gaussian {
		proposal, _ := conditioned(s.Transition(lag, line), w.Target.At(lag), w.Variance.At(lag))
		return proposal
	}
}
