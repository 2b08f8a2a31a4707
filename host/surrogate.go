package host

import (
	"github.com/gpmala/gpmala/internal/graph"
)

// followRate is the weight of each warm-up sweep in the surrogate's moving averages.
const followRate = 0.02

// surrogate approximates a formula's log G, cell by cell, by
//
//	log Ĝ = slope (x − anchor) − ½ curvature (x − anchor)².
//
// The anchor and spread are the mean and variance of x: first as the data
// suggest them, then as warm-up finds them, and fixed after it. The slope and
// curvature match the true gradient at anchor ± √spread. Ĝ only shapes
// proposals, so its errors cost speed and nothing else.
type surrogate struct {
	anchor, spread, slope, curvature *graph.Tensor
	// meanCurvature is that of each series over time.
	meanCurvature *graph.Tensor
	// follow and fit are nil unless something uses the surrogate.
	follow, fit *graph.Program
}

func newSurrogate() surrogate {
	return surrogate{
		anchor: pathTensor("anchor"), spread: pathTensor("spread"), slope: pathTensor("slope"), curvature: pathTensor("curvature"),
		meanCurvature: &graph.Tensor{Name: "mean curvature", Shape: graph.PerComponent},
	}
}

// needSurrogate adds the surrogate's programs to the plan, once.
func (d *design) needSurrogate() {
	s, g := d.sampler, &d.sampler.surrogate
	if g.fit != nil {
		return
	}
	miss := graph.Sub(s.path.Now(), s.anchorOffset(0))
	g.follow = d.program("follow_path", graph.Assign(
		g.anchor.Set(graph.Add(g.anchor.Now(), graph.Scale(followRate, miss))),
		g.spread.Set(graph.Scale(1-followRate, graph.Add(g.spread.Now(), graph.Scale(followRate, graph.Square(miss)))))))
	g.fit = d.program("fit_surrogate", s.fitSurrogate())
}

// fitSurrogate bounds its results, so that an outlier or a NaN cannot swamp the path in float32.
func (s *sampler) fitSurrogate() graph.Step {
	g, gradient := &s.surrogate, graph.Derivative(s.problem.Potential.Kernel, "x")
	anchor := g.anchor.Now()
	reach := graph.Max(graph.Sqrt(g.spread.Now()), graph.Add(graph.Scale(1e-6, graph.Abs(anchor)), graph.Const(1e-13)))
	above := s.atCell(gradient, 0, graph.Add(anchor, reach), g.anchor.At(-1))
	below := s.atCell(gradient, 0, graph.Sub(anchor, reach), g.anchor.At(-1))
	limit := graph.Div(graph.Const(100), reach)
	usable := graph.Positive(graph.Sub(limit, graph.Add(graph.Abs(above), graph.Abs(below))))
	curvature := graph.Keep(usable, graph.Max(graph.Div(graph.Sub(below, above), graph.Scale(2, reach)), zero))
	return graph.Pass{
		Assign: []graph.Assignment{g.slope.Set(graph.Keep(usable, graph.Scale(0.5, graph.Add(above, below)))), g.curvature.Set(curvature)},
		Totals: []graph.Assignment{g.meanCurvature.Set(graph.Scale(1/float64(s.sizes.Steps), curvature))},
	}
}

// startSurrogate puts it where the data put the path.
func (d *Driver) startSurrogate() {
	g := &d.sampler.surrogate
	if g.fit == nil {
		return
	}
	flatten := func(dst []float32, rows [][]float64) {
		for t, row := range rows {
			narrow(dst[t*len(row):], row)
		}
	}
	d.write(g.anchor, func(c *chain, dst []float32) { flatten(dst, c.problem.Guess.Mean) })
	d.write(g.spread, func(c *chain, dst []float32) { flatten(dst, c.problem.Guess.Variance) })
}

// refit brings the surrogate up to date, after moving it towards the path if asked to.
func (d *Driver) refit(follow bool) {
	g := &d.sampler.surrogate
	if g.fit == nil {
		return
	}
	if follow {
		d.engine.Run(g.follow, d.sweep)
	}
	d.engine.Run(g.fit, d.sweep)
	d.changed |= newSweep
}

func (s *sampler) anchorOffset(lag int) expr {
	return graph.Sub(s.surrogate.anchor.At(lag), s.centre.At(lag))
}

// diagonal is a curvature that the working basis leaves diagonal: its mean over the series, if they are mixed.
func (s *sampler) diagonal(curvature expr) expr {
	if s.problem.TypicalLaw().Working.IsIdentity() {
		return curvature
	}
	return graph.Scale(1/float64(s.sizes.Dim), graph.SumComponents(curvature))
}

// pull is the gradient, at w = 0 and in working coordinates, of a quadratic about the anchor.
func (s *sampler) pull(slope, curvature expr) expr {
	return s.working.into(graph.Add(slope, graph.Mul(curvature, s.anchorOffset(0))))
}
