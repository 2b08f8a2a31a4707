// Package surrogate keeps a Gaussian likeness of the potential, which shapes
// trajectories and the whitened moves of parameters.
package surrogate

import (
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
)

// followRate is the weight of each warm-up sweep in the surrogate's moving averages.
const followRate = 0.02

// Surrogate approximates log G, cell by cell, by
//
//	log Ĝ = slope (x − anchor) − ½ curvature (x − anchor)².
//
// The anchor and spread are the mean and variance of x: first as the data
// suggest them, then as warm-up finds them, and fixed after it. The slope and
// curvature match the true gradient at anchor ± √spread. Ĝ only shapes
// proposals, so its errors cost speed and nothing else.
type Surrogate struct {
	model                            *symbols.Symbols
	Anchor, Spread, Slope, Curvature *graph.Tensor
	// MeanCurvature is that of each series over time.
	MeanCurvature *graph.Tensor
	// follow and fit are nil unless something uses the surrogate.
	follow, fit *graph.Program
}

// New costs nothing until it is needed.
func New(model *symbols.Symbols) *Surrogate {
	return &Surrogate{
		model:  model,
		Anchor: shard.PathTensor("anchor"), Spread: shard.PathTensor("spread"), Slope: shard.PathTensor("slope"), Curvature: shard.PathTensor("curvature"),
		MeanCurvature: &graph.Tensor{Name: "mean curvature", Shape: graph.PerComponent},
	}
}

// Need adds the surrogate's programs to the plan, once.
func (g *Surrogate) Need() {
	if g.fit != nil {
		return
	}
	miss := graph.Sub(g.model.Path.Now(), g.AnchorOffset(0))
	g.follow = g.model.Program("follow_path", graph.Assign(
		g.Anchor.Set(graph.Add(g.Anchor.Now(), graph.Scale(followRate, miss))),
		g.Spread.Set(graph.Scale(1-followRate, graph.Add(g.Spread.Now(), graph.Scale(followRate, graph.Square(miss)))))))
	g.fit = g.model.Program("fit_surrogate", g.Fit())
}

// Fit bounds its results, so that an outlier or a NaN cannot swamp the path in float32.
func (g *Surrogate) Fit() graph.Step {
	s, anchor := g.model, g.Anchor.Now()
	slope := func(x symbols.Expr) symbols.Expr {
		return s.Potential.SlopeAt(func(lag int) symbols.Expr { return []symbols.Expr{x, g.Anchor.At(-1)}[-lag] })
	}
	reach := graph.Max(graph.Sqrt(g.Spread.Now()), graph.Add(graph.Scale(1e-6, graph.Abs(anchor)), graph.Const(1e-13)))
	above, below := slope(graph.Add(anchor, reach)), slope(graph.Sub(anchor, reach))
	limit := graph.Div(graph.Const(100), reach)
	usable := graph.Positive(graph.Sub(limit, graph.Add(graph.Abs(above), graph.Abs(below))))
	curvature := graph.Keep(usable, graph.Max(graph.Div(graph.Sub(below, above), graph.Scale(2, reach)), symbols.Zero))
	return graph.Pass{
		Assign: []graph.Assignment{g.Slope.Set(graph.Keep(usable, graph.Scale(0.5, graph.Add(above, below)))), g.Curvature.Set(curvature)},
		Totals: []graph.Assignment{g.MeanCurvature.Set(graph.Scale(1/float64(s.Sizes.Steps), curvature))},
	}
}

// Start puts it where the data put the path.
func (g *Surrogate) Start(d *shard.Shard) {
	if g.fit == nil {
		return
	}
	flatten := func(dst []float32, rows [][]float64) {
		for t, row := range rows {
			shard.Narrow(dst[t*len(row):], row)
		}
	}
	d.Write(g.Anchor, func(c *shard.Chain, dst []float32) { flatten(dst, c.Problem.Guess.Mean) })
	d.Write(g.Spread, func(c *shard.Chain, dst []float32) { flatten(dst, c.Problem.Guess.Variance) })
}

// Refit brings the surrogate up to date, after moving it towards the path if asked to.
func (g *Surrogate) Refit(d *shard.Shard, follow bool) {
	if g.fit == nil {
		return
	}
	if follow {
		d.Engine.Run(g.follow, d.Sweep)
	}
	d.Engine.Run(g.fit, d.Sweep)
	d.Changed |= shard.OnSweep
}

// AnchorOffset is the anchor as w.
func (g *Surrogate) AnchorOffset(lag int) symbols.Expr {
	return graph.Sub(g.Anchor.At(lag), g.model.Centre.At(lag))
}

// Diagonal is a curvature that the working basis leaves diagonal: its mean over the series, if they are mixed.
func (g *Surrogate) Diagonal(curvature symbols.Expr) symbols.Expr {
	if g.model.Problem.TypicalLaw().Working.IsIdentity() {
		return curvature
	}
	return graph.Scale(1/float64(g.model.Sizes.Dim), graph.SumComponents(curvature))
}

// Pull is the gradient, at w = 0 and in working coordinates, of a quadratic about the anchor.
func (g *Surrogate) Pull(slope, curvature symbols.Expr) symbols.Expr {
	return g.model.Working.Into(graph.Add(slope, graph.Mul(curvature, g.AnchorOffset(0))))
}
