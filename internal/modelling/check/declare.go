package check

import (
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/formula"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
)

// declare reads the left side of every statement. It returns false if there are too many to go on.
func (c *checker) declare() bool {
	for _, s := range c.file.Statements {
		switch s.Form {
		case syntax.Index:
			c.declareIndex(s)
		case syntax.Data:
			c.declareData(s)
		default:
			c.declareClause(s)
		}
		if len(c.symbols)+len(c.indices) > MaxNames {
			return c.fail(s.Place, "the model has more than %d names; gather like variables under an index", MaxNames)
		}
	}
	return true
}

// reserved are the axes and arrays of every run, and the words of expressions.
var reserved = []string{"chain", "draw", "time", "lp", "t", "pi"}

func isFunction(name string) bool { return name == "sum" || formula.IsFunction(name) }

// isFree reports whether a name can be declared.
func (c *checker) isFree(name *syntax.Expr) bool {
	switch s, i := c.symbols[name.Text], c.indices[name.Text]; {
	case slices.Contains(reserved, name.Text):
		return c.fail(name.Place, "the name %s is reserved; choose another", name.Text)
	case isFunction(name.Text):
		return c.fail(name.Place, "%s is the name of a function; choose another", name.Text)
	case s != nil:
		return c.fail(name.Place, "%s is already %s, declared at %v; choose another name, or remove one of the two", name.Text, s.kind(), s.place)
	case i != nil:
		return c.fail(name.Place, "%s is already an index, declared at %v; choose another name, or remove one of the two", name.Text, i.place)
	}
	return true
}

// newIndex declares an index. One with a bad name is kept too, so that its uses are no errors.
func (c *checker) newIndex(name *syntax.Expr) *index {
	c.isFree(name)
	i := &index{Index: &statement.Index{Name: name.Text}, place: name.Place}
	c.indices[name.Text], c.indexOrder = i, append(c.indexOrder, i)
	return i
}

// declareIndex may follow the data that first names the index, since sizes are found later.
func (c *checker) declareIndex(s *syntax.Statement) {
	i := c.indices[s.Target.Text]
	switch {
	case i == nil:
		i = c.newIndex(s.Target)
	case i.explicit:
		c.isFree(s.Target)
		return
	}
	i.explicit = true
	switch size, whole := wholeNumber(s.Value); {
	case s.Value.IsWord():
		c.declareSecondName(i, s.Value)
	case whole && size >= 1 && size <= MaxComponents:
		i.Size, i.sizedBy = size, "its declaration"
	default:
		c.fail(s.Value.Start, "an index has a whole size from 1 to %d, or is a second name; write as in index k = 3, or index r = s", MaxComponents)
	}
}

func (c *checker) declareSecondName(i *index, name *syntax.Expr) {
	switch first := c.findIndex(name); {
	case first == nil:
	case first.root() == i:
		c.fail(name.Place, "%s would be a second name of itself; give it a size, or the name of another index", i.Name)
		i.explicit = false
	default:
		i.same = first
	}
}

func (c *checker) declareData(s *syntax.Statement) {
	for _, subscript := range s.Target.Args {
		if subscript.IsWord() && subscript.Text != "t" && c.indices[subscript.Text] == nil {
			c.newIndex(subscript)
		}
	}
	k, ok := c.leftSide(s)
	if k.opening() {
		ok = c.fail(s.Target.Args[0].Start, "data are declared with the names of their indices; write as in data %s[t]", s.Target.Text)
	}
	c.newSymbol(k, statement.Data, ok)
}

