package whiten

import (
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// layer is some states that are whitened together, given the outer layers and with the inner ones at the anchor.
type layer struct {
	*problem.Problem
	depth  int
	depths map[*statement.Variable]int
	// states are in the order in which a step draws them, and means holds the derivatives of their means.
	states []*statement.Variable
	means  []graph.Jacobian
	sites  []*site
	// blocks holds the components of each block, in order, and blockOf the block of each component.
	blocks  [][]int
	blockOf map[int]int
}

// site is a problem's site as one layer sees it.
type site struct {
	*problem.Site
	jacobian graph.Jacobian
	// exact says that ℓ is −½η² for this layer, and integrates that inner layers soften it.
	exact, integrates bool
	// value is η, up to a term that is free of the states.
	value *graph.Node
	fit   *fit
	// reading is set in the integrated layer.
	reading *reading
}

// findLayers puts a state outside those whose scale it sets, and outside a large block that it ties together.
func findLayers(p *problem.Problem, sites []*problem.Site) []*layer {
	inside := nesting{}
	for _, scale := range sites {
		for _, outer := range p.StatesIn(scale.Value) {
			if location := scale.Law.Location(); !scale.IsMean && location >= 0 && scale.Law.Args[location].Domain == law.Any {
				inside.add(outer, scaledBy(p, scale)...)
			}
		}
	}
	for {
		layers, grew := inside.layers(p, sites), false
		for _, l := range layers {
			grew = l.moveSharedOut(inside) || grew
		}
		if !grew {
			for _, l := range layers {
				l.dropCouplings()
				l.measureScalesAsSeen(layers)
			}
			return layers
		}
	}
}

func scaledBy(p *problem.Problem, scale *problem.Site) []*statement.Variable {
	return p.StatesIn(scale.Args[scale.Law.Location()], scale.Variable.Tensor.Now())
}

// nesting lists, for each state, those that must lie in a deeper layer.
type nesting map[*statement.Variable][]*statement.Variable

// add leaves out what would close a circle, and reports whether anything is new.
func (n nesting) add(outer *statement.Variable, inner ...*statement.Variable) (grew bool) {
	for _, v := range inner {
		if !n.reaches(v, outer) && !n.reaches(outer, v) {
			n[outer], grew = append(n[outer], v), true
		}
	}
	return grew
}

func (n nesting) reaches(from, to *statement.Variable) bool {
	found := []*statement.Variable{from}
	for i := 0; i < len(found); i++ {
		for _, v := range n[found[i]] {
			if !slices.Contains(found, v) {
				found = append(found, v)
			}
		}
	}
	return slices.Contains(found, to)
}

func (n nesting) layers(p *problem.Problem, sites []*problem.Site) (layers []*layer) {
	depths := map[*statement.Variable]int{}
	for range p.States {
		for outer, inner := range n {
			for _, v := range inner {
				depths[v] = max(depths[v], depths[outer]+1)
			}
		}
	}
	for _, c := range slices.Backward(p.Clauses) {
		for v := c.Variable; len(layers) <= depths[v]; {
			layers = append(layers, &layer{Problem: p, depth: len(layers), depths: depths})
		}
		if l := layers[depths[c.Variable]]; c.Variable.Role == statement.State && !slices.Contains(l.states, c.Variable) {
			l.states = slices.Insert(l.states, 0, c.Variable)
		}
	}
	for _, l := range layers {
		l.differentiate(sites)
		l.findBlocks(func(_, _ graph.Entry) bool { return true })
	}
	return layers
}

func (l *layer) place(t *graph.Tensor) int {
	return slices.IndexFunc(l.states, func(v *statement.Variable) bool { return v.Tensor == t })
}

// component is the place in x of what an entry differentiates by.
func (l *layer) component(e graph.Entry) int { return l.Offset(l.states[l.place(e.Tensor)]) + e.Column }

// reads tests for the layer's own states.
func (l *layer) reads() func(*graph.Node) bool {
	return graph.Depends(func(n *graph.Node) bool { return n.Op == graph.OpLoad && l.place(n.Tensor) >= 0 })
}

func (l *layer) readsInner(roots ...*graph.Node) bool {
	return slices.ContainsFunc(l.StatesIn(roots...), func(v *statement.Variable) bool { return l.depths[v] > l.depth })
}

func (l *layer) jacobian(root *graph.Node, width int) graph.Jacobian {
	return graph.NewJacobian(root, width, problem.MostTied*max(4*width, 4*l.Dim, algebra.KeepIf(l.Dim <= problem.MostTied, l.Dim*l.Dim)), func(t *graph.Tensor) bool { return l.place(t) >= 0 })
}

func (l *layer) differentiate(sites []*problem.Site) {
	for i, v := range l.states {
		drawn := func(e graph.Entry) bool {
			return e.Lag < 0 || l.place(e.Tensor) < i || e.Tensor == v.Tensor && e.Column < e.Row
		}
		l.means = append(l.means, l.jacobian(l.TransitionOf(v).Mean, v.Size()).Filter(drawn))
	}
	for _, s := range sites {
		if j := l.turnable(l.jacobian(s.Value, s.Width)); len(j.Entries) > 0 && (!s.IsMean || !slices.Contains(l.states, s.Variable)) {
			integrates := l.readsInner(append(slices.Clone(s.Args), s.Variable.Tensor.Now())...)
			l.sites = append(l.sites, &site{Site: s, jacobian: j, value: graph.Mul(s.Value, graph.Inverse(s.Unit)), exact: s.Normal && !l.readsInner(s.Value), integrates: integrates})
		}
	}
}

// findBlocks joins the components that a mean or a site ties together, where it may.
func (l *layer) findBlocks(may func(a, b graph.Entry) bool) {
	leaders := make([]int, l.Dim)
	for d := range leaders {
		leaders[d] = d
	}
	leader := func(d int) int {
		for leaders[d] != d {
			leaders[d] = leaders[leaders[d]]
			d = leaders[d]
		}
		return d
	}
	join := func(a, b graph.Entry) {
		if may(a, b) {
			leaders[leader(l.component(a))] = leader(l.component(b))
		}
	}
	for i, v := range l.states {
		for _, e := range l.means[i].Entries {
			join(e, graph.Entry{Tensor: v.Tensor, Column: e.Row})
		}
	}
	for _, s := range l.sites {
		for _, row := range byRow(s.jacobian, s.Width) {
			for _, k := range row {
				join(s.jacobian.Entries[row[0]], s.jacobian.Entries[k])
			}
		}
	}
	l.blocks, l.blockOf = nil, map[int]int{}
	numbers := map[int]int{}
	for _, v := range l.states {
		for d := l.Offset(v); d < l.Offset(v)+v.Size(); d++ {
			if _, known := numbers[leader(d)]; !known {
				numbers[leader(d)], l.blocks = len(l.blocks), append(l.blocks, nil)
			}
			l.blockOf[d] = numbers[leader(d)]
			l.blocks[l.blockOf[d]] = append(l.blocks[l.blockOf[d]], d)
		}
	}
}

// byRow lists the places of each row's entries.
func byRow(j graph.Jacobian, width int) [][]int32 {
	rows := make([][]int32, width)
	for k, e := range j.Entries {
		rows[e.Row] = append(rows[e.Row], int32(k))
	}
	return rows
}

func (l *layer) inLargeBlock(d int) bool {
	return len(l.blocks[l.blockOf[d]]) > problem.MostTied || l.Turned()
}

// moveSharedOut puts the smaller states of large blocks outside the largest.
func (l *layer) moveSharedOut(inside nesting) (grew bool) {
	for _, shared := range l.states {
		for _, v := range l.states {
			if d := l.Offset(shared); l.inLargeBlock(d) && l.blockOf[d] == l.blockOf[l.Offset(v)] && shared.Size() < v.Size() {
				grew = inside.add(shared, v) || grew
			}
		}
	}
	return grew
}

// dropCouplings leaves a large block only its ties between states at the same place of their indices.
func (l *layer) dropCouplings() {
	large := make([]bool, l.Dim)
	for d := range l.blockOf {
		large[d] = l.inLargeBlock(d)
	}
	l.findBlocks(func(a, b graph.Entry) bool { return !large[l.component(a)] || a.Column == b.Column })
	for i, v := range l.states {
		l.means[i] = l.means[i].Filter(func(e graph.Entry) bool { return l.blockOf[l.component(e)] == l.blockOf[l.Offset(v)+e.Row] })
	}
}

// measureScalesAsSeen adds to the log of an inner state's scale that of its loadings, if those are
// learned. The data tell only the product of the two, so the scale then moves when the loadings do.
func (l *layer) measureScalesAsSeen(layers []*layer) {
	for _, scale := range l.sites {
		v, squares := scale.Variable, graph.Const(0)
		if v.Role != statement.State || scale.IsMean || l.depths[v] <= l.depth {
			continue
		}
		for _, s := range layers[l.depths[v]].sites {
			j := s.jacobian.Filter(func(e graph.Entry) bool { return e.Tensor == v.Tensor })
			if j.Values.Shape.Has(graph.PerStep) || !slices.ContainsFunc(graph.Reads(j.Values), l.Learns) {
				continue
			}
			var columns []int32
			for _, e := range j.Entries {
				columns = append(columns, int32(e.Column))
			}
			squares = graph.Add(squares, graph.Scatter(v.Size(), columns).Apply(graph.Square(j.Values)))
		}
		if len(v.Indices) == 0 {
			squares = graph.Sum(squares, 1)
		}
		if !squares.Is(0) {
			scale.value = graph.Add(scale.value, graph.Scale(0.5, graph.Log(graph.Add(squares, graph.Const(1e-30)))))
		}
	}
}

// isExact reports whether the layer's law for its i-th state is the model's own.
func (l *layer) isExact(i int) bool {
	given, own := l.TransitionOf(l.states[i]), l.reads()
	_, affine := graph.LinearPart(given.Mean, own)
	return given.Normal && affine && !l.means[i].Partial && !own(given.Scale) && !l.readsInner(given.Mean, given.Scale) && l.turnsExactly(i)
}
