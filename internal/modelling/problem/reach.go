package problem

import (
	"github.com/gpmala/gpmala/internal/graph"
)

// Reach says which group of a parameter's values each cell of the density reads: for
// the dynamics, and then for each observation. A group is one place of the first index.
type Reach [][]int

// A cell that reads no group, or more than one.
const (
	NoGroup    = -1
	manyGroups = -2
)

func join(a, b int) int {
	switch {
	case a == NoGroup || a == b:
		return b
	case b == NoGroup:
		return a
	}
	return manyGroups
}

// ReachOf is nil unless the parameter's groups are independent given the path and all else.
// With movesPath, the g-th group also moves the g-th component of x.
func (p *Problem) ReachOf(q *Parameter, movesPath bool) Reach {
	if len(q.Indices) == 0 || q.Matrix != nil || q.Children != nil || movesPath && q.Indices[0].Size != p.Dim {
		return nil
	}
	reach := Reach{make([]int, p.Dim)}
	// The level moves the centre, and so leaves the dynamics as they are.
	if dynamics := p.Dynamics.LogDensity; q == p.Dynamics.Level || !q.InDynamics && !movesPath {
		reach[0] = p.groupsRead(graph.Const(0), p.Dim, q, false)
	} else if reach[0] = p.groupsRead(dynamics, p.Dim, q, movesPath); p.Dynamics.Correlated {
		return nil
	}
	for _, o := range p.Potential.Observations {
		whole := graph.Add(o.Kernel, o.learned)
		reach = append(reach, p.groupsRead(whole, o.Cells, q, movesPath))
	}
	return reach.With(reach)
}

// With is the reach of two parameters whose groups are taken together, or nil if those are not independent.
func (r Reach) With(other Reach) Reach {
	both := make(Reach, len(r))
	for i, cells := range r {
		for d, group := range cells {
			if both[i] = append(both[i], join(group, other[i][d])); both[i][d] == manyGroups {
				return nil
			}
		}
	}
	return both
}

func (p *Problem) groupsRead(root *graph.Node, cells int, q *Parameter, movesPath bool) []int {
	groups := map[*graph.Node][]int{}
	of := func(n *graph.Node, d int) int { return groups[n][min(d, len(groups[n])-1)] }
	graph.Walk([]*graph.Node{root}, func(n *graph.Node) {
		own, all := []int{NoGroup}, NoGroup
		if n.Shape.Has(graph.PerComponent) {
			own = make([]int, graph.Sizes{Dim: p.Dim}.Components(n.Width))
		}
		for _, arg := range n.Args {
			for _, group := range groups[arg] {
				all = join(all, group)
			}
		}
		for d := range own {
			switch own[d] = NoGroup; {
			case n.Tensor == q.Tensor:
				own[d] = d / (q.Size / q.Indices[0].Size)
			case n.Tensor == p.X && movesPath:
				own[d] = d
			case n.Tensor != nil && p.leaves[n.Tensor].parameter == q:
				own[d] = manyGroups
			case n.Op == graph.OpMap:
				for _, column := range n.Map.Row(d) {
					own[d] = join(own[d], of(n.Args[0], int(column)))
				}
			case n.Op.Elementwise():
				for _, arg := range n.Args {
					own[d] = join(own[d], of(arg, d))
				}
			default:
				own[d] = all
			}
		}
		groups[n] = own
	})
	read := make([]int, cells)
	for d := range read {
		read[d] = of(root, d)
	}
	return read
}
