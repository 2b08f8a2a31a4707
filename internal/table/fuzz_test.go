package table

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode/utf8"
)

// fuzzOptions takes each option from one digit of n.
func fuzzOptions(n uint16) Options {
	pick := func(choices ...string) string {
		choice := choices[int(n)%len(choices)]
		n /= uint16(len(choices))
		return choice
	}
	return Options{
		Transform: pick("", "diff", "log-returns"), Header: pick("", none, "1", "2"), Time: pick("", none, "1"),
		Dates: pick("", "mdy", "excel", none), Decimal: pick("", "comma"), Columns: strings.Fields(pick("", "b", "2 1")),
		Layout: pick("", "", layoutColumns, layoutLong), FillGaps: pick("", "", "yes") != "",
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range spellings {
		f.Add(c.text, uint16(0))
	}
	f.Add(smallArray, uint16(1))
	f.Add("t;a\n1;1.234,5\n;\n2;\"3\"\n", uint16(6))
	f.Fuzz(func(t *testing.T, text string, options uint16) {
		tb, err := parse(text, fuzzOptions(options))
		if err != nil {
			if !strings.HasPrefix(err.Error(), "f.csv: ") || strings.Contains(err.Error(), "%!") && !strings.Contains(text, "%") {
				t.Fatalf("malformed message: %v", err)
			}
			return
		}
		checkShape(t, tb)
	})
}

func checkShape(t *testing.T, tb *Table) {
	names := slices.Compact(slices.Sorted(slices.Values(tb.Series)))
	if len(tb.Values) == 0 || len(tb.Times) != len(tb.Values) || len(names) == 0 || len(names) != len(tb.Series) ||
		!every(names, utf8.ValidString) {
		t.Fatalf("malformed table: %s", show(tb))
	}
	for i, row := range tb.Values {
		if len(row) != len(names) || slices.ContainsFunc(row, func(v float64) bool { return math.IsInf(v, 0) }) {
			t.Fatalf("%s: malformed row %v", tb.Place(i, 0), row)
		}
		if place := tb.Place(i, len(row)-1); !strings.HasPrefix(place, "f.csv") {
			t.Fatal(place)
		}
	}
}

// Random strings of tokens reach odd layouts in every run, not only under -fuzz.
func TestScrambledFilesDoNotPanic(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	pieces := []string{",", ",", "\n", "\n", ";", "\t", " ", `"`, "#", "1", "2", "0", "1.5", "NA", "a", "b", "t", "Date", "Total", "2024-01-02", "3/4/21"}
	for range 30_000 {
		var text strings.Builder
		for range rng.IntN(14) {
			text.WriteString(pieces[rng.IntN(len(pieces))])
		}
		if tb, err := parse(text.String(), fuzzOptions(uint16(rng.IntN(2)*rng.Int()))); err == nil {
			checkShape(t, tb)
		}
	}
}

// Tables put together from the pieces of every shape reach the steps that reshape them.
func TestScrambledShapesDoNotPanic(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	pools := [][]string{
		{"date", "year", "month", "week", "a", "b", "id", "", "time", "Q1", "Q2", "Q3", "Q4"}, {"2019", "2020", "2021", "2022"}, {"Q1", "Q2", "Q3", "Q4"},
		{"2024-01-05", "2024-01-06", "2024-01-07", "2024-01-08"}, {"Nov-21", "Dec-21", "Feb-22"}, {"202111", "202112", "202113", "202201"},
		{"1704067200", "1704153600"}, {"A", "B", "b", ""}, {"1", "2", "3", "12"}, {"1.5", "ND", "", "$2", "-999", "Total"},
	}
	for range 4000 {
		draw := func() []string { return pools[rng.IntN(len(pools))] }
		kinds, names := [][]string{draw(), draw(), draw(), draw(), draw()}[:1+rng.IntN(5)], pools[rng.IntN(2)*rng.IntN(6)]
		text := lines(1+rng.IntN(8), func(i int) string {
			cells := make([]string, len(kinds))
			for c, pool := range kinds {
				if cells[c] = pool[rng.IntN(len(pool))]; i == 0 || rng.IntN(20) == 0 {
					cells[c] = names[(c+rng.IntN(2)*rng.IntN(9))%len(names)]
				}
			}
			return strings.Join(cells[:len(cells)-rng.IntN(2)*rng.IntN(2)*rng.IntN(2)*rng.IntN(len(cells)+1)], ",")
		})
		if tb, err := parse(text, fuzzOptions(uint16(rng.IntN(2)*rng.Int()))); err == nil {
			checkShape(t, tb)
		}
	}
}

// randomFile writes counts or reals with gaps, with or without a header and dates.
func randomFile(rng *rand.Rand) (text string, values [][]float64) {
	values = matrix(1+rng.IntN(8), 1+rng.IntN(4))
	named, dated, counts := rng.IntN(2) == 0, rng.IntN(2) == 0, rng.IntN(2) == 0
	var file strings.Builder
	w := csv.NewWriter(&file)
	w.Comma = []rune(",;\t|")[rng.IntN(4)]
	write := func(label string, cells []string) {
		if dated {
			cells = slices.Insert(cells, 0, label)
		}
		_ = w.Write(cells) // a builder takes everything
	}
	if named {
		write("Date", []string{"a", "b", "c", "d"}[:len(values[0])])
	}
	for t, row := range values {
		cells := make([]string, len(row))
		for d := range row {
			if row[d] = rng.NormFloat64() * 100; counts {
				row[d] = float64(rng.IntN(4))
			}
			if t != len(values)/2 && rng.IntN(4) == 0 {
				row[d] = math.NaN()
			}
			cells[d] = strconv.FormatFloat(row[d], 'g', -1, 64)
		}
		write(time.Date(2024, 1, 1+t, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), cells)
	}
	w.Flush()
	return file.String(), values
}

func TestRandomFilesRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 3000 {
		text, want := randomFile(rng)
		tb, err := parse(text, Options{KeepConstant: true})
		if err != nil || fmt.Sprint(tb.Values) != fmt.Sprint(want) {
			t.Fatalf("%q gave %v, %v", text, tb, err)
		}
	}
}
