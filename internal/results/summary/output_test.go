package summary

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode"

	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/testkit/storetest"
)

func TestCSV(t *testing.T) {
	spec := storetest.New(2, 20, 1, 2)
	spec.Parameters = append(spec.Parameters, spec.Parameter("cov", store.Matrix))
	spec.Rename([]string{"-3"}, []string{"=1+1", `a,"b"`})
	r := compute(t, spec)
	var out bytes.Buffer
	must(t, r.WriteCSV(&out))
	records, err := csv.NewReader(&out).ReadAll()
	must(t, err)
	var keys []string
	for i, row := range slices.Concat(r.Parameters, r.States) {
		keys = append(keys, strings.Join(records[i+1][:3], "|"))
		for k, want := range []float64{row.Mean, row.SD, row.Q5, row.Q50, row.Q95, row.MCSEMean, row.ESSBulk, row.ESSTail, row.RHat} {
			if got, err := strconv.ParseFloat(records[i+1][3+k], 64); err != nil || got != want {
				t.Errorf("%s of %s is %v, want %v", records[0][3+k], row.Name(), got, want)
			}
		}
	}
	want := []string{
		"phi||", "mu||'=1+1", `mu||a,"b"`, "cov||'=1+1:=1+1", `cov||'=1+1:a,"b"`, `cov||a,"b":=1+1`, `cov||a,"b":a,"b"`,
		"x|-3|'=1+1", `x|-3|a,"b"`,
	}
	if !slices.Equal(keys, want) {
		t.Errorf("got the rows %q", keys)
	}
}

func jsonOf(t *testing.T, r *Result) (fields map[string]any) {
	var out bytes.Buffer
	must(t, r.WriteJSON(&out))
	must(t, json.Unmarshal(out.Bytes(), &fields))
	return fields
}

func TestJSON(t *testing.T) {
	spec := storetest.New(4, 400, 3, 1)
	spec.Thin = 2
	spec.UpdateRate = func(chain, step int) float64 { return 1 / float64(1+chain+step) }
	r := compute(t, spec)
	ess := slices.Sorted(slices.Values([]float64{r.States[0].ESSBulk, r.States[1].ESSBulk, r.States[2].ESSBulk}))
	got := jsonOf(t, r)
	for key, want := range map[string]any{
		"engine": "cpu", "simd": "none", "method": "twisted-agrad", "chains": 4.0, "particles": 8.0, "draws": 400.0,
		"stored_draws": 200.0, "complete": true, "sampling_seconds": 1.5, "update_rate_min": 1.0 / 6,
		"ess_bulk_min": ess[0], "ess_bulk_median": ess[1], "rhat_max": max(r.States[0].RHat, r.States[1].RHat, r.States[2].RHat),
	} {
		if got[key] != want {
			t.Errorf("%s is %v, want %v", key, got[key], want)
		}
	}
	if warnings, ok := got["warnings"].([]any); !ok || len(warnings) != 0 {
		t.Errorf("warnings is %v, want an empty list", got["warnings"])
	}
	got = jsonOf(t, compute(t, storetest.New(1, 0, 1, 1)))
	for _, key := range []string{"ess_bulk_min", "ess_bulk_median", "rhat_max", "update_rate_min"} {
		if value, present := got[key]; !present || value != nil {
			t.Errorf("without draws %s is %v, want null", key, value)
		}
	}
}

func TestTableFitsAScreen(t *testing.T) {
	spec := storetest.New(4, 100, 2, 200)
	spec.Data.Series()[0], spec.Data.Series()[1] = "\x1b[2J\r\nred", strings.Repeat("円", 50)
	spec.Notices = slices.Repeat([]string{"Series \x1b[31m has many zeros."}, 50)
	var out strings.Builder
	must(t, compute(t, spec).WriteTable(&out))
	lines := strings.Split(out.String(), "\n")
	for _, line := range lines {
		if len([]rune(line))+strings.Count(line, "円") > 80 || strings.ContainsFunc(line, unicode.IsControl) {
			t.Errorf("the line %q is too wide, or has a control character", line)
		}
	}
	for _, want := range []string{"CHECK THE DATA", "phi", "mu[s3]", "191 more values", "194 more series", "many zeros", "46 more"} {
		if !strings.Contains(out.String(), want) || len(lines) > 40 {
			t.Fatalf("the table is too long, or lacks %q:\n%s", want, &out)
		}
	}
}
