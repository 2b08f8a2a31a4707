// Package formula parses the arithmetic that users write, such as
// "y*x - exp(x)", into an expression over named variables.
//
// The parser is its own because Go's gives ^ the precedence of +.
package formula

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/gpmala/gpmala/internal/graph"
)

// The limits on a formula.
const (
	MaxLength    = 2000
	MaxDepth     = 50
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
	p := &parser{scanner: scanner{text: text}, rules: rules}
	p.next()
	root := p.sum()
	if p.token != "" {
		p.fail(p.start, "expected an operator, found %s", p.describe())
	}
	if p.err != nil {
		return nil, p.err
	}
	return root, nil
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

// parser descends recursively. After the first error it sees only the end of the text.
type parser struct {
	scanner
	rules Rules
	depth int
	err   *Error
}

func (p *parser) fail(offset int, format string, args ...any) *graph.Node {
	if p.err == nil {
		p.err = &Error{p.text, offset, fmt.Sprintf(format, args...)}
	}
	p.token, p.end = "", len(p.text)
	return graph.Const(1)
}

func (p *parser) expect(token string) {
	if !p.accept(token) {
		p.fail(p.start, "expected %q, found %s", token, p.describe())
	}
}

// finite refuses a part that is infinite or NaN whatever the variables are.
func (p *parser) finite(offset int, n *graph.Node) *graph.Node {
	if n.Op == graph.OpConstant && !(math.Abs(n.Value) <= math.MaxFloat32) {
		return p.fail(offset, "this comes to %g, which is not a finite float32", n.Value)
	}
	return n
}

func (p *parser) sum() *graph.Node {
	return p.chain(p.product, map[string]graph.Op{"+": graph.OpAdd, "-": graph.OpSub})
}

func (p *parser) product() *graph.Node {
	return p.chain(p.signed, map[string]graph.Op{"*": graph.OpMul, "/": graph.OpDiv})
}

func (p *parser) chain(operand func() *graph.Node, operators map[string]graph.Op) *graph.Node {
	left := operand()
	for {
		op, ok := operators[p.token]
		if !ok {
			return left
		}
		at := p.start
		p.next()
		right := operand()
		if op == graph.OpDiv && right.Is(0) {
			return p.fail(at, "division by zero")
		}
		left = p.finite(at, graph.Apply(op, left, right))
	}
}

// signed binds looser than a power, so -x^2 is -(x^2).
func (p *parser) signed() *graph.Node {
	p.depth++
	defer func() { p.depth-- }()
	switch {
	case p.depth > MaxDepth:
		return p.fail(p.start, "nested more than %d deep", MaxDepth)
	case p.accept("-"):
		return graph.Neg(p.signed())
	case p.accept("+"):
		return p.signed()
	}
	base := p.atom()
	if at := p.start; p.accept("^") || p.accept("**") {
		return p.finite(at, power(base, p.signed()))
	}
	return base
}

func (p *parser) atom() *graph.Node {
	token, at := p.token, p.start
	switch {
	case p.accept("("):
		inner := p.sum()
		p.expect(")")
		return inner
	case isNumber(token):
		p.next()
		value, err := strconv.ParseFloat(token, 64)
		if err != nil {
			return p.fail(at, "%q is not a usable number", token)
		}
		return p.finite(at, graph.Const(value))
	case isName(token):
		p.next()
		return p.named(token, at)
	}
	return p.fail(at, "expected a number, a name or \"(\", found %s", p.describe())
}

func (p *parser) named(name string, at int) *graph.Node {
	_, isFunction := functions[name]
	switch {
	case p.accept("("):
		return p.call(name, at)
	case isFunction:
		return p.fail(at, "%s is a function: write %s(…)", name, name)
	case p.token == "[" && name == "x" && p.rules.Neighbours:
		return p.neighbour()
	case p.token == "[":
		return p.fail(p.start, "only x takes an index, and only in the formula for a mean")
	case slices.Contains(p.rules.Refused, name):
		return p.fail(at, "the name %s cannot be used in this formula; choose another", name)
	case name == "pi":
		return graph.Const(math.Pi)
	}
	return graph.Var(name)
}

func (p *parser) call(name string, at int) *graph.Node {
	f, ok := functions[name]
	if !ok {
		return p.fail(at, "unknown function %s; the functions are %s", name, functionNames())
	}
	args := []*graph.Node{p.sum()}
	for p.accept(",") {
		args = append(args, p.sum())
	}
	p.expect(")")
	switch {
	case f.unary != nil && len(args) == 1:
		return p.finite(at, f.unary(args[0]))
	case f.binary != nil && len(args) == 2:
		return p.finite(at, f.binary(args[0], args[1]))
	case f.unary != nil:
		return p.fail(at, "%s takes one argument, not %d", name, len(args))
	}
	return p.fail(at, "%s takes two arguments, not %d", name, len(args))
}

func (p *parser) neighbour() *graph.Node {
	p.next()
	at := p.start
	index := p.sum()
	p.expect("]")
	if index.Op != graph.OpConstant || index.Value != math.Trunc(index.Value) || math.Abs(index.Value) > MaxNeighbour {
		return p.fail(at, "an index is a whole offset of at most %d, as in x[-1]", MaxNeighbour)
	}
	return graph.Var(neighbourName(int(index.Value)))
}
