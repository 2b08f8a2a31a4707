package table

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func parse(text string, opt Options) (*Table, error) {
	return Parse("f.csv", strings.NewReader(text), opt)
}

// show writes a table on one line: names, then each row's label and values.
func show(tb *Table) string {
	parts := []string{strings.Join(tb.Series, ",")}
	for t, row := range tb.Values {
		parts = append(parts, fmt.Sprintf("%s%.6g", tb.Times[t], row))
	}
	return strings.Join(parts, " ")
}

// reading is a file, the table it should give, and part of a notice it should raise, if any.
type reading struct {
	text         string
	opt          Options
	want, notice string
}

func (c reading) check(t *testing.T) {
	t.Helper()
	tb, err := parse(c.text, c.opt)
	if err != nil {
		t.Fatal(err)
	}
	if got := show(tb); got != c.want {
		t.Errorf("got  %s\nwant %s", got, c.want)
	}
	if notices := strings.Join(tb.Notices, "\n"); !strings.Contains(notices, c.notice) || c.notice == "" && notices != "" {
		t.Errorf("notices %q, want %q", notices, c.notice)
	}
}

func checkAll(t *testing.T, cases map[string]reading) {
	for name, c := range cases {
		t.Run(name, c.check)
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error %v, want %s", err, want)
	}
}

