package check

import (
	"maps"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/modelling/syntax"
)

// findIndex is the index that a name stands for, or nil after an error.
func (c *checker) findIndex(name *syntax.Expr) *index {
	switch i, s := c.indices[name.Text], c.symbols[name.Text]; {
	case i != nil && i.place.Offset <= name.Place.Offset:
		return i
	case i != nil:
		c.fail(name.Place, "the index %s is used before its declaration at %v; move that up", name.Text, i.place)
	case s != nil:
		c.fail(name.Place, "%s is %s, not an index; to look a value up by it, write as in sum(k, (%[1]s == k)*a[k])", name.Text, s.kind())
	case name.Text == "t":
		c.fail(name.Place, "t is the time, not an index; name an index here")
	default:
		c.failUnknown(name, "index", slices.Collect(maps.Keys(c.indices)), "declare it first, with data or as in index "+name.Text+" = 3")
	}
	return nil
}

// failUnknown reports only the first use of an unknown name.
func (c *checker) failUnknown(name *syntax.Expr, what string, known []string, otherwise string) {
	const plenty = 100 // more are not shown, and each takes a search
	if !c.unknown[name.Text] && len(c.unknown) < plenty {
		c.unknown[name.Text] = true
		c.fail(name.Place, "unknown %s %s; %s", what, name.Text, Suggest(name.Text, known, otherwise))
	}
}

// Suggest asks for the nearest of the known names, if one is near enough to be meant.
func Suggest(name string, known []string, otherwise string) string {
	const longest = 100 // of a name worth comparing, which takes the square of its length
	slices.Sort(known)
	remedy, least := otherwise, (len(name)+4)/3
	for _, other := range known {
		if max(len(name), len(other)) > longest {
			continue
		}
		if d := editDistance(strings.ToLower(name), strings.ToLower(other)); d < least {
			remedy, least = "did you mean "+other+"?", d
		}
	}
	return remedy
}

// editDistance counts the letters to add, drop, change or swap.
func editDistance(a, b string) int {
	var older, old []int
	for i := range len(a) + 1 {
		row := make([]int, len(b)+1)
		for j := range row {
			switch {
			case i == 0 || j == 0:
				row[j] = i + j
			case a[i-1] == b[j-1]:
				row[j] = old[j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				row[j] = 1 + min(older[j-2], old[j], row[j-1])
			default:
				row[j] = 1 + min(old[j-1], old[j], row[j-1])
			}
		}
		older, old = old, row
	}
	return old[len(b)]
}
