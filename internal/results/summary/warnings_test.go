package summary

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/testkit/storetest"
)

func wantKinds(t *testing.T, r *Result, want ...Kind) {
	t.Helper()
	var got []Kind
	for _, w := range r.Warnings {
		got = append(got, w.Kind)
	}
	if !slices.Equal(got, want) {
		t.Fatalf("got the warnings %v, want the kinds %v", r.Warnings, want)
	}
}

// override replaces the noise with a value wherever the test holds.
func override(value float64, where func(chain, sweep, i int) bool) func(*storetest.Spec) {
	return func(s *storetest.Spec) {
		s.Value = func(chain, sweep, i int) float64 {
			if where(chain, sweep, i) {
				return value
			}
			return storetest.Noise(chain, sweep, i)
		}
	}
}

func rates(frozen func(chain, step int) bool) func(*storetest.Spec) {
	return func(s *storetest.Spec) {
		s.FirstChain = 10
		s.UpdateRate = func(chain, step int) float64 {
			if frozen(chain, step) {
				return 0.005
			}
			return 0.7
		}
	}
}

// shifted moves chain 0 of one value by some standard deviations.
func shifted(index int, by float64) func(*storetest.Spec) {
	return func(s *storetest.Spec) {
		s.Value = func(chain, sweep, i int) float64 {
			if chain == 0 && i == index {
				return storetest.Noise(chain, sweep, i) + by
			}
			return storetest.Noise(chain, sweep, i)
		}
	}
}

func TestWarnings(t *testing.T) {
	const phi = 300 // follows the 100 × 3 states
	for _, c := range []struct {
		spoil func(*storetest.Spec)
		kinds []Kind
		text  string // in the first warning
	}{
		{func(s *storetest.Spec) { s.Sweeps = 160 }, []Kind{Incomplete}, "150 of 200 sweeps"},
		{func(s *storetest.Spec) { s.Sweeps = 4 }, []Kind{Incomplete}, "4 of 10 warm-up sweeps"},
		{func(s *storetest.Spec) { s.Notices = []string{"s1 has 40 zeros."} }, []Kind{InputNotice}, "40 zeros"},
		{func(s *storetest.Spec) { s.Thin = 100 }, []Kind{FewDraws}, "smaller --thin"},
		{func(s *storetest.Spec) { s.Thin = 12 }, []Kind{HighRHat, LowESS}, "R-hat is above"},
		{func(s *storetest.Spec) { s.CountsDivergences, s.Divergences = true, 2 }, []Kind{Divergent}, "8 of 800 trajectories diverged (1.0%)"},
		{shifted(4, 3), []Kind{HighRHat, LowESS}, "for x[2, s2],"},
		{shifted(phi, 1), []Kind{HighRHat, LowESS}, "for phi,"},
		{rates(func(chain, _ int) bool { return chain == 12 }), []Kind{FrozenChain}, "Chain 12 is frozen while others move"},
		{rates(func(int, int) bool { return true }), []Kind{FrozenChain}, "Every chain"},
		{rates(func(chain, step int) bool { return chain == 11 && step == 6 }), []Kind{FrozenStep}, "time 7:"},
		{override(1, func(_, _, i int) bool { return i/3 == 6 }), []Kind{FrozenStep}, "4 of 4 chains"},
		{override(0, func(chain, _, i int) bool { return chain == 1 && i < phi }), []Kind{FrozenChain, HighRHat}, "Chain 1 is"},
		{override(1, func(_, _, i int) bool { return i == phi }), []Kind{Constant}, "of phi never change"},
		{override(math.Inf(1), func(c, s, i int) bool { return c == 3 && s == 9 && i == 0 }), []Kind{NonFinite}, "of x[1, s1] are"},
		{func(s *storetest.Spec) {
			override(math.NaN(), func(_, sweep, i int) bool { return sweep == 0 && i == phi+1 })(s)
			s.Thin, s.Draws = 2, 400 // the NaN is not among the stored draws
		}, []Kind{NonFinite}, "of mu[s1] are"},
		{func(s *storetest.Spec) {
			s.Value = func(chain, sweep, i int) float64 { return 1e6 + 0.5*storetest.Noise(chain, sweep, i) }
		}, []Kind{Resolution}, "and 297 more is near the limit of float32"},
	} {
		t.Run(c.text, func(t *testing.T) {
			spec := storetest.New(4, 200, 100, 3)
			c.spoil(&spec)
			r := compute(t, spec)
			wantKinds(t, r, c.kinds...)
			if !strings.Contains(r.Warnings[0].Text, c.text) || strings.HasPrefix(r.Verdict(), "OK") ||
				strings.HasPrefix(r.Verdict(), "CHECK THE DATA") != (c.kinds[0] == InputNotice) {
				t.Errorf("got %q, and the verdict %q", r.Warnings[0].Text, r.Verdict())
			}
		})
	}
}

func TestAFewDivergencesAreStatedAndPass(t *testing.T) {
	spec := storetest.New(4, 201, 2, 1)
	spec.Divergences = 2
	for counted, want := range map[bool]string{true: `"divergences": 8,`, false: `"divergences": null,`} {
		spec.CountsDivergences = counted
		r := compute(t, spec)
		wantKinds(t, r)
		var text strings.Builder
		if err := errors.Join(r.WriteJSON(&text), r.WriteTable(&text)); err != nil {
			t.Fatal(err)
		}
		if got := text.String(); !strings.Contains(got, want) || strings.Contains(got, ", 8 divergent") != counted || !strings.Contains(got, "1 series") {
			t.Errorf("counted is %v, and the summary\n%s", counted, got)
		}
	}
}

// Each state has an ESS of about 300, and by chance some R-hat is above 1.05.
func TestHealthyRunOfManyStatesPasses(t *testing.T) {
	spec := storetest.New(4, 140, 1000, 30)
	spec.Parameters, spec.Value = nil, autoregressive(0.3, 30000)
	r := compute(t, spec)
	wantKinds(t, r)
	if r.RHatMax <= rHatLimit || !strings.HasPrefix(r.Verdict(), "OK:") {
		t.Errorf("the greatest R-hat is %v, and the verdict %q", r.RHatMax, r.Verdict())
	}
}
