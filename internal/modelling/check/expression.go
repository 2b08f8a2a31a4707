package check

import (
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/formula"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/source"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
)

// lowering turns the expressions of one clause into nodes.
type lowering struct {
	*checker
	clause *clause
	// scope has the indices of the left side, and then those of the sums under way.
	scope []*index
	// ranges gives the time at which each range of the sums under way stands.
	ranges map[*syntax.Expr]moment
	reads  reads
	// timeless marks an argument that may not vary in time, in which a fixed time is thus no lag.
	timeless bool
	// unbound holds the indices that have been reported as such.
	unbound map[*index]bool
}

func (l *lowering) wrong(place source.Place, format string, args ...any) value {
	l.fail(place, format, args...)
	return value{}
}

// withinLimits reports the first excess, where it is found.
func (l *lowering) withinLimits(place source.Place) bool {
	if !l.spend(0) && !l.excessReported {
		l.excessReported = true
		l.fail(place, "%v", l.excess)
	}
	return l.excess == nil
}

func (l *lowering) expression(e *syntax.Expr) (v value) {
	switch l.terms++; {
	case l.excess != nil:
	case e.Kind == syntax.Name:
		v = l.name(e)
	case e.Kind == syntax.Call && e.Text == "sum":
		v = l.sum(e)
	default:
		v = l.operation(e)
	}
	if !l.withinLimits(e.Place) {
		return value{}
	}
	return v
}

func (l *lowering) operation(e *syntax.Expr) value {
	ok := e.Kind != syntax.Call || l.knowsFunction(e)
	args := make([]value, len(e.Args))
	for i, arg := range e.Args {
		args[i] = l.expression(arg)
		ok = ok && args[i].ok()
	}
	if !ok {
		return value{}
	}
	nodes, axes := l.meet(args...)
	n, err := formula.Apply(e, nodes)
	if err != nil {
		return l.wrong(e.Place, "%v; check the numbers, commas and brackets here", err)
	}
	return value{l.adopt(n), axes}
}

func (l *lowering) knowsFunction(call *syntax.Expr) bool {
	switch s := l.symbols[call.Text]; {
	case formula.IsFunction(call.Text):
		return true
	case s != nil:
		return l.fail(call.Place, "%s is %s, not a function; write %v, and a product with its *", call.Text, s.kind(), s)
	case law.Find(call.Text) != nil:
		return l.fail(call.Place, "%s is a law, not a function; give it to a name, as in x[t] ~ %v", call.Text, law.Find(call.Text))
	}
	functions := append(formula.Functions(), "sum")
	slices.Sort(functions)
	l.failUnknown(call, "function", functions, "the functions are "+strings.Join(functions, ", "))
	return false
}

func (l *lowering) sum(e *syntax.Expr) value {
	switch {
	case len(e.Args) == 1:
		return l.sumOverLags(e)
	case len(e.Args) == 2 && e.Args[0].IsWord():
		return l.sumOverIndex(e.Args[0], e.Args[1])
	}
	return l.wrong(e.Place, "sum takes an index and an expression, or one expression with a range of lags; %s", sumExamples)
}

const sumExamples = "write as in sum(k, a[k]*f[t, k]), or sum(x[t-3:t-1])"

func (l *lowering) sumOverIndex(name, body *syntax.Expr) value {
	over := l.findIndex(name)
	if over == nil || over.Size == 0 {
		return value{}
	}
	axis := len(l.scope)
	l.scope = append(l.scope, over)
	defer func() { l.scope = l.scope[:axis] }()
	v := l.expression(body)
	switch last := len(v.axes) - 1; {
	case !v.ok():
		return v
	case last < 0 || v.axes[last] != axis:
		return value{l.adopt(graph.Scale(float64(over.Size), v.node)), v.axes}
	default:
		return value{l.total(v.node, product(l.sizes(v.axes[:last])), over.Size, last == 0), v.axes[:last]}
	}
}

func (l *lowering) sumOverLags(e *syntax.Expr) (total value) {
	ranges := rangesUnder(e.Args[0])
	if len(ranges) == 0 {
		return l.wrong(e.Place, "this sum has no index and no range of lags; %s", sumExamples)
	}
	first, last, ok := l.commonRange(ranges)
	for at := first; ok && at.offset <= last.offset; at.offset++ {
		for _, r := range ranges {
			l.ranges[r] = at
		}
		switch term := l.expression(e.Args[0]); {
		case !term.ok():
			return term
		case at == first:
			total = term
		default:
			total.node = l.adopt(graph.Add(total.node, term.node))
		}
	}
	return total
}

// rangesUnder lists the ranges in e, but for those that belong to an inner sum.
func rangesUnder(e *syntax.Expr) (ranges []*syntax.Expr) {
	e.Inspect(func(part *syntax.Expr) bool {
		if part.Kind == syntax.Range {
			ranges = append(ranges, part)
		}
		return part.Kind != syntax.Call || part.Text != "sum" || len(part.Args) != 1
	})
	return ranges
}

func (l *lowering) commonRange(ranges []*syntax.Expr) (first, last moment, ok bool) {
	for i, r := range ranges {
		from, fromOK := momentOf(r.Args[0])
		to, toOK := momentOf(r.Args[1])
		switch {
		case !fromOK || !toOK || from.fixed != to.fixed || from.offset > to.offset:
			return first, last, l.fail(r.Start, "a range runs from an earlier time to a later one; %s", sumExamples)
		case to.offset-from.offset > MaxLag:
			return first, last, l.fail(r.Start, "a range spans at most %d steps; shorten it", MaxLag)
		case i > 0 && (from != first || to != last):
			return first, last, l.fail(r.Start, "a sum has one range of lags, and this is another; give each its own sum")
		}
		first, last = from, to
	}
	return first, last, true
}
