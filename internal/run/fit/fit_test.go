package fit

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/results/export"
	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/table"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func smallRequest(t *testing.T, m builtin.Model, draws, thin int) Request {
	described, err := m.Describe(3, 2, [][]float64{{0.3, -1}, {math.NaN(), 0.2}, {-2, 0.7}}, nil)
	must(t, err)
	settings := spec.Settings{Engine: "cpu", Chains: 2, Warmup: 60, Draws: draws, Thin: thin, Seed: 1}
	return Request{Model: described, Settings: settings, Dir: filepath.Join(t.TempDir(), "run")}
}

func finish(t *testing.T, s *Session, err error) {
	t.Helper()
	must(t, err)
	must(t, errors.Join(s.Run(t.Context(), func(int) {}), s.Close()))
}

// stopAt interrupts a session at exactly the given sweep.
func stopAt(t *testing.T, s *Session, sweep int) {
	t.Helper()
	must(t, s.open())
	must(t, s.runner.Advance(sweep-s.runner.Sweeps, s.keepDraws))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := s.Run(ctx, nil); !errors.Is(err, context.Canceled) {
		t.Fatalf("an interrupted run returned %v", err)
	}
	must(t, s.Close())
}

// content prints all draws and states of a run.
func content(t *testing.T, dir string) string {
	r, err := store.Open(dir)
	must(t, err)
	defer r.Close()
	var text strings.Builder
	must(t, export.WriteCSV(&text, r))
	for chain := range r.Chains {
		state, err := r.State(chain)
		must(t, err)
		fmt.Fprint(&text, state, r.Complete)
	}
	if r.CountsDivergences {
		marks, err := r.Trace("diverging", 0)
		must(t, err)
		fmt.Fprint(&text, marks)
	}
	return text.String()
}

func drawsInAChunk(t *testing.T, dir string) int {
	var array struct{ Chunks []int }
	text, err := os.ReadFile(filepath.Join(dir, "posterior", "x", ".zarray"))
	must(t, errors.Join(err, json.Unmarshal(text, &array)))
	return array.Chunks[1]
}

func TestResumingAtAnySweepGivesTheUnbrokenRun(t *testing.T) {
	fixed := map[string][]float64{"mu": {0}, "phi": {0.9}, "tau": {0.3}, "rho": {0.2}}
	for name, c := range map[string]struct {
		builtin.Model
		thin int
	}{
		"fixed":       {builtin.Model{Family: "sv", Dynamics: "equicorrelated", Fixed: fixed}, 1},
		"thinned":     {builtin.Model{Family: "sv", Dynamics: "equicorrelated", Fixed: fixed}, 3},
		"learned":     {builtin.Model{Family: "sv-t", Dynamics: "equicorrelated"}, 1},
		"full":        {builtin.Model{Family: "gaussian", Dynamics: "full"}, 2},
		"random walk": {builtin.Model{Family: "sv", Dynamics: "random-walk"}, 1},
		"formulas":    {builtin.Model{Loglik: "-(y - x + b*xprev)^2", Dynamics: "independent", Mean: "a*tanh(x[1])"}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			whole, broken := smallRequest(t, c.Model, 1100*c.thin, c.thin), smallRequest(t, c.Model, 1000*c.thin, c.thin)
			s, err := Begin(whole)
			finish(t, s, err)
			s, err = Begin(broken)
			must(t, err)
			stopAt(t, s, 0)
			boundary := 60 + c.thin*drawsInAChunk(t, broken.Dir)
			s, err = Resume(Continuation{Dir: broken.Dir, More: 100 * c.thin})
			for _, sweep := range []int{1, 31, 59, 60, 61, 62, 63, boundary - 1, boundary, boundary + 1, boundary + c.thin} {
				must(t, err)
				stopAt(t, s, sweep)
				s, err = Resume(Continuation{Dir: broken.Dir, Threads: 1 + sweep%2})
			}
			if finish(t, s, err); content(t, broken.Dir) != content(t, whole.Dir) {
				t.Error("the runs differ")
			}
		})
	}
}

var volatility = builtin.Model{Family: "sv", Dynamics: "equicorrelated"}

