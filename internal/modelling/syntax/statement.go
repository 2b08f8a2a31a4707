package syntax

import (
	"fmt"
	"strings"

	"github.com/gpmala/gpmala/internal/modelling/source"
)

// Parse reads a model file, and reports the first fault of each statement. The name is for messages.
func Parse(name, text string) (*File, error) {
	if len(text) > MaxLength {
		return nil, fmt.Errorf("%s is %d bytes long, and the limit is %d; give tables of numbers as data", name, len(text), MaxLength)
	}
	file := &File{Source: &source.File{Name: name, Text: strings.TrimPrefix(text, "\ufeff")}}
	var errs source.Errors
	unfinished := false
	for _, tokens := range scanFile(file.Source.Text) {
		p := &parser{file: file.Source, tokens: tokens}
		file.Statements = append(file.Statements, p.line()...)
		// What follows an unfinished statement may be its rest, which only lacks an indent.
		if p.fault != nil && (!unfinished || p.looksLikeStatement()) {
			errs.Add(p.err())
		}
		unfinished = p.fault != nil && (p.tokens[p.stuck].text == "" || !p.looksLikeStatement())
	}
	if err := errs.Err(); err != nil {
		return nil, err
	}
	return file, nil
}

func (p *parser) line() (statements []*Statement) {
	switch {
	case p.atKeyword("data"):
		statements = p.declarations(p.data)
	case p.atKeyword("index"):
		statements = p.declarations(p.index)
	default:
		statements = []*Statement{p.equation()}
	}
	if p.next().text != "" {
		p.expected("the end of the statement")
	}
	return statements
}

// atKeyword needs a name after the word, which is thus free to name a variable too.
func (p *parser) atKeyword(word string) bool {
	return p.tokens[0].text == word && isName(p.tokens[1].text)
}

func (p *parser) declarations(one func() *Statement) []*Statement {
	p.read++
	statements := []*Statement{one()}
	for p.accept(",") {
		statements = append(statements, one())
	}
	return statements
}

func (p *parser) data() *Statement {
	s := &Statement{Form: Data, Place: p.place()}
	s.Target = p.withSubscripts(p.word())
	return s
}

func (p *parser) index() *Statement {
	s := &Statement{Form: Index, Place: p.place()}
	s.Target = p.followedBy(p.word(), "=")
	s.Value = p.expression()
	return s
}

func (p *parser) word() *Expr {
	if !isName(p.next().text) {
		return p.expected("a name")
	}
	e := p.node(Name)
	p.read++
	return e
}

func (p *parser) equation() *Statement {
	s := &Statement{Place: p.place(), OnRoot: p.tokens[0].text == "sqrt" && p.tokens[1].text == "("}
	if s.OnRoot {
		p.read += 2
		s.Target = p.followedBy(p.withSubscripts(p.word()), ")")
	} else {
		s.Target = p.withSubscripts(p.word())
	}
	switch {
	case p.accept("~"):
		p.law(s)
	case s.OnRoot:
		p.expected(`"~"`)
	case p.accept("="):
		s.Form, s.Value = Definition, p.expression()
	default:
		p.expected(`"~" or "="`)
	}
	return s
}

func (p *parser) law(s *Statement) {
	s.Form, s.Value = Law, p.word()
	p.followedBy(s.Value, "(")
	s.Value.Kind, s.Value.Args = Call, p.list(p.expression, ")")
	if p.accept("in") {
		p.followedBy(s.Value, "(")
		s.Within = []*Expr{p.followedBy(p.expression(), ","), p.followedBy(p.expression(), ")")}
	}
}
