package table

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestTimesAreReadAndPutInOrder(t *testing.T) {
	const (
		months   = "2021-11 2021-12 2022-01 2022-02"
		quarters = "2021-Q3 2021-Q4 2022-Q1 2022-Q2"
		weeks    = "2020-W52 2020-W53 2021-W01 2021-W02"
		days     = "2024-01-01 2024-01-02 2024-01-03 2024-01-04"
		hours    = "2024-01-01_00:00:00 2024-01-01_01:00:00 2024-01-01_02:00:00 2024-01-01_03:00:00"
	)
	for _, c := range []struct{ header, times, want string }{
		{"Month", "Nov-21|Dec-21|Jan-22|Feb-22", months},
		{"Monat", "Nov 21|Dez 21|Jan 22|Feb 22", months},
		{"mois", "nov.-21|déc.-21|janv.-22|févr.-22", months},
		{"", "21-Nov|21-Dec|22-Jan|22-Feb", months},
		{"TIME", "2021-M11|2021-M12|2022-M01|2022-M02", months},
		{"Month", "Nov-68|Dec-68|Jan-69|Feb-69", "1968-11 1968-12 1969-01 1969-02"},
		{"yyyymm", "202111|202112|202201|202202", months},
		{"key", "202111|202112|202201|202202", months},
		{"year,month", "2021,11|2021,12|2022,1|2022,2", months},
		{"Mo,Yr", "Nov,2021|Dec,2021|Jan,2022|Feb,2022", months},
		{"Year,Period", "2021,M11|2021,M12|2022,M01|2022,M02", months},
		{"year,month,decimal date", "2021,11,2021.875|2021,12,2021.958|2022,1,2022.042|2022,2,2022.125", months},
		{"year,quarter,month", "2021,4,11|2021,4,12|2022,1,1|2022,1,2", months},
		{"year,qtr", "2021,3|2021,4|2022,1|2022,2", quarters},
		{"Year,Quarter", "2021,Q3|2021,Q4|2022,Q1|2022,Q2", quarters},
		{"q", "3Q21|4Q21|1Q22|2Q22", quarters},
		{"q", "Q3 21|Q4 21|Q1 22|Q2 22", quarters},
		{"week", "2020-W52|2020-W53|2021-W01|2021-W02", weeks},
		{"x", "2020W52|2020W53|2021W1|2021W2", weeks},
		{"x", "KW 52/2020|KW 53/2020|KW 1/2021|KW 2/2021", weeks},
		{"year_week", "2020-52|2020-53|2021-01|2021-02", weeks},
		{"epiweek", "202052|202053|202101|202102", weeks},
		{"MMWR Year,MMWR Week", "2020,52|2020,53|2021,1|2021,2", weeks},
		{"x", "2024-W01-1|2024-W01-2|2024-W01-3|2024-W01-4", days},
		{"YEAR,MO,DY", "2024,1,1|2024,1,2|2024,1,3|2024,1,4", days},
		{"YEAR,DOY", "2024,1|2024,2|2024,3|2024,4", days},
		{"timestamp", "1704067200|1704153600|1704240000|1704326400", days},
		{"time", "1704067200.0|1704153600.0|1704240000.0|1704326400.0", days},
		{"open_time,close_time", "1704067200000,1704070799999|1704070800000,1704074399999|1704074400000,1704077999999|1704078000000,1704081599999", hours},
		{"unix,date", "1704067200,2024-01-01|1704153600,2024-01-02|1704240000,2024-01-03|1704326400,2024-01-04", days},
		{"<TICKER>,<DATE>,<TIME>", "A,20240101,000000|A,20240101,010000|A,20240101,020000|A,20240101,030000", hours},
		{"Date,Time", "2024-01-01,0:00|2024-01-01,1:00|2024-01-01,2:00|2024-01-01,3:00", hours},
		{"date,hour", "2024-01-01,0|2024-01-01,1|2024-01-01,2|2024-01-01,3", hours},
		{"No.,Symbol,Date", "4,A,2024-01-01|3,A,2024-01-02|2,A,2024-01-03|1,A,2024-01-04", days},
		{"realtime_start,date", "2024-06-01,2024-01-01|2024-06-01,2024-01-02|2024-06-01,2024-01-03|2024-06-01,2024-01-04", days},
	} {
		t.Run(c.header+" "+c.times[:7], func(t *testing.T) {
			times := strings.Split(c.times, "|")
			for _, order := range [][]int{{0, 1, 2, 3}, {3, 2, 1, 0}} {
				text := c.header + ",v\n" + lines(4, func(i int) string { return fmt.Sprint(times[order[i]], ",", order[i]*order[i], ".5") })
				tb, err := parse(text, Options{KeepConstant: true})
				if err != nil {
					t.Fatal(err)
				}
				got := strings.ReplaceAll(strings.ReplaceAll(strings.Join(tb.Times, "|"), " ", "_"), "|", " ")
				if got != c.want || fmt.Sprint(tb.Series, tb.Values) != "[v] [[0.5] [1.5] [4.5] [9.5]]" || tb.Warnings != nil {
					t.Errorf("got %s %q", show(tb), tb.Warnings)
				}
			}
		})
	}
}