func (c *checker) declareClause(s *syntax.Statement) {
	k, ok := c.leftSide(s)
	switch known := c.symbols[s.Target.Text]; {
	case s.Form == syntax.Definition && k.timed && known != nil && known.timed && known.role != statement.Definition:
		c.fail(s.Target.Place, "%s is %s, so it takes a law with some noise, not a definition; write as in %v ~ normal(mean, sd)", known.name, known.kind(), known)
		known.broken = true
	case s.Form == syntax.Definition:
		if k.opening() {
			ok = c.fail(s.Target.Args[0].Start, "a definition holds at every step and place; write it in t, and choose with a comparison such as (t == 1), "+
				"or open a state with a law, as in %s[1] ~ normal(0, 1)", s.Target.Text)
		}
		c.newSymbol(k, statement.Definition, ok)
	case known != nil && (known.role == statement.Data || known.role == statement.State):
		k.symbol = known
		if !ok || !known.broken && !c.agrees(k) {
			known.broken = true
		}
	case k.timed:
		c.newSymbol(k, statement.State, ok)
	default:
		c.newSymbol(k, statement.Parameter, ok)
	}
	if k.symbol != nil && s.Form == syntax.Law {
		k.symbol.laws = append(k.symbol.laws, k)
	}
	if k.symbol != nil && ok {
		c.clauses = append(c.clauses, k)
	}
}

// newSymbol declares a variable. One with a bad name is kept as broken, so that its uses are no errors.
func (c *checker) newSymbol(k *clause, role statement.Role, ok bool) {
	name := k.Target
	if ok = c.isFree(name) && ok; c.symbols[name.Text] != nil {
		c.symbols[name.Text].broken = true
		return
	}
	k.symbol = &symbol{name: name.Text, role: role, timed: k.timed, indices: k.indices, place: name.Place, broken: !ok, misdeclared: !ok}
	c.symbols[name.Text], c.symbolOrder = k.symbol, append(c.symbolOrder, k.symbol)
}

// agrees holds a further law of a name to its declaration.
func (c *checker) agrees(k *clause) bool {
	switch s := k.symbol; {
	case !s.timed:
		return c.fail(k.Target.Place, "%s is data without t, which cannot have a law; declare it with t to observe it, or not as data to learn it", s.name)
	case !k.timed || !slices.EqualFunc(k.indices, s.indices, sameKind):
		return c.fail(k.Target.Place, "%s has other indices at %v; write %v", s.name, s.place, s)
	}
	return true
}

// leftSide reads the subscripts of a statement's target.
func (c *checker) leftSide(s *syntax.Statement) (k *clause, ok bool) {
	k, ok = &clause{Statement: s, reads: reads{}}, true
	subscripts := s.Target.Args
	if len(subscripts) > 0 && (!subscripts[0].IsWord() || subscripts[0].Text == "t") {
		k.timed, k.to = true, statement.Always
		ok = subscripts[0].IsWord() || c.readSteps(k, subscripts[0])
		subscripts = subscripts[1:]
	}
	if len(subscripts) > MaxIndices {
		return k, c.fail(subscripts[MaxIndices].Start, "a variable has at most %d indices besides t; merge some", MaxIndices)
	}
	for _, subscript := range subscripts {
		ok = c.addIndex(k, subscript) && ok
	}
	return k, ok
}

func (c *checker) readSteps(k *clause, steps *syntax.Expr) bool {
	from, to := ends(steps)
	first, firstWhole := wholeNumber(from)
	last, lastWhole := wholeNumber(to)
	if !firstWhole || !lastWhole || first < 1 || last < first || last > MaxCells {
		return c.fail(steps.Start, "the left side takes t, or the first steps, counted from 1; write as in %s[t], %[1]s[1] or %[1]s[1:3]", k.Target.Text)
	}
	k.from, k.to = first-1, last
	return true
}

func (c *checker) addIndex(k *clause, subscript *syntax.Expr) bool {
	switch {
	case !subscript.IsWord():
		return c.fail(subscript.Start, "a statement holds for every value of its indices; write an index's name here, and tell places apart with a comparison such as (s == 1)")
	case subscript.Text == "t":
		return c.fail(subscript.Place, "t comes first among the indices; move it")
	}
	switch i := c.findIndex(subscript); {
	case i == nil:
		return false
	case slices.Contains(k.indices, i):
		return c.fail(subscript.Place, "the index %s comes twice; give it a second name, as in index %[1]s2 = %[1]s", i.Name)
	default:
		k.indices = append(k.indices, i)
	}
	return true
}
