package table

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	head       = "Date,Zürich,b\n"
	rows       = "2024-01-12,1.5,-2\n2024-01-13,1234.25,\n"
	clean      = head + rows
	cleanTable = "Zürich,b 2024-01-12[1.5 -2] 2024-01-13[1234.25 NaN]"
)

func encode(enc encoding.Encoding, text string) string {
	encoded, err := enc.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return encoded
}

func swap(pairs ...string) string {
	return strings.NewReplacer(pairs...).Replace(clean)
}

// spellings are ways to save the clean file, and the notices they raise.
var spellings = map[string]struct{ text, notice string }{
	"clean":             {text: clean},
	"UTF-8 mark":        {text: "\ufeff" + clean},
	"UTF-16":            {text: encode(utf16LE, "\ufeff"+swap(",", "\t", "\n", "\r\n"))},
	"UTF-16 big-endian": {text: encode(utf16BE, "\ufeff"+clean)},
	"UTF-16 unmarked":   {text: encode(utf16LE, clean)},
	"UTF-32":            {text: encode(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean)},
	"windows-1252":      {encode(charmap.Windows1252, clean), "--encoding"},
	"gzip":              {text: compress(clean)},
	"CR":                {text: swap("\n", "\r")},
	"CR CR LF":          {text: swap("\n", "\r\r\n")},
	"no last line end":  {text: strings.TrimSpace(clean)},
	"blank lines":       {text: "\n" + swap("\n", "\n \n,,\n")},
	"trailing commas":   {text: swap("\n", ",\n")},
	"only rows trail":   {text: head + strings.ReplaceAll(rows, "\n", ",\n")},
	"padding":           {text: swap(",", " , ")},
	"tab padding":       {text: swap(",", ",\t")},
	"quotes":            {text: strings.TrimSuffix(`"`+swap(",", `", "`, "\n", "\"\n\""), `"`)},
	"bars":              {text: swap(",", "|")},
	"spaces":            {text: swap(",\n", "  NA \n", ",", "  ")},
	"sep line":          {text: "sep=;\n" + swap(",", ";")},
	"code fence":        {text: "```csv\n" + clean + "```\n"},
	"decimal commas":    {text: swap(",", ";", ".", ",")},
	"quoted commas":     {text: swap("1.5", `"1,5"`, "1234.25", `"1234,25"`)},
	"thousands commas":  {text: swap("1234.25", `"1,234.25"`)},
	"thousands points":  {text: swap(",", ";", "1234", "1.234", ".", ",")},
	"thousands spaces":  {text: swap(",", ";", "1234", "1\u202f234", ".", ",")},
	"thousands ticks":   {text: swap("1234", "1'234")},
	"true minus":        {text: swap(",-2", ",−2")},
	"brackets":          {text: swap(",-2", ",(2)")},
	"trailing minus":    {text: swap(",-2", ",2-")},
	"full width":        {text: swap("1.5", "１．５")},
	"exponent":          {text: swap("1.5", "+15E-1")},
	"#N/A":              {text: swap(",\n", ",#N/A\n")},
	"title":             {"Rates, daily; \"2024\"\n\n" + clean, "skipped line 1 above the header"},
	"padded title":      {"Rates,,\n,,\n" + clean, "skipped lines 1 to 2"},
	"export details":    {"Exported,2024-02-01\nRows,2\n" + clean, "skipped lines 1 to 2"},
	"comments":          {"# by us, for you, today\n" + swap("-2\n", "-2\n# later\n"), "skipped line 1"},
	"group names":       {",Rates,Rates\n" + clean, "skipped line 1"},
	"units":             {head + ",CHF,kg\n" + rows, "skipped line 2 below the header"},
	"yfinance":          {"Price,Close,Close\nTicker,Zürich,b\nDate,,\n" + rows, "skipped line 3"},
	"totals":            {clean + "Total,1235.75,-2\n", "skipped line 4 below the table"},
	"source note":       {clean + "\nSource: a bank\n", "skipped line 5"},
	"R write.csv":       {text: `"",` + head + "\"1\",2024-01-12,1.5,-2\n\"2\",2024-01-13,1234.25,NA\n"},
	"R write.table":     {text: "\"Zürich\" \"b\"\n\"2024-01-12\" 1.5 -2\n\"2024-01-13\" 1234.25 NA\n"},
	"pandas dates":      {text: swap("Date", "")},
	"dates last":        {text: "Zürich,b,Date\n1.5,-2,2024-01-12\n1234.25,,2024-01-13\n"},
	"newest first":      {head + "2024-01-13,1234.25,\n2024-01-12,1.5,-2\n", "newest first"},
}

