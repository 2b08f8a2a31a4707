package table

import (
	"math"
	"strings"
)

// sheet is a source that is delimited text.
type sheet struct {
	*source
	delimiter byte
	indexed   bool     // whether the header leaves the first column unnamed, as R and pandas do
	body      []record // the data rows; once checked, none is shorter than names
}

func (s *source) loadText(data []byte) error {
	text, err := s.decode(data)
	if err != nil {
		return err
	}
	sh := &sheet{source: s, delimiter: detectDelimiter(text, s.opt.Decimal)}
	records, err := split(text, sh.delimiter, math.MaxInt)
	if err != nil {
		return s.errorf("%w", err)
	}
	if len(records) == 0 {
		return s.errorf("the file is empty")
	}
	if err := sh.layOut(records); err != nil {
		return err
	}
	s.values = sh.read
	return sh.assignColumns()
}

func (sh *sheet) cell(row, column int) string {
	return sh.body[row].cells[column]
}

func (sh *sheet) read(columns []int) ([][]float64, error) {
	mark, err := sh.decimalMark(columns)
	if err != nil {
		return nil, err
	}
	return readColumns(len(sh.body), columns, func(r, c int) (float64, error) { return sh.value(r, c, mark) })
}

func (sh *sheet) value(row, column int, mark byte) (float64, error) {
	cell := sh.cell(row, column)
	if isMissing(cell) {
		return math.NaN(), nil
	}
	v, ok := parseNumber(cell, mark)
	switch {
	case ok && math.IsInf(v, 0):
		return 0, sh.cellErrorf(row, column, "%s is not finite", quote(cell))
	case ok:
		return v, nil
	case isNumber(cell):
		return 0, sh.cellErrorf(row, column, "%s does not fit the decimal mark %q of this file (see --decimal)", quote(cell), mark)
	}
	return 0, sh.cellErrorf(row, column, "%s is not a number; write NA if it is missing, or choose other --columns", quote(cell))
}

// decimalMark is settled by the first cell that only one of the marks can read.
func (sh *sheet) decimalMark(columns []int) (byte, error) {
	if sh.opt.Decimal != "" {
		return map[string]byte{"point": '.', "comma": ','}[sh.opt.Decimal], nil
	}
	doubtRow, doubtColumn := -1, -1
	for r := range sh.body {
		for _, c := range columns {
			cell := sh.cell(r, c)
			if !strings.ContainsAny(cell, ".,") {
				continue
			}
			_, point := parseNumber(cell, '.')
			switch _, comma := parseNumber(cell, ','); {
			case point && !comma:
				return '.', nil
			case comma && !point:
				return ',', nil
			case point && (doubtRow < 0 || strings.Contains(cell, ",") && !strings.Contains(sh.cell(doubtRow, doubtColumn), ",")):
				doubtRow, doubtColumn = r, c
			}
		}
	}
	if doubtRow < 0 {
		return '.', nil
	}
	return '.', sh.doubtMark(doubtRow, doubtColumn)
}

// doubtMark judges a cell like 1,234 or 1.234 when no other shows the decimal
// mark. Semicolons are the delimiter of locales with a decimal comma.
func (sh *sheet) doubtMark(row, column int) error {
	cell := sh.cell(row, column)
	if strings.Contains(cell, ",") || sh.delimiter == ';' {
		return sh.cellErrorf(row, column, "%s may have decimals or thousands; give --decimal point or --decimal comma", quote(cell))
	}
	if sh.delimiter != ',' {
		sh.notef("read the point in %s as a decimal mark; if it marks thousands, give --decimal comma", quote(cell))
	}
	return nil
}

// readColumns goes row by row, so that the first fault in the file is the one reported.
func readColumns(rows int, columns []int, value func(row, column int) (float64, error)) ([][]float64, error) {
	values := matrix(len(columns), rows)
	for r := range rows {
		for i, c := range columns {
			v, err := value(r, c)
			if err != nil {
				return nil, err
			}
			values[i][r] = v
		}
	}
	return values, nil
}

func matrix(rows, columns int) [][]float64 {
	m, all := make([][]float64, rows), make([]float64, rows*columns)
	for r := range m {
		m[r] = all[r*columns : (r+1)*columns : (r+1)*columns]
	}
	return m
}
