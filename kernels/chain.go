package kernels

import (
	"fmt"
	"regexp"
	"slices"
)

// Chain holds only the few arrays that hand-written functions use. A plan has hundreds more, and each function finds those
// that it reads: to copy them all at each call would take the compiler several times as long as the rest.

// address is the C type of an array's values, and the expression for the chain's part of the i-th in a table.
func (a Array) address(table string, i int) (kind, value string) {
	kind, length := "float", a.Rows*a.Pitch
	if a.Wide {
		kind = "double"
	} else if a.Indices != nil {
		kind = "int"
	}
	if a.Shared {
		length = 0
	}
	return kind, fmt.Sprintf("locate<%s>(%s[%d], %d)", kind, table, i, length)
}

func (g *generator) chainType() string {
	members, assignments := code{"void* const* table;", "Stream stream;"}, code{}
	for i, a := range g.arrays {
		if kind, value := a.address("table", i); !a.isLocal {
			members.line("%s* %s;", kind, a.name)
			assignments.line("%s = %s;", a.name, value)
		}
	}
	members.line("")
	members.define("INLINE Chain(void* const* table, Stream stream) : table(table), stream(stream)", assignments)
	var c code
	c.defineStruct("Chain", members)
	return c.String()
}

var memberName = regexp.MustCompile(`\bc\.\w+`)

// localArray is the place of one among the arrays, or −1 for any other member of Chain.
func (g *generator) localArray(name string) int {
	return slices.IndexFunc(g.arrays, func(a Array) bool { return a.isLocal && a.name == name })
}

// replaceLocals rewrites the members that Chain lacks.
func (g *generator) replaceLocals(body code, replace func(i int) string) (replaced code) {
	for _, line := range body {
		replaced = append(replaced, memberName.ReplaceAllStringFunc(line, func(member string) string {
			if i := g.localArray(member[len("c."):]); i >= 0 {
				return replace(i)
			}
			return member
		}))
	}
	return replaced
}

// defineOnChain writes a function that takes a Chain, and perhaps more.
func (g *generator) defineOnChain(c *code, name, more string, body code) {
	var found code
	body = g.replaceLocals(body, func(i int) string {
		kind, value := g.arrays[i].address("c.table", i)
		if line := fmt.Sprintf("%s* const %s = %s;", kind, g.arrays[i].name, value); !slices.Contains(found, line) {
			found = append(found, line)
		}
		return g.arrays[i].name
	})
	c.define("INLINE void "+name+"(const Chain& c"+more+")", append(found, body...))
	c.line("")
}

var chainName = regexp.MustCompile(`\bc\b`)

// defineKernel gives each call a Chain of its own, so that no registers hold addresses in between.
func (g *generator) defineKernel(c *code, head string, body code) {
	body = g.replaceLocals(body, func(i int) string {
		_, value := g.arrays[i].address("table", i)
		return value
	})
	for i, line := range body {
		body[i] = chainName.ReplaceAllString(line, "THIS_CHAIN")
	}
	c.define("KERNEL "+head, body)
	c.line("")
}
