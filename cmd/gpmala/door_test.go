package main

import (
	"go/parser"
	"go/token"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/model"
)

// Whatever the command does to a run, a Go program must be able to do too.
func TestTheCommandSamplesOnlyThroughTheRootPackage(t *testing.T) {
	allowed := []string{
		"", "/model", "/examples",
		"/internal/table", "/internal/run/bind", "/internal/modelling/builtin", "/internal/results/safetext", // reading input, and printing
		"/internal/run/study", "/internal/doctor", // which write no runs
	}
	paths, err := filepath.Glob("*.go")
	if err != nil || len(paths) == 0 {
		t.Fatal("found no sources", err)
	}
	for _, path := range slices.DeleteFunc(paths, func(path string) bool { return strings.HasSuffix(path, "_test.go") }) {
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			t.Fatal(err)
		}
		for _, imported := range file.Imports {
			name, ours := strings.CutPrefix(strings.Trim(imported.Path.Value, `"`), "github.com/gpmala/gpmala")
			if ours && !slices.Contains(allowed, name) {
				t.Errorf("%s imports %s", path, imported.Path.Value)
			}
		}
	}
}

const countsFlags = "sample data.csv --model binomial --trials 9 --dynamics independent --set phi=0.8 --prior tau=gamma(2,2)" +
	" --method amala --multinomial --target-rate 0.6 --warmup 20 --seed 5"

// countsFromGo writes the data of countsFlags, and from Go the run that those flags ask for.
func (d desk) countsFromGo(run string, firstChain, chains, draws int) {
	d.write("data.csv", "date,a,b\n2024-01-01,3,1\n2024-01-02,,4\n2024-01-03,7,2\n")
	m := model.Model{
		Dynamics:  model.Independent{},
		Potential: &model.Observations{Family: "binomial", Y: [][]float64{{3, 1}, {math.NaN(), 4}, {7, 2}}, Size: [][]float64{{9, 9}, {9, 9}, {9, 9}}},
		Fixed:     map[string][]float64{"phi": {0.8}}, Priors: map[string]string{"tau": "gamma(2,2)"},
	}
	config := gpmala.Config{Method: "amala", Multinomial: true, TargetRate: 0.6, Warmup: 20, Seed: 5, FirstChain: firstChain, Chains: chains, Draws: draws}
	labels := gpmala.Labels{Times: []string{"2024-01-01", "2024-01-02", "2024-01-03"}, Series: []string{"a", "b"}}
	fit, err := gpmala.NewFit(d.path(run), m, config, gpmala.FitOptions{Labels: labels})
	d.check(err)
	d.check(fit.Sample(d.Context(), nil))
}

func TestTheCommandTakesARunFromGo(t *testing.T) {
	d := newDesk(t)
	d.countsFromGo("first", 0, 1, 15)
	d.ok(countsFlags + " --out whole --chains 2 --draws 25")
	d.ok(countsFlags + " --out second --chains 1 --first-chain 1 --draws 15")
	d.ok("merge first second --out run")
	d.ok("resume run --draws 10")
	d.sameRuns("run", "whole")
}

func TestGoTakesARunFromTheCommand(t *testing.T) {
	d := newDesk(t)
	d.countsFromGo("whole", 0, 2, 25)
	d.ok(countsFlags + " --out run --chains 2 --draws 15")
	fit, err := gpmala.Resume(d.path("run"), gpmala.ResumeOptions{MoreDraws: 10})
	d.check(err)
	d.check(fit.Sample(d.Context(), nil))
	d.sameRuns("run", "whole")

	run, err := gpmala.Open(d.path("run"))
	d.check(err)
	defer run.Close()
	forecast, err := run.Forecast(gpmala.ForecastOptions{Horizon: 2, Seed: 5, Data: map[string][][]float64{"trials": {{30, 30}}}})
	d.check(err)
	var text strings.Builder
	d.check(forecast.Write(&text, "csv"))
	if want := d.ok("forecast whole --horizon 2 --trials 30 --format csv").stdout; text.String() != want {
		t.Errorf("Go forecasts\n%s\nand the command\n%s", &text, want)
	}
}

func TestTheCommandReadsButCannotResumeARunWithGoFunctions(t *testing.T) {
	d := newDesk(t)
	m := model.Model{Dynamics: model.Equicorrelated{}, Potential: model.Density{Log: func(*model.Block) {}}, Steps: 4, Dim: 2}
	fit, err := gpmala.NewFit(d.path("run"), m, gpmala.Config{Engine: "cpu", Warmup: 10, Draws: 20}, gpmala.FitOptions{})
	d.check(err)
	d.check(fit.Sample(d.Context(), nil))
	d.allFinite(d.summary("run"))
	d.contains(d.ok("report run --out -").stdout, "Potential written in Go")
	d.refuses("resume run --draws 5", "from Go")
	d.refuses("forecast run --horizon 1", "from Go")
}
