package prior

import (
	"math"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/law"
)

// Vector is the priors of one parameter's values, which share their law, for writing as expressions.
type Vector []Prior

// Density is a log-density for each value. It holds where Valid is 1, and is −∞ elsewhere.
type Density struct{ Log, Valid *graph.Node }

func (v Vector) table(of func(Prior) float64) *graph.Node {
	return graph.Tabulate(len(v), func(k int) float64 { return of(v[k]) })
}

func (v Vector) where(holds func(Prior) bool) *graph.Node {
	return v.table(func(p Prior) float64 { return algebra.Indicator(holds(p)) })
}

// Ends are those of the ranges.
func (v Vector) Ends() (lower, upper *graph.Node) {
	return v.table(func(p Prior) float64 { return p.Lower }), v.table(func(p Prior) float64 { return p.Upper })
}

// Bind undoes Range.Free. The log of its Jacobian is up to a constant.
func (v Vector) Bind(free *graph.Node) (x, logJacobian *graph.Node) {
	lower, upper := v.Ends()
	byKind := func(bounded, above, below, whole *graph.Node) *graph.Node {
		hasLower, hasUpper := v.where(Prior.hasLower), v.where(Prior.hasUpper)
		return graph.Select(hasLower, graph.Select(hasUpper, bounded, above), graph.Select(hasUpper, below, whole))
	}
	fading := graph.Exp(graph.Neg(free))
	between := graph.Add(lower, graph.Div(graph.Sub(upper, lower), graph.Add(graph.Const(1), fading)))
	return byKind(between, graph.Add(lower, graph.Exp(free)), graph.Sub(upper, fading), free),
		byKind(graph.Sub(graph.Neg(free), graph.Scale(2, graph.Apply(graph.OpLog1p, fading))), free, graph.Neg(free), graph.Const(0))
}

// Density writes Prior.LogDensity.
func (v Vector) Density(x *graph.Node) Density {
	args := make([]*graph.Node, len(v[0].Args))
	for i := range args {
		args[i] = v.table(func(p Prior) float64 { return p.Args[i] })
	}
	return v.density(x, args)
}

func (v Vector) root(x *graph.Node) *graph.Node {
	if v[0].OnRoot {
		return graph.Sqrt(x)
	}
	return x
}

func between(lower, x, upper *graph.Node) *graph.Node {
	return graph.Mul(graph.Less(lower, x), graph.Less(x, upper))
}

func (v Vector) density(x *graph.Node, args []*graph.Node) Density {
	l, total := v[0].Law, graph.Const(0)
	if l != law.Uniform {
		y := graph.Div(graph.Sub(v.root(x), v.table(func(p Prior) float64 { return p.shift })), v.table(func(p Prior) float64 { return p.stretch }))
		total = graph.Add(graph.Const(algebra.KeepIf(l.Folded(), -math.Ln2)), l.Bind(y, args, func(*graph.Node) bool { return false }).Terms...)
	}
	if v[0].OnRoot {
		total = graph.Sub(total, graph.Scale(0.5, graph.Log(x)))
	}
	lower, upper := v.Ends()
	return Density{total, between(lower, x, upper)}
}

// Given writes LogDensity less LogConstant, at other arguments. Within holds the ends of the parameter's range, if it has any.
func (v Vector) Given(x *graph.Node, args, within []*graph.Node) Density {
	l, d := v[0].Law, v.density(x, args)
	var extent *graph.Node
	if l == law.Uniform {
		lower, upper := args[0], args[1]
		if within != nil {
			lower, upper = graph.Max(lower, v.root(within[0])), graph.Min(upper, v.root(within[1]))
		} else if v[0].OnRoot {
			lower = graph.Max(lower, graph.Const(0))
		}
		extent, d.Valid = graph.Sub(upper, lower), graph.Mul(d.Valid, between(lower, v.root(x), upper))
	} else {
		mass := graph.Sub(v.cumulative(args, func(p Prior) float64 { return p.Upper }), v.cumulative(args, func(p Prior) float64 { return p.Lower }))
		extent = graph.Mul(v.table(func(p Prior) float64 { return p.stretch }), mass)
	}
	for i, arg := range l.Args {
		limits := argLimits[arg.Domain]
		d.Valid = graph.Mul(d.Valid, between(graph.Const(limits[0]), args[i], graph.Const(limits[1])))
	}
	return Density{graph.Sub(d.Log, graph.Log(extent)), graph.Mul(d.Valid, graph.Positive(extent))}
}

// cumulative is a number wherever an end cuts nothing off.
func (v Vector) cumulative(args []*graph.Node, end func(Prior) float64) *graph.Node {
	l, y := v[0].Law, func(p Prior) float64 { return p.Standardise(end(p)) }
	cuts := v.where(func(p Prior) bool { return y(p) > l.Lower && y(p) < l.Upper })
	return graph.Select(cuts, l.Cumulative(v.table(y), args), v.table(func(p Prior) float64 { return p.cdf(end(p)) }))
}
