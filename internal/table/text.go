package table

import (
	"math"
	"strings"
)

// sheet is a source that is records of text.
type sheet struct {
	*source
	delimiter byte
	indexed   bool     // whether the header leaves the first column unnamed, as R and pandas do
	body      []record // the data rows; once checked, none is shorter than names
	typed     bool     // whether the format stores numbers as such, so that no decimal mark applies to them
	mark      byte     // the decimal mark, once cells like 1,016 were found to mark thousands

	// levels holds the labels of each series that has several, such as a field and a ticker. joined says that its name is made of them.
	levels [][]string
	joined bool
	chosen []int // the series that were chosen by their labels

	clock     *clock
	timeParts map[int]bool // the columns that only tell the time
	stamps    []stamp      // of the data rows, if they are dated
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
	return sh.interpret(records)
}

func (sh *sheet) cell(row, column int) string {
	return sh.body[row].cells[column]
}

func (sh *sheet) read(columns []int, counts bool) ([][]float64, error) {
	if err := sh.tidy(columns); err != nil {
		return nil, err
	}
	mark, err := sh.decimalMark(columns, counts)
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
	if sh.isTyped(cell) {
		mark = '.'
	}
	v, ok := parseNumber(cell, mark)
	switch {
	case ok && math.IsInf(v, 0):
		return 0, sh.cellErrorf(row, column, "%s is not finite", quote(cell))
	case ok:
		return v, nil
	case isNumber(cell):
		return 0, sh.cellErrorf(row, column, "%s does not fit the decimal mark %q of this file (see --decimal)", quote(cell), mark)
	case sh.isFormula(cell):
		return 0, sh.cellErrorf(row, column, "the formula %s has no stored value; open the workbook in a spreadsheet and save it", quote(cell))
	}
	return 0, sh.cellErrorf(row, column, "%s is not a number; name it in --missing if it means no value, or choose other --columns", quote(cell))
}

func (sh *sheet) isFormula(cell string) bool { return sh.typed && strings.HasPrefix(cell, "=") }

func (sh *sheet) isTyped(cell string) bool {
	if !sh.typed {
		return false
	}
	_, ok := parsePlain(cell)
	return ok
}

// decimalMark is settled by the first cell that only one of the marks can read.
func (sh *sheet) decimalMark(columns []int, counts bool) (byte, error) {
	if sh.opt.Decimal != "" {
		return map[string]byte{"point": '.', "comma": ','}[sh.opt.Decimal], nil
	}
	doubtRow, doubtColumn := -1, -1
	for r := range sh.body {
		for _, c := range columns {
			cell := sh.cell(r, c)
			if !strings.ContainsAny(cell, ".,") || sh.isTyped(cell) {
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
	cell := sh.cell(doubtRow, doubtColumn)
	separator, mark := ",", byte('.')
	if !strings.Contains(cell, ",") {
		separator, mark = ".", ','
	}
	if sh.mark == mark || sh.marksThousands(columns, separator, counts) {
		sh.mark = mark
		sh.notef("read the %s in %s as a mark of thousands; if it marks decimals, give --decimal", quote(separator), quote(cell))
		return mark, nil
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
