package whiten

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// integrated is an innermost layer that is linear-Gaussian given the rest, so that its z is independent of all else.
//
// The gradient is then taken at z = 0, where it is that of the marginal likelihood. And an observation may be far
// sharper than float32 resolves its state: the path is coloured again about the first result, and both the likeness
// and the density read one rounding of the miss there. That is exact for data within a rounding of the true ones.
type integrated struct {
	*stage
	layer *layer
	// inside is 1 at the layer's components. Their path is origin + deviation.
	inside symbols.Expr
	origin *graph.Tensor
	// sharp says whether to colour again.
	sharp    *graph.Tensor
	readings []*reading
	// pulls gives the adjoints of the layer's inputs and readings.
	pulls []graph.Step
}

// reading is a site whose η is sharpness × (miss + Z y), for the deviation y. Sharpness is 1/sd.
type reading struct {
	*site
	miss, sharpness *graph.Tensor
}

// sharpest is how many of its deviations an observation may lie from zero, or from the anchor, for one colouring to do.
const sharpest = 1 << 11

// isGaussian reports whether the layer's likeness is the model itself, and only observations' means read its states.
func (l *layer) isGaussian(all []*problem.Site) bool {
	for i := range l.states {
		if !l.isExact(i) {
			return false
		}
	}
	return !slices.ContainsFunc(all, func(s *problem.Site) bool {
		own := slices.IndexFunc(l.sites, func(each *site) bool { return each.Site == s })
		if own < 0 {
			return !slices.Contains(l.states, s.Variable) && l.reads()(s.Value)
		}
		return !l.sites[own].isLinearIn(l) || s.Variable.Role != statement.Data || !l.holdsAllOf(s.Variable)
	})
}

func (s *site) isLinearIn(l *layer) bool {
	_, affine := graph.LinearPart(s.Value, l.reads())
	return s.exact && s.Peak != nil && affine && !s.jacobian.Partial && !slices.ContainsFunc(byRow(s.jacobian, s.Width), func(row []int32) bool {
		return len(l.pairsInBlocks(s.jacobian, row)) < len(row)*(len(row)+1)/2
	})
}

func (l *layer) holdsAllOf(observed *statement.Variable) bool {
	return !slices.ContainsFunc(l.Clauses, func(c *problem.Clause) bool {
		return c.Variable == observed && !slices.ContainsFunc(l.sites, func(s *site) bool { return s.Clause == c })
	})
}

// integrate takes the innermost layer, if it is Gaussian and has a scale that can run to zero.
func (c *Coordinates) integrate(l *layer, all []*problem.Site) {
	moves := func(scale *graph.Node) bool {
		return len(l.StatesIn(scale)) > 0 || slices.ContainsFunc(graph.Reads(scale), l.Learns)
	}
	if l.Turned() || !l.isGaussian(all) || !slices.ContainsFunc(l.sites, func(s *site) bool { return moves(s.Unit) }) && l.depth == 0 {
		return
	}
	g := &integrated{layer: l, origin: pathTensor("origin", c.Sizes.Dim), sharp: &graph.Tensor{Name: "sharp"}}
	g.inside = l.SideBySide(func(v *statement.Variable) *graph.Node {
		return graph.Const(algebra.Indicator(slices.Contains(l.states, v)))
	})
	for _, s := range l.sites {
		r := &reading{s, pathTensor("miss", s.Width), pathTensor("sharpness", s.Width)}
		g.readings, s.reading = append(g.readings, r), r
		c.carried[r.miss], c.carried[r.sharpness] = pathTensor("adjoint of a miss", s.Width), pathTensor("adjoint of a sharpness", s.Width)
	}
	c.integrated, c.Position = g, pathTensor("position", c.Sizes.Dim)
}

func (c *Coordinates) read() (assignments []graph.Assignment) {
	for _, r := range c.integrated.readings {
		write := func(root *graph.Node) symbols.Expr { return c.anchored(c.integrated.layer, graph.Keep(r.Active, root)) }
		assignments = append(assignments, r.miss.Set(write(r.Value)), r.sharpness.Set(write(graph.Inverse(r.Unit))))
	}
	return assignments
}

// throughIntegrated makes one kind of recursion.
func (c *Coordinates) throughIntegrated(kind graph.RecursionKind) []graph.Step {
	g, count := c.integrated, symbols.Zero
	for _, r := range g.readings {
		size := graph.Add(graph.Abs(r.miss.Now()), graph.Abs(c.anchored(g.layer, r.Variable.Tensor.Now())))
		count = graph.Add(count, graph.Sum(graph.Positive(graph.Sub(graph.Mul(size, r.sharpness.Now()), graph.Const(sharpest))), r.Width))
	}
	about := func(origin symbols.Expr, totals ...graph.Assignment) []graph.Step {
		return []graph.Step{graph.Assign(g.origin.Set(origin)), graph.Assign(c.read()...), graph.Pass{Assign: g.moving, Totals: totals}, g.run(graph.Eliminate), g.run(kind)}
	}
	if kind != graph.Colour || len(g.readings) == 0 {
		return about(c.anchor.Now())
	}
	return append(about(c.anchor.Now(), g.sharp.Set(count)), graph.Assign(g.sharp.Set(graph.Positive(g.sharp.Now()))),
		graph.Repeat{Count: g.sharp, Steps: about(graph.Add(g.origin.Now(), graph.Keep(g.inside, c.values.Deviation.Now())))})
}

