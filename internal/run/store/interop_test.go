package store_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/results/summary"
	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/internal/testkit/storetest"
)

// pythonView is what testdata/open_run.py prints for one run.
type pythonView struct {
	Complete bool
	Labels   map[string][]string
	Dims     map[string][]string
	Values   map[string][]*float64
	Figures  map[string][]float64
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestArviZAndXarrayOpenRuns(t *testing.T) {
	t.Parallel()
	python := cmp.Or(os.Getenv("GPMALA_PYTHON"), "python3")
	storetest.Require(t, python, "-c", "import importlib.metadata as m; [m.version(p) for p in ('arviz', 'xarray', 'zarr')]")
	dirs := interopRuns(t)
	command := exec.Command(python, append([]string{"testdata/open_run.py"}, dirs...)...)
	var messages strings.Builder
	command.Stderr = &messages
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &messages)
	}
	var views []pythonView
	check(t, json.Unmarshal(output, &views))
	for i, dir := range dirs {
		run, err := store.Open(dir)
		check(t, err)
		compareLabels(t, run, views[i])
		compareValues(t, run, views[i])
		if run.Complete {
			compareFigures(t, run, views[i])
		}
		check(t, run.Close())
	}
}

func interopRuns(t *testing.T) []string {
	full := storetest.New(3, 1100, 3, 2)
	full.Parameters = append(full.Parameters, full.Parameter("Σ", store.Matrix))
	full.Rename([]string{"1969-12-31", "1970-01-01", "2024-02-29"}, []string{"Zürich 😀", "円"})
	full.Data.Y()[0], full.Data.Y()[1] = 0, math.NaN()
	full.SetSecond("trials", []float64{0, 1, 2, 3, 4, 1<<53 - 1})
	full.Value = func(chain, sweep, i int) float64 {
		if sweep == 0 {
			return 0
		}
		return storetest.Noise(chain, sweep, i) + storetest.Noise(chain, sweep/4, i+100)
	}
	full.CountsDivergences, full.Divergences = true, 7
	splitByTime := storetest.New(2, 9, 1001, 9)
	splitByTime.FirstChain, splitByTime.Sweeps = 5, 13
	warming := storetest.New(2, 9, 2, 1)
	warming.Data.Times, warming.Sweeps = []string{"Ⅰ", "=1+1"}, 4
	fine := storetest.New(2, 60, 3, 2)
	fine.Thin, fine.ParameterThin = 3, 1
	return []string{fine.Write(t), modelFileRun(t), full.Write(t), splitByTime.Write(t), warming.Write(t), abandonedRun(t), "testdata/run-v1"}
}

func modelFileRun(t *testing.T) string {
	spec := storetest.ModelFile(2, 20, 4)
	spec.States[0].Name, spec.Parameters[0].Name = "time", "K" // these clash with coordinates
	return spec.Write(t)
}

// abandonedRun is what a kill leaves: a commit, a draw beyond it, and no Close.
func abandonedRun(t *testing.T) string {
	spec, dir := storetest.New(1, 9, 1, 1), t.TempDir()
	spec.Parameters = nil
	w, err := store.Create(dir, spec.Settings, spec.Data, false)
	check(t, err)
	t.Cleanup(func() { w.Close() })
	one := []float64{1}
	draw := store.Draws{X: []float32{2}, LP: one, AcceptanceRate: one, StepSize: one}
	check(t, w.Append(0, draw))
	check(t, w.SaveState(0, store.State{Count: 1, X: store.Moments{Mean: one, Variance: one}, UpdateRate: one, StepSize: one}))
	check(t, w.Commit(spec.Warmup+1, 1))
	check(t, w.Append(0, draw))
	return dir
}

func compareLabels(t *testing.T, run *store.Run, view pythonView) {
	count := func(first, n int) (labels []string) {
		for i := range n {
			labels = append(labels, fmt.Sprint(first+i))
		}
		return labels
	}
	labels := map[string][]string{"chain": count(run.FirstChain, run.Chains), "draw": count(0, run.Stored), "time": run.Data.Times}
	for k, v := range slices.Concat(run.States, run.Parameters) {
		dims := []string{"chain", "draw"}
		if k < len(run.States) {
			dims = append(dims, "time")
		}
		for _, index := range v.Indices {
			dims, labels[index.Name] = append(dims, index.Name), run.Data.CellLabels([]store.Index{index})
		}
		if !slices.Equal(view.Dims[v.Name], dims) {
			t.Errorf("%s: %s has the dimensions %q, want %q", run.Dir(), v.Name, view.Dims[v.Name], dims)
		}
	}
	for name, want := range labels {
		if !slices.Equal(view.Labels[name], want) || view.Complete != run.Complete {
			t.Errorf("%s: %s is %q, want %q; complete is %v", run.Dir(), name, view.Labels[name], want, view.Complete)
		}
	}
}

func compareValues(t *testing.T, run *store.Run, view pythonView) {
	want := map[string][]float64{}
	for _, a := range run.Data.Arrays {
		want[a.Name] = a.Values
	}
	sizes := map[string]int{"lp": 1, "acceptance_rate": 1, "step_size": 1}
	if run.CountsDivergences {
		sizes["diverging"] = 1
	}
	for _, v := range run.States {
		sizes[v.Name] = run.Steps * v.Size()
	}
	for _, p := range run.Parameters {
		sizes[p.Name] = p.Size()
	}
	for name, size := range sizes {
		byValue, err := run.ReadValues(name, 0, size)
		check(t, err)
		want[name] = make([]float64, len(byValue))
		for i := range byValue {
			want[name][i] = byValue[i%size*run.Chains*run.Stored+i/size]
		}
	}
	same := func(got *float64, want float64) bool {
		return got == nil && math.IsNaN(want) || got != nil && *got == want
	}
	for name, values := range want {
		if !slices.EqualFunc(view.Values[name], values, same) {
			t.Errorf("%s: xarray gives other values of %s", run.Dir(), name)
		}
	}
}

func compareFigures(t *testing.T, run *store.Run, view pythonView) {
	result, err := summary.Compute(run)
	check(t, err)
	for _, row := range slices.Concat(result.Parameters, result.States) {
		if row.Derived && math.IsNaN(row.RHat) {
			continue
		}
		ours := []float64{row.Mean, row.SD, row.MCSEMean, row.ESSBulk, row.ESSTail, row.RHat}
		theirs := view.Figures[row.Variable][len(ours)*row.Index:][:len(ours)]
		if row.Time != "" && run.Thin > 1 { // our moments are of every sweep
			ours, theirs = ours[2:], theirs[2:]
		}
		if !slices.EqualFunc(ours, theirs, func(a, b float64) bool { return math.Abs(a-b) <= 1e-5*max(1, math.Abs(b)) }) {
			t.Errorf("%s: we give %v, and ArviZ %v", row.Name(), ours, theirs)
		}
	}
}
