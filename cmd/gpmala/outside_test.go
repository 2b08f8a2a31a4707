package main

import (
	"encoding/json"
	"runtime"
	"testing"

	"github.com/gpmala/gpmala/internal/testkit/storetest"
)

func TestArviZOpensARealRun(t *testing.T) {
	d := newDesk(t)
	storetest.Require(t, testPython(), "-c", "import importlib.metadata as m; [m.version(p) for p in ('arviz', 'xarray', 'zarr')]")
	d.write("data.csv", "date,円,b\n2024-01-02,0,3\n2024-01-03,2,NA\n2024-01-04,5,1\n")
	d.ok("sample data.csv --model poisson --exposure 2 --out run --warmup 100 --draws 200 --seed 1")
	var views []struct{ Figures map[string][]float64 }
	script := d.fromRepository("internal/run/store/testdata/open_run.py")
	d.check(json.Unmarshal([]byte(d.expect(d.program(testPython(), script, "run"), exitOK).stdout), &views))
	summary := d.summary("run")
	for name, key := range map[string]string{"x": "x,2024-01-02,円", "mu": "mu,,円", "phi": "phi,,"} {
		for i, figure := range []string{"mean", "sd", "mcse_mean", "ess_bulk", "ess_tail", "rhat"} {
			ours := summary[key][figure]
			d.near(key+" "+figure, views[0].Figures[name][i], ours, 1e-5*max(ours, 1))
		}
	}
}

func TestVersionHelpAndCompletion(t *testing.T) {
	d := newDesk(t)
	d.contains(d.ok("--version").stdout, "gpmala version ", runtime.GOOS, "run format 2")
	d.contains(d.ok("sample --help").stdout, "Model:", "--loglik FORMULA", "Sampler:")
	for _, shell := range []string{"bash", "zsh", "fish", "powershell"} {
		d.contains(d.ok("completion", shell).stdout, "gpmala")
	}
	d.contains(d.ok("__complete sample --model", "").stdout, "sv-t\n")
	d.contains(d.ok("__complete sample --method", "").stdout, "twisted-agrad\n")
}

func TestExamplesNeverReplaceAFile(t *testing.T) {
	d := newDesk(t)
	d.contains(d.ok("examples").stdout, "European Central Bank")
	d.ok("examples")
	d.contains(d.read("examples/rates.csv"), "USD")
	d.write("examples/rates.csv", "mine")
	if d.refuses("examples", "left alone"); d.read("examples/rates.csv") != "mine" {
		t.Error("the user's file was replaced")
	}
}
