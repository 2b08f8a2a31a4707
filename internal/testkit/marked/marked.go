// Package marked reads model texts that show their own errors. Each ‸ marks the
// place of one, whose words follow a # of their own on that line. A text has the name m.
package marked

import (
	"fmt"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/modelling/source"
)

// Split parts the texts of a file at its lines of ---.
func Split(file string) []string { return strings.Split(strings.ReplaceAll(file, "\r", ""), "\n---\n") }

// Plain is a text without its marks.
func Plain(text string) string { return strings.ReplaceAll(text, "‸", "") }

type expectation struct{ place, words string }

func expectations(text string) (want []expectation) {
	for i, line := range strings.Split(text, "\n") {
		comments, column := strings.Split(line, " # ")[1:], 1
		pieces := strings.Split(line, "‸")
		for j, piece := range pieces[:len(pieces)-1] {
			column += len([]rune(piece))
			want = append(want, expectation{fmt.Sprintf("m:%d:%d", i+1, column), comments[j]})
		}
	}
	return want
}

// Each lists the errors in one.
func Each(err error) (each source.Errors) {
	each.Add(err)
	return each
}

// Require wants the marked errors and no others, each with a remedy and a caret.
func Require(t *testing.T, text string, err error) {
	t.Helper()
	got, want := Each(err), expectations(text)
	for i := range max(len(got), len(want)) {
		switch {
		case i >= len(got):
			t.Errorf("no error %v in\n%s", want[i], text)
		case i >= len(want):
			t.Errorf("unwanted: %v", got[i])
		case !want[i].fits(got[i].Error()):
			t.Errorf("want %v, got %v", want[i], got[i])
			return
		}
	}
}

// fits looks only at the first line for the words, since the excerpt shows them too.
func (e expectation) fits(message string) bool {
	first, excerpt, _ := strings.Cut(message, "\n")
	return strings.HasPrefix(first, e.place+": ") && strings.Contains(first, e.words) && strings.Contains(first, "; ") && strings.HasSuffix(excerpt, " ^")
}
