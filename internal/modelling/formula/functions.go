package formula

import (
	"maps"
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
)

type function struct {
	unary  func(a *graph.Node) *graph.Node
	binary func(a, b *graph.Node) *graph.Node
}

var functions = map[string]function{
	"abs":      primitive(graph.OpAbs),
	"cos":      primitive(graph.OpCos),
	"erf":      primitive(graph.OpErf),
	"exp":      primitive(graph.OpExp),
	"expm1":    primitive(graph.OpExpm1),
	"lgamma":   primitive(graph.OpLogGamma),
	"log":      primitive(graph.OpLog),
	"log1p":    primitive(graph.OpLog1p),
	"sin":      primitive(graph.OpSin),
	"sqrt":     primitive(graph.OpSqrt),
	"step":     primitive(graph.OpPositive),
	"sigmoid":  {unary: sigmoid},
	"softplus": {unary: softplus},
	"tanh":     {unary: tanh},
	"max":      {binary: graph.Max},
	"min":      {binary: graph.Min},
	"pow":      {binary: power},
}

// Functions lists the names of the functions, in order.
func Functions() []string { return slices.Sorted(maps.Keys(functions)) }

// IsFunction reports whether a function has the name.
func IsFunction(name string) bool {
	_, ok := functions[name]
	return ok
}

func primitive(op graph.Op) function {
	return function{unary: func(a *graph.Node) *graph.Node { return graph.Apply(op, a) }}
}

// softplus is log(1 + eᵃ) = max(a, 0) + log1p(exp(−|a|)), which never overflows.
func softplus(a *graph.Node) *graph.Node {
	return graph.Add(graph.Max(a, graph.Const(0)), graph.Apply(graph.OpLog1p, graph.Exp(graph.Neg(graph.Abs(a)))))
}

func sigmoid(a *graph.Node) *graph.Node { return graph.Exp(graph.Neg(softplus(graph.Neg(a)))) }

// tanh is −sign(a) m/(2 + m), with m = expm1(−2|a|).
func tanh(a *graph.Node) *graph.Node {
	m := graph.Apply(graph.OpExpm1, graph.Scale(-2, graph.Abs(a)))
	return graph.Neg(graph.Mul(graph.Sign(a), graph.Div(m, graph.Add(graph.Const(2), m))))
}

// power multiplies out whole exponents, so that the base may be negative.
func power(base, exponent *graph.Node) *graph.Node {
	k := exponent.Value
	switch {
	case exponent.Op != graph.OpConstant || 2*k != math.Trunc(2*k) || math.Abs(k) > 1<<20:
		// The floor makes 0⁰ one, and keeps 0 × ∞ out of the gradient at a base of 0.
		return graph.Exp(graph.Mul(exponent, graph.Max(graph.Const(-1e20), graph.Log(base))))
	case k < 0:
		return graph.Inverse(power(base, graph.Const(-k)))
	case k == 0:
		return graph.Const(1)
	case k == 0.5:
		return graph.Sqrt(base)
	case k != math.Trunc(k):
		return graph.Keep(base, graph.Mul(graph.Sqrt(base), power(base, graph.Const(k-0.5))))
	case math.Mod(k, 2) == 1:
		return graph.Mul(base, power(base, graph.Const(k-1)))
	}
	return graph.Square(power(base, graph.Const(k/2)))
}

// SigmoidArgument is u if n is sigmoid(u), and otherwise nil.
func SigmoidArgument(n *graph.Node) (u *graph.Node) {
	if n.Op != graph.OpExp {
		return nil
	}
	interner := graph.NewInterner()
	graph.Walk([]*graph.Node{n}, func(part *graph.Node) {
		if part.Op == graph.OpMax && interner.Intern(sigmoid(graph.Neg(part.Args[0]))) == interner.Intern(n) {
			u = graph.Neg(part.Args[0])
		}
	})
	return u
}
