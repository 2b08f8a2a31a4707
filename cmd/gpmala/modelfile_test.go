package main

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/testkit/storetest"
)

// sites has every kind of array and of output.
const sites = `data y[t, s], heat[t], area[s, k], gain
base[s] ~ normal(0, 1)
phi[k] ~ uniform(0, 1)
twice[k] = 2*phi[k]
f[1:2, k] ~ normal(0, 1)
f[t, k] ~ normal(phi[k]*f[t-1, k] - 0.1*f[t-2, k], 0.5)
rise[t, k] = f[t, k] - f[t-1, k]
y[t, s] ~ normal(base[s] + gain*heat[t] + sum(k, area[s, k]*f[t, k]), 1)
`

const sitesFlags = "data.csv --model sites.ssm --data area=area.csv --data gain=2 --keep rise"

func (d desk) writeSites() {
	d.write("sites.ssm", sites)
	d.write("data.csv", "date,a,heat,b,c\n2024-01-04,1,0,,5\n2024-01-03,2,1,,5\n2024-01-02,0,1,,5\n2024-01-01,1,0,,5\n")
	d.write("area.csv", "site,front,back\nc,1,1\nunused,9,9\nb,0,1\na,1,0\n")
}

func TestAModelFileIsSampledWithItsLabels(t *testing.T) {
	d := newDesk(t)
	d.writeSites()
	d.ok("sample " + sitesFlags + " --out run" + brief)
	got := d.summary("run")
	for _, key := range []string{"base,,a", "base,,b", "base,,c", "phi,,back", "f,2024-01-01,front", "rise,2024-01-04,back"} {
		if got[key] == nil {
			t.Errorf("%s is not among %q", key, slices.Sorted(maps.Keys(got)))
		}
	}
	d.near("twice", got["twice,,back"]["mean"], 2*got["phi,,back"]["mean"], 1e-6)
	d.near("rise", got["rise,2024-01-03,back"]["mean"], got["f,2024-01-03,back"]["mean"]-got["f,2024-01-02,back"]["mean"], 1e-4)
	d.contains(d.ok("report run --out -").stdout, "new data drawn from the fitted model")
}

func TestARunOfAModelFileNeedsNoFileAndNoPath(t *testing.T) {
	d := newDesk(t)
	d.writeSites()
	d.write("elsewhere/sites.ssm", sites)
	const line = "sample " + sitesFlags + " --warmup 20 --seed 1 --no-summary"
	d.ok(line + " --out whole --chains 2 --draws 25")
	d.ok(line + " --out first --chains 1 --draws 15")
	d.ok(line + " --out second --chains 1 --draws 15 --first-chain 1 --model elsewhere/sites.ssm")
	for _, name := range []string{"sites.ssm", "data.csv", "area.csv"} {
		d.write(name, "gone")
	}
	d.ok("merge first second --out run")
	d.ok("resume run --draws 10")
	d.sameRuns("run", "whole")
}

func TestArviZOpensTheRunOfAModelFile(t *testing.T) {
	d := newDesk(t)
	storetest.Require(t, testPython(), "-c", "import importlib.metadata as m; [m.version(p) for p in ('arviz', 'xarray', 'zarr')]")
	d.writeSites()
	d.ok("sample " + sitesFlags + " --out run" + brief)
	var views []struct{ Labels, Dims map[string][]string }
	script := d.fromRepository("internal/run/store/testdata/open_run.py")
	d.check(json.Unmarshal([]byte(d.expect(d.program(testPython(), script, "run"), exitOK).stdout), &views))
	seen, err := json.Marshal(views)
	d.check(err)
	d.contains(string(seen), `"k":["front","back"]`, `"s":["a","b","c"]`, `f":["chain","draw","time","k"]`, `base":["chain","draw","s"]`)
}

func TestHostileLabelsStayText(t *testing.T) {
	d := newDesk(t)
	d.write("m.ssm", "data y[t, s]\nx[t, s] ~ normal(0, 1)\ny[t, s] ~ normal(x[t, s], 1) # </pre><script>\n")
	d.write("data.csv", "when,=cmd(),\"<script>,\x1b[2J\"\n=first,1,2\n<i>,3,4\n")
	d.ok("sample data.csv --model m.ssm --out run" + brief)
	for _, line := range []string{"summary run --format csv", "forecast run --horizon 1 --format csv", "simulate data.csv --model m.ssm"} {
		for _, field := range slices.Concat(d.records(d.ok(line).stdout)...) {
			if strings.HasPrefix(field, "=") {
				t.Errorf("%s has the field %q", line, field)
			}
		}
	}
	if page := d.ok("report run --out -").stdout; strings.Contains(page, "<script>,") || strings.Contains(page, "</pre><script>") {
		t.Error("the report holds a user's text as markup")
	}
	if text := d.ok("explain data.csv --model m.ssm").stdout; strings.Contains(text, "\x1b") {
		t.Errorf("explain prints %q", text)
	}
}

