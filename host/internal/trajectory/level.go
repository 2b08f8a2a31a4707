package trajectory

import (
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
)

// level is a path that exchangeable series share, and given which they are independent. It lasts for one trajectory. A nil level is 0.
//
// With v₀ the variance of the noise along their first axis and v₁ that along the others, the first coordinate is
// the sum of two paths with the same factor: the level, whose noise has the variance v₀ − v₁, and one like the others.
type level struct {
	mean      frame
	ownNoise  func(lag int) symbols.Expr
	sum, gain *graph.Tensor
	path      *graph.Tensor
}

func newLevel(mean frame, ownNoise func(int) symbols.Expr) *level {
	return &level{mean: mean, ownNoise: ownNoise, sum: mean.tensor("first coordinate"), gain: mean.tensor("factor of the level"), path: mean.tensor("level")}
}

// draw splits each innovation r of that sum: the level's is N(κ r, κ v₁), with κ = 1 − v₁/v₀.
func (l *level) draw(w symbols.Expr) []graph.Step {
	if l == nil {
		return nil
	}
	own := l.ownNoise(0)
	share := graph.Max(graph.Sub(symbols.One, graph.Div(own, l.mean.noise(0))), symbols.Zero)
	innovation := graph.Sub(l.sum.Now(), graph.Mul(l.gain.Now(), l.sum.At(-1)))
	scatter := graph.Mul(graph.Sqrt(graph.Mul(share, own)), l.mean.normals(graph.PathNormals, stream.Level, 1))
	return []graph.Step{
		graph.Assign(l.sum.Set(l.mean.Into(w)), l.gain.Set(l.mean.factor(0))),
		graph.Assign(l.path.Set(graph.Add(graph.Mul(share, innovation), scatter))),
		graph.Scan{Out: l.path, Offset: l.path, Gain: l.gain},
	}
}

// value is what the level adds to each series.
func (l *level) value() symbols.Expr {
	if l == nil {
		return symbols.Zero
	}
	return l.mean.OutOf(l.path.Now())
}
