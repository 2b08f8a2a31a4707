package summary

import (
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/testkit/storetest"
)

func TestFewerDrawsOfStatesGetTheSameJudgement(t *testing.T) {
	const states = 1000
	for _, c := range []struct {
		rho         float64
		short, fine bool
	}{{0, false, true}, {0.4, false, true}, {0.75, true, true}, {0.97, true, false}} {
		var parameters []Row
		for _, thin := range []int{1, 5} {
			spec, judge := storetest.New(4, 1000, states, 1), new(Judge)
			correlated := autoregressive(c.rho, states)
			spec.Value = func(chain, sweep, i int) float64 {
				if i < states {
					return correlated(chain, sweep, i)
				}
				return storetest.Noise(chain, sweep, i)
			}
			if thin > 1 {
				spec.Thin, spec.ParameterThin = thin, 1
			}
			lack, _, err := judge.Shortfall(spec.Open(t))
			if must(t, err); (lack != "") != c.short || strings.HasPrefix(judge.Last.Verdict(), "OK") != c.fine {
				t.Errorf("at a correlation of %v, thinned by %d, the run lacks %q, and is %s", c.rho, thin, lack, judge.Last.Verdict())
			}
			for i, row := range parameters {
				if got := judge.Last.Parameters[i]; got != row {
					t.Errorf("thinning the states turns %v into %v", row, got)
				}
			}
			parameters = judge.Last.Parameters
		}
	}
}