// residual is a reading's η. It is 0 where that is not active.
func (c *Coordinates) residual(r *reading) symbols.Expr {
	l := c.integrated.layer
	linear, _ := graph.LinearPart(r.Value, l.reads())
	shift := c.reading(c.fold(graph.Keep(r.Active, linear)), func(v *statement.Variable, lag int) symbols.Expr {
		if l.depths[v] < l.depth {
			return c.coloured(lag)
		}
		return c.values.Deviation.At(lag)
	})
	return graph.Mul(r.sharpness.Now(), graph.Add(r.miss.Now(), shift))
}

// kernel is an observation's.
func (c *Coordinates) kernel(o *problem.Observation) symbols.Expr {
	total, read := symbols.Zero, false
	for _, r := range c.readings() {
		if r.Variable == o.Variable {
			total, read = graph.Add(total, graph.Scale(-0.5, graph.Square(c.residual(r))), c.write(graph.Keep(r.Active, r.Peak))), true
		}
	}
	if !read {
		return c.write(o.Kernel)
	}
	return total
}

func (c *Coordinates) readings() []*reading {
	if c.integrated == nil {
		return nil
	}
	return c.integrated.readings
}

// atMean leaves the integrated layer's z out of the next colouring.
func (c *Coordinates) atMean() graph.Step {
	return graph.Assign(c.values.Normal.Set(graph.Keep(graph.Sub(symbols.One, c.integrated.inside), c.Position.Now())))
}

// pullReadings ends the layer's share of the gradient.
func (c *Coordinates) pullReadings() []graph.Step {
	total := symbols.Zero
	for _, a := range c.read() {
		total = graph.Add(total, graph.Sum(graph.Mul(c.carried[a.Tensor].Now(), a.Value), a.Tensor.Width))
	}
	force := graph.Assign(c.Force.Set(graph.Select(c.integrated.inside, graph.Neg(c.Position.Now()), c.Force.Now())))
	return append(c.pull(total, true), force)
}

// marginal gives ℓ′ and −ℓ″ for the site of a scale, with the integrated layer summed out, after that layer's pulls.
// With r the mean of the residual, and a the scale's share of the variance that the rest leaves, they are r² − a and 2 a r².
// They are nil for any other site.
func (c *Coordinates) marginal(s *site) (slope, bend symbols.Expr) {
	var residual symbols.Expr
	if g := c.integrated; g == nil || s.IsMean {
		return nil, nil
	} else if i := slices.IndexFunc(g.readings, func(r *reading) bool { return r.Clause == s.Clause }); i >= 0 {
		r := g.readings[i]
		residual, slope = c.residual(r), graph.Sub(graph.Const(-1), graph.Mul(r.sharpness.Now(), c.carried[r.sharpness].Now()))
	} else if slices.Contains(g.layer.states, s.Variable) {
		residual, slope = c.Problem.Slice(s.Variable, c.values.Innovation.Now()), c.Problem.Slice(s.Variable, graph.Mul(g.Values.Scale.Now(), g.Adjoints.Scale.Now()))
	} else {
		return nil, nil
	}
	active, square := c.write(s.Active), graph.Square(residual)
	return graph.Keep(active, slope), graph.Keep(active, graph.Scale(2, graph.Mul(square, graph.Max(graph.Sub(square, slope), symbols.Zero))))
}

// Blurrable is the potential, less the cells that need no resolution of their states: those of the
// integrated layer that are sharp, and alone in that within their block and step. It is nil if there can be none.
func (c *Coordinates) Blurrable() *graph.Node {
	if len(c.readings()) == 0 {
		return nil
	}
	l, counts, total := c.integrated.layer, symbols.Zero, symbols.Zero
	sharp := func(r *reading) *graph.Node {
		return graph.Keep(r.Active, graph.Positive(graph.Sub(graph.Abs(r.Variable.Tensor.Now()), graph.Scale(sharpest, c.Problem.Arguments(r.Clause)[1]))))
	}
	blocks := func(r *reading) *graph.Map {
		of := make([]int32, r.Width)
		for _, e := range r.jacobian.Entries {
			of[e.Row] = int32(l.blockOf[l.component(e)])
		}
		return graph.Gather(len(l.blocks), of)
	}
	for _, r := range c.readings() {
		counts = graph.Add(counts, blocks(r).Transposed().Apply(sharp(r)))
	}
	for _, o := range c.Problem.Potential.Observations {
		counted := symbols.One
		for _, r := range c.readings() {
			if r.Variable == o.Variable {
				counted = graph.Sub(counted, graph.Mul(sharp(r), graph.Positive(graph.Sub(graph.Const(1.5), blocks(r).Apply(counts)))))
			}
		}
		total = graph.Add(total, graph.Sum(graph.Keep(counted, o.Kernel), o.Cells))
	}
	return total
}
