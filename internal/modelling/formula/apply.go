package formula

import (
	"errors"
	"fmt"
	"math"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
)

var operators = map[string]func(a, b *graph.Node) *graph.Node{
	"+":  func(a, b *graph.Node) *graph.Node { return graph.Add(a, b) },
	"-":  graph.Sub,
	"*":  graph.Mul,
	"/":  graph.Div,
	"^":  power,
	">":  greater,
	"<":  func(a, b *graph.Node) *graph.Node { return greater(b, a) },
	"<=": func(a, b *graph.Node) *graph.Node { return graph.Not(greater(a, b)) },
	">=": func(a, b *graph.Node) *graph.Node { return graph.Not(greater(b, a)) },
	"==": func(a, b *graph.Node) *graph.Node { return graph.Not(graph.Sub(a, b)) },
}

func greater(a, b *graph.Node) *graph.Node { return graph.Positive(graph.Sub(a, b)) }

// Apply is the value of a number, an operator or the call of a known function, given its arguments.
// It refuses a part that is infinite or NaN whatever the variables are.
func Apply(e *syntax.Expr, args []*graph.Node) (*graph.Node, error) {
	switch {
	case e.Kind == syntax.Number:
		return finite(graph.Const(e.Value))
	case e.Kind == syntax.Call:
		return call(e.Text, args)
	case len(args) == 1:
		return graph.Neg(args[0]), nil
	case e.Text == "/" && args[1].Is(0):
		return nil, errors.New("division by zero")
	}
	return finite(operators[e.Text](args[0], args[1]))
}

func call(name string, args []*graph.Node) (*graph.Node, error) {
	switch f := functions[name]; {
	case f.unary != nil && len(args) == 1:
		return finite(f.unary(args[0]))
	case f.binary != nil && len(args) == 2:
		return finite(f.binary(args[0], args[1]))
	case f.unary != nil:
		return nil, fmt.Errorf("%s takes one argument, not %d", name, len(args))
	}
	return nil, fmt.Errorf("%s takes two arguments, not %d", name, len(args))
}

func finite(n *graph.Node) (*graph.Node, error) {
	if n.Op == graph.OpConstant && !(math.Abs(n.Value) <= math.MaxFloat32) {
		return nil, fmt.Errorf("this comes to %g, which is not a finite float32", n.Value)
	}
	return n, nil
}
