package table

import (
	"fmt"
	"slices"
	"strings"
)

const (
	spaces      = ' '  // as a delimiter: any run of spaces and tabs
	noDelimiter = '\n' // for one column
	sampleBytes = 8 << 20
	sampleRows  = 200 // how many rows a detection looks at
)

// record is a line that is not blank, cut into trimmed cells.
type record struct {
	line  int
	cells []string
	spots []spot // of the cells, if they were moved
}

// at is empty beyond the last cell.
func (r record) at(c int) string {
	if c < len(r.cells) {
		return r.cells[c]
	}
	return ""
}

func (r record) equals(other record) bool {
	return slices.Equal(r.cells[:r.used()], other.cells[:other.used()])
}

// used is the number of cells up to the last that is not empty.
func (r record) used() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

func (r record) blank() bool {
	return r.used() == 0
}

func (r record) quoted() string {
	return quote(strings.TrimSpace(strings.Join(r.cells, " ")))
}

func (r record) has(kinds kind) bool {
	return slices.ContainsFunc(r.cells, func(cell string) bool { return classify(cell)&kinds != 0 })
}

// splitter cuts text into records. Unlike encoding/csv it allows spaces round
// quoted cells and quotes within plain ones, yet refuses a quote left open.
type splitter struct {
	rest      string
	delimiter byte
	line      int
}

// split returns the first records of text, at most limit of them.
func split(text string, delimiter byte, limit int) ([]record, error) {
	p := splitter{rest: text, delimiter: delimiter}
	var records []record
	for cells, width := 0, 0; p.rest != "" && len(records) < limit; {
		if p.line++; p.line > maxRows {
			return records, errTooBig
		}
		if line, rest, _ := strings.Cut(p.rest, "\n"); isDecoration(line) {
			p.rest = rest
			continue
		}
		r, err := p.record(width)
		if err != nil {
			return records, err
		}
		width = len(r.cells)
		if cells += width; cells > maxCells {
			return records, errTooBig
		}
		records = append(records, r)
	}
	return records, nil
}

// isDecoration is true of blank lines, code fences and Excel's sep=; line.
func isDecoration(line string) bool {
	return strings.Trim(line, " \u00a0") == "" || strings.HasPrefix(line, "```") ||
		len(line) == 5 && strings.HasPrefix(line, "sep=")
}

func (p *splitter) record(width int) (record, error) {
	r := record{line: p.line, cells: make([]string, 0, width)}
	for len(r.cells) < maxColumns {
		cell, err := p.cell()
		if err != nil {
			return r, err
		}
		r.cells = append(r.cells, strings.TrimSpace(cell))
		if !p.nextCell() {
			return r, nil
		}
	}
	return r, errTooBig
}

// cell reads up to the next delimiter or line end.
func (p *splitter) cell() (string, error) {
	p.skipSpaces()
	if !strings.HasPrefix(p.rest, `"`) {
		return p.plain(), nil
	}
	for end := 1; ; end += 2 {
		n := strings.IndexByte(p.rest[end:], '"')
		if n < 0 {
			return "", fmt.Errorf("line %d: a quote is never closed", p.line)
		}
		if end += n; !strings.HasPrefix(p.rest[end+1:], `"`) {
			quoted := p.rest[1:end]
			p.line += strings.Count(quoted, "\n")
			p.rest = p.rest[end+1:]
			return strings.ReplaceAll(quoted, `""`, `"`) + p.plain(), nil
		}
	}
}

func (p *splitter) plain() string {
	n := 0
	for ; n < len(p.rest); n++ {
		if b := p.rest[n]; b == p.delimiter || b == '\n' || b == '\t' && p.delimiter == spaces {
			break
		}
	}
	cell := p.rest[:n]
	p.rest = p.rest[n:]
	return cell
}

func (p *splitter) skipSpaces() {
	for p.rest != "" && (p.rest[0] == ' ' || p.rest[0] == '\t' && p.delimiter != '\t') {
		p.rest = p.rest[1:]
	}
}

// nextCell passes a delimiter or a line end, and reports whether the record goes on.
func (p *splitter) nextCell() bool {
	if p.delimiter == spaces {
		p.skipSpaces()
	}
	if p.rest == "" {
		return false
	}
	more := p.rest[0] != '\n'
	if !more || p.delimiter != spaces {
		p.rest = p.rest[1:]
	}
	return more
}

// detectDelimiter takes the first candidate that finds values on more than half
// as many lines as the best. Commas and spaces come late, as numbers hold them too.
func detectDelimiter(text string, decimal string) byte {
	candidates := []byte{'\t', ';', '|', ',', noDelimiter, spaces}
	if decimal == "comma" {
		candidates = []byte{'\t', ';', '|', noDelimiter, ',', spaces}
	}
	text = text[:min(len(text), sampleBytes)]
	scores := make([]int, len(candidates))
	for i, delimiter := range candidates {
		records, _ := split(text, delimiter, sampleRows) // a fault shows again in the full split
		for _, r := range records {
			if fits(r, delimiter, decimal) {
				scores[i]++
			}
		}
	}
	best := slices.Max(scores)
	if best == 0 {
		return ','
	}
	return candidates[slices.IndexFunc(scores, func(score int) bool { return 2*score > best })]
}

func fits(r record, delimiter byte, decimal string) bool {
	if delimiter == noDelimiter {
		return r.has(number|missing|amount) && (decimal == "comma" || !strings.Contains(r.cells[0], " "))
	}
	// A tab after each comma is only padding.
	return len(r.cells) > 1 && !strings.HasSuffix(r.cells[0], ",") && r.has(number|missing|date|amount)
}