func TestWhatOnlyLooksLikeTimes(t *testing.T) {
	checkAll(t, map[string]reading{
		"a population":   {"n,a\n1400000000,1\n1400100000,2\n1400200000,4\n1400300000,3\n", Options{}, "n,a 1[1.4e+09 1] 2[1.4001e+09 2] 3[1.4002e+09 4] 4[1.4003e+09 3]", ""},
		"six digits":     {"n,a\n202203,1\n202205,2\n202211,4\n", Options{}, "n,a 1[202203 1] 2[202205 2] 3[202211 4]", ""},
		"near 2000":      {"n,cases\n2001,1\n2001,2\n2002,3\n", Options{}, "n,cases 1[2001 1] 2[2001 2] 3[2002 3]", ""},
		"rain":           {"year,mm\n2001,1\n2002,2\n2003,3\n", Options{}, "mm 2001[1] 2002[2] 2003[3]", ""},
		"a flow":         {"date,q\n2024-01-01,1\n2024-01-02,2\n2024-01-03,1\n", Options{}, "q 2024-01-01[1] 2024-01-02[2] 2024-01-03[1]", ""},
		"a rising count": {"n,date\n1,2024-01-01\n2,2024-01-02\n3,2024-01-03\n", Options{}, "n 2024-01-01[1] 2024-01-02[2] 2024-01-03[3]", ""},
		"durations":      {"time,a\n1900,1\n2100,2\n1950,4\n", Options{}, "time,a 1[1900 1] 2[2100 2] 3[1950 4]", ""},
		"days, no year":  {"d,a\nMar-30,1\nMar-31,2\nApr-01,4\nApr-02,3\n", Options{}, "a Mar-30[1] Mar-31[2] Apr-01[4] Apr-02[3]", "holds labels"},
		"a fiscal year":  {"year,month,a\n2020,11,1\n2020,12,2\n2020,1,4\n2020,2,3\n", Options{}, "a 1[1] 2[2] 3[4] 4[3]", "file's order"},
		"asked for":      {"timestamp,a\n1704067200,1\n1704153600,2\n", columns("timestamp"), "timestamp 1[1.70407e+09] 2[1.70415e+09]", ""},
		"as it stands":   {"m,a\nFeb-22,1\nJan-22,2\n", Options{Layout: "rows"}, "a Feb-22[1] Jan-22[2]", "holds labels"},
		"given parts":    {"p,r,a\n2022,1,1\n2021,12,2\n2021,11,4\n", Options{Time: "p,r"}, "a 2021-11[4] 2021-12[2] 2022-01[1]", "newest first"},
		"a year once":    {"Year,Month,a\n2021,Dec,1\n,Annual,9\n2022,Jan,2\n,Feb,4\n", Options{}, "a 2021-12[1] 2022-01[2] 2022-02[4]", "longer periods"},
	})
	refuseAll(t, map[string]refusal{
		"days backwards":      {"d,a\nApr-01,1\nMar-31,2\nMar-30,4\n", Options{}, "--dates"},
		"scattered backwards": {"d,a\nFeb-23,1\nNov-22,2\nJun-22,4\n", Options{}, "--dates"},
		"both even":           {"d,a\n" + lines(12, func(i int) string { return fmt.Sprintf("%d/1/2020,%[1]d", i+1) }), Options{}, "ambiguous"},
		"neither even":        {"d,a\n1/2/2020,1\n3/7/2020,2\n4/9/2020,3\n5/9/2020,4\n8/12/2020,5\n", Options{}, "ambiguous"},
	})
}

