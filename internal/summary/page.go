package summary

import (
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/gpmala/gpmala/internal/safetext"
)

const (
	pageWidth = 80
	nameWidth = 20
)

// page lays out text for a terminal, and lets no control character through.
type page struct{ strings.Builder }

func (p *page) blank() { p.WriteByte('\n') }

// paragraph wraps text, with the label before its first line.
func (p *page) paragraph(label, text string) {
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

// columns aligns the first cell of each line to the left, and the rest right.
func (p *page) columns(lines [][]string) {
	widths := make([]int, len(lines[0]))
	for _, cells := range lines {
		cells[0] = shorten(cells[0])
		for i, cell := range cells {
			widths[i] = max(widths[i], displayWidth(cell))
		}
	}
	for _, cells := range lines {
		p.WriteString(cells[0] + strings.Repeat(" ", widths[0]-displayWidth(cells[0])))
		for i := 1; i < len(cells); i++ {
			p.WriteString(strings.Repeat(" ", 2+widths[i]-len(cells[i])) + cells[i])
		}
		p.blank()
	}
}

// shorten makes a name safe, and cuts it to nameWidth columns.
func shorten(name string) string {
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