func tempFile(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "n.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestSeries(t *testing.T) {
	const prices = "a,b\n1,8\n2,NA\n8,4\n8,1\n"
	checkAll(t, map[string]reading{
		"log":           {prices, Options{Transform: "log"}, "a,b 1[0 2.07944] 2[0.693147 NaN] 3[2.07944 1.38629] 4[2.07944 0]", ""},
		"diff":          {prices, Options{Transform: "diff"}, "a,b 2[1 NaN] 3[6 NaN] 4[0 -3]", ""},
		"returns":       {prices, Options{Transform: "log-returns"}, "a,b 2[0.693147 NaN] 3[1.38629 NaN] 4[0 -1.38629]", ""},
		"zeros":         {prices, Options{Transform: "diff", ZerosMissing: true}, "a,b 2[1 NaN] 3[6 NaN] 4[NaN -3]", "as missing: 1"},
		"columns":       {"a,b,c\n1,x,3\n2,5,4\n", Options{Columns: []string{"C", "a"}}, "c,a 1[3 1] 2[4 2]", ""},
		"constant":      {"a,b\n1,7\n2,7\n", Options{}, "a 1[1] 2[2]", `no variation: "b"`},
		"peg":           {"a,b\n1,7\n2,7\n", Options{Transform: "diff"}, "a 2[1]", `no variation: "b"`},
		"keep constant": {"a,b\n1,0\n2,0\n", Options{KeepConstant: true}, "a,b 1[1 0] 2[2 0]", ""},
		"empty":         {"a,b,c\n1,,NA\n2,,NA\n", Options{}, "a 1[1] 2[2]", `no values: "b", "c"`},
		"text":          {"a,note\n1,up\n2,\n", Options{}, "a 1[1] 2[2]", `no numbers: "note"`},
		"one row":       {"a,b\n1,1\n", Options{}, "a,b 1[1 1]", ""},
		"one cell":      {"5", Options{}, "1 1[5]", "no header"},
		"counts":        {"a,b\n0,3\n1,0\n2,0\n", Options{}, "a,b 1[0 3] 2[1 0] 3[2 0]", ""},
		"huge":          {"a\n1e30\n2\n", Options{}, "a 1[1e+30] 2[2]", ""},
		"same names":    {"a,a\n1,2\n", Options{}, "a,a.2 1[1 2]", "names repeat"},
		"odd names":     {"<b>x</b>,=1+1,\"p, \"\"q\"\"\nr\x1b\"\n1,2,3\n", Options{}, `<b>x</b>,=1+1,p, "q" r 1[1 2 3]`, ""},
		"as the ECB writes": {
			"Date,USD,CYP,BGN,\n2024-01-04,4,N/A,1.9558,\n2024-01-03,2,N/A,1.9558,\n2024-01-02,2,N/A,1.9558,\n",
			Options{Transform: "log-returns"}, "USD 2024-01-03[0] 2024-01-04[0.693147]", "newest first",
		},
	})
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		text string
		opt  Options
		want string
	}{
		{"", Options{}, "f.csv: the file is empty"},
		{"a,b\n", Options{}, "no rows of numbers"},
		{"a,b\n", Options{Header: "1"}, "no rows of numbers"},
		{"a,b\n1,2\n\n3,-Inf\n", Options{}, `f.csv: line 4, column "b": "-Inf" is not finite`},
		{"a\n1e999\n", Options{}, "is not finite"},
		{"a\n1e308\n-1e308\n", Options{Transform: "diff"}, `line 3, column "a": the difference`},
		{"a,b\n1,oops\n2,3\n", Options{}, `line 2, column "b": "oops" is not a number`},
		{"a,b\noops,1\nagain,2\n2,3\n", Options{}, `line 2, column "a": "oops" is not a number`},
		{"a,b\n$1,2\n$3,4\n", Options{Layout: "rows"}, `line 2, column "a": "$1" is not a number`},
		{"a,b\n1,2\n0x10,1_0\n", Options{}, `"0x10" is not a number`},
		{"Date,a\n2024-01-02,oops\n2024-01-03,1\n", Options{}, `line 2, column "a": "oops"`},
		{"a\noops\n1\n", Options{}, `line 2: "oops" is text`},
		{"1,oops\n2,3\n", Options{}, "line 1 mixes numbers and text"},
		{"Date,a\n2024-01-03,0\n2024-01-02,1\n", Options{Transform: "log-returns"}, `line 2, column "a": 0 is not positive`},
		{"a\n1\n-2\n", Options{Transform: "log"}, `line 3, column "a": -2 is not positive`},
		{"a,b\n1,2\n3,4\n5\n", Options{}, "line 4 has 1 cells, but line 1 has 2"},
		{"a,b,\n1,2,\n1,234,5\n3,4,\n", Options{}, "line 3 has 3 cells"},
		{"a,b\n1,5,2,5\n3,5,4,5\n", Options{}, "line 2 has 4 cells"},
		{"a,b\n1,2\n\"3,4\n5,6\n", Options{}, "line 3: a quote is never closed"},
		{"a\n1\n", Options{Transform: "diff"}, "at least two rows"},
		{"a\n1\n1\n", Options{}, "no series is left"},
		{"a,b\n1,7\n2,7\n", Options{Columns: []string{"b"}}, `column "b" has no variation`},
		{"a,b\n1,\n2,\n", Options{Columns: []string{"b"}}, `column "b" has no values`},
		{"a,b\n1,2\n", Options{Columns: []string{"c"}}, `no column is called "c"; there are "a", "b"`},
		{"ab,AB\n1,2\n", Options{Columns: []string{"Ab"}}, `no column is called "Ab"`},
		{"a,b\n1,2\n", Options{Columns: []string{"a", "A"}}, "twice"},
		{"a\n1\n", Options{Transform: "returns"}, `--transform "returns": want one of none, log, diff, log-returns`},
		{"a\n1\n", Options{Encoding: "klingon"}, `--encoding "klingon"`},
		{"a\n1\n", Options{Header: "9"}, `--header "9"`},
		{"a\n1\n", Options{Time: "b"}, `--time: no column`},
		{"a;b\n1,234;2\n", Options{}, `line 2, column "a": "1,234" may have decimals or thousands; give --decimal`},
		{"a;b\n1.234;2\n", Options{}, "give --decimal"},
		{"a,b\n1.234,\"5,678\"\n", Options{}, `"5,678" may have decimals or thousands`},
		{"a;b\n1,5;2.5\n", Options{}, `"2.5" does not fit the decimal mark`},
		{"a\n1,5\n2,5\n", Options{}, "give --decimal comma"},
		{"d,a\n01/02/2024,1\n01/03/2024,2\n", Options{}, "give --dates dmy for 1 February 2024, or --dates mdy for 2 January 2024"},
		{"d,a\n24/01/30,1\n24/01/31,2\n", Options{}, "--dates ymd for 30 January 2024"},
		{"d,a\n2024-01-02,1\n2024-01-03,2\n2024-01-02,3\n", Options{}, `line 4, column "d": the date "2024-01-02" repeats that of line 2`},
		{"d,a\n2023-02-29,1\n2023-03-01,2\n2023-03-02,3\n", Options{}, `line 2, column "d": "2023-02-29" is not a date`},
		{"d,a\n2023-03-01,1\n,2\n", Options{}, `line 3, column "d": "" is not a date`},
		{"d,a\n12/31/67,1\n12/31/68,2\n12/31/69,3\n", Options{}, "write years in full"},
		{"d,a\nx,1\n", Options{Dates: "dmy"}, `"x" is not a date`},
		{"PK\x03\x04", Options{}, "Excel workbook"},
		{"\x7fELF\x02\x01\x01\x00\x00\x00", Options{}, "binary data"},
	} {
		_, err := parse(c.text, c.opt)
		wantError(t, err, c.want)
	}
}

