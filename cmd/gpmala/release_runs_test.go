package main

import (
	"fmt"
	"html"
	"io/fs"
	"os"
	"strings"
	"testing"
)

// The release_*_test.go files hold the command to what the first release did, as recorded in
// testdata/release. They use the command as a process, and import no package of this module.

// releasedRun is a desk with a copy, named "run", of a run that the release wrote.
type releasedRun struct {
	desk
	name string
}

func (d desk) released(name string) string { return d.fromRepository("testdata/release/" + name) }

func (d desk) readReleased(name string) string {
	d.Helper()
	content, err := os.ReadFile(d.released(name))
	d.check(err)
	return string(content)
}

// printed is what the release printed for this run.
func (r releasedRun) printed(file string) string {
	return r.readReleased("printed/" + r.name + "/" + file)
}

func forEachReleasedRun(t *testing.T, test func(releasedRun)) {
	t.Parallel()
	for _, name := range []string{"finished", "fixed", "formula", "merged", "in-warmup", "in-sampling", "linear-mean"} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t)
			d.check(os.CopyFS(d.path("run"), os.DirFS(d.released("runs/"+name))))
			test(releasedRun{d, name})
		})
	}
}

func TestReleasedRunsGiveTheSameSummariesAndDraws(t *testing.T) {
	forEachReleasedRun(t, func(r releasedRun) {
		r.keepsTable(r.ok("summary run --format csv").stdout, r.printed("summary.csv"), rounding)
		r.keepsTable(r.ok("export run").stdout, r.printed("export.csv"), 0)
		got, want := r.object(r.ok("summary run --format json").stdout), r.object(r.printed("summary.json"))
		// The wording of warnings is free, but every one of these runs deserves some.
		if warnings, _ := got["warnings"].([]any); len(warnings) == 0 {
			r.Errorf("the warnings are %v, want some like %v", got["warnings"], want["warnings"])
		}
		delete(want, "warnings")
		r.keepsJSON("summary", got, want)
	})
}

func TestReleasedRunsAreShownToPeople(t *testing.T) {
	forEachReleasedRun(t, func(r releasedRun) {
		was := r.object(r.printed("summary.json"))
		r.ok("report run")
		for _, text := range []string{r.ok("summary run").stdout, html.UnescapeString(r.read("run.html"))} {
			r.contains(text, fmt.Sprint(was["model"]), fmt.Sprint(was["method"]))
			if says := strings.Contains(text, "is incomplete"); says == was["complete"] {
				r.Errorf("complete is %v, but it is shown as:\n%s", was["complete"], text)
			}
		}
		r.contains(r.read("run.html"), "</html>")
	})
}

func TestReleasedRunsGiveTheSameForecasts(t *testing.T) {
	forEachReleasedRun(t, func(r releasedRun) {
		if r.name == "in-warmup" {
			r.refuses("forecast run --horizon 2")
			r.ok("resume run")
			r.allFinite(r.forecast("--horizon 2"))
			return
		}
		r.contains(r.ok("forecast run --horizon 2").stdout, "mean")
		r.keepsHeader(r.ok("forecast run --horizon 2 --draws 2 --format draws").stdout, r.printed("forecast-draws.csv"))
		text := r.ok("forecast run --horizon 2 --draws 20000 --seed 2 --format csv").stdout
		r.keepsHeader(text, r.printed("forecast.csv"))
		r.keepsQuantiles(r.figures(text), r.figures(r.printed("forecast.csv")), 0.08, "q5", "q50", "q95")
	})
}

func TestReleasedRunsResumeToTheSamePosterior(t *testing.T) {
	forEachReleasedRun(t, func(r releasedRun) {
		const more = 12000
		planned := int(r.object(r.printed("summary.json"))["planned_draws"].(float64))
		for i, line := range []string{"resume run", fmt.Sprint("resume run --draws ", more)} {
			r.ok(line + " --threads 1 --no-summary")
			if got := r.overview("run"); !got.Complete || got.Draws != planned+i*more {
				r.Fatalf("after %s the run is %+v, want all of %d draws", line, got, planned+i*more)
			}
		}
		r.keepsDraws(r.ok("export run").stdout, r.printed("export.csv"))
		got, want := r.summary("run"), r.figures(r.printed("posterior.csv"))
		r.allFinite(got)
		r.keepsQuantiles(got, want, 0.15, "q50")
		for key, w := range want {
			// Some parameters have tails too heavy for their moments to settle.
			if strings.HasPrefix(key, "x,") {
				r.near(key+" mean", got[key]["mean"], w["mean"], 0.15*w["sd"])
				r.near(key+" sd", got[key]["sd"], w["sd"], 0.25*w["sd"])
			}
		}
	})
}

// keepsDraws finds each old draw under its chain and iteration. Its .draw moves as earlier chains grow.
func (d desk) keepsDraws(export, old string) {
	d.Helper()
	rows := map[string]map[string]string{}
	for _, row := range d.rows(export) {
		rows[row[".chain"]+","+row[".iteration"]] = row
	}
	for _, want := range d.rows(old) {
		delete(want, ".draw")
		d.keepsRow(rows[want[".chain"]+","+want[".iteration"]], want, 0)
	}
}

func TestNewRunsKeepTheReleasedArraysAndAttributes(t *testing.T) {
	d := newDesk(t)
	d.copyReleasedData()
	const short = " --chains 2 --seed 1 --no-summary --warmup 200 --draws 240 --thin 20 --out "
	for name, line := range map[string]string{
		"finished": "reals.csv",
		"fixed":    "counts.csv --model binomial --trials 10 --dynamics independent --set mu=-1,phi=0.8,tau=0.3",
		"merged":   "counts.csv --model negbin --exposure 2 --dynamics full",
	} {
		d.ok("sample " + line + short + name)
		got := d.object(d.read(name + "/.zmetadata"))["metadata"].(map[string]any)
		for key, document := range d.object(d.readReleased("runs/" + name + "/.zmetadata"))["metadata"].(map[string]any) {
			want := document.(map[string]any)
			for _, free := range []string{"chunks", "gpmala_format_version", "gpmala_manifest", "gpmala_manifest_crc32c"} {
				if _, has := want[free]; has {
					want[free] = anyValue{}
				}
			}
			d.keepsJSON(name+"/"+key, got[key], want)
			d.keepsJSON(name+"/"+key, d.object(d.read(name+"/"+key)), want)
		}
	}
}

func (d desk) copyReleasedData() {
	names, err := fs.Glob(os.DirFS(d.released(".")), "*.csv")
	d.check(err)
	for _, name := range names {
		d.write(name, d.readReleased(name))
	}
}

func TestReleasedStudiesGiveTheSameTables(t *testing.T) {
	d := newDesk(t)
	for _, name := range []string{"scaling", "volatility"} {
		d.check(os.CopyFS(d.path(name), os.DirFS(d.released("studies/"+name))))
		written := strings.Fields(d.ok("merge", name, "--out", "merged-"+name).stdout)
		entries, err := os.ReadDir(d.path(name))
		d.check(err)
		for _, entry := range entries {
			if file := "/" + entry.Name(); strings.HasSuffix(file, ".csv") {
				d.keepsTable(d.read("merged-"+name+file), d.read(name+file), rounding)
			}
		}
		if len(written) == 0 {
			d.Errorf("%s gave no tables", name)
		}
	}
}
