package check

import (
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
)

// uses says which laws a clause may have, and what to call its variable.
func (k *clause) uses() (uses law.Use, what string) {
	switch k.symbol.role {
	case statement.Data:
		return law.ForObservations, "an observation"
	case statement.State:
		return law.ForStates, "a state"
	}
	return law.ForParameters | law.ForMatrices, "a parameter"
}

// findLaw is the clause's law, or nil after an error.
func (l *lowering) findLaw() *law.Law {
	call := l.clause.Value
	uses, what := l.clause.uses()
	switch found := law.Find(call.Text); {
	case found == nil:
		l.failUnknown(call, "law", lawNames(uses), what+" takes "+law.Listing(uses))
	case found.Uses&uses == 0 && l.clause.symbol.broken:
	case found.Uses&uses == 0 && uses == law.ForStates && found.Uses&law.ForObservations != 0:
		l.fail(call.Place, "a state cannot have the law %s; declare %s as data if it is observed, or use %s", found.Name, l.clause.symbol.name, law.Listing(uses))
	case found.Uses&uses == 0:
		l.fail(call.Place, "%s cannot have the law %s; use %s", what, found.Name, law.Listing(uses))
	case len(call.Args) != len(found.Args):
		l.fail(call.Place, "%s takes %s, not %d; write %v", found.Name, counted(len(found.Args), "argument", "arguments"), len(call.Args), found)
	case l.hasIndicesFor(found):
		return found
	}
	return nil
}

func lawNames(uses law.Use) (names []string) {
	for _, l := range law.All(uses) {
		names = append(names, l.Name)
	}
	return names
}

func (l *lowering) hasIndicesFor(found *law.Law) bool {
	switch k := l.clause; {
	case found == law.MultiNormal && len(k.indices) != 1:
		return l.fail(k.Value.Place, "multinormal is over one index besides t; write as in %s[t, s], or use normal", k.symbol.name)
	case found.Uses == law.ForMatrices && (len(k.indices) != 2 || !sameKind(k.indices[0], k.indices[1])):
		return l.fail(k.Value.Place, "%s is the law of a square matrix; write as in %s[s, r], after index r = s", found.Name, k.symbol.name)
	}
	return true
}

// suitsMatrix checks an argument of a matrix's prior. Only a scale has an index, the first.
func (l *lowering) suitsMatrix(arg law.Arg, e *syntax.Expr, v value, rs reads) bool {
	switch {
	case arg.Domain != law.Scale && len(v.axes) > 0:
		return l.fail(e.Start, "%s is one number for the whole matrix; remove the index", arg.Name)
	case slices.Contains(v.axes, 1):
		return l.fail(e.Start, "%s has one value for each row; use only the index %s", arg.Name, l.scope[0].Name)
	}
	return l.readsOnly(rs, subject.untimedData, "the prior of a matrix is fixed; use numbers, or data without t")
}

// addCorrelation takes the last argument of multinormal.
func (l *lowering) addCorrelation(s *statement.Statement, e *syntax.Expr) bool {
	if matrix := l.symbols[e.Text]; e.Kind == syntax.Name && matrix != nil && len(e.Args) == 2 && e.Args[0].IsWord() && e.Args[1].IsWord() && !matrix.timed {
		if s.Matrix = matrix.variable; matrix.broken || !l.isMatrix(matrix, e) {
			return false
		}
		l.clause.reads.add(readAt(matrix, e.Place, 0))
		return true
	}
	const rule = "a correlation is one number for all pairs and steps; use such a number, or a matrix as in R[s, r]"
	l.timeless = true
	v, rs := l.part(e)
	if len(v.axes) > 0 {
		return l.fail(e.Start, "this has an index, but %s", rule)
	}
	s.Args = append(s.Args, v.node)
	return v.ok() && l.readsOnly(rs, subject.untimed, rule)
}

func (l *lowering) isMatrix(s *symbol, e *syntax.Expr) bool {
	own := l.scope[0]
	row, column := l.findIndex(e.Args[0]), l.findIndex(e.Args[1])
	if row == nil || column == nil || !l.isDeclared(s, e.Place) {
		return false
	}
	square := []*index{own, own}
	switch {
	case !slices.EqualFunc(s.indices, square, sameKind):
		return l.fail(e.Place, "%v is not a square matrix over %s; declare its other index as a second name, as in index r = %[2]s", s, own.Name)
	case row == column || !slices.EqualFunc([]*index{row, column}, square, sameKind):
		return l.fail(e.Place, "a matrix takes two names of %s; write %v", own.Name, s)
	case s.role != statement.Data && !s.hasMatrixLaw():
		return l.fail(e.Place, "%s need not be a covariance; give it as data, or give it one of the laws %s", s.name, law.Listing(law.ForMatrices))
	}
	return true
}

// hasMatrixLaw also holds for an unknown law, which is reported where it stands.
func (s *symbol) hasMatrixLaw() bool {
	if len(s.laws) == 0 {
		return false
	}
	found := law.Find(s.laws[0].Value.Text)
	return found == nil || found.Uses == law.ForMatrices
}
