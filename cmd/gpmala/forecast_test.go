package main

import (
	"math"
	"strings"
	"testing"
)

func TestForecastReturnsHaveTheScaleOfMu(t *testing.T) {
	d := newDesk(t)
	const set = " --set mu=-10,phi=0.9,tau=1e-6,rho=0.3"
	d.simulate("--steps 20 --dim 2" + set)
	d.ok("sample data.csv --out run" + set + brief)
	rows := d.forecast("--horizon 10")
	for _, key := range []string{"y,1,s1", "y,10,s2"} {
		d.near(key, rows[key]["sd"]/math.Exp(-5), 1, 0.05)
		d.near(key, rows[key]["q95"]/math.Exp(-5), 1.645, 0.15)
	}
}

// With phi = 0 the data are independent N(mu, tau + sigma²), so the predictive law is known.
func TestForecastCarriesTheUncertaintyOfParameters(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", "1.5\n4.5\n")
	d.ok("sample data.csv --out run --seed 1 --draws 1000 --model gaussian --set phi=0,tau=1,sigma=1 --prior mu=normal(0,1000)")
	rows := d.forecast("--horizon 3")
	for key, variance := range map[string]float64{"x,3,1": 1 + 1, "y,3,1": 1 + 2} {
		d.near(key, rows[key]["mean"], 3, 0.15)
		d.near(key, rows[key]["sd"], math.Sqrt(variance), 0.1)
	}
}

func TestForecastFollowsTheDynamicsFromTheLastState(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", "0.5,1\n10,-6\n")
	d.ok("sample data.csv --out run --seed 1 --warmup 200 --draws 1000 --model gaussian --set mu=2,phi=0.5,tau=1,rho=0.5,sigma=0.5")
	last, ahead := d.summary("run")["x,2,1"], d.forecast("--horizon 2")["x,2,1"]
	d.near("the mean", ahead["mean"], 2+(last["mean"]-2)/4, 0.08)
	d.near("the deviation", ahead["sd"], math.Sqrt(last["sd"]*last["sd"]/16+1.25), 0.06)
}

func TestForecastIsReproducibleAndItsDrawsGiveItsRows(t *testing.T) {
	d := newDesk(t)
	d.smallData()
	d.ok("sample data.csv --out run" + brief)
	const line = "forecast run --horizon 2 --draws 101 --quantiles 0,0.025,1 --format "
	first := d.ok(line + "csv").stdout
	if d.ok(line+"csv").stdout != first || d.ok(line+"csv --seed 2").stdout == first {
		t.Error("the forecast does not go by its seed")
	}
	d.contains(first, "variable,horizon,series,mean,sd,q0,q2.5,q100\n")
	draws, row := d.records(d.ok(line+"draws").stdout), d.figures(first)["y,2,s2"]
	sum, greatest := 0.0, math.Inf(-1)
	for _, draw := range draws[1:] {
		sum, greatest = sum+d.number(draw[8]), max(greatest, d.number(draw[8]))
	}
	d.contains(strings.Join(draws[0], " "), ".draw x[1,1] x[1,2] y[1,1] y[1,2] x[2,1] x[2,2] y[2,1] y[2,2]")
	d.near("the mean", sum/101, row["mean"], 1e-12)
	d.near("the greatest", greatest, row["q100"], 0)
	d.contains(d.ok(line+"table").stdout, "observation y", "2.5%")
}

func TestForecastTakesFutureExposures(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", "a,b\n9,4\n20,NA\n")
	d.write("exposure.csv", "a,b\n10,5\n20,NA\n")
	d.write("future.csv", "b,a\n100,0\n400,1000\n")
	d.ok("sample data.csv --out run --model poisson --exposure exposure.csv --set mu=0,phi=0,tau=1e-6,rho=0" + brief)
	for flags, want := range map[string][2]float64{"": {20, 5}, "--exposure 50": {50, 50}, "--exposure future.csv": {1000, 400}} {
		rows := d.forecast("--horizon 2 " + flags)
		d.near("a with "+flags, rows["y,2,a"]["mean"]/want[0], 1, 0.03)
		d.near("b with "+flags, rows["y,2,b"]["mean"]/want[1], 1, 0.03)
	}
	d.expect(d.command("forecast run --horizon 1"), exitOK, "last known exposure")
	d.refuses("forecast run --horizon 3 --exposure future.csv", "3 steps")
	d.refuses("forecast run --horizon 2 --exposure exposure.csv", `line 3, column "b"`)
	d.refuses("forecast run --horizon 1 --exposure -1", "negative")
	d.refuses("forecast run --horizon 1 --draws 1000001", "at most")
	d.refuses("forecast run --horizon 1 --trials 5", "takes --exposure")
}

func TestAnExplodingForecastSaysSo(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", "1.5\n2.5\n")
	d.ok("sample data.csv --out run --model gaussian --mean x*x --set mu=1.5,tau=0.1,sigma=0.1" + brief)
	d.expect(d.command("forecast run --horizon 20"), exitOK, "explode")
}

func TestSimulationHasTheLawOfItsModel(t *testing.T) {
	d := newDesk(t)
	const line = "simulate --model gaussian --set mu=1,-1,phi=0.5,tau=0.75,rho=0.5,sigma=1 --steps 20000 --dim 2"
	got := d.ok(line + " --seed 1")
	var own, cross float64
	for _, row := range d.records(got.stdout)[1:] {
		a, b := d.number(row[0])-1, d.number(row[1])+1
		own, cross = own+a*a/20000, cross+a*b/20000
	}
	d.near("the variance", own, 2, 0.1)
	d.near("the covariance", cross, 0.5, 0.08)
	unseeded := d.ok(line)
	if seed := strings.TrimPrefix(unseeded.stderr, "note: the seed is "); d.ok(line+" --seed "+seed) != (outcome{stdout: unseeded.stdout}) {
		t.Error("the reported seed does not repeat the data")
	}
}
