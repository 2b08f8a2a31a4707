package table

import (
	"fmt"
	"strings"
	"testing"
)

func TestWordsAndMarksAreMissing(t *testing.T) {
	for _, mark := range []string{"ND", "n.d.", ":", "..", "...", "--", "---", "-", "—", "***", "n.a.", "None", "(X)", "[x]", "#N/A N/A", "?"} {
		reading{"a,b\n" + mark + "," + mark + "\n50,60\n51," + mark + "\n52,61\n", Options{}, "a,b 1[NaN NaN] 2[50 60] 3[51 NaN] 4[52 61]", "read as missing: 3"}.check(t)
	}
	checkAll(t, map[string]reading{
		"a state":     {"ND\n1\n2\n", Options{}, "ND 1[1] 2[2]", ""},
		"two states":  {"Sales\nND,NC\n1,2\n", Options{}, "ND,NC 1[1 2]", "skipped line 1"},
		"no unit":     {"date,a\n,-\n2024-01-02,1\n", Options{}, "a 2024-01-02[1]", "skipped line 2"},
		"given":       {"a;b\n1,5;shut\n-99,90;2\n2;-1\n3;4\n", Options{Missing: []string{"-99.9", "shut,-1"}}, "a,b 1[1.5 NaN] 2[NaN 2] 3[2 NaN] 4[3 4]", "read as missing"},
		"in an array": {npy("<f4", "False", "(3,)", []float32{1, -99.99, 2}), Options{Missing: []string{"-99.99"}}, "1 1[1] 2[NaN] 3[2]", ""},
	})
	refuseAll(t, map[string]refusal{
		"a dash for zero": {"a,b\n1,3\n2,-\n3,9\n", Options{}, "--missing=-"},
		"under a log":     {"a\n1\n-99.99\n", Options{Transform: "log"}, "--missing -99.99"},
	})
}

func TestCodesFarFromTheRestGetAWarning(t *testing.T) {
	for values, code := range map[string]string{
		"12.1 -99.99 12.5": "-99.99", "-30 -99.99 45 2": "-99.99", "0 310 -99.9 12": "-99.9", "50 -999.0 52": "-999", "1013 9999.9 990": "9999.9",
		"1 2 1e20": "1e+20", "50 51 52 53 54 -1": "-1", "3 4 5 6 4 99": "99",
		"98.5 99.99 101": "", "940 999 960": "", "1 0 2 1 3 -1": "", "-800 -999 -1100": "", "10 40 25 60 31 99": "", "1 -1 1 1 1 1 1": "", "1 2 -98.7": "",
	} {
		text := "a\n" + strings.ReplaceAll(values, " ", "\n")
		tb, err := parse(text, Options{})
		if err != nil || (code == "") != (tb.Warnings == nil) || code != "" && !strings.Contains(tb.Warnings[0], "--missing "+code+" ") {
			t.Error(values, tb, err)
		}
		for _, given := range []string{code, none} {
			if tb, err = parse(text, Options{Missing: []string{given}}); err != nil || tb.Warnings != nil || strings.Contains(fmt.Sprint(tb.Values), "NaN") != (given == code && code != "") {
				t.Error(values, given, tb, err)
			}
		}
	}
}

func TestUnitsAndThousands(t *testing.T) {
	for _, cells := range []string{"$1,234.5|-$2", "$ 1234.5|($2.00)", "1.234,5 €|-2 €", "R$ 1234,5|R$ -2", "+1234.5%|−2 %", "CHF 1'234.5|CHF -2", "1234.5 EUR|-2 EUR", "£1234.5|£-2"} {
		reading{"a;b\n" + strings.ReplaceAll(cells, "|", ";7\n") + ";8\nNA;9\n", Options{}, "a,b 1[1234.5 7] 2[-2 8] 3[NaN 9]", "without the"}.check(t)
	}
	counts := Options{Counts: true}
	checkAll(t, map[string]reading{
		"only percents":  {"a,b\n5%,6%\n7%,0\n", Options{}, "a,b 1[5 6] 2[7 0]", "without the"},
		"quantiles":      {"5%,95%\n1,2\n", Options{}, "5%,95% 1[1 2]", ""},
		"estimates":      {"yyyy mm tmax\n2020 11 1.5*\n2020 12 ---\n2021 1 2#\n", Options{}, "tmax 2020-11[1.5] 2020-12[NaN] 2021-01[2]", "flags"},
		"counts":         {"d,a\nx,\"12,000\"\ny,\"1,016\"\n", counts, "a x[12000] y[1016]", "thousands"},
		"German counts":  {"a;b\n12.000;5\n1.016;7\n", counts, "a,b 1[12000 5] 2[1016 7]", "thousands"},
		"among hundreds": {"a,b\n960,5\n\"1,016\",7\n", Options{}, "a,b 1[960 5] 2[1016 7]", "thousands"},
		"whole decimals": {"a,b\n1.000,5\n2.000,7\n", counts, "a,b 1[1 5] 2[2 7]", ""},
		"no counts":      {"a,b\n1.234,5\n2.345,7\n", counts, "a,b 1[1.234 5] 2[2.345 7]", ""},
		"zeros":          {"a,b\n1,0\n2,0\n", Options{Transform: "log-returns"}, "a 2[0.693147]", `no variation: "b"`},
	})
	refuseAll(t, map[string]refusal{
		"two currencies": {"a,b\n$1,1\n€2,2\n", Options{}, "differ in their units"},
		"two scales":     {"a,b\n0.05,1\n5%,2\n6%,3\n", Options{}, "differ in their units"},
		"revised":        {"d,n\n2024-01-01,5\n2024-01-02,9\n2024-01-03,8\n", Options{Counts: true, Transform: "diff"}, `line 4, column "n": the cumulative count falls from 9 to 8`},
	})
}
