package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// maxSheetCells is about what maxBytes of XML can hold. A cell takes some 200 bytes in memory, even if it is empty.
const maxSheetCells = 10_000_000

var (
	cellReference = regexp.MustCompile(`\sr=["']([A-Za-z]{1,3})(\d+)["']`)
	formatLiteral = regexp.MustCompile(`"[^"]*"|\[[^]]*\]|[\\_*].|General|E[-+]`)
)

// workbook reads the cells of an .xlsx file as text: numbers in full, and dates as in ISO 8601.
type workbook struct {
	*excelize.File
	from1904   bool
	dateStyles map[int]bool
}

func (s *source) loadWorkbook(data []byte, archive *zip.Reader) error {
	var records []record
	err := guarded("Excel workbook", func() error {
		w, err := openWorkbook(data, archive)
		if err != nil {
			return err
		}
		defer w.Close()
		records, err = s.chooseSheet(w)
		return err
	})
	if err != nil {
		return s.errorf("%w", err)
	}
	return (&sheet{source: s, delimiter: ',', typed: true}).interpret(records)
}

func openWorkbook(data []byte, archive *zip.Reader) (*workbook, error) {
	var size uint64
	for _, f := range archive.File {
		if size += min(f.UncompressedSize64, maxBytes+1); size > maxBytes {
			return nil, errTooLong
		}
	}
	// With both limits alike, nothing goes to temporary files.
	f, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{RawCellValue: true, UnzipSizeLimit: maxBytes, UnzipXMLSizeLimit: maxBytes})
	if err != nil {
		return nil, damaged("Excel workbook", err)
	}
	cells := 0
	f.Pkg.Range(func(_, part any) bool {
		if xml, ok := part.([]byte); ok && bytes.Contains(xml, []byte("sheetData")) {
			cells += paddedCells(xml)
		}
		return true
	})
	properties, err := f.GetWorkbookProps()
	switch {
	case cells > maxSheetCells:
		return nil, fmt.Errorf("larger than the limit of %d cells in a workbook", maxSheetCells)
	case err != nil:
		return nil, damaged("Excel workbook", err)
	}
	return &workbook{f, properties.Date1904 != nil && *properties.Date1904, map[int]bool{}}, nil
}

// paddedCells counts the cells of a sheet up to the last of each row, as excelize will hold them.
func paddedCells(xml []byte) (cells int) {
	for row := range bytes.SplitSeq(xml, []byte("row>")) {
		if at := max(bytes.LastIndex(row, []byte(`r="`)), bytes.LastIndex(row, []byte(`r='`))); at > 0 {
			if m := cellReference.FindSubmatch(row[at-1 : min(len(row), at+16)]); m != nil {
				column, _ := excelize.ColumnNameToNumber(string(m[1])) // excelize refuses a bad one later
				cells += max(column, 0)
			}
		}
	}
	return cells
}

// chooseSheet reads the sheet that --sheet names or numbers, or else the only visible one with numbers.
func (s *source) chooseSheet(w *workbook) ([]record, error) {
	names := w.GetSheetList()
	i := slices.IndexFunc(names, foldsTo(s.opt.Sheet))
	if n := atoi(s.opt.Sheet); i < 0 && n >= 1 && n <= len(names) {
		i = n - 1
	}
	if i >= 0 {
		names = names[i : i+1]
	} else if s.opt.Sheet != "" && !s.opt.Secondary {
		return nil, fmt.Errorf("--sheet: no sheet is called %s; there are %s", quote(s.opt.Sheet), list(names))
	}
	var found []string
	var chosen []record
	for _, name := range names {
		if visible, _ := w.GetSheetVisible(name); !visible && len(names) > 1 {
			continue
		}
		records, err := w.records(name)
		if err != nil {
			return nil, err
		}
		// A sheet of notes may have a number or two.
		numeric := keep(records[:min(len(records), sampleRows)], func(r record) bool { return r.has(number | amount) })
		if len(numeric) >= 2 && (len(numeric) >= minRows || 2*len(numeric) >= len(records)) || len(names) == 1 && len(records) > 0 {
			found, chosen = append(found, name), records
		}
	}
	switch {
	case len(found) > 1:
		return nil, fmt.Errorf("several sheets hold numbers (%s); choose one with --sheet", list(found))
	case len(found) == 0 && len(names) == 1:
		return nil, fmt.Errorf("the sheet %s is empty", quote(names[0]))
	case len(found) == 0:
		return nil, fmt.Errorf("no sheet holds a table of numbers; choose with --sheet among %s", list(names))
	case len(names) > 1:
		s.notef("read the sheet %s; --sheet chooses among %s", quote(found[0]), list(names))
	}
	return chosen, nil
}

