package table

// assignUntimed takes the first column for labels if it cannot be values. All the others are values.
func (sh *sheet) assignUntimed() {
	sh.settleBlankRows(true)
	sh.numeric = indices(len(sh.names))
	for _, cell := range sh.filled(0) {
		sh.leading = append(sh.leading, printable(cell))
	}
	isValue := func(cell string) bool { return classify(cell)&(number|missing|empty) != 0 }
	if len(sh.names) > 1 && (sh.indexed || !every(sh.leading, isValue)) {
		sh.labelByLeading()
	}
}

func (s *source) labelByLeading() { s.labels, s.numeric = s.leading, s.numeric[1:] }

// LabelRows settles what the numbers in the first column of an untimed file are, given the name
// of the rows' index, its labels if they are known, and how many columns of values are due, or 0.
func (f *File) LabelRows(index string, known []string, columns int) {
	_, absent := find(known, f.leading)
	areKnown := known != nil && absent == ""
	switch {
	case f.labels != nil:
		if !areKnown && (countsFrom(0, f.labels) || countsFrom(1, f.labels)) {
			f.labels = nil // as pandas and R number rows
		}
	case f.leading == nil || len(f.numeric) < 2:
	case areKnown || f.names[0] == index || f.named && len(f.leading) > 1 && len(f.numeric) == columns+1:
		f.labelByLeading()
	}
}

// namesColumns recognises the header of an untimed table whose labels are numbers, such as the codes of districts.
func namesColumns(r record, below []record) bool {
	var rows []string
	for _, other := range below {
		rows = append(rows, other.cells[0])
	}
	_, absent := find(r.cells[1:], rows)
	return classify(r.cells[0])&(empty|word) != 0 && (r.cells[0] == "" || absent == "" || every(rows, isNumber))
}
