package main

import (
	"os"
	"strings"
	"testing"
)

func TestMergedRunsEqualTheSingleRun(t *testing.T) {
	d := newDesk(t)
	d.smallData()
	d.write("elsewhere/copy.csv", d.read("data.csv"))
	const flags = " --no-summary --warmup 20 --draws 1002 --seed 1 --out "
	d.ok("sample data.csv --chains 3" + flags + "single")
	d.ok("sample data.csv --chains 1" + flags + "a")
	d.ok("sample elsewhere/copy.csv --chains 2 --first-chain 1 --threads 1" + flags + "b")
	d.ok("merge b a --out merged")
	d.sameRuns("single", "merged")
	d.ok("resume single --draws 10")
	d.ok("resume merged --draws 10")
	d.sameRuns("single", "merged")
	d.refuses("merge a b --out merged", "--force")
	d.refuses("merge a b --out a --force", "both an input and the output")
}

func TestUnlikeRunsAreNotMerged(t *testing.T) {
	d := newDesk(t)
	d.smallData()
	d.ok("sample data.csv --out a" + brief)
	for flags, cause := range map[string]string{
		"--first-chain 1": "overlap", "--first-chain 3": "gap", "--seed 2": "seed", "--set phi=0.5": "parameters",
		"--prior phi=beta(2,2)": "prior", "--multinomial": "multinomial", "--columns s2,s1": "series", "--start data.csv": "start",
	} {
		d.ok("sample data.csv --no-summary --force --out b --first-chain 2" + brief + " " + flags)
		d.refuses("merge a b --out merged", cause)
	}
}

const smallStudy = "study scaling --methods csmc,mala --dims 1,2 --chains 32"

func TestMergeJoinsTheShardsOfAStudy(t *testing.T) {
	d := newDesk(t)
	d.ok(smallStudy + " --shards 2 --shard 0 --out a")
	d.ok(smallStudy + " --shards 2 --shard 1 --out b")
	d.expect(d.command("merge a --out half"), exitOK, "add the rest")
	d.contains(d.ok("merge a b --out merged").stdout, ".csv")
	d.ok(smallStudy + " --shards 2 --shard 1 --seed 99 --out other")
	d.refuses("merge a other --out mixed")
}

// testdata/run-v1 was made in this directory, and must never be made again once it is released:
//
//	go run . simulate --set mu=0,phi=0.9,tau=0.2,rho=0.3 --steps 6 --dim 2 --seed 1 |
//	  go run . sample - --out testdata/run-v1 --force --warmup 100 --draws 24 --thin 2 --chains 2 --seed 1 --engine cpu
//	go run . export testdata/run-v1 > testdata/run-v1.csv
func TestARunOfFormatVersion1OpensAndResumes(t *testing.T) {
	d := newDesk(t)
	d.check(os.CopyFS(d.path("run"), os.DirFS("testdata/run-v1")))
	draws, err := os.ReadFile("testdata/run-v1.csv")
	d.check(err)
	if d.ok("export run").stdout != string(draws) {
		t.Error("the draws have changed")
	}
	d.allFinite(d.forecast("--horizon 1"))
	d.ok("resume run --draws 1000")
	firstChain := strings.Join(strings.SplitAfter(string(draws), "\n")[:13], "")
	if got := d.overview("run"); !got.Complete || got.Draws != 1024 || !strings.HasPrefix(d.ok("export run").stdout, firstChain) {
		t.Errorf("the resumed run is %+v, or lost its draws", got)
	}
	d.simulate("--set mu=0,phi=0.9,tau=0.2,rho=0.3 --steps 6 --dim 2")
	d.ok("sample data.csv --out fresh --warmup 300 --draws 1000 --seed 2")
	resumed := d.summary("run")
	for key, want := range d.summary("fresh") {
		d.near(key, resumed[key]["mean"], want["mean"], 5*(resumed[key]["mcse_mean"]+want["mcse_mean"]))
	}
}
