package check

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
)

func (c *checker) lowerAll() {
	for _, k := range c.clauses {
		if size := product(sizesOf(k.indices)); size == 0 || size > MaxComponents {
			continue
		}
		l := &lowering{checker: c, clause: k, scope: slices.Clone(k.indices), ranges: map[*syntax.Expr]moment{}, unbound: map[*index]bool{}}
		if k.Form == syntax.Definition {
			l.define()
		} else if s := l.statement(); s != nil {
			k.result, c.model.Statements = s, append(c.model.Statements, s)
		}
	}
}

func (l *lowering) define() {
	s := l.clause.symbol
	v, rs := l.part(l.clause.Value)
	if !v.ok() || s.broken {
		return
	}
	s.variable.Value, s.variable.First = l.broadcast(v, l.leftAxes()), rs.farthest().back
	if l.withinLimits(l.clause.Place) {
		s.meaning = &meaning{v, rs}
	}
}

// statement lowers a law. It is nil after an error.
func (l *lowering) statement() *statement.Statement {
	k := l.clause
	s := &statement.Statement{Variable: k.symbol.variable, From: k.from, To: k.to, Law: l.findLaw(), OnRoot: k.OnRoot, Place: k.Place}
	if s.Law == nil {
		return nil
	}
	ok := true
	for i, arg := range k.Value.Args {
		s.ArgPlaces = append(s.ArgPlaces, arg.Start)
		ok = l.addArgument(s, i, arg) && ok
	}
	ok = l.addRange(s) && ok
	if k.symbol.broken || !l.withinLimits(k.Place) {
		return nil
	}
	if ordered, opened := l.requireOrder(k), l.requireOpening(k); !ok || !ordered || !opened {
		return nil
	}
	return s
}

// part lowers one whole expression, and gives what that alone reads.
func (l *lowering) part(e *syntax.Expr) (value, reads) {
	l.reads = reads{}
	v := l.expression(e)
	for _, r := range l.reads {
		l.clause.reads.add(r)
	}
	return v, l.reads
}

// readsOnly refuses a read that is not allowed, with a rule that completes "but".
func (l *lowering) readsOnly(rs reads, allowed func(subject) bool, rule string) bool {
	for _, r := range rs.inOrder() {
		switch {
		case allowed(r.subject):
		case r.symbol == nil:
			return l.fail(r.place, "this reads the time, but %s", rule)
		default:
			return l.fail(r.place, "this reads %v, %s, but %s", r.symbol, r.symbol.kind(), rule)
		}
	}
	return true
}

func (l *lowering) addArgument(s *statement.Statement, i int, e *syntax.Expr) bool {
	if s.Law == law.MultiNormal && i == 2 {
		return l.addCorrelation(s, e)
	}
	v, rs := l.part(e)
	axes := l.leftAxes()
	switch arg := s.Law.Args[i]; {
	case !v.ok():
		return false
	case arg.Domain == law.Count && !l.readsOnly(rs, subject.data, arg.Name+" is a known count; give it as data or a number"):
		return false
	case s.Law.Uses == law.ForMatrices:
		if axes = axes[:1]; !l.suitsMatrix(arg, e, v, rs) {
			return false
		}
	}
	s.Args = append(s.Args, l.broadcast(v, axes))
	return true
}

// addRange takes what only the prior of a number or a vector may have.
func (l *lowering) addRange(s *statement.Statement) bool {
	k := l.clause
	switch plain := !k.timed && s.Law.Uses != law.ForMatrices; {
	case k.OnRoot && !plain:
		return l.fail(k.Place, "only a parameter that is no matrix can have the law on its root; remove the sqrt")
	case k.Within != nil && !plain:
		return l.fail(k.Within[0].Start, "only a parameter that is no matrix can be cut to a range; remove it")
	}
	for _, end := range k.Within {
		s.Within = append(s.Within, l.rangeEnd(end))
	}
	return !slices.Contains(s.Within, nil)
}

func (l *lowering) rangeEnd(e *syntax.Expr) *graph.Node {
	word, sign := e, 1
	if e.Kind == syntax.Operator && len(e.Args) == 1 {
		word, sign = e.Args[0], -1
	}
	if word.IsWord() && word.Text == "inf" && l.symbols["inf"] == nil {
		return graph.Const(math.Inf(sign))
	}
	v, rs := l.part(e)
	if !v.ok() || !l.readsOnly(rs, subject.untimedData, "the ends of a range are fixed; use numbers, inf, or data without t") {
		return nil
	}
	return l.broadcast(v, l.leftAxes())
}