func TestSpellingsGiveTheCleanTable(t *testing.T) {
	for name, c := range spellings {
		t.Run(name, reading{c.text, Options{}, cleanTable, c.notice}.check)
	}
}

func TestDateSpellings(t *testing.T) {
	for _, form := range []string{
		"%d/01/2024", "1/%d/2024", "%d.1.2024", "%d. 1. 2024", "2024/01/%d", "202401%d", "%d Jan 2024", "%d-JAN-2024", "%dJAN2024",
		`"January %dth, 2024"`, `"Fri, %d Jan 2024"`, "2024年1月%d日", "2024-01-%d 00:00:00-05:00", "2024-01-%dT23:30:00.5Z", "1/%d/2024 4:00 PM",
	} {
		text := swap("2024-01-12", fmt.Sprintf(form, 12), "2024-01-13", fmt.Sprintf(form, 13))
		t.Run(form, reading{text, Options{}, cleanTable, ""}.check)
	}
}

func TestLabels(t *testing.T) {
	const either, serial = "d,a\n01/02/2024,1\n01/03/2024,2\n", "Date,a\n45303,1\n45304,2\n"
	checkAll(t, map[string]reading{
		"day first":    {either, Options{Dates: "dmy"}, "a 2024-02-01[1] 2024-03-01[2]", ""},
		"month first":  {either, Options{Dates: "mdy"}, "a 2024-01-02[1] 2024-01-03[2]", ""},
		"short years":  {"d,a\n12/31/99,1\n1/3/00,2\n", Options{}, "a 1999-12-31[1] 2000-01-03[2]", "two-digit year"},
		"serial":       {serial, Options{}, "a 45303[1] 45304[2]", "--dates excel"},
		"excel":        {serial, Options{Dates: "excel"}, "a 2024-01-12[1] 2024-01-13[2]", ""},
		"repeats kept": {"d,a\n2024-01-02,1\n2024-01-02,2\n", Options{Dates: none}, "a 2024-01-02[1] 2024-01-02[2]", ""},
		"shuffled":     {"d,a\n2024-01-02,2\n2024-01-03,3\n2024-01-01,1\n", Options{}, "a 2024-01-01[1] 2024-01-02[2] 2024-01-03[3]", "out of order at line 4"},
		"hours":        {"d,a\n2024-01-02 12:30 AM,1\n2024-01-02 12:30 PM,2\n", Options{}, "a 2024-01-02 00:30:00[1] 2024-01-02 12:30:00[2]", ""},
		"clocks go back": {
			"d,a\n2024-10-27T02:30+02:00,1\n2024-10-27T02:30+01:00,2\n", Options{},
			"a 2024-10-27 02:30:00+02:00[1] 2024-10-27 02:30:00+01:00[2]", "",
		},
		"months":        {"d,a\nFeb 2024,2\nJan 2024,1\n", Options{}, "a 2024-01[1] 2024-02[2]", "newest first"},
		"quarters":      {"d,a\n2023Q4,1\n2024Q1,2\n", Options{}, "a 2023-Q4[1] 2024-Q1[2]", ""},
		"years":         {"Year,a\n2021,2\n2020,1\n", Options{}, "a 2020[1] 2021[2]", "newest first"},
		"year, month":   {"year,month,a\n2020,11,1\n2020,12,2\n2021,1,4\n", Options{Layout: "rows"}, "a 1[1] 2[2] 3[4]", "file's order"},
		"words":         {"run,a\nfirst,\nsecond,1\nthird,2\n", Options{}, "a first[NaN] second[1] third[2]", "holds labels"},
		"pandas index":  {",a,b\n0,1,2\n1,3,4\n", Options{}, "a,b 1[1 2] 2[3 4]", ""},
		"pandas, bare":  {",0,1\n0,1,2\n1,3,4\n", Options{}, "0,1 1[1 2] 2[3 4]", ""},
		"R row names":   {"\"a\",\"b\"\n\"4\",1,2\n\"7\",3,4\n", Options{}, "a,b 4[1 2] 7[3 4]", ""},
		"R, one series": {"\"x\"\n\"1\" 0.5\n\"2\" 0.25\n", Options{}, "x 1[0.5] 2[0.25]", ""},
		"t":             {"t,a\n0.5,1\n1,2\n", Options{}, "a 0.5[1] 1[2]", "--time none"},
		"T is measured": {"T,a\n5,1\n9,2\n7,3\n", Options{}, "T,a 1[5 1] 2[9 2] 3[7 3]", ""},
		"no time":       {"t,a\n5,1\n6,2\n", Options{Time: none}, "t,a 1[5 1] 2[6 2]", ""},
		"given time":    {"a,k\n1,10\n2,20\n", Options{Time: "k"}, "a 10[1] 20[2]", ""},
	})
}