func (w *workbook) records(sheet string) ([]record, error) {
	// This parses the whole sheet, and so finds damage that GetRows would take for its end.
	merged, err := w.GetMergeCells(sheet, true)
	if err != nil && strings.Contains(err.Error(), "not a worksheet") {
		return nil, nil // a chart
	}
	rows, rowsErr := w.GetRows(sheet)
	if err := errors.Join(err, rowsErr); err != nil {
		return nil, damaged("Excel workbook", err)
	}
	width := 0
	for _, row := range rows {
		width = max(width, len(row))
	}
	if err := checkSize(len(rows), width); err != nil {
		return nil, err
	}
	records := make([]record, len(rows))
	for r, row := range rows {
		records[r] = record{line: r + 1, cells: make([]string, width)}
		for c, raw := range row {
			if records[r].cells[c], err = w.text(sheet, r, c, strings.TrimSpace(raw)); err != nil {
				return nil, damaged("Excel workbook", err)
			}
		}
	}
	fillMerged(records, merged)
	return trimMargins(records), nil
}

func (w *workbook) text(sheet string, r, c int, raw string) (string, error) {
	v, numeric := parsePlain(raw)
	if !numeric && raw != "" {
		return raw, nil
	}
	name, err := excelize.CoordinatesToCellName(c+1, r+1)
	if err != nil {
		return "", err
	}
	if raw == "" {
		// A formula that was never computed is no missing value. One that gave empty text is.
		formula, err := w.GetCellFormula(sheet, name)
		if formula != "" {
			if kind, _ := w.GetCellType(sheet, name); kind != excelize.CellTypeFormula {
				return "=" + formula, nil
			}
		}
		return "", err
	}
	style, err := w.GetCellStyle(sheet, name)
	if err != nil || !w.isDateStyle(style) || v < 0 || v > lastSerial {
		return raw, err
	}
	if v < 1 && !w.from1904 {
		return time.Time{}.Add(time.Duration(v * float64(24*time.Hour))).Round(time.Second).Format(time.TimeOnly), nil
	}
	at, err := excelize.ExcelDateToTime(v, w.from1904)
	return formatTime(at.Round(time.Millisecond)), err
}

func (w *workbook) isDateStyle(id int) bool {
	is, known := w.dateStyles[id]
	if known {
		return is
	}
	switch style, err := w.GetStyle(id); {
	case err != nil:
	case style.CustomNumFmt != nil:
		code := *style.CustomNumFmt
		is = strings.ContainsAny(formatLiteral.ReplaceAllString(code, ""), "ymdhYMDH") && !strings.Contains(strings.ToLower(code), "[h")
	default: // the built-in formats of ECMA-376, East Asian ones included
		n := style.NumFmt
		is = n >= 14 && n <= 22 || n >= 27 && n <= 36 || n >= 50 && n <= 58
	}
	w.dateStyles[id] = is
	return is
}

// fillMerged repeats a label down the rows that it spans. One that spans columns stays in the first, as in a CSV file.
func fillMerged(records []record, merged []excelize.MergeCell) {
	for _, m := range merged {
		c, top, err := excelize.CellNameToCoordinates(m.GetStartAxis())
		_, bottom, endErr := excelize.CellNameToCoordinates(m.GetEndAxis())
		for r := top; err == nil && endErr == nil && r < min(bottom, len(records)) && c <= len(records[r].cells); r++ {
			if label := records[top-1].cells[c-1]; !records[r].blank() && (!isNumber(label) || looksLikeTime(label)) {
				records[r].cells[c-1] = label
			}
		}
	}
}

// trimMargins drops the empty rows above a table and the columns to its left, where only titles stand.
func trimMargins(records []record) []record {
	records = records[len(leading(records, record.blank)):]
	margin, widest := 0, 0
	for _, r := range records {
		filled := min(2, len(keep(r.cells, func(cell string) bool { return cell != "" })))
		if first := len(leading(r.cells, func(cell string) bool { return cell == "" })); filled > widest || filled == widest && first < margin {
			margin, widest = first, filled
		}
	}
	for i, r := range records {
		if title := strings.Join(r.cells[:margin], ""); title != "" {
			r.cells[margin] = title
		}
		records[i].cells = r.cells[margin:]
	}
	return records
}
