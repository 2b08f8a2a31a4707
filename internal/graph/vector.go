package graph

import (
	"math"
	"slices"
)

// Constants is a vector of numbers, or one number if all are equal. No engine sees it: the host evaluates it ahead.
func Constants(values []float64) *Node {
	if !slices.ContainsFunc(values, func(value float64) bool { return value != values[0] }) {
		return Const(values[0])
	}
	return (&Tensor{Name: "constants", Shape: PerComponent, Width: len(values), Values: values}).Now()
}

// Tabulate is Constants of a function.
func Tabulate(count int, value func(i int) float64) *Node {
	values := make([]float64, count)
	for i := range values {
		values[i] = value(i)
	}
	return Constants(values)
}

// Placed puts a vector among zeros, from some component on.
func Placed(a *Node, first, count, width int) *Node {
	return Span(width, first, count).Transposed().Apply(a)
}

// Not is 1 where a is 0, and 0 elsewhere.
func Not(a *Node) *Node { return Select(a, Const(0), Const(1)) }

// Less is 1 where a < b, and 0 elsewhere, NaN included.
func Less(a, b *Node) *Node { return Positive(Sub(b, a)) }

// Finite is 1 where a is, and 0 elsewhere.
func Finite(a *Node) *Node { return Less(Abs(a), Const(math.Inf(1))) }

// All is 1 if each of some conditions is 1, and otherwise 0.
func All(conditions *Node) *Node { return Not(Sum(Not(conditions), max(conditions.vectorWidth(), 1))) }

// Ceil is for a Precise step, and a number from 0 to 2⁵¹. Adding 2⁵² rounds it to a whole one.
func Ceil(a *Node) *Node {
	nearest := Sub(Add(a, Const(1<<52)), Const(1<<52))
	return Add(nearest, Less(nearest, a))
}
