package check

import (
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
)

// value is a lowered expression. The zero value stands for one that is wrong, and has been reported.
type value struct {
	// node has a component for each combination of the axes, or none if it is the same for all.
	node *graph.Node
	// axes are the free indices, as places in the scope, in order.
	axes []int
}

func (v value) ok() bool { return v.node != nil }

func joinAxes(a, b []int) []int {
	axes := slices.Concat(a, b)
	slices.Sort(axes)
	return slices.Compact(axes)
}

func (l *lowering) sizes(axes []int) (sizes []int) {
	for _, axis := range axes {
		sizes = append(sizes, l.scope[axis].Size)
	}
	return sizes
}

// broadcast repeats a value along those of the axes that it lacks.
func (l *lowering) broadcast(v value, axes []int) *graph.Node {
	if len(v.axes) == len(axes) {
		return v.node
	}
	var positions []position
	for _, axis := range v.axes {
		positions = append(positions, position{axis: axis, size: l.scope[axis].Size})
	}
	return l.arrange(v.node, positions, axes)
}

// subscripted reads n at positions whose axes are places in the scope.
func (l *lowering) subscripted(n *graph.Node, positions []position) value {
	var axes []int
	for _, along := range positions {
		if along.axis != picked {
			axes = joinAxes(axes, []int{along.axis})
		}
	}
	if n = l.arrange(n, positions, axes); len(axes) == 0 {
		n = l.adopt(graph.Sum(n, 1))
	}
	return value{n, axes}
}

func (l *lowering) arrange(n *graph.Node, positions []position, axes []int) *graph.Node {
	sizes := l.sizes(axes)
	if size := product(sizes); size > MaxComponents {
		l.spend(size)
	}
	if !hasComponents(n) || l.excess != nil {
		return n
	}
	positions, inPlace := slices.Clone(positions), len(positions) == len(axes)
	for i, along := range positions {
		positions[i].axis = slices.Index(axes, along.axis) // or picked
		inPlace = inPlace && positions[i].axis == i && along.offset == 0
	}
	if inPlace {
		return n
	}
	return l.gather(n, l.maps.layout(sizes, positions))
}

// meet brings values to the axes that they have between them.
func (l *lowering) meet(values ...value) (nodes []*graph.Node, axes []int) {
	for _, v := range values {
		axes = joinAxes(axes, v.axes)
	}
	for _, v := range values {
		nodes = append(nodes, l.broadcast(v, axes))
	}
	return nodes, axes
}

// leftAxes are all those of a statement's left side.
func (l *lowering) leftAxes() (axes []int) {
	for axis := range l.clause.indices {
		axes = append(axes, axis)
	}
	return axes
}