func TestFaultsOfAModelFileComeTogetherWithTheirPlaces(t *testing.T) {
	d := newDesk(t)
	d.write("m.ssm", "data cases[t], n\nphi ~ uniform(0, 1)\nx[t] ~ normal(pih, 1)\ncases[t] ~ poisson(n*exp(x[t]))\n")
	d.write("data.csv", "casse\n1\n2\n")
	for _, command := range []string{"sample --out run", "explain"} {
		d.refuses(command+" data.csv --model m.ssm",
			"gpmala: m.ssm:1:6: data.csv has no column cases; did you mean casse?\n  data cases[t], n\n       ^\n",
			"\nm.ssm:1:16: no value is given for n; give it with --data n=NUMBER\n",
			"\nm.ssm:3:15: unknown name pih; did you mean phi?\n  x[t] ~ normal(pih, 1)\n                ^\n")
	}
}

func TestFlagsThatDoNotFitAModelFileAreRefused(t *testing.T) {
	d := newDesk(t)
	d.writeSites()
	d.write("folder/x", "")
	for flags, cause := range map[string]string{
		"--dynamics full":   "--dynamics is for built-in models",
		"--mean x":          "write the mean in the law",
		"--loglik x":        "not both",
		"--exposure 2":      "declare the exposure as data",
		"--trials 2":        "declare the trials as data",
		"--model sv":        "--data is for a model file",
		"--model site.ssm":  "no such file",
		"--model folder":    "directory",
		"--data are=a.csv":  "did you mean area?",
		"--data gain=3":     "gain twice",
		"--data heat":       "NAME=FILE",
		"--data heat=no":    "--data heat: no: ",
		"--keep fall":       `"fall" cannot be kept`,
		"--set rho=@no.csv": `no parameter "rho"`,
	} {
		d.refuses("sample "+sitesFlags+" --out run "+flags, cause)
	}
}

func TestABuiltInNameWinsOverAFile(t *testing.T) {
	d := newDesk(t)
	d.smallData()
	d.write("sv", "no model")
	d.write("sv2.ssm", "")
	d.ok("explain data.csv --model sv")
	d.refuses("explain data.csv --model ./sv", "./sv:1:")
	d.contains(d.ok("__complete explain --model sv").stdout, "sv-t\n", "sv2.ssm\n")
}

func TestAFormulaThatHidesAColumnDrawsAWarning(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", "y,heat\n1,3\n2,5\n0,4\n")
	for flags, warns := range map[string]bool{"--loglik y*x-exp(x+heat)": true, "--mean x/2+heat": true, "--loglik y*x-exp(x+cold)": false} {
		got := d.ok("sample data.csv --columns y --force --no-summary --out run " + flags + brief).stderr
		if strings.Contains(got, "warning: heat, in the formula, is a parameter") != warns || strings.Contains(got, "model file") != warns {
			t.Errorf("%s: %s", flags, got)
		}
	}
}

func TestExplainSamplesNothing(t *testing.T) {
	d := newDesk(t)
	d.writeSites()
	d.write("phi.csv", "k,phi\nback,0.25\nfront,0.5\n")
	d.write("curved.ssm", strings.Replace(sites, "0.1*f[t-2, k], 0.5)", "sin(f[t-2, k]), # why\n  0.5)", 1))
	before := d.entries()
	words := func(line string) string { return strings.Join(strings.Fields(d.ok("explain "+line).stdout), " ") }
	d.contains(words(sitesFlags+" --set phi=@phi.csv"), "4 time steps, from 2024-01-01 to 2024-01-04", "k = 2 front, back",
		`y[t, s] observed: 12 values, 4 missing, from data.csv, columns "a", "b", "c"`, `heat[t] 4 values, from data.csv, column "heat"`,
		"gain 1 value, from the number 2", "f[t, k] 2 values", "base[s] ~ normal(0, 1) (3 values)", "phi[k] fixed at 0.5, 0.25",
		"Dynamics: linear-Gaussian Methods: csmc", "twisted-agrad", "MB while sampling", "Disk: at most")
	curved := words(sitesFlags + " --model curved.ssm --prior base=normal(1,2)")
	d.contains(curved, "base[s] ~ normal(1,2)", "at curved.ssm:6:1: f[t, k] ~ normal(phi[k]*f[t-1, k] - sin(f[t-2, k]), 0.5) Methods")
	if strings.Contains(curved, "twisted") || !slices.Equal(before, d.entries()) {
		t.Errorf("explain wrote %q, and printed %s", d.entries(), curved)
	}
	d.contains(words("data.csv --model poisson --columns a,c --exposure 3"), "exposure[t, series] 8 values, from --exposure 3", "phi ~ beta(5, 1.5)", "Default: joint")
}
