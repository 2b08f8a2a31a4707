package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/gpmala/gpmala"
)

func TestMalformedFilesAreRefusedWithTheirPlace(t *testing.T) {
	d := newDesk(t)
	for _, c := range []struct{ content, flags, cause string }{
		{"", "", "bad.csv"},
		{"a,b\n1,2\n3\n4,5\n", "", "line 3"},
		{"a,b\n1,2\n3,oops\n4,5\n6,7\n", "", `line 3, column "b"`},
		{"a,b\n1,2\n3,inf\n", "", `line 3, column "b"`},
		{"a,b\n1,2\n3,0\n4,5\n", "--transform log-returns", `line 3, column "b": 0 is not positive`},
		{"a,b\n1,2\n3,1e30\n", "", `line 3, column "b": 1e+30 is too large`},
		{"a,b\n1,2\n3,1e30\n", "--model gaussian", `line 3, column "b": 1e+30 is too large`},
		{"a,b\n1,2\n-3,1\n", "--model poisson", `line 3, column "a": -3 is not a count`},
		{"a,b\n1,2\n3,1.5\n", "--model negbin", `line 3, column "b": 1.5 is not a count`},
		{"a,n\n1,2\n3,2\n", "--model binomial --trials n", `line 3, column "a": 3 is more than the number of trials`},
		{"date,a\n2024-01-03,-1\n2024-01-02,1\n", "--model poisson", `line 2, column "a"`},
		{"date,a\n01/02/2024,1\n01/03/2024,2\n", "", "--dates"},
		{"date,a\n2024-01-02,1\n2024-01-02,2\n", "", "--dates none"},
		{"a,b\n1,2\n3,2\n", "--columns b", "no variation"},
		{"a,b\n1,2\n3,4\n", "--columns c", `no column is called "c"`},
	} {
		d.write("bad.csv", c.content)
		d.refuses("sample bad.csv --out deep/run "+c.flags, c.cause)
	}
}

func TestImpossibleRequestsAreRefused(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", "a,b,c\n1,2,3\n2,1,0\n0,3,1\n")
	d.write("short.csv", "a,b,c\n1,2,3\n")
	d.write("far.csv", "1e20\n1e20\n1e20\n")
	for flags, cause := range map[string]string{
		"--set phi=1":                               "phi = 1 is impossible",
		"--set phi=-1.5":                            "phi = -1.5 is impossible",
		"--set rho=-0.5":                            "rho = -0.5 is impossible",
		"--set tau=0":                               "tau = 0 is impossible",
		"--set tau=NaN":                             "not a finite number",
		"--set phi=0,9":                             "phi is given 2 values",
		"--set mu=1,2":                              "mu is given 2 values",
		"--set phi":                                 "a name, = and a value",
		"--set phi=0.1 --set phi=0.2":               "twice",
		"--set A[1,1]=1":                            "--set A[1,1]: single cells cannot be fixed; give all the values of A,",
		"--set phi=0.5,mu[2]=1":                     "--set mu[2]: single cells cannot be fixed",
		"--prior mu[2]=normal(0,1)":                 "--prior mu[2]: single cells cannot be given a prior",
		"--set sigma=1":                             "sigma",
		"--dynamics full --set cov=@short.csv":      "cov is given 3 values",
		"--prior phi=nonesuch(1)":                   "nonesuch",
		"--prior phi=beta(2,,2)":                    "prior of phi",
		"--model garch":                             "sv-t",
		"--model sv --loglik x":                     "not both",
		"--loglik x*(y":                             "formula",
		"--loglik=":                                 "empty",
		"--dynamics random-walk --mean x":           "random walk",
		"--mean tanh(x) --method twisted-agrad":     "These methods can",
		"--method nuts":                             "twisted-agrad",
		"--exposure 2":                              "takes no --exposure",
		"--model poisson --trials 5":                "takes --exposure",
		"--model binomial --trials 5.5":             "whole",
		"--model poisson --exposure nowhere":        "neither a file nor",
		"--particles 1":                             "--particles",
		"--chains 0":                                "--chains",
		"--draws 0":                                 "--draws",
		"--warmup -1":                               "--warmup",
		"--draws 5 --thin 6":                        "thinning",
		"--seed -1":                                 "--seed",
		"--target-rate 0":                           "--target-rate",
		"--step-size 1,2":                           "step sizes",
		"--start short.csv":                         "3 time steps",
		"--start far.csv":                           "float32",
		"--nonesuch":                                "--help",
		"extra.csv":                                 "extra.csv",
		"--engine cpu --chains 268000000 --draws 1": "not enough memory",
		"--engine cpu --chains 2000 --draws 1000000000 --thin 1": "not enough disk space",
	} {
		d.refuses("sample data.csv --out run "+flags, cause)
	}
}

