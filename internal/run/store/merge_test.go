package store

import (
	"errors"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

func shard(first, chains int) Settings {
	s := testSettings(chains, 9)
	s.FirstChain, s.Thin = first, 2
	return s
}

func TestMergeEqualsTheSingleRunAndResumes(t *testing.T) {
	data := testData(3, 2)
	for _, ends := range [][]int{nil, {2}, {8}, {12}} {
		out := filepath.Join(t.TempDir(), "merged")
		reordered := shard(2, 1)
		reordered.Extra = []byte(`{ "dynamics" : "full" }`)
		inputs := []string{writeRun(t, shard(3, 2), data, ends...), writeRun(t, shard(0, 2), data, ends...), writeRun(t, reordered, data, ends...)}
		must(t, Merge(t.Context(), out, inputs, false))
		if !reflect.DeepEqual(checkRun(t, out), checkRun(t, writeRun(t, shard(0, 5), data, ends...))) {
			t.Fatalf("after the sweeps %v the merged run is %+v", ends, checkRun(t, out))
		}
		finish(t, out)
		checkRun(t, out)
		wantError(t, Merge(t.Context(), out, inputs, false), ErrExists)
		wantError(t, Merge(t.Context(), inputs[0], inputs, true), ErrMismatch)
		must(t, Merge(t.Context(), out, []string{inputs[0], inputs[2]}, true))
		if i := checkRun(t, out); i.FirstChain != 2 || i.Chains != 3 {
			t.Fatalf("got the chains %d and on, %d in number", i.FirstChain, i.Chains)
		}
	}
}

func TestMergeKeepsDivergencesIfEveryRunCountsThem(t *testing.T) {
	for _, counts := range [][]bool{{true, true}, {true, false}, {false, true}} {
		var inputs []string
		for chain, counted := range counts {
			s := shard(chain, 1)
			s.CountsDivergences = counted
			inputs = append(inputs, writeRun(t, s, testData(3, 2), 12))
		}
		out, all := filepath.Join(t.TempDir(), "merged"), counts[0] && counts[1]
		must(t, Merge(t.Context(), out, inputs, false))
		if i := checkRun(t, out); i.CountsDivergences != all || (i.Format == 2) != all || !i.BuiltIn() {
			t.Errorf("runs that count %v give %+v", counts, i)
		}
	}
}

func TestMergeNamesTheDifference(t *testing.T) {
	first := writeRun(t, shard(0, 2), testData(3, 2), 8)
	for want, change := range map[string]func(s *Settings, d *Data, sweeps *int){
		"both hold chain 1":                func(s *Settings, _ *Data, _ *int) { s.FirstChain = 1 },
		"no run holds chains 2 to 3":       func(s *Settings, _ *Data, _ *int) { s.FirstChain = 4 },
		"seed":                             func(s *Settings, _ *Data, _ *int) { s.Seed-- },
		"model (poisson and sv)":           func(s *Settings, _ *Data, _ *int) { s.Family = "sv" },
		"method":                           func(s *Settings, _ *Data, _ *int) { s.Method = "csmc" },
		"engine":                           func(s *Settings, _ *Data, _ *int) { s.Engine = "cuda" },
		"instruction set":                  func(s *Settings, _ *Data, _ *int) { s.SIMD = "none" },
		"particles (8 and 9)":              func(s *Settings, _ *Data, _ *int) { s.Particles++ },
		"warm-up":                          func(s *Settings, _ *Data, _ *int) { s.Warmup++ },
		"draws (9 and 10)":                 func(s *Settings, _ *Data, _ *int) { s.Draws++ },
		"thin":                             func(s *Settings, _ *Data, _ *int) { s.Thin++ },
		"learned parameters":               func(s *Settings, _ *Data, _ *int) { s.Parameters = nil },
		`"dynamics" ("full" and unset)`:    func(s *Settings, _ *Data, _ *int) { s.Extra = nil },
		"sweeps done (8 and 9): resume":    func(_ *Settings, _ *Data, sweeps *int) { *sweeps++ },
		`data at time "2" of series "円😀1"`: func(_ *Settings, d *Data, _ *int) { d.Y()[3]++ },
		"trials at time":                   func(_ *Settings, d *Data, _ *int) { d.Second().Values[0]-- },
		"second matrix":                    func(_ *Settings, d *Data, _ *int) { d.Arrays = d.Arrays[:1] },
		"their series":                     func(_ *Settings, d *Data, _ *int) { d.Series()[1] = "USD" },
		"the number of time steps":         func(_ *Settings, d *Data, _ *int) { *d = testData(4, 2) },
	} {
		s, data, sweeps := shard(2, 1), testData(3, 2), 8
		change(&s, &data, &sweeps)
		out := filepath.Join(t.TempDir(), "merged")
		err := Merge(t.Context(), out, []string{first, writeRun(t, s, data, sweeps)}, false)
		if !errors.Is(err, ErrMismatch) || !strings.Contains(err.Error(), want) || exists(out) {
			t.Errorf("got %v, want a refusal that names %s", err, want)
		}
	}
}
