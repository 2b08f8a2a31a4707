package syntax

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

const (
	numberPattern = `(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?`
	namePattern   = `[A-Za-z][A-Za-z0-9_]*`
)

var (
	formulaToken = regexp.MustCompile(`^(?s:` + numberPattern + `|` + namePattern + `|\*\*|.)`)
	fileToken    = regexp.MustCompile(`^(?s:` + numberPattern + `|` + namePattern + `|\*\*|[<>=]=|.)`)
	isNumber     = regexp.MustCompile(`^` + numberPattern).MatchString
	isName       = regexp.MustCompile(`^` + namePattern).MatchString
)

// token is a piece of the text. An empty one ends each statement or formula.
type token struct {
	text   string
	offset int
}

func (t token) end() int { return t.offset + len(t.text) }

func (t token) String() string {
	if t.text == "" {
		return "the end"
	}
	return strconv.Quote(t.text)
}

// scan appends the tokens of text[from:].
func scan(tokens []token, text string, from int, pattern *regexp.Regexp) []token {
	for {
		rest := strings.TrimLeftFunc(text[from:], unicode.IsSpace)
		if rest == "" {
			return tokens
		}
		next := token{pattern.FindString(rest), len(text) - len(rest)}
		tokens, from = append(tokens, next), next.end()
	}
}

func scanFormula(text string) []token {
	return append(scan(nil, text, 0, formulaToken), token{offset: len(text)})
}

// scanFile gives the tokens of each statement. A line continues a statement if it is indented
// further than that one's first line, so that a whole model may be indented, as in Go source.
func scanFile(text string) (statements [][]token) {
	start, margin := 0, 0
	for line := range strings.Lines(text) {
		code, _, _ := strings.Cut(line, "#")
		if tokens := scan(nil, text[:start+len(code)], start, fileToken); len(tokens) > 0 {
			if indent := tokens[0].offset - start; len(statements) == 0 || indent <= margin {
				statements, margin = append(statements, nil), indent
			}
			last := &statements[len(statements)-1]
			*last = append(*last, tokens...)
		}
		start += len(line)
	}
	for i, tokens := range statements {
		statements[i] = append(tokens, token{offset: tokens[len(tokens)-1].end()})
	}
	return statements
}
