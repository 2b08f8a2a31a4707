package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// Every state's mean is exactly 0, and no chain crosses between the wells at ±4.
func TestChainsInOneOfTwoWellsAreNeverPassed(t *testing.T) {
	d := newDesk(t)
	random, data := rand.New(rand.NewPCG(1, 2)), "y\n"
	for range 30 {
		data += fmt.Sprintln(4 + 0.7*random.NormFloat64() + 0.3*random.NormFloat64())
	}
	d.write("data.csv", data)
	for seed := 1; seed <= 5; seed++ {
		got := d.ok("sample data.csv --dynamics independent --mean 4*tanh(x) --loglik -(y-abs(x))^2/0.18 --set mu=0,tau=0.49 --force --out run --seed", fmt.Sprint(seed))
		d.contains(got.stdout, "IN DOUBT", "R-hat is above")
		if d.contains(got.stderr, "is not falling"); strings.Contains(got.stderr, "going on") {
			t.Errorf("seed %d: the run went on:\n%s", seed, got.stderr)
		}
	}
}

// One chain that stores 1 sweep in 5 needs over 2,000 for an ESS of 400.
func TestARunGoesOnUntilItConvergesUnlessItsLengthIsGiven(t *testing.T) {
	d := newDesk(t)
	d.simulate("--model gaussian --dynamics independent --set mu=0,phi=0.5,tau=1,sigma=1 --steps 5")
	const line = "sample data.csv --model gaussian --dynamics independent --set phi=0.5,tau=1,sigma=1 --warmup 100 --thin 5 --chains 1 --seed 1 --out "
	got := d.ok(line + "grown")
	d.contains(got.stderr, "going on to 2000, of at most 16000")
	d.contains(got.stdout, "OK:", ", 0 divergent")
	if mu := d.summary("grown")["mu,,s1"]; !(mu["ess_bulk"] > 400 && mu["rhat"] < 1.01) {
		t.Errorf("mu is %v", mu)
	}
	d.ok(line+"given --first-chain 0 --draws", fmt.Sprint(d.overview("grown").Draws))
	d.sameRuns("grown", "given")
	if d.ok(line + "part --first-chain 0"); d.overview("part").Draws != 1000 {
		t.Errorf("a part has grown to %+v", d.overview("part"))
	}
}

func TestDivergencesReachTheVerdictAndTheReport(t *testing.T) {
	d := newDesk(t)
	d.smallData()
	got := d.ok("sample data.csv --dynamics independent --loglik -(x-y)^2/2-1e5*max(x-y,0) --set phi=0.5,tau=1 --warmup 0 --draws 50 --seed 1 --out run")
	d.contains(got.stdout, "IN DOUBT", "of 200 trajectories diverged")
	d.contains(d.ok("report run --out -").stdout, "divergences", "trajectories diverged")
	d.contains(d.read("run/sample_stats/diverging/.zarray"), `"|b1"`)
}
