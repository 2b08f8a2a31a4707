package check

import (
	"maps"
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/source"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
)

func (l *lowering) name(e *syntax.Expr) value {
	isNumber := e.Text == "t" || e.Text == "pi" || l.indices[e.Text] != nil
	switch s := l.symbols[e.Text]; {
	case s != nil && s.broken:
		return value{}
	case s != nil:
		return l.reference(s, e)
	case isNumber && e.IsWord():
		return l.number(e)
	case isNumber:
		return l.wrong(e.Bracket, "%s is a number here, and takes no index; remove the brackets", e.Text)
	case isFunction(e.Text):
		return l.wrong(e.Place, "%s is a function; write %[1]s(…)", e.Text)
	}
	l.failUnknown(e, "name", slices.Collect(maps.Keys(l.symbols)), "declare it first: as data, with a law, or by a definition")
	return value{}
}

// number is pi, the time, or an index.
func (l *lowering) number(e *syntax.Expr) value {
	switch {
	case e.Text == "pi":
		return value{node: l.adopt(graph.Const(math.Pi))}
	case e.Text == "t" && !l.clause.timed:
		l.failUntimed(e.Place)
		return value{}
	case e.Text == "t":
		l.reads.add(readAt(nil, e.Place, 0))
		return value{node: l.adopt(l.model.Clock.Tensor.Now())}
	}
	axis, ok := l.axisOf(e)
	if !ok {
		return value{}
	}
	return value{l.adopt(l.numbers(l.scope[axis].root()).Tensor.Now()), []int{axis}}
}

func (l *lowering) numbers(i *index) *statement.Variable {
	if i.numbers == nil {
		values := make([]float64, i.Size)
		for place := range values {
			values[place] = float64(place + 1)
		}
		i.numbers = l.hiddenData(values, i.Index)
	}
	return i.numbers
}

func (l *lowering) failUntimed(place source.Place) bool {
	s := *l.clause.symbol
	s.timed = true
	return l.fail(place, "this reads the time, but %s has no t; write %v on the left if it varies in time", s.name, &s)
}

func (l *lowering) reference(s *symbol, e *syntax.Expr) value {
	if len(e.Args) != s.rank() {
		return l.wrong(e.Place, "%s has %s, not %d; write %v", s.name, counted(s.rank(), "index", "indices"), len(e.Args), s)
	}
	at, subscripts, ok := moment{}, e.Args, true
	if s.timed {
		at, ok = l.moment(s, e.Args[0])
		subscripts = subscripts[1:]
	}
	positions := make([]position, len(subscripts))
	for i, subscript := range subscripts {
		var found bool
		positions[i], found = l.position(s, s.indices[i], subscript)
		ok = ok && found
	}
	if !ok || !l.isDeclared(s, e.Place) {
		return value{}
	}
	n := l.load(s, e, at)
	if n == nil {
		return value{}
	}
	if s.meaning != nil {
		positions = s.meaning.used(positions)
	}
	return l.subscripted(n, positions)
}

// used keeps the positions along the indices that a definition depends on.
func (m *meaning) used(positions []position) (kept []position) {
	for _, axis := range m.axes {
		kept = append(kept, positions[axis])
	}
	return kept
}

// isDeclared holds a name to be declared before its use. The order of states is judged step by step, later.
func (l *lowering) isDeclared(s *symbol, place source.Place) bool {
	switch {
	case s.role == statement.State || s.place.Offset < l.clause.Place.Offset:
		return true
	case s != l.clause.symbol:
		return l.fail(place, "%s is used before its declaration at %v; move that up", s.name, s.place)
	case s.role == statement.Definition:
		return l.fail(place, "the definition of %s cannot read %[1]s, or its past; make it a state, with a law", s.name)
	}
	return l.fail(place, "the prior of %s cannot read %[1]s; read only earlier parameters", s.name)
}

// load reads all components of s. It is nil after an error.
func (l *lowering) load(s *symbol, e *syntax.Expr, at moment) *graph.Node {
	back := -at.offset
	if k := l.clause; at.fixed {
		back = k.to - at.offset
		isLag := k.timed && !l.timeless && k.to == k.from+1 && back >= 0
		switch {
		case s.role == statement.Data && (!isLag || back > MaxLag || back == 0 && !k.mayReadNow(s)):
			return l.excerpt(excerpt{s, at.offset - 1}, e)
		case !isLag:
			l.fail(e.Args[0].Start, "%s is %s, which can be read at a fixed time only by the law of that one step or a later one; write %v, or a lag", s.name, s.kind(), s)
			return nil
		}
	}
	if s.role == statement.Definition {
		return l.expand(s, e.Place, back)
	}
	if !l.withinLag(e.Place, back) {
		return nil
	}
	l.reads.add(readAt(s, e.Place, back))
	return l.adopt(s.variable.Tensor.At(-back))
}

func (l *lowering) expand(s *symbol, place source.Place, back int) *graph.Node {
	if s.meaning == nil || !l.withinLag(place, back+s.variable.First) {
		return nil
	}
	if l.reads.addThrough(s.meaning.reads, place, back); back > 0 {
		l.reads.add(readAt(nil, place, back))
	}
	return l.earlier(s.meaning.node, back)
}

func (l *lowering) withinLag(place source.Place, back int) bool {
	return back <= MaxLag || l.fail(place, "this reads %d steps back, and the limit is %d; use a shorter lag", back, MaxLag)
}

// excerpt is one step of timed data.
type excerpt struct {
	symbol *symbol
	step   int
}

// excerpt copies a step of data into untimed data, which can be read at any time.
func (l *lowering) excerpt(x excerpt, e *syntax.Expr) *graph.Node {
	v := x.symbol.variable
	if len(l.model.Data[v]) == 0 {
		return nil
	}
	if x.step >= l.model.Steps {
		l.fail(e.Args[0].Start, "%s has no step %d; pick one from 1 to %d", v.Name, x.step+1, l.model.Steps)
		return nil
	}
	values := l.model.Data[v][x.step*v.Size():][:v.Size()]
	if l.options.Simulating && !slices.ContainsFunc(values, func(value float64) bool { return !math.IsNaN(value) }) {
		l.fail(e.Place, "%s is read at the fixed time %d, where no data give it, and a simulation cannot read what it has yet to draw; give data with that step, or write a number here", v.Name, x.step+1)
		return nil
	}
	if l.excerpts[x] == nil {
		l.excerpts[x] = l.hiddenData(slices.Clone(values), v.Indices...)
	}
	l.reads.add(read{subject: subject{x.symbol, true}, place: e.Place})
	return l.adopt(l.excerpts[x].Tensor.Now())
}