func TestPlace(t *testing.T) {
	tb, err := parse("Rates\n\nDate,a,USD\n2024-01-04,1,4\n\n2024-01-03,1,2\n2024-01-02,1,1\n", Options{Transform: "diff"})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := tb.Place(0, 0), `f.csv: line 6, column "USD"`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestReadPaths(t *testing.T) {
	tb, err := Read("-", Options{Stdin: strings.NewReader("a\n1\n")})
	if err != nil || tb.Place(0, 0) != `standard input: line 2, column "a"` {
		t.Error(tb, err)
	}
	_, err = Read(t.TempDir(), Options{})
	wantError(t, err, "a directory")
	_, err = Read(filepath.Join(t.TempDir(), "absent.csv"), Options{})
	wantError(t, err, "absent.csv: ")
}

func TestReferenceCaseKeepsItsEmptyRows(t *testing.T) {
	text, err := os.ReadFile("../../testdata/gaussian-gaps.csv")
	if err != nil {
		t.Fatal(err)
	}
	tb, err := parse(string(text), Options{})
	if err != nil || len(tb.Values) != strings.Count(string(text), "\n")-1 || !math.IsNaN(tb.Values[0][0]) {
		t.Fatal(tb, err)
	}
	reading{strings.ReplaceAll(string(text), "NA", ""), Options{}, show(tb), "as time steps"}.check(t)
}

func TestCompanion(t *testing.T) {
	const counts = "Date,a,b\n2024-01-03,3,NA\n2024-01-02,1,2\n"
	for name, c := range map[string]struct{ file, want, refusal string }{
		"one constant column": {file: "n\n9\n9\n", want: "a,b 2024-01-02[9 9] 2024-01-03[9 9]"},
		"by name and date":    {file: "Date,b,c,a\n2024-01-02,5,0,6\n2024-01-03,NA,0,8\n", want: "a,b 2024-01-02[6 5] 2024-01-03[8 NaN]"},
		"by position":         {file: "5,6\n7,8\n", want: "a,b 2024-01-02[7 8] 2024-01-03[5 6]"},
		"short":               {file: "n\n9\n", refusal: "has 1 rows, but f.csv has 2"},
		"other dates":         {file: "Date,n\n2024-01-02,5\n2024-01-04,6\n", refusal: `line 3 is for "2024-01-04", but f.csv has "2024-01-03"`},
		"other names":         {file: "a,c\n5,6\n7,8\n", refusal: `has no column "b"`},
		"too wide":            {file: "4,5,6\n7,8,9\n", refusal: "has 3 columns"},
		"gap":                 {file: "n\nNA\n9\n", refusal: `line 2, column "n": missing, but needed for the observation at f.csv: line 2, column "a"`},
	} {
		t.Run(name, func(t *testing.T) {
			tb, err := parse(counts, Options{Companion: tempFile(t, c.file)})
			if c.refusal != "" {
				wantError(t, err, c.refusal)
			} else if err != nil {
				t.Error(err)
			} else if got := show(tb.Companion); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

func TestCompanionColumn(t *testing.T) {
	tb, err := parse("a,km,b\n1,10,2\n3,20,5\n7,30,6\n", Options{Companion: "km", Transform: "diff"})
	if err != nil {
		t.Fatal(err)
	}
	got := show(tb) + "; " + show(tb.Companion) + "; " + tb.Companion.Place(0, 1)
	if want := `a,b 2[2 3] 3[4 1]; a,b 2[20 20] 3[30 30]; f.csv: line 3, column "km"`; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	_, err = parse("a\n1\n", Options{Companion: "km"})
	wantError(t, err, `"km" is neither a file nor one of the columns "a"`)
}
