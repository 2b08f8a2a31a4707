package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/source"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
)

func errorAt(place source.Place, format string, args ...any) error {
	return &Error{place.File.Text, place.Offset, fmt.Sprintf(format, args...)}
}

// lower turns a tree into an expression, or gives its first error.
func (r Rules) lower(e *syntax.Expr) (n *graph.Node, err error) {
	switch {
	case e.Kind == syntax.Name:
		return r.named(e)
	case e.Kind == syntax.Call && !IsFunction(e.Text):
		return nil, errorAt(e.Place, "unknown function %s; the functions are %s", e.Text, strings.Join(Functions(), ", "))
	}
	args := make([]*graph.Node, len(e.Args))
	for i, arg := range e.Args {
		if args[i], err = r.lower(arg); err != nil {
			return nil, err
		}
	}
	if e.Kind == syntax.Fault {
		return nil, errorAt(e.Place, "%s", e.Text)
	}
	if n, err = Apply(e, args); err != nil {
		return nil, errorAt(e.Place, "%v", err)
	}
	return n, nil
}

func (r Rules) named(e *syntax.Expr) (*graph.Node, error) {
	switch name := e.Text; {
	case IsFunction(name):
		return nil, errorAt(e.Place, "%s is a function: write %s(…)", name, name)
	case !e.IsWord() && name == "x" && r.Neighbours:
		return r.neighbour(e.Args[0])
	case !e.IsWord():
		return nil, errorAt(e.Bracket, "only x takes an index, and only in the formula for a mean")
	case slices.Contains(r.Refused, name):
		return nil, errorAt(e.Place, "the name %s cannot be used in this formula; choose another", name)
	case name == "pi":
		return graph.Const(math.Pi), nil
	}
	return graph.Var(e.Text), nil
}

func (r Rules) neighbour(subscript *syntax.Expr) (*graph.Node, error) {
	index, err := r.lower(subscript)
	if err != nil {
		return nil, err
	}
	if index.Op != graph.OpConstant || index.Value != math.Trunc(index.Value) || math.Abs(index.Value) > MaxNeighbour {
		return nil, errorAt(subscript.Start, "an index is a whole offset of at most %d, as in x[-1]", MaxNeighbour)
	}
	return graph.Var(neighbourName(int(index.Value))), nil
}
