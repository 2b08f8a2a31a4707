package syntax

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/gpmala/gpmala/internal/modelling/source"
)

// ParseFormula reads one expression, without comparisons, ranges or a second subscript.
// If the text is wrong, the tree ends in a Fault. Whoever walks it, arguments
// first, thus meets errors of meaning and of syntax in the order of the text.
func ParseFormula(text string) *Expr {
	p := &parser{file: &source.File{Text: text}, tokens: scanFormula(text), formula: true}
	root := p.expression()
	if p.next().text != "" {
		return p.expected("an operator", root)
	}
	return root
}

// parser descends recursively through one statement. After the first fault it sees only the end.
type parser struct {
	file    *source.File
	tokens  []token
	read    int // how many tokens it has passed
	depth   int
	formula bool
	fault   *Expr
	// stuck is the number of the token at the fault.
	stuck int
}

func (p *parser) next() token { return p.tokens[p.read] }

func (p *parser) place() source.Place { return source.Place{File: p.file, Offset: p.next().offset} }

func (p *parser) accept(texts ...string) bool {
	found := slices.Contains(texts, p.next().text)
	if found {
		p.read++
	}
	return found
}

// node is an expression at the next token.
func (p *parser) node(kind Kind, args ...*Expr) *Expr {
	e := &Expr{Kind: kind, Text: p.next().text, Args: args, Place: p.place(), Start: p.place()}
	if len(args) > 0 {
		e.Start = args[0].Start
	}
	return e
}

func (p *parser) fail(reason string, after ...*Expr) *Expr {
	e := p.node(Fault, after...)
	if e.Text = reason; p.fault == nil {
		p.fault, p.stuck = e, p.read
	}
	p.read = len(p.tokens) - 1
	return e
}

func (p *parser) expected(what string, after ...*Expr) *Expr {
	return p.fail(fmt.Sprintf("expected %s, found %v", what, p.next()), after...)
}

// followedBy is e, if the given token comes next.
func (p *parser) followedBy(e *Expr, text string) *Expr {
	if !p.accept(text) {
		return p.expected(strconv.Quote(text), e)
	}
	return e
}

var comparisons = []string{"<", "<=", ">", ">=", "=="}

func (p *parser) expression() *Expr {
	left := p.sum()
	e := p.node(Operator, left)
	if p.formula || !p.accept(comparisons...) {
		return left
	}
	if e.Args = append(e.Args, p.sum()); slices.Contains(comparisons, p.next().text) {
		return p.fail("comparisons do not chain; multiply them, as in (a < b)*(b < c)", e)
	}
	return e
}

func (p *parser) sum() *Expr { return p.chain(p.product, "+", "-") }

func (p *parser) product() *Expr { return p.chain(p.signed, "*", "/") }

func (p *parser) chain(operand func() *Expr, operators ...string) *Expr {
	left := operand()
	for e := p.node(Operator, left); p.accept(operators...); e = p.node(Operator, left) {
		e.Args, left = append(e.Args, operand()), e
	}
	return left
}

// signed binds looser than a power, so -x^2 is -(x^2).
func (p *parser) signed() *Expr {
	p.depth++
	defer func() { p.depth-- }()
	switch e := p.node(Operator); {
	case p.depth > MaxDepth:
		return p.fail(fmt.Sprintf("nested more than %d deep", MaxDepth))
	case p.accept("-"):
		e.Args = []*Expr{p.signed()}
		return e
	case p.accept("+"):
		return startingAt(e.Start, p.signed())
	}
	return p.power()
}

func (p *parser) power() *Expr {
	base := p.atom()
	if e := p.node(Operator, base); p.accept("^", "**") {
		e.Text, e.Args = "^", append(e.Args, p.signed())
		return e
	}
	return base
}

func startingAt(start source.Place, e *Expr) *Expr {
	e.Start = start
	return e
}

func (p *parser) atom() *Expr {
	switch start := p.place(); {
	case p.accept("("):
		return startingAt(start, p.followedBy(p.expression(), ")"))
	case isNumber(p.next().text):
		return p.number()
	case isName(p.next().text):
		return p.named()
	}
	return p.expected(`a number, a name or "("`)
}

func (p *parser) number() *Expr {
	e := p.node(Number)
	value, err := strconv.ParseFloat(e.Text, 64)
	if err != nil {
		return p.fail(fmt.Sprintf("%q is not a usable number", e.Text))
	}
	p.read, e.Value = p.read+1, value
	return e
}

func (p *parser) named() *Expr {
	e := p.node(Name)
	p.read++
	if p.accept("(") {
		e.Kind, e.Args = Call, p.list(p.expression, ")")
		return e
	}
	return p.withSubscripts(e)
}

func (p *parser) withSubscripts(name *Expr) *Expr {
	switch name.Bracket = p.place(); {
	case !p.accept("["):
	case p.formula:
		name.Args = []*Expr{p.followedBy(p.expression(), "]")}
	default:
		name.Args = p.list(p.subscript, "]")
	}
	return name
}

func (p *parser) subscript() *Expr {
	first := p.expression()
	if e := p.node(Range, first); p.accept(":") {
		e.Args = append(e.Args, p.expression())
		return e
	}
	return first
}

func (p *parser) list(item func() *Expr, closer string) []*Expr {
	items := []*Expr{item()}
	for p.accept(",") {
		items = append(items, item())
	}
	items[len(items)-1] = p.followedBy(items[len(items)-1], closer)
	return items
}