func TestTheOnlyEvenOrderOfDatesIsTaken(t *testing.T) {
	start := time.Date(2023, 1, 1, 0, 0, 0, 0, time.UTC)
	for layout, step := range map[string][2]int{"1/2/2006": {1, 0}, "02/01/2006": {3, 0}, "02 Jan 06": {0, 1}, "06-01-02": {0, 7}} {
		at := func(i int) time.Time { return start.AddDate(0, i*step[0], i*step[1]) }
		tb, err := parse("d,a\n"+lines(40, func(i int) string { return fmt.Sprint(at(39-i).Format(layout), ",", i) }), Options{})
		if err != nil || tb.Times[1] != at(1).Format(time.DateOnly) {
			t.Error(layout, tb, err)
		}
	}
}

func TestBlankWeekends(t *testing.T) {
	const week = "d,a,b\n2024-01-04,1,1\n2024-01-05,2,3\n2024-01-06,,%s\n2024-01-07,ND,NA\n2024-01-08,4,4\n"
	diff := Options{Transform: "diff"}
	checkAll(t, map[string]reading{
		"blank":        {fmt.Sprintf(week, ""), diff, "a,b 2024-01-05[1 2] 2024-01-08[2 1]", "2 rows on weekends"},
		"one value":    {fmt.Sprintf(week, "7"), diff, "a,b 2024-01-05[1 2] 2024-01-06[NaN 4] 2024-01-07[NaN NaN] 2024-01-08[NaN NaN]", "ND"},
		"not chosen":   {fmt.Sprintf(week, "7"), Options{Transform: "diff", Columns: []string{"a"}}, "a 2024-01-05[1] 2024-01-08[2]", "weekends"},
		"not refilled": {fmt.Sprintf(week, ""), Options{Transform: "diff", FillGaps: true}, "a,b 2024-01-05[1 2] 2024-01-08[2 1]", "weekends"},
	})
	for _, exposure := range []string{"n\n1\n2\n0\n0\n5\n", "n\n1\n2\n5\n", "d,n\n2024-01-08,5\n2024-01-07,0\n2024-01-05,2\n2024-01-04,1\n"} {
		tb, err := parse(fmt.Sprintf(week, ""), Options{Transform: "diff", Companion: tempFile(t, exposure)})
		if err != nil || fmt.Sprint(tb.Companion.Values) != "[[2 2] [5 5]]" {
			t.Error(exposure, tb, err)
		}
	}
}

func TestSkippedTimes(t *testing.T) {
	for times, gap := range map[string]string{
		"2020-11 2020-12 2021-01 2021-03 2021-04":                "2021-02",
		"2023-11-30 2023-12-31 2024-01-31 2024-03-31 2024-04-30": "2024-02-29",
		"2020Q2 2020Q3 2020Q4 2021Q2 2021Q3":                     "2021-Q1",
		"2021-W50 2021-W51 2021-W52 2022-W02 2022-W03":           "2022-W01",
		"2024-01-05 2024-01-12 2024-01-19 2024-02-02 2024-02-09": "2024-01-26",
		"2001 2002 2003 2005 2006":                               "2004",
		"2024-01-03 2024-01-04 2024-01-05 2024-01-09 2024-01-10": "holiday 2024-01-08",
	} {
		cells := strings.Fields(times)
		text := "date,a\n" + lines(5, func(i int) string { return fmt.Sprint(cells[4-i], ",", 4-i) })
		gap, quiet := strings.CutPrefix(gap, "holiday ")
		tb, err := parse(text, Options{})
		if err != nil || quiet != (tb.Warnings == nil) || !quiet && !strings.Contains(tb.Warnings[0], "skips "+gap+",") {
			t.Error(times, tb, err)
		}
		tb, err = parse(text, Options{FillGaps: true})
		if err != nil || tb.Warnings != nil || slices.Index(tb.Times, gap) != 3 || fmt.Sprint(tb.Values) != "[[0] [1] [2] [NaN] [3] [4]]" {
			t.Error(times, tb, err)
		}
	}
	for _, times := range []string{"2024-03-15 2024-03-22 2024-03-28 2024-04-05 2024-04-12", "2024-01-31 2024-02-29 2024-03-28 2024-04-30", "2024-01-02 2024-01-19 2024-03-05 2024-03-08"} {
		if tb, err := parse("d,a\n"+strings.ReplaceAll(times, " ", ",1\n")+",2\n", Options{}); err != nil || tb.Warnings != nil {
			t.Error(times, tb, err)
		}
	}
	refuseAll(t, map[string]refusal{"no dates": {"a\n1\n2\n", Options{FillGaps: true}, "--fill-gaps needs dates"}})
}
