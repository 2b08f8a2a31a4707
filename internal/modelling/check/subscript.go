package check

import (
	"cmp"
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/syntax"
)

// wholeNumber reads a whole number, with any sign.
func wholeNumber(e *syntax.Expr) (n int, ok bool) {
	name, n, ok := offsetName(e)
	return n, ok && name == nil
}

// offsetName reads a subscript as a name, which may be absent, plus a whole number.
func offsetName(e *syntax.Expr) (name *syntax.Expr, offset int, ok bool) {
	const largest = 1<<30 - 1 // so that two can be added
	switch {
	case e.IsWord():
		return e, 0, true
	case e.Kind == syntax.Number && e.Value == math.Trunc(e.Value) && e.Value <= largest:
		return nil, int(e.Value), true
	case e.Kind != syntax.Operator || e.Text != "+" && e.Text != "-":
		return nil, 0, false
	}
	if name, offset, ok = offsetName(e.Args[len(e.Args)-1]); e.Text == "-" {
		offset, ok = -offset, ok && name == nil
	}
	if len(e.Args) == 1 || !ok {
		return name, offset, ok
	}
	leftName, left, ok := offsetName(e.Args[0])
	offset += left
	return cmp.Or(name, leftName), offset, ok && (name == nil || leftName == nil) && max(offset, -offset) <= largest
}

// ends are those of a range, or twice the same.
func ends(e *syntax.Expr) (from, to *syntax.Expr) {
	if e.Kind == syntax.Range {
		return e.Args[0], e.Args[1]
	}
	return e, e
}

// moment is the time t + offset, or if it is fixed the time offset, from 1.
type moment struct {
	fixed  bool
	offset int
}

func momentOf(e *syntax.Expr) (m moment, ok bool) {
	name, offset, ok := offsetName(e)
	return moment{name == nil, offset}, ok && (name == nil || name.Text == "t")
}

// moment reads the first subscript of a timed symbol.
func (l *lowering) moment(s *symbol, e *syntax.Expr) (m moment, ok bool) {
	if m, ok = l.ranges[e]; !ok {
		m, ok = momentOf(e)
	}
	switch {
	case !ok && e.Kind == syntax.Range:
		l.fail(e.Start, "a range of lags stands only in a sum; write as in sum(%s)", s.at("t-3:t-1"))
	case !ok:
		l.fail(e.Start, "the first index of %s is the time; write %v, or a lag as in %s", s.name, s, s.at("t-1"))
	case m.fixed && m.offset < 1:
		ok = l.fail(e.Start, "steps count from 1; write %s for the first", s.at("1"))
	case m.fixed:
	case !l.clause.timed:
		ok = l.failUntimed(e.Start)
	case m.offset > 0:
		ok = l.fail(e.Start, "this reads the future; read t or an earlier step")
	}
	return m, ok
}

// axisOf finds an index in the scope. A sum's index hides the same one outside it.
func (l *lowering) axisOf(name *syntax.Expr) (axis int, ok bool) {
	i := l.findIndex(name)
	if i == nil {
		return 0, false
	}
	for axis, bound := range slices.Backward(l.scope) {
		if bound == i {
			return axis, true
		}
	}
	if l.unbound[i] {
		return 0, false
	}
	l.unbound[i] = true
	return 0, l.fail(name.Place, "the index %s is not bound here; put it on the left side, or add over it with sum(%[1]s, …)", i.Name)
}

// position reads a subscript of s, where it has the index declared.
func (l *lowering) position(s *symbol, declared *index, e *syntax.Expr) (position, bool) {
	name, offset, ok := offsetName(e)
	size := declared.Size
	switch {
	case !ok:
		return position{}, l.fail(e.Start, "a subscript is an index, a whole number, or their sum, as in %s+1; "+
			"to look a value up by data, write as in sum(%[1]s, (group[s] == %[1]s)*a[%[1]s])", declared.Name)
	case name == nil && (offset < 1 || offset > size):
		return position{}, l.fail(e.Start, "%s has no place %d along %s; pick one from 1 to %d", s.name, offset, declared.Name, size)
	case name == nil:
		return position{picked, offset - 1, size}, true
	case name.Text == "t":
		return position{}, l.fail(name.Place, "%s has the index %s here, not t; write %v", s.name, declared.Name, s)
	}
	axis, ok := l.axisOf(name)
	if ok && !sameKind(l.scope[axis], declared) {
		ok = l.fail(name.Place, "%s has the index %s here, not %s; write %v, or declare index %[3]s = %[2]s if the two are the same", s.name, declared.Name, name.Text, s)
	}
	return position{axis, (offset%size + size) % size, size}, ok
}
