package check

import (
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
)

// needs marks the components that matter, of the nodes that read data with gaps.
type needs struct {
	marks map[*graph.Node][]bool
	// timed and untimed list those nodes, arguments first.
	timed, untimed []*graph.Node
}

func newNeeds(roots []*graph.Node, gaps map[*graph.Tensor]gappy) *needs {
	ns := &needs{marks: map[*graph.Node][]bool{}}
	graph.Walk(roots, func(n *graph.Node) {
		if _, hasGaps := gaps[n.Tensor]; !hasGaps && !slices.ContainsFunc(n.Args, func(arg *graph.Node) bool { return ns.marks[arg] != nil }) {
			return
		}
		if ns.marks[n] = make([]bool, 1); hasComponents(n) {
			ns.marks[n] = make([]bool, n.Width)
		}
		if n.Shape.Has(graph.PerStep) {
			ns.timed = append(ns.timed, n)
		} else {
			ns.untimed = append(ns.untimed, n)
		}
	})
	return ns
}

// mark adds to the needed components of n. Either side may have one that stands for all.
func (ns *needs) mark(n *graph.Node, needed []bool) {
	own := ns.marks[n]
	for i := 0; own != nil && i < max(len(own), len(needed)); i++ {
		if needed[min(i, len(needed)-1)] {
			own[min(i, len(own)-1)] = true
		}
	}
}

// follow passes the marks of the nodes down to their loads, and clears them.
func (ns *needs) follow(nodes []*graph.Node, visit func(load *graph.Node)) {
	for _, n := range slices.Backward(nodes) {
		needed := ns.marks[n]
		switch n.Op {
		case graph.OpLoad:
			visit(n)
		case graph.OpMap:
			needed = mapped(n.Map.Transposed(), needed)
		}
		for _, arg := range n.Args {
			ns.mark(arg, needed)
		}
		clear(ns.marks[n])
	}
}
