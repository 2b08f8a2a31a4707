package ptx

import (
	"fmt"
	"strconv"
	"strings"
)

// refusal ends a translation, as a panic that Translate recovers.
type refusal struct{ error }

// scanner cuts PTX into words, strings and single marks. Dots and double colons stay within words.
type scanner struct {
	text       string
	token      string // the next one, or "" at the end
	start, end int    // of token
	statement  int    // where the one being translated starts
}

func (s *scanner) failf(format string, args ...any) {
	before := s.text[:s.statement]
	line, _, _ := strings.Cut(s.text[strings.LastIndexByte(before, '\n')+1:], "\n")
	panic(refusal{fmt.Errorf("PTX line %d: %s: %.120s",
		strings.Count(before, "\n")+1, fmt.Sprintf(format, args...), strings.Join(strings.Fields(line), " "))})
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func inWord(c byte) bool {
	return isDigit(c) || c|0x20 >= 'a' && c|0x20 <= 'z' || strings.IndexByte("_$%.", c) >= 0
}

// after gives the place that follows the next closer, or else the end.
func (s *scanner) after(from int, closer string) int {
	if i := strings.Index(s.text[from:], closer); i >= 0 {
		return from + i + len(closer)
	}
	return len(s.text)
}

func (s *scanner) skipSpace(i int) int {
	for i < len(s.text) {
		switch {
		case s.text[i] <= ' ':
			i++
		case strings.HasPrefix(s.text[i:], "//"):
			i = s.after(i, "\n")
		case strings.HasPrefix(s.text[i:], "/*"):
			i = s.after(i, "*/")
		default:
			return i
		}
	}
	return i
}

func (s *scanner) endOfToken(i int) int {
	switch {
	case i == len(s.text):
		return i
	case s.text[i] == '"':
		return s.after(i+1, `"`)
	case s.text[i] != '-' && !inWord(s.text[i]):
		return i + 1
	}
	for i++; i < len(s.text); i++ {
		if strings.HasPrefix(s.text[i:], "::") {
			i++
		} else if !inWord(s.text[i]) {
			break
		}
	}
	return i
}

func (s *scanner) advance() {
	s.start = s.skipSpace(s.end)
	s.end = s.endOfToken(s.start)
	s.token = s.text[s.start:s.end]
}

func (s *scanner) next() string {
	token := s.token
	if token == "" {
		s.failf("the text ends too soon")
	}
	s.advance()
	return token
}

func (s *scanner) accept(token string) bool {
	found := s.token == token
	if found {
		s.advance()
	}
	return found
}

func (s *scanner) expect(token string) {
	if !s.accept(token) {
		s.failf("found %q in place of %q", s.token, token)
	}
}

func (s *scanner) integer() int {
	token := s.next()
	n, err := strconv.ParseInt(token, 0, 0)
	if err != nil {
		s.failf("%s is not an integer", token)
	}
	return int(n)
}

// list reads items between commas, and then the closer.
func list[T any](s *scanner, closer string, item func() T) (items []T) {
	for !s.accept(closer) {
		if len(items) > 0 {
			s.expect(",")
		}
		items = append(items, item())
	}
	return items
}
