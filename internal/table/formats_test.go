package table

import (
	"archive/zip"
	"bytes"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// zipped packs pairs of a name and a content.
func zipped(t *testing.T, files ...string) string {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for i := 0; i < len(files); i += 2 {
		f, err := w.Create(files[i])
		must(t, err)
		_, err = io.WriteString(f, files[i+1])
		must(t, err)
	}
	must(t, w.Close())
	return packed.String()
}

// book writes rows from the cell B2 of a sheet, after an optional change to the empty file.
func book(t *testing.T, change func(*excelize.File) error, rows ...[]any) string {
	f := excelize.NewFile()
	if change != nil {
		must(t, change(f))
	}
	for r, row := range rows {
		cell, _ := excelize.CoordinatesToCellName(2, r+2)
		must(t, f.SetSheetRow("Sheet1", cell, &row))
	}
	file, err := f.WriteToBuffer()
	must(t, err)
	return file.String()
}

// sheetOf is a workbook with the given XML for its rows, and after them.
func sheetOf(t *testing.T, rows, after string) string {
	empty := book(t, nil)
	archive, err := zip.NewReader(strings.NewReader(empty), int64(len(empty)))
	must(t, err)
	var files []string
	for _, f := range archive.File {
		content, err := readMember(f)
		must(t, err)
		if strings.HasSuffix(f.Name, "sheet1.xml") {
			content = []byte(`<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>` + rows + "</sheetData>" + after + "</worksheet>")
		}
		files = append(files, f.Name, string(content))
	}
	return zipped(t, files...)
}

func day(n int) time.Time { return time.Date(2024, 1, n, 0, 0, 0, 0, time.UTC) }

var cleanRows = [][]any{{"Date", "Zürich", "b"}, {day(12), 1.5, -2}, {day(13), 1234.25}}

func TestWorkbooks(t *testing.T) {
	yes := true
	second := func(rows ...[]any) func(*excelize.File) error {
		return func(f *excelize.File) error {
			_, err := f.NewSheet("Other")
			for r, row := range rows {
				must(t, f.SetSheetRow("Other", "A"+string(rune('1'+r)), &row))
			}
			return err
		}
	}
	two := book(t, second([]any{"c"}, []any{7}, []any{8}), cleanRows...)
	checkAll(t, map[string]reading{
		"dates": {book(t, nil, cleanRows...), Options{}, cleanTable, ""},
		"1904": {book(t, func(f *excelize.File) error {
			return f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &yes})
		}, cleanRows...), Options{}, cleanTable, ""},
		"a unit is no date": {book(t, func(f *excelize.File) error {
			format := `0.0 "days";[Red]0.0`
			style, _ := f.NewStyle(&excelize.Style{CustomNumFmt: &format})
			return f.SetCellStyle("Sheet1", "C3", "C4", style)
		}, cleanRows...), Options{}, cleanTable, ""},
		"no decimal mark": {book(t, nil, []any{"a", "b"}, []any{1.234, "1,5"}), Options{}, "a,b 1[1.234 1.5]", ""},
		"notes":           {book(t, second([]any{"Version", 2}), cleanRows...), Options{}, cleanTable, `read the sheet "Sheet1"`},
		"by name":         {two, Options{Sheet: "other"}, "c 1[7] 2[8]", ""},
		"by number":       {two, Options{Sheet: "1"}, cleanTable, ""},
		"in a zip":        {zipped(t, "a.xlsx", two), Options{Sheet: "Sheet1"}, cleanTable, ""},
		"merged years": {sheetOf(t, `<row r="1"><c t="str"><v>year</v></c><c t="str"><v>s</v></c><c t="str"><v>v</v></c></row>`+
			`<row r="2"><c><v>2020</v></c><c t="str"><v>A</v></c><c><v>1</v></c></row><row r="3"><c/><c t="str"><v>B</v></c><c><f>1+2</f><v>3</v></c></row>`+
			`<row r="4"><c><v>2021</v></c><c t="str"><v>A</v></c><c><v>2</v></c></row><row r="5"><c/><c t="str"><v>B</v></c><c><v>5</v></c></row>`,
			`<mergeCells><mergeCell ref="A2:A3"/><mergeCell ref="A4:A5"/></mergeCells>`), Options{}, "A,B 2020[1 3] 2021[2 5]", "long table"},
		"quarters across": {book(t, nil, []any{"Year", "Q1", "Q2", "Q3", "Q4"}, []any{2020, 1, 2, 3, 4}, []any{2021, 5}), Options{}, "value 2020-Q1[1] 2020-Q2[2] 2020-Q3[3] 2020-Q4[4] 2021-Q1[5]", "years run down"},
	})
	refuseAll(t, map[string]refusal{
		"two sheets":   {two, Options{}, "choose one with --sheet"},
		"no such":      {two, Options{Sheet: "3"}, `there are "Sheet1", "Other"`},
		"not a book":   {clean, Options{Sheet: "1"}, "not a workbook"},
		"not computed": {sheetOf(t, `<row r="1"><c r="A1"><v>1</v></c><c r="B1"><v>1</v></c></row><row r="2"><c r="A2"><v>2</v></c><c r="B2"><f>1+1</f><v/></c></row>`, ""), Options{}, "line 2, column 2: the formula"},
		"far cells":    {sheetOf(t, strings.Repeat(`<row><c r="XFD1"/></row>`, 700), ""), Options{}, "limit of"},
		"cut short":    {sheetOf(t, `<row r="1"><c r="A1"><v>1</v></c></row><row r="2"><c`, ""), Options{}, "damaged"},
	})
}

