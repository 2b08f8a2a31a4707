package formula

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
	nextToken = regexp.MustCompile(`^(?s:` + numberPattern + `|` + namePattern + `|\*\*|.)`)
	isNumber  = regexp.MustCompile(`^` + numberPattern).MatchString
	isName    = regexp.MustCompile(`^` + namePattern).MatchString
)

// scanner holds the current token, text[start:end], which is empty at the end.
type scanner struct {
	text, token string
	start, end  int
}

func (s *scanner) next() {
	rest := strings.TrimLeftFunc(s.text[s.end:], unicode.IsSpace)
	s.start = len(s.text) - len(rest)
	s.token = nextToken.FindString(rest)
	s.end = s.start + len(s.token)
}

func (s *scanner) accept(token string) bool {
	if s.token != token {
		return false
	}
	s.next()
	return true
}

func (s *scanner) describe() string {
	if s.token == "" {
		return "the end"
	}
	return strconv.Quote(s.token)
}