// createdOnly leaves what a kill does between the creation of a run and its first commit.
func createdOnly(t *testing.T, req Request, change func(*store.Settings)) {
	s, err := Begin(req)
	must(t, err)
	change(&s.Settings)
	s.writer, err = s.create()
	must(t, errors.Join(err, s.Close()))
}

func TestARunWithNoCommitStartsAgain(t *testing.T) {
	whole, killed := smallRequest(t, volatility, 5, 1), smallRequest(t, volatility, 5, 1)
	s, err := Begin(whole)
	finish(t, s, err)
	createdOnly(t, killed, func(s *store.Settings) { s.SIMD = "other" })
	s, err = Resume(Continuation{Dir: killed.Dir})
	if finish(t, s, err); content(t, killed.Dir) != content(t, whole.Dir) {
		t.Error("the runs differ")
	}
	if !strings.Contains(fmt.Sprint(s.Notices), "instruction set other") {
		t.Errorf("the notices are %q", s.Notices)
	}
}

func TestResumeRefusesWhatItCannotRepeat(t *testing.T) {
	for extra, cause := range map[string]string{
		`{"dynamics":"equicorrelated","start":"sha256:0"}`: "starting paths",
		`{"dynamics":"equicorrelated","novelty":true}`:     "newer version",
		`{"dynamics":"independent"}`:                       "damaged",
	} {
		req := smallRequest(t, volatility, 5, 1)
		createdOnly(t, req, func(s *store.Settings) { s.Extra = []byte(extra) })
		for range 2 { // the first refusal must release the lock
			if _, err := Resume(Continuation{Dir: req.Dir}); !strings.Contains(fmt.Sprint(err), cause) {
				t.Errorf("%s: %v", extra, err)
			}
		}
	}
}

func TestDefaultThinningKeepsToItsLimits(t *testing.T) {
	for _, c := range []struct {
		chains, draws, thin int
		notice              string
	}{{4, 1000, 1, "[]"}, {4, 1001, 2, "1 sweep in 2 "}, {400, 6000, 6, "1 sweep in 6 "}, {25000, 6000, 7, "within 2 GB"}} {
		req := smallRequest(t, volatility, c.draws, 0)
		s, err := Begin(req)
		must(t, errors.Join(err, s.Close()))
		// A draw takes 88 bytes, so 2 GB hold 1,000 draws of 22,727 chains.
		s.Settings.Chains, s.Notices = c.chains, nil
		if s.chooseThinning(spec.Settings{}); s.Settings.Thin != c.thin || !strings.Contains(fmt.Sprint(s.Notices), c.notice) {
			t.Errorf("%+v: thinning %d, with the notices %q", c, s.Settings.Thin, s.Notices)
		}
	}
}

func TestOrdinaryDataRaiseNoDoubts(t *testing.T) {
	for path, transform := range map[string]string{
		"examples/rates.csv": "log-returns", "testdata/sv-tau0.1.csv": "", "testdata/sv-tau1.csv": "", "testdata/sv-tau2.csv": "",
	} {
		data, err := table.Read(filepath.Join("..", "..", "..", path), table.Options{Transform: transform})
		must(t, err)
		if found := doubts(volatility, data); len(found) > 0 {
			t.Errorf("%s: %q", path, found)
		}
	}
}

func TestPricesTakenForReturnsRaiseADoubt(t *testing.T) {
	data, err := table.Read("../../../examples/rates.csv", table.Options{})
	must(t, err)
	if found := doubts(volatility, data); len(found) != 1 || !strings.Contains(found[0], "--transform log-returns") {
		t.Errorf("the doubts are %q", found)
	}
	if found := doubts(builtin.Model{Family: "gaussian"}, data); len(found) > 0 {
		t.Errorf("a model of levels has the doubts %q", found)
	}
}

func TestZerosAreCountedAcrossGaps(t *testing.T) {
	observed, zeros, longest := countZeros([][]float64{{0}, {1}, {0}, {math.NaN()}, {0}, {0}, {2}}, 0)
	if observed != 6 || zeros != 4 || longest != 3 {
		t.Errorf("%d observed, %d zeros, %d in a row", observed, zeros, longest)
	}
}
