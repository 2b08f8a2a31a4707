package law

import (
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/formula"
)

// splitExp writes n as factor × exp(exponent), with as much in the exponent as its form shows.
func splitExp(n *graph.Node) (factor, exponent *graph.Node) {
	type split struct{ factor, exponent *graph.Node }
	parts := map[*graph.Node]split{}
	graph.Walk([]*graph.Node{n}, func(n *graph.Node) {
		var a, b split
		if parts[n] = (split{n, graph.Const(0)}); len(n.Args) > 0 {
			a, b = parts[n.Args[0]], parts[n.Args[len(n.Args)-1]]
		}
		switch {
		case n.Op == graph.OpExp:
			parts[n] = split{graph.Const(1), n.Args[0]}
		case len(n.Args) == 0 || a.exponent.Is(0) && b.exponent.Is(0):
		case n.Op == graph.OpMul:
			parts[n] = split{graph.Mul(a.factor, b.factor), graph.Add(a.exponent, b.exponent)}
		case n.Op == graph.OpDiv:
			parts[n] = split{graph.Div(a.factor, b.factor), graph.Sub(a.exponent, b.exponent)}
		case n.Op == graph.OpSqrt:
			parts[n] = split{graph.Sqrt(a.factor), graph.Scale(0.5, a.exponent)}
		case n.Op == graph.OpMap && n.Map.Gathers():
			parts[n] = split{n.Map.Apply(a.factor), n.Map.Apply(a.exponent)}
		}
	})
	return parts[n].factor, parts[n].exponent
}

// twice undoes a halving, where there is one.
func twice(n *graph.Node) *graph.Node {
	switch {
	case n.Op == graph.OpDiv && n.Args[1].Is(2):
		return n.Args[0]
	case n.Op == graph.OpMul && n.Args[0].Is(0.5):
		return n.Args[1]
	}
	return graph.Scale(2, n)
}

// flooredLog keeps 0 × log 0 out of the density of a count of 0.
func flooredLog(n *graph.Node) *graph.Node { return graph.Log(graph.Add(n, graph.Const(1e-30))) }

// logit is u for p = sigmoid(u), or 1/(1 + exp(−u)).
func logit(p *graph.Node) *graph.Node {
	if p.Op == graph.OpMap && p.Map.Gathers() {
		return p.Map.Apply(logit(p.Args[0]))
	}
	if u := formula.SigmoidArgument(p); u != nil {
		return u
	}
	if p.Op == graph.OpDiv && p.Args[0].Is(1) && p.Args[1].Op == graph.OpAdd {
		if one, odds := p.Args[1].Args[0], p.Args[1].Args[1]; one.Is(1) && odds.Op == graph.OpExp {
			return graph.Neg(odds.Args[0])
		}
	}
	return graph.Sub(flooredLog(p), flooredLog(graph.Sub(graph.Const(1), p)))
}

// ToLink puts an argument on the whole line: by a log, a logit or nothing.
func (d Domain) ToLink(arg *graph.Node) *graph.Node {
	switch d {
	case Scale, Shape, Rate:
		factor, exponent := splitExp(arg)
		return graph.Add(flooredLog(factor), exponent)
	case Probability:
		return logit(arg)
	}
	return arg
}

// FromLink undoes ToLink, in the form that the laws look for.
func (d Domain) FromLink(link *graph.Node) *graph.Node {
	switch d {
	case Scale, Shape, Rate:
		return graph.Exp(link)
	case Probability:
		return graph.Inverse(graph.Add(graph.Const(1), graph.Exp(graph.Neg(link))))
	}
	return link
}
