package host

import (
	"math"

	"github.com/gpmala/gpmala/internal/graph"
)

// Twisted aGRAD makes bold sweeps between its plain ones. A bold sweep
//
//   - folds the surrogate Ĝ into the twisted proposal, and weighs by G/Ĝ;
//   - holds a state in every few, by δ_t = 0. In high dimension backward sampling
//     seldom leaves a lineage unless δ is small, but it always can at a held state.
//
// So δ can be large, up to proposing blocks of the path afresh. Where Ĝ has
// lighter tails than G such proposals rarely reach them; the plain sweeps do.
const plainEvery = 4

// boldCeiling is the largest δ of a bold sweep, in starting step sizes. Its
// tuner's value goes on past that, and then lengthens the blocks.
const boldCeiling = 1000

// declareBold settles which of the two changes the model and method allow.
func (s *sampler) declareBold() {
	able := s.twisted && s.family == priorInformed && !s.wholePath && s.factor != nil && !s.singular
	s.Fold = s.Fold && able && s.problem.Potential.Kernel != nil && !s.noGradient
	if !able {
		s.BlockLength = 0
	}
	if s.Fold {
		s.boldness = s.values("boldness", graph.Scalar, source{newStepSize, true}, func(c *chain, _, _ int) float64 {
			return indicator(s.isBold(c.stream.Sweep))
		}).Now()
	}
}

func (s *sampler) alternates() bool { return s.Fold || s.BlockLength != 0 }

func (s *sampler) isBold(sweep int) bool { return s.alternates() && (sweep+1)%plainEvery != 0 }

// newBoldTuner shares the warm-up sweeps between the plain tuner and a bold one.
func (s *sampler) newBoldTuner(plain *tuner, fresh tuner) tuner {
	if !s.alternates() {
		return tuner{}
	}
	if fresh.adapts {
		plain.warmup /= plainEvery
		fresh.warmup -= plain.warmup
		fresh.ceiling = min(boldCeiling*fresh.steps[0], largestStepSize)
		fresh.upper = fresh.ceiling * math.Pow(max(float64(s.sizes.Steps), 10), 2)
	}
	return fresh
}

// tunerOf is the tuner that a sweep uses, and the number of times that it has been used before.
func (s *sampler) tunerOf(c *chain, sweep int) (*tuner, int) {
	switch {
	case s.isBold(sweep):
		return &c.bold, sweep - sweep/plainEvery
	case s.alternates():
		return &c.tuner, sweep / plainEvery
	}
	return &c.tuner, sweep
}

// fillStepSizes gives δ_t for the chain's current sweep. The held steps move
// by the golden ratio of a block from one sweep to the next, whatever the path.
func (s *sampler) fillStepSizes(c *chain, dst []float32) {
	tuner, used := s.tunerOf(c, c.stream.Sweep)
	length, ceiling := s.BlockLength, largestStepSize
	if tuner.ceiling != 0 {
		length, ceiling = length*math.Sqrt(max(tuner.steps[0]/tuner.ceiling, 1)), tuner.ceiling
	}
	for t := range dst {
		dst[t] = float32(min(tuner.stepSize(t), ceiling))
	}
	if tuner == &c.bold && length != 0 {
		_, phase := math.Modf(float64(used+1) * math.Phi)
		for t := phase * length; t < float64(len(dst)); t += length {
			dst[int(t)] = 0
		}
	}
}

// unlessHeld is the value at a step with δ_t > 0, and held at the others.
func (s *sampler) unlessHeld(lag int, value, held expr) expr {
	switch {
	case s.BlockLength == 0:
		return value
	case held.Is(0):
		return graph.Keep(s.stepSize.At(lag), value)
	}
	return graph.Select(s.stepSize.At(lag), value, held)
}

// folded is what Ĝ adds to the twist's precision and information.
func (s *sampler) folded() (curvature, pull expr) {
	if !s.Fold {
		return zero, zero
	}
	curvature = s.diagonal(s.surrogate.curvature.Now())
	return graph.Mul(s.boldness, curvature), graph.Mul(s.boldness, s.pull(s.surrogate.slope.Now(), curvature))
}

// remainder is log G − log Ĝ in a bold sweep, and log G otherwise. Its gradients
// are scaled by V/(V + 2E), for the spread V: u lies √E from x, and beyond √V the
// gradient adds more noise to the weights than it takes away.
func (s *sampler) remainder(lag int, prev, x state) factor {
	f := s.potential(lag, prev, x)
	if !s.Fold {
		return f
	}
	g, miss := &s.surrogate, graph.Sub(x.w, s.anchorOffset(lag))
	slope, curvature := graph.Mul(s.boldness, g.slope.At(lag)), graph.Mul(s.boldness, s.diagonal(g.curvature.At(lag)))
	spread := graph.Max(g.spread.At(lag), graph.Const(smallestStepSize))
	trust := graph.Div(spread, graph.Add(spread, graph.Mul(s.boldness, s.stepSize.At(lag))))
	f.each = graph.Add(f.each, graph.Mul(miss, graph.Sub(graph.Mul(graph.Scale(0.5, curvature), miss), slope)))
	f.grad = graph.Mul(trust, graph.Add(graph.Sub(f.grad, slope), graph.Mul(curvature, miss)))
	f.gradPrev = graph.Mul(trust, f.gradPrev)
	return f
}
