// Package page lays out text and numbers for a terminal.
package page

import (
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/gpmala/gpmala/internal/results/safetext"
)

const (
	pageWidth = 80
	nameWidth = 20
)

// Page collects text, and lets no control character through.
type Page struct{ strings.Builder }

// Blank ends a line.
func (p *Page) Blank() { p.WriteByte('\n') }

// Paragraph wraps text, with the label before its first line.
func (p *Page) Paragraph(label, text string) {
	line, empty := label, true
	for word := range strings.FieldsSeq(safetext.Line(text)) {
		if !empty && displayWidth(line)+1+displayWidth(word) > pageWidth {
			p.WriteString(line + "\n")
			line = strings.Repeat(" ", len(label))
		} else if !empty {
			line += " "
		}
		line, empty = line+word, false
	}
	p.WriteString(line + "\n")
}

// Columns aligns the first cell of each line to the left, and the rest right.
func (p *Page) Columns(lines [][]string) {
	widths := make([]int, len(lines[0]))
	for _, cells := range lines {
		cells[0] = Shorten(cells[0])
		for i, cell := range cells {
			widths[i] = max(widths[i], displayWidth(cell))
		}
	}
	for _, cells := range lines {
		p.WriteString(cells[0] + strings.Repeat(" ", widths[0]-displayWidth(cells[0])))
		for i := 1; i < len(cells); i++ {
			p.WriteString(strings.Repeat(" ", 2+widths[i]-len(cells[i])) + cells[i])
		}
		p.Blank()
	}
}

// Shorten makes a name safe, and cuts it to nameWidth columns.
func Shorten(name string) string {
	if name = safetext.Line(name); displayWidth(name) <= nameWidth {
		return name
	}
	used := 0
	for i, r := range name {
		if used += runeWidth(r); used >= nameWidth {
			return name[:i] + "…"
		}
	}
	return name
}

func displayWidth(s string) int {
	n := 0
	for _, r := range s {
		n += runeWidth(r)
	}
	return n
}

func runeWidth(r rune) int {
	switch kind := width.LookupRune(r).Kind(); {
	case unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf):
		return 0
	case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
		return 2
	}
	return 1
}
