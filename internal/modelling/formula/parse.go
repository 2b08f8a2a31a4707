// Package formula parses the arithmetic that users write, such as
// "y*x - exp(x)", into an expression over named variables.
// Its operators and functions are those of model files too.
package formula

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
)

// The limits on a formula.
const (
	MaxLength    = 2000
	MaxDepth     = syntax.MaxDepth
	MaxNeighbour = 1000
)

// Rules says what a formula may mention.
type Rules struct {
	// Neighbours allows x[k], which becomes a variable of that name.
	Neighbours bool
	// Refused lists names that may not appear.
	Refused []string
}

// Error points at the place in a formula that is wrong.
type Error struct {
	Text   string
	Offset int // in bytes
	Reason string
}

func (e *Error) Error() string {
	column := utf8.RuneCountInString(e.Text[:e.Offset])
	shown := strings.Map(func(r rune) rune {
		if strconv.IsPrint(r) {
			return r
		}
		return ' '
	}, e.Text)
	return fmt.Sprintf("character %d: %s\n  %s\n  %s^", column+1, e.Reason, shown, strings.Repeat(" ", column))
}

// Parse reads a formula.
func Parse(text string, rules Rules) (*graph.Node, error) {
	if len(text) > MaxLength {
		return nil, fmt.Errorf("%d characters long; the limit is %d", len(text), MaxLength)
	}
	return rules.lower(syntax.ParseFormula(text))
}

// Variables lists the names under root, each once, from left to right.
func Variables(root *graph.Node) []string {
	var names []string
	graph.Walk([]*graph.Node{root}, func(n *graph.Node) {
		if n.Op == graph.OpVariable && !slices.Contains(names, n.Name) {
			names = append(names, n.Name)
		}
	})
	return names
}

// Neighbours lists the variables x and x[k] under root, with their offsets.
func Neighbours(root *graph.Node) (names []string, offsets []int) {
	for _, name := range Variables(root) {
		var offset int
		if _, err := fmt.Sscanf(name, "x[%d]", &offset); err == nil || name == "x" {
			names, offsets = append(names, name), append(offsets, offset)
		}
	}
	return names, offsets
}

func neighbourName(offset int) string {
	if offset == 0 {
		return "x"
	}
	return fmt.Sprintf("x[%d]", offset)
}
