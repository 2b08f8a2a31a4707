package summary

import (
	"fmt"
	"io"
	"math"
	"testing"

	"github.com/gpmala/gpmala/diag"
	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/testkit/storetest"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func compute(t testing.TB, spec storetest.Spec) *Result {
	t.Helper()
	r, err := Compute(spec.Open(t))
	must(t, err)
	return r
}

// autoregressive gives stationary chains with unit variance and autocorrelation
// phi at lag one. It must be asked for each chain's sweeps in order.
func autoregressive(phi float64, values int) func(chain, sweep, i int) float64 {
	last := make([]float64, values)
	return func(chain, sweep, i int) float64 {
		if noise := storetest.Noise(chain, sweep, i); sweep == 0 {
			last[i] = noise
		} else {
			last[i] = phi*last[i] + math.Sqrt(1-phi*phi)*noise
		}
		return last[i]
	}
}

func TestMomentsUseEverySweepAndTheRestStoredDraws(t *testing.T) {
	spec := storetest.New(3, 103, 4, 2)
	spec.Thin = 5
	spec.Value = func(chain, sweep, i int) float64 {
		return float64(float32(storetest.Noise(chain, sweep, i) + float64(chain+10*i)))
	}
	r := compute(t, spec)
	for i, row := range append(r.States, r.Parameters...) {
		all, stored := make([][]float64, 3), make([][]float64, 3)
		for chain := range 3 {
			for sweep := range 103 {
				if all[chain] = append(all[chain], spec.Value(chain, sweep, i)); sweep%5 == 4 {
					stored[chain] = append(stored[chain], all[chain][sweep])
				}
			}
		}
		every, want := diag.Summarize(all), diag.Summarize(stored)
		want.Mean, want.SD = row.Mean, row.SD
		if math.Abs(row.Mean-every.Mean) > 1e-12 || math.Abs(row.SD-every.SD) > 1e-12 || row.Summary != want {
			t.Errorf("%s is %+v, want %+v with the moments of %+v", row.Name(), row.Summary, want, every)
		}
	}
}

func TestSlabSizeChangesNothing(t *testing.T) {
	run := storetest.New(2, 20, 5, 3).Open(t)
	var want string
	for _, values := range []int{slabValues, 1, 100, 280} {
		r := newResult(run)
		must(t, r.summarizeDraws(run, values))
		if got := fmt.Sprint(r.States, r.Parameters); want == "" {
			want = got
		} else if got != want {
			t.Errorf("slabs of %d values give another summary", values)
		}
	}
}

// The true mean is 0, so mean/MCSE has a root mean square of 1 if the MCSE is
// exact. Over 1,000 states that figure has a standard error of 0.022.
func TestMCSEIsHonestUnderThinning(t *testing.T) {
	for _, c := range []struct{ phi, thin, low float64 }{{0.8, 1, 0.9}, {0.8, 4, 0.87}, {-0.5, 2, 0}} {
		spec := storetest.New(2, 600, 100, 10)
		spec.Thin, spec.Value = int(c.thin), autoregressive(c.phi, 1011)
		squares := 0.0
		for _, row := range compute(t, spec).States {
			z := row.Mean / row.MCSEMean
			squares += z * z
		}
		if rms := math.Sqrt(squares / 1000); !(rms > c.low && rms < 1.1) {
			t.Errorf("phi %v, thin %v: the errors are %.3f MCSEs", c.phi, c.thin, rms)
		}
	}
}

func TestTinyRuns(t *testing.T) {
	for _, chains := range []int{1, 2} {
		for _, draws := range []int{0, 1, 3, 9} {
			r := compute(t, storetest.New(chains, draws, 1, 1))
			wantKinds(t, r, FewDraws)
			writeAll(t, r)
			if row := r.States[0]; finite(row.Mean) != (draws > 0) || finite(row.SD) != (chains*draws > 1) || finite(r.ESSBulkMin) != (draws > 3) {
				t.Errorf("%d chains of %d draws give %+v", chains, draws, row)
			}
		}
	}
}

func TestRunWithoutACommit(t *testing.T) {
	spec, dir := storetest.New(2, 5, 2, 2), t.TempDir()
	w, err := store.Create(dir, spec.Settings, spec.Data, false)
	must(t, err)
	must(t, w.Close())
	run, err := store.Open(dir)
	must(t, err)
	r, err := Compute(run)
	must(t, err)
	wantKinds(t, r, Incomplete)
	writeAll(t, r)
}

func writeAll(t *testing.T, r *Result) {
	for _, write := range []func(io.Writer) error{r.WriteTable, r.WriteCSV, r.WriteJSON} {
		must(t, write(io.Discard))
	}
}

func summarizeDirectory(b *testing.B, dir string) {
	run, err := store.Open(dir)
	must(b, err)
	defer run.Close()
	r, err := Compute(run)
	must(b, err)
	must(b, r.WriteCSV(io.Discard))
}

func BenchmarkSummary(b *testing.B) {
	dir := storetest.New(4, 1000, 128, 30).Write(b)
	for b.Loop() {
		summarizeDirectory(b, dir)
	}
}

// BenchmarkPeakHeap summarises a run, and one with ten times the draws.
func BenchmarkPeakHeap(b *testing.B) {
	short, long := storetest.New(4, 1000, 128, 30).Write(b), storetest.New(4, 10000, 128, 30).Write(b)
	for b.Loop() {
		base := storetest.PeakHeap(func() { summarizeDirectory(b, short) })
		tenfold := storetest.PeakHeap(func() { summarizeDirectory(b, long) })
		b.ReportMetric(base/1e6, "MB-at-1x")
		b.ReportMetric(tenfold/1e6, "MB-at-10x")
		b.ReportMetric(tenfold/base, "ratio")
	}
}
