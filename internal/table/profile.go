package table

import "slices"

// profile is the usual kind of each column in the rows that hold values:
// number, date, word or empty. Numbers that mostly have a currency or percent sign are amounts too.
type profile []kind

// tally counts cells by kind.
type tally struct{ numbers, missing, amounts, dates, words int }

func (t *tally) add(k kind) {
	switch k {
	case number, quantity:
		t.numbers++
	case amount:
		t.numbers++
		t.amounts++
	case missing:
		t.missing++
	case date:
		t.dates++
	case word:
		t.words++
	}
}

func (t tally) usual() kind {
	switch {
	case t.dates > 0 && t.dates >= max(t.numbers, t.words):
		return date
	case t.words > t.numbers+t.missing:
		return word
	case t.numbers+t.missing > 0:
		return number
	}
	return empty
}

// newProfile looks at the end of the file, far from titles and headers.
func newProfile(records []record) profile {
	var sample []record
	widths, width := map[int]int{}, 0
	for _, r := range slices.Backward(records) {
		if len(sample) < sampleRows && r.has(number|missing|date|quantity|amount) {
			sample = append(sample, r)
			n := len(r.cells)
			if widths[n]++; widths[n] > widths[width] || widths[n] == widths[width] && n > width {
				width = n
			}
		}
	}
	sample = slices.DeleteFunc(sample, func(r record) bool { return len(r.cells) != width })
	p := make(profile, width)
	for c := range p {
		var t tally
		for _, r := range sample {
			t.add(classify(r.cells[c]))
		}
		if p[c] = t.usual(); p[c] == number && t.amounts > 1 && 2*t.amounts > t.numbers {
			p[c] |= amount
		}
	}
	for len(p) > 0 && p[len(p)-1] == empty {
		p = p[:len(p)-1]
	}
	return p
}

// count is the number of cells of the given kinds in the columns of the given kinds.
func (p profile) count(r record, cells, columns kind) int {
	n := 0
	for c, cell := range r.cells[:min(len(r.cells), len(p))] {
		if p[c]&columns == 0 {
			continue
		}
		k := classify(cell)
		if k == amount && p[c]&amount != 0 {
			k = number
		}
		if k&cells != 0 {
			n++
		}
	}
	return n
}

// hasNames reports text in columns that usually have none.
func (p profile) hasNames(r record) bool {
	return p.count(r, word|quantity|amount, number|date|empty)+p.count(r, date, number) > 0
}

func (p profile) dated() bool {
	return slices.Contains(p, date)
}

// spans reports whether r could name the columns. R leaves out the first.
func (p profile) spans(r record) bool {
	return r.used() >= max(len(p)-1, min(len(p), 2))
}
