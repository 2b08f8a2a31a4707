package whiten

import (
	"cmp"
	"slices"

	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// stage is a layer as an engine runs it.
type stage struct {
	*graph.Whitening
	// moving sets the inputs that change along a trajectory, and steady the others.
	moving, steady []graph.Assignment
}

func pathTensor(name string, width int) *graph.Tensor {
	return &graph.Tensor{Name: name, Shape: graph.Path, Width: max(width, 1)}
}

// anchored writes one of the problem's expressions as a layer sees it.
func (c *Coordinates) anchored(l *layer, root *graph.Node) symbols.Expr {
	return c.reading(c.fold(root), func(v *statement.Variable, lag int) symbols.Expr {
		if l.depths[v] < l.depth {
			return c.coloured(lag)
		}
		if l.depth == len(c.layers)-1 {
			return c.origin().At(lag)
		}
		return c.anchor.At(lag)
	})
}

// defined is 0 where the anchor lies outside a value's domain. The density would
// be NaN there whatever z is, and so rule out parameters that other paths allow.
func (c *Coordinates) defined(value symbols.Expr) symbols.Expr {
	readsAnchor := graph.Depends(func(n *graph.Node) bool { return n.Tensor == c.anchor })
	if graph.Contains(value, func(n *graph.Node) bool {
		return slices.Contains([]graph.Op{graph.OpSqrt, graph.OpLog, graph.OpLog1p, graph.OpDiv}, n.Op) && readsAnchor(n.Args[len(n.Args)-1])
	}) {
		return finite(value)
	}
	return value
}

// ofState is anchored for a part of a state's law. Only the model's own law may leave it undefined.
func (c *Coordinates) ofState(l *layer, v *statement.Variable, root *graph.Node) symbols.Expr {
	if l.isExact(slices.Index(l.states, v)) {
		return c.anchored(l, root)
	}
	return c.defined(c.anchored(l, root))
}

// scale is a state's s. Any that is positive will do, unless the law is the model's own.
func (c *Coordinates) scale(l *layer, v *statement.Variable) symbols.Expr {
	s := c.anchored(l, l.TransitionOf(v).Scale)
	if !slices.Contains(graph.Reads(s), c.anchor) {
		return s
	}
	return graph.Select(graph.Positive(finite(s)), s, symbols.One)
}

// reading gives a folded expression its states, as parts of the vectors x.
func (c *Coordinates) reading(folded symbols.Expr, x func(v *statement.Variable, lag int) symbols.Expr) symbols.Expr {
	return c.Problem.ReplaceStates(folded, func(v *statement.Variable, lag int) *graph.Node { return c.Problem.Slice(v, x(v, lag)) })
}

// share is a vector, with the row of a tensor to which each of its components adds.
type share struct {
	value symbols.Expr
	rows  []int32
}

func addShares(width int, shares []share) symbols.Expr {
	total := symbols.Zero
	for _, s := range shares {
		if len(s.rows) > 0 {
			total = graph.Add(total, graph.Scatter(width, s.rows).Apply(s.value))
		}
	}
	return total
}

func (c *Coordinates) newStage(l *layer) *stage {
	s := l.newStructure()
	var factors, curvatures, slopes []share
	for i, v := range l.states {
		first := len(s.factors)
		for _, e := range l.means[i].Entries {
			s.factors = append(s.factors, factor{l.Offset(v) + e.Row, l.slotOf(e)})
		}
		factors = append(factors, share{c.ofState(l, v, l.means[i].Values), graph.Span(len(s.factors), first, len(s.factors)-first).Columns})
	}
	for _, each := range l.sites {
		curvature, slope := c.siteShares(l, each, &s)
		curvatures, slopes = append(curvatures, curvature), append(slopes, slope)
	}
	ofStates := func(of func(v *statement.Variable) *graph.Node) symbols.Expr {
		return l.SideBySide(func(v *statement.Variable) *graph.Node {
			if !slices.Contains(l.states, v) {
				return symbols.Zero
			}
			return of(v)
		})
	}
	st := &stage{Whitening: c.newWhitening(l.schedule(&s), &s)}
	for _, a := range []graph.Assignment{
		st.Values.Factor.Set(addShares(len(s.factors), factors)),
		st.Values.Curvature.Set(addShares(len(s.curvatures.keys), curvatures)),
		st.Values.Slope.Set(addShares(len(s.slopes.keys), slopes)),
		st.Values.Scale.Set(ofStates(func(v *statement.Variable) *graph.Node { return c.scale(l, v) })),
		st.Values.Offset.Set(ofStates(func(v *statement.Variable) *graph.Node {
			return c.ofState(l, v, graph.Sub(l.TransitionOf(v).Mean, v.Tensor.Now()))
		})),
	} {
		if a.Value = c.turn(st, &s, a); slices.ContainsFunc(graph.Reads(a.Value), c.moves) {
			st.moving = append(st.moving, a)
		} else {
			st.steady = append(st.steady, a)
		}
	}
	st.FixedSites = c.frame.moving == nil && !slices.ContainsFunc(st.moving, func(a graph.Assignment) bool {
		return a.Tensor == st.Values.Curvature || a.Tensor == st.Values.Slope
	})
	return st
}

// moves reports whether a tensor changes along a trajectory.
func (c *Coordinates) moves(t *graph.Tensor) bool {
	return t == c.values.Deviation || t == c.values.Innovation || t != c.anchor && t == c.origin() || t == c.frame.moving || c.carried[t] != nil || c.Coefficients.find(t) != nil
}

func (c *Coordinates) newWhitening(blocks []graph.Block, s *structure) *graph.Whitening {
	w := &graph.Whitening{Blocks: blocks, Values: c.values, Adjoints: c.adjoints, Shrinkage: c.shrinkage}
	for _, own := range []*graph.WhiteningTensors{&w.Values, &w.Adjoints} {
		own.Factor, own.Curvature, own.Slope = pathTensor("factor", len(s.factors)), pathTensor("curvature", len(s.curvatures.keys)), pathTensor("slope", len(s.slopes.keys))
		own.Scale, own.Offset = pathTensor("scale", c.Sizes.Dim), pathTensor("offset", c.Sizes.Dim)
	}
	w.Work = &graph.Tensor{Name: "whitening", Shape: graph.PerComponent, Wide: true}
	for _, b := range blocks {
		w.Work.Width += b.WorkSize(c.Sizes.Steps)
	}
	return w
}

// siteShares takes ℓ as h η − ½ w η², and η as its value at the anchor plus Z y: so Λ = Zᵀ w Z, and λ = Zᵀ(h − w η).
func (c *Coordinates) siteShares(l *layer, s *site, into *structure) (curvature, slope share) {
	j, active, perUnit := s.jacobian, c.anchored(l, s.Active), c.anchored(l, graph.Inverse(s.Unit))
	value := c.anchored(l, s.value)
	if r := s.reading; r != nil {
		active, perUnit, value = symbols.One, r.sharpness.Now(), graph.Mul(r.sharpness.Now(), r.miss.Now())
	}
	weight, pull := symbols.One, graph.Neg(value)
	if !s.exact {
		s.fit = newFit(s.Width)
		weight, pull = s.fit.curvature.Now(), graph.Sub(s.fit.intercept.Now(), graph.Mul(s.fit.curvature.Now(), value))
	}
	var entryRows, pairRows, firsts, seconds []int32
	for _, e := range j.Entries {
		entryRows, slope.rows = append(entryRows, int32(e.Row)), append(slope.rows, into.slopes.number(l.slotOf(e)))
	}
	for row, entries := range byRow(j, s.Width) {
		for _, pair := range l.pairsInBlocks(j, entries) {
			slots := [2]slot{l.slotOf(j.Entries[pair[0]]), l.slotOf(j.Entries[pair[1]])}
			slices.SortFunc(slots[:], func(a, b slot) int { return cmp.Or(a.component-b.component, a.back-b.back) })
			pairRows, firsts, seconds = append(pairRows, int32(row)), append(firsts, pair[0]), append(seconds, pair[1])
			curvature.rows = append(curvature.rows, into.curvatures.number(slots))
		}
	}
	// An inactive site may have no derivatives, as before its clause holds.
	scaled := func(rows []int32, factor symbols.Expr, derivatives *graph.Node) symbols.Expr {
		spread, value := graph.Gather(s.Width, rows), c.anchored(l, derivatives)
		if value.Shape.Has(graph.PerStep) {
			value = graph.Keep(spread.Apply(c.anchored(l, s.Active)), value)
		}
		return c.defined(graph.Mul(spread.Apply(graph.Keep(active, factor)), value))
	}
	products := graph.Mul(graph.Gather(len(j.Entries), firsts).Apply(j.Values), graph.Gather(len(j.Entries), seconds).Apply(j.Values))
	curvature.value = scaled(pairRows, graph.Mul(weight, graph.Square(perUnit)), products)
	slope.value = scaled(entryRows, graph.Mul(pull, perUnit), j.Values)
	return curvature, slope
}

// pairsInBlocks lists the pairs of some entries that share a block, each with itself too.
func (l *layer) pairsInBlocks(j graph.Jacobian, entries []int32) (pairs [][2]int32) {
	earlier := map[int][]int32{}
	for _, k := range entries {
		block := l.blockOf[l.component(j.Entries[k])]
		earlier[block] = append(earlier[block], k)
		for _, other := range earlier[block] {
			pairs = append(pairs, [2]int32{other, k})
		}
	}
	return pairs
}
