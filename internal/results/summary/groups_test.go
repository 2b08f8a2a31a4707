package summary

import (
	"math"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/testkit/storetest"
)

// manyShort has the sizes of a default run on a large card, with 10 states.
func manyShort(group, sweeps int) storetest.Spec {
	spec := storetest.New(8*group, sweeps, 10, 1)
	spec.Group, spec.Thin = group, 4
	return spec
}

func TestManyShortChainsAreWarnedOf(t *testing.T) {
	const phi = 10
	offset := func(by func(chain, sweep int) float64) func(chain, sweep, i int) float64 {
		return func(chain, sweep, i int) float64 {
			if i == phi {
				return storetest.Noise(chain, sweep, i) + by(chain, sweep)
			}
			return storetest.Noise(chain, sweep, i)
		}
	}
	modeOf := func(in func(chain int) bool) func(chain, sweep, i int) float64 {
		return offset(func(chain, _ int) float64 { return map[bool]float64{true: 20}[in(chain)] })
	}
	for _, size := range []struct{ group, sweeps int }{{16, 64}, {4, 256}} {
		m := size.group
		for name, c := range map[string]struct {
			value    func(chain, sweep, i int) float64
			kind     Kind
			text     string
			hopeless bool
		}{
			"independent":             {value: storetest.Noise},
			"correlated":              {value: autoregressive(0.7, phi+2)},
			"a group in another mode": {modeOf(func(c int) bool { return c/m == 3 }), HighRHat, "Nested R-hat is above", true},
			"every group split alike": {modeOf(func(c int) bool { return c%2 == 0 }), Unmixed, "different modes", true},
			"a chain in another mode": {modeOf(func(c int) bool { return c == 21 }), StrayChain, "Chain 21 stays far from the others in phi", true},
			"starts not forgotten":    {offset(func(c, s int) float64 { return float64(c/m-4) * math.Exp(-4*float64(s)/float64(size.sweeps)) }), HighRHat, "longer --warmup", false},
			"a drift from one side":   {offset(func(_, s int) float64 { return math.Exp(-3 * float64(s) / float64(size.sweeps)) }), Drifting, "warm-up was too short", false},
		} {
			spec, judge := manyShort(m, size.sweeps), new(Judge)
			spec.Value = c.value
			lack, hopeless, err := judge.Shortfall(spec.Open(t))
			must(t, err)
			if got := judge.Last.Warnings; c.kind == "" && len(got) > 0 || c.kind != "" && (len(got) == 0 || got[0].Kind != c.kind || !strings.Contains(got[0].Text, c.text)) {
				t.Errorf("%s, in groups of %d: the warnings are %q", name, m, got)
			}
			if (lack == "") != (c.kind == "") || hopeless != c.hopeless {
				t.Errorf("%s, in groups of %d: it lacks %q, hopeless %v", name, m, lack, hopeless)
			}
		}
	}
}

func TestASingleGroupIsWarnedOfAndNotLengthened(t *testing.T) {
	spec, judge := storetest.New(4, 1000, 10, 1), new(Judge)
	spec.Group, spec.Value = 4, storetest.Noise
	lack, _, err := judge.Shortfall(spec.Open(t))
	if must(t, err); lack != "" || len(judge.Last.Warnings) != 1 || judge.Last.Warnings[0].Kind != OneGroup {
		t.Errorf("it lacks %q, with the warnings %q", lack, judge.Last.Warnings)
	}
}

func TestShortChainsAreNotGivenUpEarly(t *testing.T) {
	spec := manyShort(4, 64)
	spec.Growth.MostDraws = 8192
	spec.Value = func(chain, sweep, i int) float64 { return storetest.Noise(chain, sweep, i) + float64(chain/4) }
	if lack, hopeless, err := new(Judge).Shortfall(spec.Open(t)); err != nil || !strings.Contains(lack, "nested R-hat") || hopeless {
		t.Errorf("got %q, hopeless %v, and the error %v", lack, hopeless, err)
	}
}

func TestOutputsSayThatRHatIsNested(t *testing.T) {
	r := compute(t, manyShort(16, 8))
	var out strings.Builder
	must(t, r.WriteTable(&out))
	must(t, r.WriteJSON(&out))
	for _, want := range []string{"128 chains in groups of 16", "nested R-hat max", `"group": 16`, `"nested_rhat": true`} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in:\n%s", want, &out)
		}
	}
	if r.warns(FewDraws) {
		t.Error("groups of 32 draws are not judged")
	}
}