func TestLayouts(t *testing.T) {
	checkAll(t, map[string]reading{
		"no header":         {"1.5,2\n3,4\n", Options{}, "1,2 1[1.5 2] 2[3 4]", "no header"},
		"dates, no header":  {"2024-01-02,1\n2024-01-03,2\n", Options{}, "2 2024-01-02[1] 2024-01-03[2]", "no header"},
		"title, no header":  {"Draws\n1,2,3\n", Options{}, "1,2,3 1[1 2 3]", "skipped line 1"},
		"maturities":        {"Date,1,10\n2024-01-02,4.5,4\n", Options{}, "1,10 2024-01-02[4.5 4]", ""},
		"tenors":            {"3M,10Y\n4.5,4\n", Options{}, "3M,10Y 1[4.5 4]", ""},
		"called NA":         {"EU,NA\n1,2\n", Options{}, "EU,NA 1[1 2]", ""},
		"pandas, no index":  {"0,1\n0.5,2\n", Options{}, "0,1 1[0.5 2]", "--header none"},
		"pandas, a gap":     {"0,1\n,\n0.5,2\n", Options{}, "0,1 1[NaN NaN] 2[0.5 2]", "--header none"},
		"0,1 is data":       {"0,1\n0.5,2\n", Options{Header: none}, "1,2 1[0 1] 2[0.5 2]", ""},
		"given header":      {"7203,6758\nyen,yen\n1,2\n", Options{Header: "1"}, "7203,6758 1[1 2]", "skipped line 2"},
		"savetxt":           {"# a b\n1e+00 2e+00\n", Options{}, "a,b 1[1 2]", ""},
		"savetxt, commas":   {"# a,b\n1,2\n", Options{}, "a,b 1[1 2]", ""},
		"spaced counts":     {"12 345\n67 890\n", Options{}, "1,2 1[12 345] 2[67 890]", "no header"},
		"one with commas":   {"a\n1,5\n2\n", Options{Decimal: "comma"}, "a 1[1.5] 2[2]", ""},
		"one or two":        {"1,5\n2,6\n", Options{}, "1,2 1[1 5] 2[2 6]", "--decimal comma"},
		"thousands":         {"a;b\n1,234;2\n", Options{Decimal: "point"}, "a,b 1[1234 2]", ""},
		"tabs and a point":  {"a\tb\n1.234\t2\n", Options{}, "a,b 1[1.234 2]", "--decimal comma"},
		"empty ends":        {",\n1.5,\n3,4\n,\n", Options{}, "1,2 1[NaN NaN] 2[1.5 NaN] 3[3 4] 4[NaN NaN]", "as time steps"},
		"spreadsheet tail":  {"a,b\n1,2\n3,4\n,\n,\n", Options{}, "a,b 1[1 2] 2[3 4]", "from line 4 on"},
		"one column, blank": {"a\n1\n\n2\n", Options{}, "a 1[1] 2[2]", "write NA"},
		"one column, gap":   {"a\n1\n\"\"\n2\n", Options{}, "a 1[1] 2[NaN] 3[2]", "as time steps"},
		"shift_jis":         {encode(japanese.ShiftJIS, "円\n1\n"), Options{Encoding: "cp932"}, "円 1[1]", ""},
		"cp850":             {encode(charmap.CodePage850, "ü\n1\n"), Options{Encoding: "cp850"}, "ü 1[1]", ""},
	})
}
