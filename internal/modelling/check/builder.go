package check

import (
	"fmt"

	"github.com/gpmala/gpmala/internal/graph"
)

// builder makes nodes, one for each distinct expression, and counts them against the limits.
// Once one is passed, excess says which, and what it makes is of no use.
type builder struct {
	interner *graph.Interner
	// constant has every node so far, and says whether it reads only untimed data.
	constant map[*graph.Node]bool
	// fixed holds the values of the untimed data.
	fixed map[*graph.Tensor][]float64
	maps  mapPool

	shifted              map[shift]*graph.Node
	gathered, restricted map[selection]*graph.Node
	supports             map[*graph.Node][]bool

	terms  int
	values int64
	excess error
}

func newBuilder() *builder {
	return &builder{
		interner: graph.NewInterner(), constant: map[*graph.Node]bool{}, fixed: map[*graph.Tensor][]float64{}, maps: newMapPool(),
		shifted: map[shift]*graph.Node{}, gathered: map[selection]*graph.Node{}, restricted: map[selection]*graph.Node{},
		supports: map[*graph.Node][]bool{},
	}
}

// adopt is the one node for expressions equal to n.
func (b *builder) adopt(n *graph.Node) *graph.Node {
	n = b.interner.Intern(n)
	b.count(n)
	return n
}

func (b *builder) count(n *graph.Node) (constant bool) {
	constant, known := b.constant[n]
	if known {
		return constant
	}
	constant = n.Op != graph.OpLoad || b.fixed[n.Tensor] != nil
	for _, arg := range n.Args {
		constant = b.count(arg) && constant
	}
	b.constant[n] = constant
	b.spend(n.Width)
	return constant
}

// spend counts some values, and reports whether all is still within the limits.
func (b *builder) spend(values int) bool {
	switch b.values += int64(values); {
	case b.excess != nil:
	case values > MaxComponents:
		b.excess = fmt.Errorf("this has more than %d values at a step; use smaller indices, or sum over one before the next comes in", MaxComponents)
	case b.values > MaxValues:
		b.excess = fmt.Errorf("the expressions up to here have more than %d values at a step; use smaller indices", MaxValues)
	case max(len(b.constant), b.terms) > MaxNodes:
		b.excess = fmt.Errorf("written out, the model has more than %d operations by here; use fewer lags of definitions, or shorter sums over lags", MaxNodes)
	}
	return b.excess == nil
}

// rebuild is n with other arguments.
func (b *builder) rebuild(n *graph.Node, replace func(*graph.Node) *graph.Node) *graph.Node {
	args := make([]*graph.Node, len(n.Args))
	for i, arg := range n.Args {
		args[i] = replace(arg)
	}
	switch n.Op {
	case graph.OpMap:
		return b.adopt(n.Map.Apply(args[0]))
	case graph.OpSumComponents:
		return b.adopt(graph.Sum(args[0], n.Width))
	}
	return b.adopt(graph.Apply(n.Op, args...))
}

type shift struct {
	node *graph.Node
	back int
}

// earlier is the value of n some steps back.
func (b *builder) earlier(n *graph.Node, back int) *graph.Node {
	switch {
	case back == 0 || !n.Shape.Has(graph.PerStep) || b.excess != nil:
		return n
	case n.Op == graph.OpLoad:
		return b.adopt(n.Tensor.At(n.Lag - back))
	}
	key := shift{n, back}
	if b.shifted[key] == nil {
		b.shifted[key] = b.rebuild(n, func(arg *graph.Node) *graph.Node { return b.earlier(arg, back) })
	}
	return b.shifted[key]
}

func hasComponents(n *graph.Node) bool { return n.Shape.Has(graph.PerComponent) }

func isGather(n *graph.Node) bool { return n.Op == graph.OpMap && n.Map.Gathers() }

type selection struct {
	node  *graph.Node
	picks *graph.Map
}

// gather picks components of n. Two gathers in a row become one.
func (b *builder) gather(n *graph.Node, picks *graph.Map) *graph.Node {
	key := selection{n, picks}
	if b.gathered[key] == nil {
		if isGather(n) {
			n, picks = n.Args[0], b.maps.composed(picks, n.Map)
		}
		b.gathered[key] = b.adopt(picks.Apply(n))
	}
	return b.gathered[key]
}