func TestBadCommandLinesAreRefused(t *testing.T) {
	d := newDesk(t)
	d.write("notes/keep.txt", "mine")
	for line, cause := range map[string]string{
		"smaple":                                   "sample",
		"sample":                                   "DATA is missing",
		"sample data.csv":                          "out",
		"sample absent.csv --out run":              "absent.csv",
		"sample examples/rates.csv --out run":      "gpmala examples",
		"summary absent":                           "absent",
		"summary notes":                            "not a gpmala run",
		"summary notes --format xml":               "json",
		"export notes":                             "not a gpmala run",
		"resume notes":                             "not a gpmala run",
		"forecast notes --horizon 1":               "not a gpmala run",
		"forecast notes":                           "horizon",
		"forecast notes --horizon 1 --quantiles 5": "--quantiles",
		"merge notes --out run":                    "not a gpmala run",
		"simulate --set phi=2":                     "impossible",
		"simulate --steps 0":                       "--steps",
		"simulate --steps 1000000 --dim 1000000":   "too large",
		"simulate --states notes/keep.txt":         "keep.txt",
		"simulate --mean x*x+2 --set mu=3,tau=1":   "stable",
	} {
		d.refuses(line, cause)
	}
}

func TestForceReplacesOnlyARun(t *testing.T) {
	d := newDesk(t)
	d.smallData()
	d.write("notes/keep.txt", "mine")
	d.refuses("sample data.csv --out notes --force", "left alone")
	d.refuses("sample data.csv --out data.csv --force", "left alone")
	d.ok("sample data.csv --out run" + brief)
	d.write("run/keep.txt", "mine")
	d.refuses("sample data.csv --out run", "--force")
	d.refuses("sample data.csv --out run --force --set phi=2", "impossible")
	if got := d.overview("run"); got.Seed != 1 || !got.Complete {
		t.Errorf("a refusal changed the run to %+v", got)
	}
	d.ok("sample data.csv --out run --force" + brief + " --seed 2")
	if d.overview("run").Seed != 2 || d.read("run/keep.txt")+d.read("notes/keep.txt") != "minemine" {
		t.Error("--force kept the old run, or lost a file")
	}
}

func TestDamagedAndNewerRunsAreNamed(t *testing.T) {
	d := newDesk(t)
	d.smallData()
	d.ok("sample data.csv --out run" + brief)
	d.check(os.CopyFS(d.path("newer"), os.DirFS(d.path("run"))))
	d.write("newer/.zmetadata", strings.Replace(d.read("run/.zmetadata"), `"gpmala_format_version":2`, fmt.Sprint(`"gpmala_format_version":`, gpmala.RunFormat()+1), 1))
	d.check(os.Truncate(d.path("run/posterior/x/0.0.0.0"), 10))
	for _, line := range []string{"summary", "export", "resume", "forecast --horizon 1", "merge --out merged"} {
		d.refuses(line+" run", "damaged")
		d.refuses(line+" newer", "newer version")
	}
}
