package store

import (
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestEstimateIsACloseUpperBound(t *testing.T) {
	check := func(s Settings, data Data) {
		size, values := 0.0, 0
		for _, content := range snapshot(t, writeRun(t, s, data, 153)) {
			size += float64(len(content))
		}
		for _, a := range data.Arrays {
			values += len(a.Values)
		}
		if estimate := EstimateBytes(s, 1000, values, 20); estimate < size || estimate > 1.25*size {
			t.Errorf("estimated %v bytes for a run of %v", estimate, size)
		}
	}
	check(forSeries(testSettings(2, 150), 10), testData(1000, 10))
	check(withModelFile(testSettings(2, 150), 1000))
}

func TestDefaultThinIsTheLeastWithinBudget(t *testing.T) {
	const oneDraw = 4 * (4*100*10 + 8*3) // of four chains
	s := Settings{Chains: 4, Draws: 1000, States: BuiltInStates(10)}
	for draws, want := range map[float64]int{5000: 1, 1000: 1, 999: 2, 500: 2, 499: 3, 1: 1000, 0.1: 1000} {
		if got := DefaultThin(s, 100, draws*oneDraw); got != want {
			t.Errorf("with room for %v draws: got %d, want %d", draws, got, want)
		}
	}
}

func TestCheckSpace(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "not", "yet")
	must(t, CheckSpace(dir, 1))
	err := CheckSpace(dir, EstimateBytes(Settings{Chains: 1 << 40, Draws: 1 << 60, States: BuiltInStates(1e6)}, 1e6, 1e6, 0))
	wantError(t, err, ErrNoSpace)
	if err = CheckSpace(dir, 123.4e15); !strings.Contains(err.Error(), "about 123 PB") {
		t.Errorf("%v does not give the estimate", err)
	}
}

// BenchmarkStretch stores 100 MB a second, in a commit each second, and gives
// the share of that second for which the sampler is kept waiting.
func BenchmarkStretch(b *testing.B) {
	const chains, steps, dim, draws = 4, 1000, 30, 208
	s := testSettings(chains, 1e6)
	s.Warmup, s.Parameters = 0, s.Parameters[:2]
	w, err := Create(b.TempDir(), forSeries(s, dim), testData(steps, dim), false)
	must(b, err)
	batch, state := testDraws(w.Info(), 0, span{0, draws}), testState(w.Info(), 0, 1)
	state.Count, state.Checkpoint = 0, make([]byte, 32*steps*dim)
	var waited time.Duration
	for b.Loop() {
		start := time.Now()
		state.Count += draws
		for chain := range chains {
			must(b, w.Append(chain, batch))
			must(b, w.SaveState(chain, state))
		}
		must(b, w.StartCommit(state.Count, 1))
		waited += time.Since(start)
		time.Sleep(time.Second - time.Since(start))
	}
	must(b, w.Close())
	b.ReportMetric(100*waited.Seconds()/b.Elapsed().Seconds(), "%storing")
}
