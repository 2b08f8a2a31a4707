package hamilton

import (
	"math"

	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/host/internal/whiten"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// Target writes the parameters' part of the density and its gradient, for Precise steps.
// All of the path's steps must be written first, since they declare the coefficients.
type Target struct {
	*whiten.Coordinates
	Free *problem.Free
	// White holds the parameters' white values where the trajectory is, and Trial the parameters themselves.
	White, Trial *graph.Tensor
	point        *problem.Point
}

func newTarget(s *symbols.Symbols) *Target {
	g := &Target{Coordinates: whiten.New(s), Free: s.Problem.NewFree(), Trial: problem.WideVector("trial parameters", s.Theta.Width)}
	g.White = g.vector("white values")
	g.point = g.Free.Colour(g.White.Now())
	return g
}

// vector has a component for each white value.
func (g *Target) vector(name string) *graph.Tensor {
	return problem.WideVector(name, len(g.Free.Widths))
}

func (g *Target) atWhite(root *graph.Node) symbols.Expr { return g.PreciseAt(root, g.point.Of, 0) }

// Locate sets Trial, and all that the path's steps read of the parameters, from White.
func (g *Target) Locate() []graph.Assignment {
	all := append(g.Coefficients.Values(), g.Free.Hold(g.Coefficients.Weighted())...)
	all = append(all, g.Trial.Set(g.Problem.Stacked(g.point.Of)))
	for i := range all {
		all[i].Value = g.atWhite(all[i].Value)
	}
	return all
}

// Slope is the gradient in White. It follows Locate and Gradient.
func (g *Target) Slope() symbols.Expr { return g.atWhite(g.point.Gradient(g.Coefficients.Weighted())) }

// LogDensity follows Locate, and a pass with the totals of Density. It is −∞ unless it is finite, and float32 can hold the law.
func (g *Target) LogDensity(totals []graph.Assignment) symbols.Expr {
	density := g.atWhite(graph.Add(g.point.LogPrior(), g.Normaliser()))
	for _, a := range totals {
		density = graph.Add(density, g.sum(a.Tensor))
	}
	holds := graph.Finite(density)
	for step := range min(2, g.Sizes.Steps) {
		holds = graph.Mul(holds, g.PreciseAt(g.Problem.Resolves(), g.point.Of, step))
	}
	return graph.Select(holds, density, graph.Const(math.Inf(-1)))
}

func (g *Target) sum(t *graph.Tensor) symbols.Expr { return graph.Sum(t.Now(), g.Sizes.Len(t)) }
