// Package source names places in a model's text, and words the errors found there.
package source

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// File is the text of a model.
type File struct{ Name, Text string }

// Place is a byte of a file. The zero value is no place, as in a model made of Go parts.
type Place struct {
	File   *File
	Offset int
}

// line finds the place's line, its number and its column in characters, both from 1.
func (p Place) line() (text []rune, number, column int) {
	before := p.File.Text[:p.Offset]
	start := strings.LastIndexByte(before, '\n') + 1
	whole, _, _ := strings.Cut(p.File.Text[start:], "\n")
	return []rune(strings.TrimRight(whole, "\r")), strings.Count(before, "\n") + 1, len([]rune(before[start:])) + 1
}

// String is FILE:LINE:COLUMN.
func (p Place) String() string {
	if p.File == nil {
		return ""
	}
	_, number, column := p.line()
	return fmt.Sprintf("%s:%d:%d", p.File.Name, number, column)
}

// shownColumns is how much of a long line is shown on either side of the place.
const shownColumns = 70

// Excerpt is the place's line, and under it a caret.
func (p Place) Excerpt() string {
	text, _, column := p.line()
	at := min(column-1, len(text))
	from := max(at-shownColumns, 0)
	shown := strings.Map(func(r rune) rune {
		if strconv.IsPrint(r) {
			return r
		}
		return ' '
	}, string(text[from:min(at+shownColumns, len(text))]))
	return "  " + shown + "\n  " + strings.Repeat(" ", at-from) + "^"
}

// Error is a fault at a place. Its cause ends with the remedy, after a semicolon.
type Error struct {
	Place
	Cause error
}

// Errorf is an Error at the place, or a plain error if there is no place.
func (p Place) Errorf(format string, args ...any) error {
	if p.File == nil {
		return fmt.Errorf(format, args...)
	}
	return &Error{p, fmt.Errorf(format, args...)}
}

func (e *Error) Error() string { return fmt.Sprintf("%v: %v\n%s", e.Place, e.Cause, e.Excerpt()) }

func (e *Error) Unwrap() error { return e.Cause }

// shownErrors is how many errors are worded at once.
const shownErrors = 10

// Errors gathers the faults of one model, to be reported together.
type Errors []error

// Add takes an error, or each of several, unless it is nil or already there.
func (e *Errors) Add(err error) {
	if several, ok := err.(Errors); ok { //nolint:errorlint // a wrapped list is one error
		for _, each := range several {
			e.Add(each)
		}
	} else if err != nil && len(*e) <= 10*shownErrors && !slices.ContainsFunc(*e, func(known error) bool { return same(known, err) }) {
		*e = append(*e, err)
	}
}

// same compares places first, since wording an error reads its whole line.
func same(a, b error) bool { return offset(a) == offset(b) && a.Error() == b.Error() }

func offset(err error) int {
	if placed, ok := err.(*Error); ok { //nolint:errorlint // only the outermost place counts
		return placed.Offset
	}
	return -1
}

// Err is nil if there are no errors, and otherwise has them in the order of the text.
func (e Errors) Err() error {
	switch len(e) {
	case 0:
		return nil
	case 1:
		return e[0]
	}
	slices.SortStableFunc(e, func(a, b error) int { return offset(a) - offset(b) })
	return e
}

func (e Errors) Error() string {
	var lines []string
	for _, err := range e[:min(len(e), shownErrors)] {
		lines = append(lines, err.Error())
	}
	if len(e) > shownErrors {
		lines = append(lines, "and more errors after these")
	}
	return strings.Join(lines, "\n")
}

func (e Errors) Unwrap() []error { return e }
