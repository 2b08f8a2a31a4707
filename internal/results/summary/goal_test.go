package summary

import (
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/testkit/storetest"
)

func TestShortfall(t *testing.T) {
	const phi = 120 // follows the 120 states
	apart := func(until int) func(*storetest.Spec) {
		return func(s *storetest.Spec) {
			s.Value = func(chain, sweep, i int) float64 {
				if chain < 2 && sweep < until && i == 7 {
					return storetest.Noise(chain, sweep, i) + 20
				}
				return storetest.Noise(chain, sweep, i)
			}
		}
	}
	for name, c := range map[string]struct {
		spoil    func(*storetest.Spec)
		lack     string
		hopeless bool
	}{
		"converged":             {func(*storetest.Spec) {}, "", false},
		"doubtful data":         {func(s *storetest.Spec) { s.Notices = []string{"s1 has 40 zeros."} }, "", false},
		"divergent":             {func(s *storetest.Spec) { s.CountsDivergences, s.Divergences = true, 50 }, "", false},
		"one parameter off":     {shifted(phi, 0.5), "for phi", false},
		"one state off":         {shifted(7, 0.5), "", false},
		"one state far off":     {shifted(7, 1), "for x[8, s1]", false},
		"correlated":            {func(s *storetest.Spec) { s.Value = autoregressive(0.75, phi+2) }, " for ", false},
		"two modes":             {apart(500), "for x[8, s1]", true},
		"late to meet":          {apart(250), "for x[8, s1]", false},
		"too few to show":       {func(s *storetest.Spec) { s.Thin = 5 }, "", false},
		"too few, but for long": {func(s *storetest.Spec) { s.Thin, s.Growth.FixedThin = 5, true }, " for ", false},
	} {
		spec := storetest.New(4, 500, phi, 1)
		c.spoil(&spec)
		lack, hopeless, err := new(Judge).Shortfall(spec.Open(t))
		if err != nil || !strings.Contains(lack, c.lack) || (lack == "") != (c.lack == "") || hopeless != c.hopeless {
			t.Errorf("%s: got %q, hopeless %v, and the error %v", name, lack, hopeless, err)
		}
	}
}

// A run whose states fill the disk's budget stores no more as it doubles.
func TestARunStopsOnceItsFewStoredStatesAreIndependent(t *testing.T) {
	const states = 300
	for name, c := range map[string]struct {
		value func(chain, sweep, i int) float64
		lacks bool
	}{"independent": {storetest.Noise, false}, "correlated": {autoregressive(0.97, states+2), true}} {
		spec, judge := storetest.New(4, 150, states, 1), new(Judge)
		spec.Thin, spec.Value, spec.Parameters = 5, c.value, nil
		lack, _, err := judge.Shortfall(spec.Open(t))
		must(t, err)
		last := judge.Last.Warnings[len(judge.Last.Warnings)-1]
		if (lack != "") != c.lacks || last.Kind != LowESS || strings.Contains(last.Text, "by chance") == c.lacks {
			t.Errorf("%s: it lacks %q, with the warning %q", name, lack, last)
		}
	}
}
