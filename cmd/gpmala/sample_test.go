package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/modelling/builtin"
)

const gapsModel = "--model gaussian --set mu=2,phi=0.8,tau=0.5,rho=0.3,sigma=0.9"

func TestSampleFindsTheExactAnswer(t *testing.T) {
	d := newDesk(t)
	got := d.ok("sample --out run --seed 1 --draws 3000 "+gapsModel, d.fromRepository("testdata/gaussian-gaps.csv"))
	answer, err := os.ReadFile(d.fromRepository("testdata/gaussian-gaps.answer.csv"))
	d.check(err)
	d.agree(d.summary("run"), d.figures(string(answer)))
	d.contains(got.stderr, "storing 1 sweep in")
	if got.stdout != d.ok("summary run").stdout || !strings.HasPrefix(got.stdout, "OK:") || strings.Contains(got.stderr, "\r") {
		t.Errorf("want a clean summary, and no bar off a terminal:\n%s%s", got.stderr, got.stdout)
	}
}

func TestDrawsDependOnTheSeedAndNotOnThreads(t *testing.T) {
	d := newDesk(t)
	d.smallData()
	const line = "sample data.csv --warmup 20 --draws 20 --chains 3 --out "
	d.ok(line + "one --threads 1")
	seed := d.overview("one").Seed
	d.ok(line+"two --threads 2 --seed", fmt.Sprint(seed))
	d.sameRuns("one", "two")
	if d.ok(line+"next --seed", fmt.Sprint(seed+1)); d.ok("export next").stdout == d.ok("export one").stdout {
		t.Error("another seed gives the same draws")
	}
}

func TestEverySamplerFlagActsAndOutlivesAResume(t *testing.T) {
	d := newDesk(t)
	d.smallData()
	d.write("start.csv", "s2,s1\n"+strings.Repeat("0.5,-0.5\n", 12))
	d.write("steps.csv", strings.Repeat("0.2\n0.3\n", 6))
	seen := map[string]string{}
	for _, flags := range []string{
		"", "--warmup 0", "--particles 5", "--first-chain 3", "--paper", "--no-gradient", "--multinomial", "--plain-pick",
		"--ancestral-tracing", "--target-rate 0.4", "--step-size 0.2", "--step-size @steps.csv", "--start start.csv",
		"--start start.csv --start data.csv", "--prior phi=beta(20,1.5),sqrt(tau)=halfnormal(0.1)",
		"--method pcnl", "--method pcnl --preconditioner path", "--method pcnl --preconditioner window --preconditioner-window 2",
	} {
		line := "sample data.csv --no-summary --force --warmup 60 --chains 2 --seed 1 " + flags
		d.ok(line + " --out whole --draws 12")
		d.ok(line + " --out extended --draws 5")
		d.ok("resume extended --draws 7 --no-summary")
		draws := d.ok("export whole").stdout
		if other, repeated := seen[draws]; repeated || d.ok("export extended").stdout != draws {
			t.Errorf("%q gives the draws of %q (%v), or others after a resume", flags, other, repeated)
		}
		seen[draws] = flags
	}
}

func TestSpellingsOfAFileGiveOneRun(t *testing.T) {
	d := newDesk(t)
	d.write("clean.csv", "date,Zürich,=1+1\n2024-01-12,1.5,2.25\n2024-01-13,1.25,2.5\n2024-01-14,1.75,NA\n2024-01-15,1.5,2\n")
	d.ok("sample clean.csv --transform log-returns --out clean" + brief)
	var packed bytes.Buffer
	zip := gzip.NewWriter(&packed)
	fmt.Fprint(zip, "\ufeffRates\r\n\r\nDatum;Zürich;=1+1;\r\n15.01.2024;1,5;2;\r\n14.01.2024;1,75;;\r\n13.01.2024;1,25;2,5;\r\n12.01.2024;1,5;2,25;\r\n")
	d.check(zip.Close())
	cmd := d.command("sample - --transform log-returns --out saved" + brief)
	cmd.Stdin = &packed
	d.expect(cmd, exitOK, "time order")
	d.sameRuns("clean", "saved")
	d.contains(d.ok("summary saved --format csv").stdout, "x,2024-01-13,Zürich,", ",'=1+1,")
	d.contains(d.ok("forecast saved --horizon 1 --format csv").stdout, "y,1,'=1+1,")
}

func TestParametersComeFromListsAndFiles(t *testing.T) {
	d := newDesk(t)
	d.smallData()
	d.write("cov.csv", "s2,s1\n0.4,0.1\n0.1,0.2\n")
	d.write("mu.csv", "series,mu\ns2,-1\ns1,1\n")
	d.ok("sample data.csv --out lists --dynamics full --set mu=1,-1,cov=0.2,0.1,0.1,0.4" + brief)
	d.ok("sample data.csv --out files --dynamics full --set mu=@mu.csv --set cov=@cov.csv" + brief)
	d.sameRuns("lists", "files")
}

