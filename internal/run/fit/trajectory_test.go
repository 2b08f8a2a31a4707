package fit

import (
	"cmp"
	"path/filepath"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/run/store"
)

// walled has a wall in its density, at which some trajectories diverge.
func walled(learns bool) builtin.Model {
	m := builtin.Model{Loglik: "-(x - y)^2/2 - 1e5*max(x - y - 1.5, 0)", Dynamics: "independent", Fixed: map[string][]float64{"phi": {0.5}, "tau": {1}}}
	if !learns {
		m.Fixed["mu"] = []float64{0}
	}
	return m
}

// divergences gives the count of all chains, and their marks one after another.
func divergences(t *testing.T, dir string) (count int, marks []float64) {
	r, err := store.Open(dir)
	must(t, err)
	defer r.Close()
	for chain := range r.Chains {
		state, err := r.State(chain)
		must(t, err)
		count += int(state.Divergences)
	}
	byChain, err := r.Trace("diverging", 0)
	must(t, err)
	return count, slices.Concat(byChain...)
}

func TestADrawIsMarkedIfAnySweepSinceTheLastDiverged(t *testing.T) {
	for _, method := range []string{"hybrid", "joint"} {
		run := func(m builtin.Model, thin int) (int, []float64) {
			req := smallRequest(t, m, 300, thin)
			req.Settings.Method = method
			s, err := Begin(req)
			finish(t, s, err)
			return divergences(t, req.Dir)
		}
		count, each := run(walled(false), 1)
		thinnedCount, thinned := run(walled(false), 3)
		marked := len(slices.DeleteFunc(slices.Clone(each), func(mark float64) bool { return mark == 0 }))
		if count == 0 || count > len(each)/2 || marked != count || thinnedCount != count {
			t.Errorf("%s: %d divergences, with %d marks; %d when thinned", method, count, marked, thinnedCount)
		}
		for k, mark := range thinned {
			if mark != slices.Max(each[3*k:][:3]) {
				t.Fatalf("%s: draw %d has the mark %v, and its sweeps %v", method, k, mark, each[3*k:][:3])
			}
		}
		if count, _ := run(known, 1); count != 0 {
			t.Errorf("%s: %d divergences in a smooth model", method, count)
		}
	}
}

// killAfter commits at one sweep, and makes some more that are then lost.
func killAfter(t *testing.T, s *Session, sweep int) {
	t.Helper()
	must(t, s.open())
	must(t, s.runner.Advance(sweep-s.runner.Sweeps, s.keepDraws))
	must(t, s.commit())
	must(t, s.runner.Advance(9, s.keepDraws))
	must(t, s.saveStates())
	must(t, s.Close())
}

func TestASeedFixesAJointRunWhateverTheThreadsKillsAndJobs(t *testing.T) {
	wells := builtin.Model{Loglik: "-(y - x^2)^2", Dynamics: "independent", Mean: "a*tanh(x)"}
	independent := builtin.Model{Family: "sv", Dynamics: "independent"}
	for name, c := range map[string]struct {
		builtin.Model
		method string
	}{"volatility": {independent, ""}, "divergent": {walled(true), ""}, "several modes": {wells, ""}, "steered": {independent, "twisted-agrad"}} {
		t.Run(name, func(t *testing.T) {
			begin := func(first, chains, threads int) (*Session, string) {
				req := smallRequest(t, c.Model, 150, 3)
				req.Settings.Method = c.method
				req.Settings.FirstChain, req.Settings.Chains, req.Settings.Threads = first, chains, threads
				s, err := Begin(req)
				if must(t, err); s.Settings.Method != cmp.Or(c.method, "joint") || len(s.Settings.Parameters) == 0 {
					t.Fatalf("the settings are %+v", s.Settings)
				}
				return s, req.Dir
			}
			unbroken := func(first, chains, threads int) string {
				s, dir := begin(first, chains, threads)
				finish(t, s, nil)
				return dir
			}
			merged := filepath.Join(t.TempDir(), "merged")
			must(t, store.Merge(t.Context(), merged, []string{unbroken(0, 1, 1), unbroken(1, 2, 1)}, false))

			s, killed := begin(0, 3, 2)
			for _, sweep := range []int{1, 17, 45, 53, 60, 61, 62, 100, 101, 102, 152} {
				killAfter(t, s, sweep)
				var err error
				s, err = Resume(Continuation{Dir: killed, Threads: 1 + sweep%3})
				must(t, err)
			}
			finish(t, s, nil)

			want := content(t, unbroken(0, 3, 1))
			for how, dir := range map[string]string{"three threads": unbroken(0, 3, 3), "kills": killed, "split jobs": merged} {
				if content(t, dir) != want {
					t.Errorf("%s change the run", how)
				}
			}
		})
	}
}
