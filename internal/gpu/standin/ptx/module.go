package ptx

import (
	"fmt"
	"strings"
)

// module is a translation under way.
type module struct {
	scanner
	lines
	scopes []scope
	names  int // the number of C++ names given out

	declarations, variableTable, functions strings.Builder
}

// Translate gives the C++ for a module of PTX.
func Translate(text string) (source string, err error) {
	defer func() {
		failure := recover()
		if refused, ok := failure.(refusal); ok {
			err = refused.error
		} else if failure != nil {
			panic(failure)
		}
	}()
	m := &module{scanner: scanner{text: text}, lines: newLines(), scopes: []scope{{}}}
	for m.advance(); m.token != ""; {
		m.directive()
	}
	return fmt.Sprintf("namespace ptx {\nconst Site sites[] = {\n%s};\n%s%sEXPORT const Variable standin_variables[] = {\n%s{}};\n}\n",
		m.siteTable(), &m.declarations, &m.functions, &m.variableTable), nil
}

func (m *module) newName(prefix string) string {
	m.names++
	return fmt.Sprint(prefix, m.names)
}

func (m *module) directive() {
	m.statement = m.start
	switch word := m.next(); word {
	case ".version", ".target":
		m.next()
	case ".address_size":
		m.expect("64")
	case ".visible", ".weak":
	case ".file":
		m.file(&m.scanner)
	case ".section":
		m.expect(".debug_str")
		for m.next() != "}" {
		}
	case ".global", ".const", ".shared":
		m.variable(word)
	case ".entry":
		m.kernel()
	case ".func":
		m.function()
	case ".extern":
		m.external()
	default:
		m.failf("unknown directive %s", word)
	}
}

// declaration is a parameter or a variable, after its state space.
type declaration struct {
	name         string
	element      scalar
	count, align int
}

func (d declaration) size() int { return d.count * d.element.size() }

func (m *module) declaration() declaration {
	d := declaration{count: 1}
	for strings.HasPrefix(m.token, ".") {
		switch word := m.next(); {
		case word == ".align":
			d.align = m.integer()
		case word == ".ptr" || word == ".global": // what a parameter points to
		case d.element == "" && scalar(word[1:]).isNumber():
			d.element = scalar(word[1:])
		default:
			m.failf("unknown modifier %s", word)
		}
	}
	if d.element == "" {
		m.failf("a declaration has no type")
	}
	if d.name = m.next(); m.accept("[") {
		d.count = m.integer()
		m.expect("]")
	}
	d.align = max(d.align, d.element.size())
	return d
}

// variable declares memory that outlasts a call, and lists it for the device's checks.
func (m *module) variable(space string) {
	d, name := m.declaration(), m.newName("variable")
	if space == ".shared" {
		fmt.Fprintf(&m.declarations, "SHARED char %s[%d];\n", name, d.size())
		m.declare(d.name, symbol{memory, "((u64)" + name + " - SHARED_BASE)"})
	} else {
		fmt.Fprintf(&m.declarations, "alignas(%d) u%d %s[%d] = {%s};\n", max(d.align, 4), d.element.bits(), name, d.count, m.initialiser(d.element))
		m.declare(d.name, symbol{memory, "(u64)" + name})
	}
	m.expect(";")
	fmt.Fprintf(&m.variableTable, "{%q, (char *)%s, %d, %t},\n", d.name, name, d.size(), space == ".shared")
}

func (m *module) initialiser(element scalar) string {
	value := func() string { return fmt.Sprintf("(u%d)%#x", element.bits(), m.literal(m.next(), element)) }
	switch {
	case !m.accept("="):
		return ""
	case m.accept("{"):
		return strings.Join(list(&m.scanner, "}", value), ", ")
	}
	return value()
}