func TestArchives(t *testing.T) {
	two := zipped(t, "d/a.csv", clean, "b.csv", "c\n7\n")
	checkAll(t, map[string]reading{
		"one table": {zipped(t, "__MACOSX/._a.csv", "x", "d/", "", "d/.DS_Store", "x", "README.txt", "x", "Metadata_a.csv", "x", "d/a.csv", clean), Options{}, cleanTable, ""},
		"gzip":      {compress(zipped(t, "a.gz", compress(clean))), Options{}, cleanTable, ""},
		"chosen":    {two, Options{Sheet: "a.csv"}, cleanTable, ""},
	})
	var huge bytes.Buffer
	w := zip.NewWriter(&huge)
	_, err := w.CreateRaw(&zip.FileHeader{Name: "a.csv", UncompressedSize64: maxBytes + 1})
	must(t, err)
	must(t, w.Close())
	refuseAll(t, map[string]refusal{
		"two tables": {two, Options{}, "choose one with --sheet"},
		"nested":     {zipped(t, "a.zip", two), Options{}, "within an archive"},
		"huge":       {huge.String(), Options{}, "limit of 256 MiB"},
		"a bad cell": {zipped(t, "a.csv", "a,b\n1,2\n3,oops\n"), Options{}, `f.csv (a.csv): line 3, column "b"`},
	})
}

func parquetOf[T any](t *testing.T, pandas string, rows ...T) string {
	var file bytes.Buffer
	must(t, parquet.Write(&file, rows, parquet.KeyValueMetadata("pandas", pandas)))
	return file.String()
}

func TestParquet(t *testing.T) {
	type typed struct {
		Day   int32    `parquet:"day,date"`
		Name  string   `parquet:"name,dict"`
		Cents int64    `parquet:"price,decimal(2:12)"`
		Rate  *float32 `parquet:"rate,optional"`
		List  []int32  `parquet:"list,list"`
	}
	type indexed struct {
		A     float64 `parquet:"a"`
		Index int64   `parquet:"__index_level_0__"`
	}
	type stamped struct {
		At time.Time `parquet:"at,timestamp(nanosecond)"`
		A  float64   `parquet:"a"`
	}
	const index = `{"index_columns": ["__index_level_0__"], "columns": [{"field_name": "__index_level_0__", "numpy_type": "period[M]"}]}`
	rate := float32(0.1)
	long := parquetOf(t, "", typed{19734, "A", -150, &rate, nil}, typed{19734, "B", 1, nil, nil}, typed{19735, "A", 2, nil, nil}, typed{19735, "B", 3, nil, nil})
	checkAll(t, map[string]reading{
		"decimals":    {long, columns("price"), "A,B 2024-01-12[-1.5 0.01] 2024-01-13[0.02 0.03]", `lists or records: "list"`},
		"nulls":       {long, columns("rate"), "A 2024-01-12[0.1] 2024-01-13[NaN]", "no values"},
		"row numbers": {parquetOf(t, strings.Replace(index, "period[M]", "int64", 1), indexed{1.234, 4}, indexed{2, 7}), Options{}, "a 4[1.234] 7[2]", ""},
		"periods":     {parquetOf(t, index, indexed{1, 648}, indexed{2, 649}), Options{}, "a 2024-01[1] 2024-02[2]", ""},
		"a time zone": {
			parquetOf(t, `{"columns": [{"field_name": "at", "metadata": {"timezone": "+09:00"}}]}`, stamped{day(12).Add(-9 * time.Hour), 1}, stamped{day(13).Add(-9 * time.Hour), 2}),
			Options{}, "a 2024-01-12[1] 2024-01-13[2]", "",
		},
		"only a name": {"PAR1,b\n1,2\n", Options{}, "PAR1,b 1[1 2]", ""},
	})
}

func TestAParquetPageMayNotOutgrowItsHeader(t *testing.T) {
	page := bytes.Repeat([]byte{7}, 1000)
	for _, codec := range boundedCodecs {
		packed, err := codec.Encode(nil, page)
		must(t, err)
		if got, err := codec.Decode(make([]byte, 1000), packed); err != nil || !bytes.Equal(got, page) {
			t.Error(codec, err)
		}
		_, err = codec.Decode(make([]byte, 999), packed)
		wantError(t, err, errPageSize.Error())
	}
}

func TestDamagedFormatsGiveAnErrorOrATable(t *testing.T) {
	type row struct {
		Name string   `parquet:"name,dict,snappy"`
		A    *float64 `parquet:"a,optional"`
	}
	rng, one := rand.New(rand.NewPCG(7, 8)), 1.0
	for _, file := range []string{parquetOf(t, "", row{"x", &one}, row{"y", nil}), book(t, nil, cleanRows...), zipped(t, "a.csv", clean)} {
		if _, err := parse(file[:len(file)/2], Options{}); err == nil || !strings.Contains(err.Error(), "damaged") {
			t.Errorf("half of %.4q: %v", file, err)
		}
		for range 100_000 / len(file) {
			broken := []byte(file)
			broken[rng.IntN(len(broken))] = byte(rng.Int())
			if tb, err := parse(string(broken), Options{}); err == nil {
				checkShape(t, tb)
			}
		}
	}
}
