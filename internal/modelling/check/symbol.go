package check

import (
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/modelling/source"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
)

// index is a declared index. Its Size is 0 while it is unknown.
type index struct {
	*statement.Index
	place source.Place
	// same is the index of which this is a second name.
	same *index
	// explicit marks one that an index statement declares.
	explicit bool
	// sizedBy names what gave the size.
	sizedBy string
	// numbers is the index as data, once an expression reads it.
	numbers *statement.Variable
}

// root is the index under its first name.
func (i *index) root() *index {
	for i.same != nil {
		i = i.same
	}
	return i
}

func sameKind(a, b *index) bool { return a.root() == b.root() }

// symbol is a declared variable.
type symbol struct {
	name    string
	role    statement.Role
	timed   bool
	indices []*index
	place   source.Place
	laws    []*clause
	// broken marks a symbol whose fault has been reported. Unless it is misdeclared, its data still size its indices.
	broken, misdeclared bool
	// variable is nil until the indices have sizes, and stays so if the symbol is broken.
	variable *statement.Variable
	// meaning is what a definition stands for, once it is lowered.
	meaning *meaning
}

// meaning is a definition's value, on the indices that it depends on, and what that reads.
type meaning struct {
	value
	reads reads
}

// clause is a law or a definition, with its left side understood.
type clause struct {
	*syntax.Statement
	symbol  *symbol
	timed   bool
	indices []*index
	// The clause holds at from ≤ step < to.
	from, to int

	result *statement.Statement
	reads  reads
}

func (k *clause) opening() bool { return k.timed && k.to != statement.Always }

func (s *symbol) observed() bool { return s.role == statement.Data && len(s.laws) > 0 }

// String is the symbol as it is declared, such as y[t, s].
func (s *symbol) String() string { return s.at("t") }

// at writes the symbol with some text in the place of t.
func (s *symbol) at(time string) string {
	subscripts := indexNames(s.indices)
	if s.timed {
		subscripts = slices.Insert(subscripts, 0, time)
	}
	if len(subscripts) == 0 {
		return s.name
	}
	return s.name + "[" + strings.Join(subscripts, ", ") + "]"
}

func (s *symbol) rank() int {
	if s.timed {
		return len(s.indices) + 1
	}
	return len(s.indices)
}

func (s *symbol) kind() string {
	return [...]string{statement.Data: "data", statement.Parameter: "a parameter", statement.State: "a state", statement.Definition: "a definition"}[s.role]
}

func indexNames(indices []*index) (names []string) {
	for _, i := range indices {
		names = append(names, i.Name)
	}
	return names
}

func sizesOf(indices []*index) (sizes []int) {
	for _, i := range indices {
		sizes = append(sizes, i.root().Size)
	}
	return sizes
}

// product stops growing once it is over every limit, so that it cannot overflow.
func product(sizes []int) int {
	const ceiling = 1 << 30
	n := int64(1)
	for _, size := range sizes {
		n = min(n*int64(min(size, ceiling)), ceiling)
	}
	return int(n)
}