func TestSizesComeFromANumberAColumnOrAFile(t *testing.T) {
	d := newDesk(t)
	d.write("counts.csv", "a,never\n3,0\n7,0\n5,0\n")
	d.write("with.csv", "a,n,never\n3,9,0\n7,9,0\n5,9,0\n")
	d.write("trials.csv", "never,a\n9,9\n9,9\n9,9\n")
	d.ok("sample counts.csv --model binomial --trials 9 --out number" + brief)
	d.ok("sample with.csv --model binomial --trials n --out column" + brief)
	d.ok("sample counts.csv --model binomial --trials trials.csv --out file" + brief)
	d.sameRuns("number", "column")
	d.sameRuns("number", "file")
	if d.summary("number")["x,1,never"] == nil {
		t.Error("a constant column of counts was dropped")
	}
}

func TestEveryFamilyAndDynamicsIsSimulatedFittedAndForecast(t *testing.T) {
	for i, family := range builtin.Families() {
		t.Run(family, func(t *testing.T) {
			d := newDesk(t)
			model := "--model " + family + " --dynamics " + builtin.Dynamics()[i%len(builtin.Dynamics())]
			if size := (builtin.Model{Family: family}).SizeName(); size != "" {
				model += " --" + size + " 20"
			}
			d.simulate(model + " --steps 15 --dim 3 --set mu=0")
			d.ok("sample data.csv --out run " + model + brief)
			d.allFinite(d.summary("run"))
			d.allFinite(d.forecast("--horizon 2 --draws 100"))
		})
	}
}

func TestAllOrAllButOneParameterCanBeFixed(t *testing.T) {
	for model, values := range map[string][]string{
		"--model gaussian":                    {"mu=0", "phi=0.8", "tau=0.3", "rho=0.2", "sigma=1"},
		"--model sv-t --dynamics independent": {"mu=0,1", "phi=0.8,0.5", "tau=0.3", "nu=5"},
		"--model negbin --dynamics full":      {"mu=2", "phi=0.8", "cov=0.2,0.1,0.1,0.3", "dispersion=4"},
		"--dynamics random-walk":              {"mu=0", "tau=0.1"},
	} {
		t.Run(model, func(t *testing.T) {
			d := newDesk(t)
			d.simulate(model + " --steps 10 --dim 2 --set " + strings.Join(values, ","))
			for _, free := range append([]string{""}, values...) {
				d.fixAllBut(model, values, free)
			}
		})
	}
}

func (d desk) fixAllBut(model string, values []string, free string) {
	for _, value := range values {
		if value != free {
			model += " --set " + value
		}
	}
	d.ok("sample data.csv --force --out run " + model + brief)
	summary := d.summary("run")
	d.allFinite(summary)
	d.allFinite(d.forecast("--horizon 2 --draws 100"))
	learned := map[string]bool{}
	for key := range summary {
		learned[strings.Split(key, ",")[0]] = true
	}
	name, _, _ := strings.Cut(free, "=")
	if delete(learned, "x"); len(learned) != min(len(name), 1) || name != "" && !learned[name] {
		d.Errorf("%s learns %v, want only %q", model, learned, name)
	}
}

func TestAFormulaGivesTheAnswerOfItsFamily(t *testing.T) {
	d := newDesk(t)
	d.simulate("--set mu=0,phi=0.9,tau=0.3,rho=0.3 --steps 30 --dim 3")
	const line = "sample data.csv --no-summary --set phi=0.9 --warmup 300 --draws 1000 "
	d.ok(line + "--out family --seed 1")
	if got := d.ok(line+"--out run --seed 2 --loglik", "-0.5*(x + y*y*exp(-x))"); got.stderr != "" {
		t.Errorf("a false alarm: %s", got.stderr)
	}
	d.agree(d.summary("run"), d.summary("family"))
	got := d.expect(d.command("forecast run --horizon 1 --format csv"), exitOK, "only the states")
	if rows := d.figures(got.stdout); len(rows) != 3 || rows["x,1,s3"] == nil {
		t.Errorf("want the states alone:\n%s", got.stdout)
	}
}

func TestAnUnknownNameInAFormulaIsPointedOut(t *testing.T) {
	d := newDesk(t)
	d.smallData()
	line := "sample data.csv --out run --force --loglik -0.5*(y-b*x)^2" + brief
	d.expect(d.command(line), exitOK, "b, in the formula", "typo")
	if got := d.ok(line + " --prior b=normal(1,1)"); got.stderr != "" {
		t.Errorf("a false alarm: %s", got.stderr)
	}
}

func TestLorenz96NeedsNoGo(t *testing.T) {
	d := newDesk(t)
	const model = "--model gaussian --dynamics independent --mean x+0.02*((x[1]-x[-2])*x[-1]-x+F) --set mu=2,tau=0.1,sigma=0.5"
	d.simulate(model + " --set F=8 --steps 60 --dim 6 --states truth.csv")
	d.ok("sample data.csv --out run --prior F=normal(0,10) --warmup 300 --draws 400 --chains 2 --seed 1 " + model)
	summary, squares := d.summary("run"), 0.0
	for step, row := range d.records(d.read("truth.csv"))[1:] {
		for s, field := range row {
			x := summary[fmt.Sprintf("x,%d,s%d", step+1, s+1)]
			squares += math.Pow((x["mean"]-d.number(field))/x["sd"], 2)
		}
	}
	d.near("the states' error, in posterior deviations", math.Sqrt(squares/360), 1, 0.25)
	// F has the information of 354 steps, each with the error √0.1/0.02.
	d.near("the deviation of F", summary["F,,"]["sd"], 0.85, 0.15)
	d.near("F", summary["F,,"]["mean"], 8, 3)
	d.allFinite(d.forecast("--horizon 20 --draws 200"))
}

