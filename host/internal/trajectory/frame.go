package trajectory

import (
	"math"

	"github.com/gpmala/gpmala/host/internal/particle"
	"github.com/gpmala/gpmala/host/internal/surrogate"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
)

// frame is the coordinates z that a trajectory moves. Each follows z_t ~ N(factor z_{t−1}, noise), whatever the others do.
type frame struct {
	// width counts them, and is 0 for as many as there are series.
	width int
	symbols.Basis
	factor, noise func(lag int) symbols.Expr
	// diagonal gives a curvature of the series as one of z.
	diagonal func(symbols.Expr) symbols.Expr
	// apart says that the potential ties no coordinate to another either, so that each is accepted by itself.
	apart bool
	// level is nil unless z is w less a level.
	level *level
}

// wholeFrame is the working basis.
func wholeFrame(s *particle.Sampler, g *surrogate.Surrogate) frame {
	noise := func(lag int) symbols.Expr { return s.Variance(lag, s.Along) }
	return frame{Basis: s.Working, factor: s.Factor, noise: noise, diagonal: g.Diagonal}
}

// along keeps the dynamics of one axis of the working basis.
func (f frame) along(sizes graph.Sizes, axis int) frame {
	of := func(values func(int) symbols.Expr) func(int) symbols.Expr {
		return func(lag int) symbols.Expr { return graph.Sum(graph.Span(sizes.Dim, axis, 1).Apply(values(lag)), 1) }
	}
	f.factor, f.noise = of(f.factor), of(f.noise)
	return f
}

// meanFrame is the first axis of exchangeable series: their mean, times √D.
func meanFrame(whole frame, sizes graph.Sizes) frame {
	f, cell := whole.along(sizes, 0), 1/math.Sqrt(float64(sizes.Dim))
	f.width = 1
	f.Into = func(w symbols.Expr) symbols.Expr { return graph.Scale(cell, graph.SumComponents(w)) }
	f.OutOf = func(z symbols.Expr) symbols.Expr { return graph.Scale(cell, graph.Sum(z, 1)) }
	return f
}

// seriesFrame is exchangeable series less their level. Each then has the dynamics of every axis but the first.
func seriesFrame(whole, mean frame, sizes graph.Sizes) frame {
	f := whole.along(sizes, 1)
	f.Basis, f.diagonal, f.apart, f.level = symbols.Standard, symbols.Same, true, newLevel(mean, f.noise)
	return f
}

// frames gives those of a sweep's trajectories, in order.
func frames(s *particle.Sampler, g *surrogate.Surrogate) []frame {
	whole := wholeFrame(s, g)
	if s.LeastApart == 0 || s.Sizes.Dim == 1 || !s.Potential.Separable() {
		return []frame{whole}
	}
	if s.Sizes.Dim >= s.LeastApart && s.SharesLevel() {
		mean := meanFrame(whole, s.Sizes)
		return []frame{mean, seriesFrame(whole, mean, s.Sizes)}
	}
	whole.apart = s.Problem.TypicalLaw().Working.IsIdentity()
	return []frame{whole}
}

func (f frame) tensor(name string) *graph.Tensor {
	return &graph.Tensor{Name: name, Shape: graph.Path, Width: f.width}
}

// meanUses lists what the components of the purpose Level stand in for.
var meanUses = map[stream.Purpose]int{stream.Velocity: 0, stream.Course: 1, stream.Tail: 2, stream.Level: 3}

// normals are the frame's own, by graph.Normals or graph.PathNormals.
func (f frame) normals(draw func(stream.Purpose, int) symbols.Expr, purpose stream.Purpose, count int) symbols.Expr {
	if f.width == 1 {
		return graph.Span(len(meanUses), meanUses[purpose], 1).Apply(draw(stream.Level, len(meanUses)))
	}
	return draw(purpose, count)
}

// inCells shares a term of each coordinate out among the series.
func (f frame) inCells(sizes graph.Sizes, term symbols.Expr) symbols.Expr {
	if f.width == 1 {
		return graph.Scale(1/float64(sizes.Dim), graph.Sum(term, 1))
	}
	return term
}
