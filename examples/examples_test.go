package examples

import (
	"testing"

	"github.com/gpmala/gpmala/internal/table"
)

func read(t *testing.T, name string, opt table.Options, times, series int) *table.Table {
	t.Helper()
	f, err := Files.Open(name)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	tb, err := table.Parse(name, f, opt)
	if err != nil {
		t.Fatal(err)
	}
	if len(tb.Times) != times || len(tb.Series) != series || len(tb.Notices) > 0 {
		t.Fatalf("%s is %d × %d, with notices %q", name, len(tb.Times), len(tb.Series), tb.Notices)
	}
	return tb
}

func TestRatesSeldomStandStill(t *testing.T) {
	tb := read(t, "rates.csv", table.Options{Transform: "log-returns"}, 1022, 26)
	for d, name := range tb.Series {
		zeros := 0
		for _, row := range tb.Values {
			if row[d] == 0 {
				zeros++
			}
		}
		if zeros > 12 {
			t.Errorf("%s has %d zero returns", name, zeros)
		}
	}
}

func TestCountsAreWithinTheirTrials(t *testing.T) {
	late, flights := read(t, "counts.csv", table.Options{}, 365, 9), read(t, "flights.csv", table.Options{}, 365, 9)
	for i, row := range late.Values {
		for d, count := range row {
			if trials := flights.Values[i][d]; !(count >= 0 && count <= trials && trials > 0) {
				t.Errorf("%s: %v of %v", late.Place(i, d), count, trials)
			}
		}
	}
}