func TestDataFarFromZeroAreRightOrRefused(t *testing.T) {
	d := newDesk(t)
	const line = "sample data.csv --model gaussian --set phi=0.8,tau=0.5,rho=0.3,sigma=0.9 --warmup 200 --draws 1000 --no-summary --out "
	d.simulate(gapsModel + " --steps 20 --dim 3")
	d.ok(line + "near --seed 1")
	d.rewrite(func(_, _ int, v float64) float64 { return v + 1e4 })
	d.ok(line + "far --seed 2")
	shifted := d.summary("far")
	for _, row := range shifted {
		row["mean"] -= 1e4
	}
	d.agree(shifted, d.summary("near"))
	d.rewrite(func(_, _ int, v float64) float64 { return v + 1e9 })
	d.refuses(line+"too-far", "float32")
}

func TestChainsThatSettleBeyondFloat32AreRefused(t *testing.T) {
	d := newDesk(t)
	d.simulate(gapsModel + " --steps 20 --dim 2")
	d.rewrite(func(_, _ int, v float64) float64 { return v + 2e4 })
	const line = "sample data.csv --model gaussian --set mu=0,phi=0.8,tau=0.5,rho=0,sigma=1 --seed 1 --out "
	d.refuses(line+"run", "of chain 0", "float32")
	d.check(os.Mkdir(d.path("empty"), 0o777))
	d.refuses(line+"empty", "float32")
	d.check(os.Remove(d.path("empty")))
	d.smallData()
	d.ok("sample data.csv --out old" + brief)
	d.check(os.CopyFS(d.path("kept"), os.DirFS(d.path("old"))))
	d.rewrite(func(_, _ int, v float64) float64 { return v + 2e4 })
	d.refuses(line+"old --force", "of chain 0", "float32")
	d.sameRuns("old", "kept")
}

func TestTroubledReturnsGiveFiniteOutputAndAWarning(t *testing.T) {
	zerosIn := func(from, to int) func(t, s int, v float64) float64 {
		return func(t, s int, v float64) float64 { return ifCell(s == 1 && t >= from && t < to, 0, v) }
	}
	for name, c := range map[string]struct {
		change          func(t, series int, v float64) float64
		warning, remedy string
	}{
		"20 zeros": {zerosIn(40, 60), "s2 (20 of 120, up to 20 in a row)", "--zeros-missing"},
		"peg":      {zerosIn(20, 120), "s2 (100 of 120", "--zeros-missing"},
		"jump":     {func(t, s int, v float64) float64 { return ifCell(s == 1 && t == 50, 0.15, v) }, "s2 at 51", "--model sv-t"},
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t)
			d.simulate("--set mu=-10.6,phi=0.9,tau=0.03,rho=0.3 --steps 120 --dim 3")
			d.rewrite(c.change)
			const line = "sample data.csv --force --out run --warmup 300 --draws 300 --chains 2 --seed 1 "
			d.expect(d.command(line), exitOK, c.warning, c.remedy)
			d.contains(strings.Join(d.overview("run").Warnings, "\n"), c.warning)
			d.allFinite(d.summary("run"))
			d.allFinite(d.forecast("--horizon 5 --draws 300"))
			if got := d.ok(line + c.remedy + brief); strings.Contains(got.stderr, c.warning) {
				t.Errorf("the remedy leaves the warning:\n%s", got.stderr)
			}
		})
	}
}

// Under a long peg the log-variance falls as far as it is allowed to.
func TestALongPegStaysClearOfOverflow(t *testing.T) {
	d := newDesk(t)
	d.simulate("--set mu=-10.6,phi=0.9,tau=0.03,rho=0.3 --steps 150 --dim 2")
	d.rewrite(func(t, s int, v float64) float64 { return ifCell(s == 1 && t >= 20, 0, v) })
	d.ok("sample data.csv --out run --set phi=0.999,tau=3 --warmup 500 --draws 500 --chains 2 --seed 1")
	summary := d.summary("run")
	d.allFinite(summary)
	// exp(−x) overflows float32 below −88.7.
	d.near("the last log-variance", summary["x,150,s2"]["mean"], -65, 15)
}

func ifCell(chosen bool, changed, v float64) float64 {
	if chosen {
		return changed
	}
	return v
}

func TestTinyRunsAreSummarised(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", "0.5\n")
	for _, draws := range []string{"1", "3", "9"} {
		d.contains(d.ok("sample data.csv --force --out run --chains 1 --warmup 5 --draws", draws).stdout, "IN DOUBT", "cannot be judged")
		d.allFinite(d.forecast("--horizon 1 --draws 10"))
	}
}
