package ptx

import (
	"slices"
	"strconv"
	"strings"
)

type symbolKind int

const (
	register  symbolKind = iota // code is a Register
	memory                      // code is an address in the symbol's own state space
	parameter                   // code is a char *
	routine                     // code is a function
)

// symbol is what a name of the PTX stands for in C++.
type symbol struct {
	kind symbolKind
	code string
}

// scope holds the names declared between two braces.
type scope struct {
	symbols map[string]symbol
	ranges  map[string]registerRange
}

// registerRange is a declaration such as %r<9>, as a stretch of the function's registers.
type registerRange struct{ first, count int }

func (m *module) openScope()  { m.scopes = append(m.scopes, scope{}) }
func (m *module) closeScope() { m.scopes = m.scopes[:len(m.scopes)-1] }

func (m *module) innermost() scope {
	s := &m.scopes[len(m.scopes)-1]
	if s.symbols == nil {
		*s = scope{map[string]symbol{}, map[string]registerRange{}}
	}
	return *s
}

func (m *module) declare(name string, s symbol) { m.innermost().symbols[name] = s }

func registerAt(index int) symbol { return symbol{register, "r[" + strconv.Itoa(index) + "]"} }

func (m *module) lookUp(name string) symbol {
	prefix := strings.TrimRight(name, "0123456789")
	number, err := strconv.Atoi(name[len(prefix):])
	for _, s := range slices.Backward(m.scopes) {
		if found, ok := s.symbols[name]; ok {
			return found
		}
		if r := s.ranges[prefix]; err == nil && number < r.count {
			return registerAt(r.first + number)
		}
	}
	m.failf("unknown name %s", name)
	return symbol{}
}
