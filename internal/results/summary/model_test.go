package summary

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/testkit/storetest"
)

// changed gives some values of a run of 4 steps of a model file other draws.
func changed(value func(chain, sweep int) float64, indices ...int) storetest.Spec {
	spec := storetest.ModelFile(4, 300, 4)
	usual := spec.Value
	spec.Value = func(chain, sweep, i int) float64 {
		if slices.Contains(indices, i) {
			return value(chain, sweep)
		}
		return usual(chain, sweep, i)
	}
	return spec
}

func TestRowsOfAModelFileAreLabelledAndHoldTheirOwnDraws(t *testing.T) {
	spec := storetest.ModelFile(2, 4, 4)
	spec.Value = func(_, _, i int) float64 { return float64(i) }
	var out strings.Builder
	must(t, compute(t, spec).WriteCSV(&out))
	for _, want := range []string{
		"phi,,,40,0,40,", "load,,007:2,44,0,44,", "load,,'=1+1:1,41,0,41,", "one,,,51,0,51,",
		"level,3,,20,0,20,", "f,2,2,12,0,12,", "near,3,<b>円</b>:1,27,0,27,", "trend,4,,39,0,39,",
	} {
		if !strings.Contains(out.String(), "\n"+want) {
			t.Errorf("no row starts with %s", want)
		}
	}
	if got, want := strings.Count(out.String(), "\n"), 1+12+4*4+2*6; got != want {
		t.Errorf("got %d lines, want %d:\n%s", got, want, &out)
	}
}

func TestOnlyWhatIsSampledMustVaryAndBeFinite(t *testing.T) {
	constant := func(int, int) float64 { return 3 }
	infinite := func(int, int) float64 { return math.Inf(-1) }
	apart := func(chain, sweep int) float64 { return float64(chain) + storetest.Noise(chain, sweep, 0) }
	coarse := func(chain, sweep int) float64 { return 1e7 + storetest.Noise(chain, sweep, 0) }
	for name, c := range map[string]struct {
		spec storetest.Spec
		want string // in the first warning
	}{
		"constant definitions": {changed(constant, 23), ""},
		"infinite definition":  {changed(infinite, 23, 51), ""},
		"coarse definition":    {changed(coarse, 23), ""},
		"unsettled definition": {changed(apart, 23), "R-hat is above 1.05 for near[3, =1+1:1]"},
		"constant state":       {changed(constant, 10), "level[2] never change, so their ESS and R-hat are undefined. Look in the model"},
		"constant correlation": {changed(constant, 48), "R[1:2] never change"},
		"infinite state":       {changed(infinite, 12), "f[2, 2] are infinite"},
		"coarse state":         {changed(coarse, 0), "deviation from its level"},
		"frozen states":        {changed(constant, 20, 21, 22), "frozen at time 3"},
	} {
		warnings := compute(t, c.spec).Warnings
		if (len(warnings) == 0) != (c.want == "") || c.want != "" && !strings.Contains(warnings[0].Text, c.want) {
			t.Errorf("%s: got %v, want %q", name, warnings, c.want)
		}
	}
}

func TestTableOfAModelFileStaysShort(t *testing.T) {
	spec := storetest.ModelFile(2, 20, 4)
	var out strings.Builder
	must(t, compute(t, spec).WriteTable(&out))
	for _, want := range []string{"model.ssm, 3 states × 4 time steps", "\nload[007:1] ", "\nR[1:2] ", "\nlevel ", "\nf[2] ", "\nnear[=1+1:1] ", "\ntrend "} {
		if !strings.Contains(out.String(), want) || strings.Contains(out.String(), "\nR[1:1] ") || strings.Contains(out.String(), "\nR[2:1] ") {
			t.Fatalf("the table lacks %q, or shows all of R:\n%s", want, &out)
		}
	}
	spec.Parameters, spec.States = storetest.Scalars("p", 243), storetest.Scalars("x", 50)
	spec.States[1] = store.Variable{Name: "never", Derived: true, FirstStep: 4}
	out.Reset()
	must(t, compute(t, spec).WriteTable(&out))
	if text := out.String(); strings.Count(text, "\n") > 70 || !strings.Contains(text, "223 more values") || !strings.Contains(text, "31 more series") {
		t.Errorf("got the table\n%s", text)
	}
}
