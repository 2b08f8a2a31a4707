package check

import (
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
)

// total adds up each of the runs of n's components. A single run gives a value without components.
// If untimed data make most of the terms zero, only the others are computed.
func (b *builder) total(n *graph.Node, runs, length int, single bool) *graph.Node {
	if !hasComponents(n) {
		return b.adopt(graph.Sum(n, length))
	}
	support := b.support(n)
	b.spend(len(support))
	picks, starts := nonzeroTerms(support, length)
	switch sparse := starts != nil && 2*len(picks) <= n.Width; {
	case sparse && len(picks) == 0:
		return b.adopt(graph.Const(0))
	case !sparse && single:
		return b.adopt(graph.Sum(n, length))
	case !sparse:
		return b.adopt(b.maps.totals(runs, length).Apply(n))
	}
	terms := b.restrict(n, b.maps.share(graph.Gather(n.Width, picks)))
	if single {
		return b.adopt(graph.Sum(terms, len(picks)))
	}
	return b.adopt(b.maps.share(runTotals(starts)).Apply(terms))
}

// nonzeroTerms lists a support, and where each run of the given length starts in that list.
func nonzeroTerms(support []bool, length int) (picks, starts []int32) {
	if support == nil {
		return nil, nil
	}
	for i, nonzero := range support {
		if i%length == 0 {
			starts = append(starts, int32(len(picks)))
		}
		if nonzero {
			picks = append(picks, int32(i))
		}
	}
	return picks, append(starts, int32(len(picks)))
}

// support marks the components of n that untimed data do not make zero. Nil stands for all.
func (b *builder) support(n *graph.Node) []bool {
	support, known := b.supports[n]
	if !known && hasComponents(n) && b.excess == nil {
		support = b.findSupport(n)
		b.supports[n] = support
	}
	return support
}

func (b *builder) findSupport(n *graph.Node) []bool {
	switch n.Op {
	case graph.OpMul:
		return intersection(b.support(n.Args[0]), b.support(n.Args[1]))
	case graph.OpDiv, graph.OpNeg:
		return b.support(n.Args[0])
	case graph.OpMap:
		return mapped(n.Map, b.support(n.Args[0]))
	}
	switch {
	case b.constant[n]:
		return nonzero(b.evaluate(n))
	case n.Op == graph.OpAdd, n.Op == graph.OpSub:
		return union(b.support(n.Args[0]), b.support(n.Args[1]))
	}
	return nil
}

// evaluate finds the values of a node that reads only untimed data, or nil if that passes the limits.
func (b *builder) evaluate(n *graph.Node) []float64 {
	if n.Op == graph.OpLoad {
		return b.fixed[n.Tensor]
	}
	const overhead = 64 // of a node, in values
	if graph.Walk([]*graph.Node{n}, func(part *graph.Node) { b.spend(max(part.Width, overhead)) }); b.excess != nil {
		return nil
	}
	evaluator := graph.NewEvaluator(1, n)
	evaluator.Run(0, func(tensor *graph.Tensor, _ int) []float64 { return b.fixed[tensor] })
	return evaluator.Values(0)
}

func marks(count int, marked func(i int) bool) []bool {
	if count == 0 {
		return nil
	}
	result := make([]bool, count)
	for i := range result {
		result[i] = marked(i)
	}
	return result
}

func nonzero(values []float64) []bool {
	return marks(len(values), func(i int) bool { return values[i] != 0 })
}

func intersection(a, b []bool) []bool {
	return marks(max(len(a), len(b)), func(i int) bool { return (a == nil || a[i]) && (b == nil || b[i]) })
}

func union(a, b []bool) []bool {
	return marks(min(len(a), len(b)), func(i int) bool { return a[i] || b[i] })
}

func mapped(m *graph.Map, support []bool) []bool {
	if support == nil {
		return nil
	}
	return marks(m.Rows(), func(i int) bool {
		return slices.ContainsFunc(m.Row(i), func(column int32) bool { return support[column] })
	})
}

// restrict gathers components of n, as early as that saves work.
func (b *builder) restrict(n *graph.Node, picks *graph.Map) *graph.Node {
	if !hasComponents(n) || b.excess != nil {
		return n
	}
	key := selection{n, picks}
	if b.restricted[key] == nil {
		b.restricted[key] = b.pushDown(n, picks)
	}
	return b.restricted[key]
}

func (b *builder) pushDown(n *graph.Node, picks *graph.Map) *graph.Node {
	switch {
	case picks.Rows() >= n.Width || n.Op == graph.OpLoad:
		return b.gather(n, picks)
	case isGather(n):
		return b.restrict(n.Args[0], b.maps.composed(picks, n.Map))
	case n.Op == graph.OpMap:
		return b.restrictTotals(n, picks)
	}
	return b.rebuild(n, func(arg *graph.Node) *graph.Node { return b.restrict(arg, picks) })
}

// restrictTotals computes only the terms of the picked sums, if those are fewer.
func (b *builder) restrictTotals(n *graph.Node, picks *graph.Map) *graph.Node {
	count := 0
	for _, row := range picks.Columns {
		count = min(count+len(n.Map.Row(int(row))), n.Map.From)
	}
	if count == 0 || count == n.Map.From {
		return b.gather(n, picks)
	}
	rows := b.maps.composed(picks, n.Map)
	terms := b.restrict(n.Args[0], b.maps.share(graph.Gather(rows.From, rows.Columns)))
	return b.adopt(b.maps.share(runTotals(rows.Starts)).Apply(terms))
}
