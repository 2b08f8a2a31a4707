// Package safetext keeps users' names from acting as anything but text.
package safetext

import (
	"regexp"
	"strings"
	"unicode"
)

var (
	formulaStart = regexp.MustCompile(`^([\t\r\n]|[\s\pZ]*[=+\-@＝＋－＠])`)
	numberOrDate = regexp.MustCompile(`^[+-]((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|\d{4,}-\d\d-\d\d)$`)
)

// Cell returns a CSV field that a spreadsheet shows as text: one that would be
// taken for a formula gains a leading apostrophe. Numbers and dates do not
// change. Quoting is left to the CSV writer.
func Cell(s string) string {
	if formulaStart.MatchString(s) && !numberOrDate.MatchString(s) {
		return "'" + s
	}
	return s
}

// Line returns text for one line of a terminal. Control characters, line
// breaks and changes of writing direction become U+FFFD, and tabs a space.
func Line(s string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\t':
			return ' '
		case unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control):
			return unicode.ReplacementChar
		}
		return r
	}, s)
}
